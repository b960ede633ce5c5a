//! Globals and modules. A global stays at one address, which instructions hold.
#![allow(unsafe_code)]

use std::cell::{Cell, RefCell, UnsafeCell};
use std::rc::Rc;

use foldhash::HashMap;

use super::changes::Change;
use super::symbols::{Name, Symbol};
use crate::value::{Boxable, Boxed, Kind, Payload, Reservation, Result, Value};
use crate::vm::Vm;

const GLOBAL_COST: usize = size_of::<Global>() + 48;

pub struct Global {
    value: UnsafeCell<Value>,
    /// The built-in of the same name, which is its value until it is assigned; else unset.
    beneath: Value,
    /// The bits of the host's function of this name, which a module's global shows in place of `beneath`.
    from_host: Cell<u64>,
    /// What `Vm::epoch` was when it was bound.
    bound_in: Cell<u32>,
    pub name: Name,
    /// A program's top level or the host has bound it.
    pub(in crate::vm) is_declared: Cell<bool>,
    /// C keeps a slot for it, and has to hear of every change.
    pub is_watched: Cell<bool>,
    /// Machine code takes its value for granted.
    pub(in crate::vm) is_assumed: Cell<bool>,
    /// Its value is known to change, so no machine code will take that for granted.
    pub(in crate::vm) varies: Cell<bool>,
    /// It has been read as a module's attribute, so a cache may hold its address.
    is_cached: Cell<bool>,
    _reservation: Reservation,
}

impl Global {
    /// A global that no namespace holds.
    pub fn detached(vm: &Vm, name: Name, beneath: Value) -> Result<Rc<Global>> {
        Ok(Rc::new(Global {
            _reservation: Reservation::new(&vm.heap, GLOBAL_COST)?,
            value: UnsafeCell::new(beneath.clone()),
            beneath,
            from_host: Cell::new(Value::UNSET.bits()),
            bound_in: Cell::new(0),
            name,
            is_declared: Cell::new(false),
            is_watched: Cell::new(false),
            is_assumed: Cell::new(false),
            varies: Cell::new(false),
            is_cached: Cell::new(false),
        }))
    }

    #[inline(always)]
    pub(in crate::vm) fn slot(&self) -> *mut Value {
        self.value.get()
    }

    #[inline(always)]
    pub fn get(&self) -> Option<Value> {
        // SAFETY: no reference to the value outlives a method.
        Some(unsafe { (*self.slot()).clone() }).filter(|value| !value.is_unset())
    }

    /// Whether a store has to go through `Vm::set_global`.
    #[inline(always)]
    pub(in crate::vm) fn has_listeners(&self) -> bool {
        self.is_watched.get() | self.is_assumed.get()
    }

    /// Whether it still has the value that it started with.
    #[inline(always)]
    pub(in crate::vm) fn is_untouched(&self) -> bool {
        // SAFETY: no reference to the value outlives a method.
        unsafe { (*self.slot()).bits() == self.beneath.bits() }
    }

    /// Whether it has anything but a built-in or the host's function showing through.
    pub(in crate::vm) fn is_assigned(&self) -> bool {
        // SAFETY: no reference to the value outlives a method.
        !self.is_untouched() && unsafe { (*self.slot()).bits() } != self.from_host.get()
    }

    fn is_bound(&self) -> bool {
        self.is_declared.get() || self.is_assigned()
    }

    /// Its value, if it is bound.
    pub fn own_value(&self) -> Option<Value> {
        self.get().filter(|_| self.is_bound())
    }

    fn replace(&self, vm: &Vm, value: Value) -> Value {
        if self.is_assumed.replace(false) {
            self.varies.set(true);
            vm.announce(Change::of(self));
        }
        // SAFETY: no reference to the value outlives a method.
        unsafe { self.slot().replace(value) }
    }
}

/// A function that the host has registered.
pub struct HostFunction {
    _name: Name,
    bits: u64,
    /// `None` if it lasts only while the main program's global has it.
    kept: Option<Value>,
}

pub type HostFunctions = HashMap<Symbol, HostFunction>;

/// The globals of the main program or of one module.
#[derive(Default)]
pub struct Namespace {
    globals: RefCell<HashMap<Symbol, Rc<Global>>>,
}

impl Namespace {
    pub fn find(&self, name: Symbol) -> Option<Rc<Global>> {
        self.globals.borrow().get(&name).cloned()
    }

    /// The names that have a value of their own, oldest name first.
    pub fn entries(&self) -> Vec<(Symbol, Value)> {
        let globals = self.globals.borrow();
        let mut globals: Vec<_> = globals.values().collect();
        globals.sort_unstable_by_key(|global| global.name.age);
        globals.into_iter().filter_map(|global| Some((global.name.symbol, global.own_value()?))).collect()
    }

    /// Lets go of a global. It is forgotten if it is just a name that a program has mentioned.
    pub(in crate::vm) fn release(&self, global: Rc<Global>) {
        let is_unused = Rc::strong_count(&global) == 2 && !global.is_cached.get();
        // One that shows a built-in stays, as `args` may have been changed.
        if is_unused && global.beneath.is_unset() && global.is_untouched() && !global.is_declared.get() {
            self.globals.borrow_mut().remove(&global.name.symbol);
        }
    }

    fn all(&self) -> Vec<Rc<Global>> {
        self.globals.borrow().values().cloned().collect()
    }

    pub fn clear(&self, vm: &Vm) {
        self.all().into_iter().for_each(|global| drop(global.replace(vm, Value::UNSET)));
    }
}

pub struct Module {
    pub name: String,
    pub namespace: Rc<Namespace>,
    /// Tells it from other modules and from classes in a cache.
    pub(in crate::vm) id: u32,
}

impl Payload for Module {}

// SAFETY: the kind is this type's alone.
unsafe impl Boxable for Module {
    const KIND: Kind = Kind::Module;
}

impl Vm {
    pub fn new_namespace(&self) -> Rc<Namespace> {
        let namespace = Rc::new(Namespace::default());
        let mut namespaces = self.namespaces.borrow_mut();
        namespaces.retain(|other| other.strong_count() > 0);
        namespaces.push(Rc::downgrade(&namespace));
        namespace
    }

    pub fn new_module(&self, name: String, namespace: Rc<Namespace>) -> Result<Value> {
        Ok(Value::from(Boxed::create(&self.heap, Module { name, namespace, id: self.new_id()? })?)
            .into_fixture())
    }

    /// The global of that name, which is made if need be.
    pub fn global(&self, namespace: &Namespace, name: Name) -> Result<Rc<Global>> {
        let symbol = name.symbol;
        if let Some(global) = namespace.find(symbol) {
            return Ok(global);
        }
        let beneath = self.environment.builtin(self, &self.symbols.name(symbol))?;
        let global = Global::detached(self, name, beneath.unwrap_or(Value::UNSET))?;
        if let Some(function) = self.host_function(symbol) {
            global.from_host.set(function.bits());
            global.replace(self, function);
        }
        namespace.globals.borrow_mut().insert(symbol, global.clone());
        Ok(global)
    }

    /// What a name means in the main program, if anything.
    pub fn global_or_builtin(&self, name: &str) -> Option<Value> {
        let own = self.symbols.find(name).and_then(|name| self.globals.find(name)?.get());
        own.or_else(|| self.environment.builtin(self, name).ok()?)
    }

    fn note_binding(&self, global: &Global) {
        if !global.is_bound() {
            global.bound_in.set(self.epoch.get());
        }
    }

    /// Makes later programs see a global as bound, and tells whether they did not so far.
    pub fn declare(&self, global: &Global) -> bool {
        self.note_binding(global);
        !global.is_declared.replace(true)
    }

    fn host_function(&self, name: Symbol) -> Option<Value> {
        let functions = self.host_functions.borrow();
        let HostFunction { bits, kept, .. } = functions.get(&name)?;
        let is_it = |value: &Value| value.bits() == *bits && value.kind() == Some(Kind::Native);
        kept.clone().or_else(|| self.globals.find(name)?.get().filter(is_it))
    }

    /// Shows a function that the host has registered in every module, beneath the module's own names. Unless it
    /// `is_kept`, that does not keep it alive once its global is replaced.
    pub fn share_with_modules(&self, name: &str, function: &Value, is_kept: bool) -> Result<()> {
        let name = self.intern(name)?;
        let noted = HostFunction {
            _name: name.clone(),
            bits: function.bits(),
            kept: is_kept.then(|| function.clone()),
        };
        let _old = self.host_functions.borrow_mut().insert(name.symbol, noted);
        for namespace in
            self.all_namespaces().iter().filter(|namespace| !Rc::ptr_eq(namespace, &self.globals))
        {
            if let Some(global) = namespace.find(name.symbol).filter(|global| !global.is_assigned()) {
                global.from_host.set(function.bits());
                self.set_global(&global, function.clone())?;
            }
        }
        Ok(())
    }

    fn all_namespaces(&self) -> Vec<Rc<Namespace>> {
        self.namespaces.borrow().iter().filter_map(std::rc::Weak::upgrade).collect()
    }

    pub fn set_global(&self, global: &Global, value: Value) -> Result<()> {
        self.note_binding(global);
        let _old = global.replace(self, value);
        match self.extensions.get() {
            Some(extensions) if global.is_watched.get() => extensions.global_changed(self, global),
            _ => Ok(()),
        }
    }

    /// Sets a global as a host does: later programs see it as bound.
    pub fn define(&self, namespace: &Namespace, name: &str, value: Value) -> Result<()> {
        let global = self.global(namespace, self.intern(name)?)?;
        self.declare(&global);
        self.set_global(&global, value)
    }

    /// Unsets every global and forgets every module.
    pub fn clear_globals(&self) -> Result<()> {
        self.environment.clear();
        self.host_functions.take();
        for namespace in self.all_namespaces() {
            for global in namespace.all() {
                global.is_declared.set(false);
                global.from_host.set(Value::UNSET.bits());
                self.set_global(&global, global.beneath.clone())?;
                namespace.release(global);
            }
        }
        Ok(())
    }

    pub fn is_declared(&self, namespace: &Namespace, name: &str) -> bool {
        self.was_declared(namespace, name, u32::MAX)
    }

    /// Starts an epoch. `was_declared` can then tell the globals that were bound before it.
    pub fn new_epoch(&self) -> u32 {
        self.epoch.set((self.epoch.get() + 1).min(u32::MAX - 1));
        self.epoch.get()
    }

    pub fn was_declared(&self, namespace: &Namespace, name: &str, epoch: u32) -> bool {
        let global = self.symbols.find(name).and_then(|name| namespace.find(name));
        global.is_some_and(|global| global.is_bound() && global.bound_in.get() < epoch)
    }

    fn is_exported(&self, name: Symbol) -> bool {
        !self.symbols.name(name).starts_with('_')
    }

    /// A module's global that other code may use.
    pub(in crate::vm) fn export(&self, module: &Module, name: Symbol) -> Option<Rc<Global>> {
        let global = module.namespace.find(name)?;
        if !self.is_exported(name) || global.own_value().is_none() {
            return None;
        }
        global.is_cached.set(true);
        Some(global)
    }

    pub fn exports(&self, module: &Module) -> Vec<(Symbol, Value)> {
        module.namespace.entries().into_iter().filter(|entry| self.is_exported(entry.0)).collect()
    }

    pub fn import_all(&self, module: &Value, into: &Namespace) -> Result<()> {
        let exports = module.as_boxed().map(|module| self.exports(module)).unwrap_or_default();
        self.heap.meter.charge(exports.len() / 8)?;
        exports.into_iter().try_for_each(|(name, value)| {
            self.set_global(&*self.global(into, self.symbols.hold(name))?, value)
        })
    }
}

#[cfg(test)]
mod tests {
    use crate::Runtime;

    #[test]
    fn the_list_of_namespaces_forgets_those_that_have_gone() {
        let runtime = Runtime::new();
        let vm = runtime.vm_for_tests();
        (0..100).for_each(|_| drop(vm.new_namespace()));
        assert!(vm.namespaces.borrow().len() <= 2);
    }
}
