//! A host's or a library's own object.
#![allow(unsafe_code)]

use std::any::Any;
use std::cell::{Cell, RefCell};

use super::changes::Change;
use super::class::{Class, Special};
use super::host_class::ClassRef;
use crate::value::{Boxable, Boxed, Error, Kind, Map, Payload, Result, Value, fail};
use crate::vm::Vm;

/// The behaviour of a userdata.
pub trait Foreign: Any {
    fn has_hook(&self, _hook: Special) -> bool {
        false
    }

    /// Runs a hook that it has. `operands` include the userdata itself.
    fn run_hook(&self, _vm: &Vm, _hook: Special, _operands: &[Value]) -> Result<Value> {
        Ok(Value::NULL)
    }

    /// Whether its `ToString` hook may write to standard output, in place of giving a string.
    fn may_print_itself(&self) -> bool {
        false
    }

    /// The function behind `x.name(...)`, which gets `x` first.
    fn method(&self, _vm: &Vm, _name: &str) -> Result<Option<Value>> {
        Ok(None)
    }

    /// Whether `for` can walk it, by `next_item`.
    fn has_items(&self) -> bool {
        false
    }

    fn next_item(&self, _vm: &Vm) -> Result<Option<Value>> {
        Ok(None)
    }

    /// Whether its finalizer should run even when the process is about to end.
    fn is_finalized_at_exit(&self) -> bool {
        true
    }

    /// Runs once, when the last reference has gone or the instance ends.
    fn finalize(&self, _vm: &Vm, _this: &Value) {}
}

pub struct Userdata {
    pub foreign: Box<dyn Foreign>,
    /// The object that C sees it as, if C has made it.
    pub face: Cell<*const ()>,
    class: Option<ClassRef>,
    /// What call sites know its class by; 0 if it has none, or is destroyed.
    pub(in crate::vm) class_id: Cell<u32>,
    /// Null, or a map from each index to the value that it holds there.
    held: RefCell<Value>,
    is_finalized: Cell<bool>,
    is_destroyed: Cell<bool>,
}

impl Userdata {
    pub fn downcast<T: Foreign>(&self) -> Option<&T> {
        (&*self.foreign as &dyn Any).downcast_ref()
    }

    pub fn is_unfinalized(&self) -> bool {
        !self.is_finalized.get()
    }

    pub fn skip_finalizer(&self) {
        self.is_finalized.set(true);
    }

    #[inline(always)]
    pub fn class(&self) -> Option<&Class> {
        self.class.as_ref().map(|class| &***class)
    }

    #[inline(always)]
    pub(in crate::vm) fn class_id(&self) -> u32 {
        self.class_id.get()
    }

    /// The host's object is gone.
    pub fn invalidate(&self) {
        self.is_destroyed.set(true);
        self.class_id.set(0);
        self.skip_finalizer();
        self.clear();
    }

    #[inline(always)]
    pub fn check_alive(&self) -> Result<()> {
        if self.is_destroyed.get() { Err(self.destroyed()) } else { Ok(()) }
    }

    #[cold]
    fn destroyed(&self) -> Error {
        let name = self.class().map_or("userdata", |class| &class.name);
        Error::runtime(format_args!("this {name} has been destroyed"))
    }

    /// The userdata that a host asks to hold a value.
    pub fn holder(value: &Value) -> Result<&Userdata> {
        match value.as_boxed() {
            Some(userdata) => Ok(userdata),
            None => fail!("only a userdata holds values, and this is a {} value", value.type_name()),
        }
    }

    pub fn held(&self, index: usize) -> Result<Option<Value>> {
        let held = self.held.borrow().clone();
        held.as_map().map_or(Ok(None), |held| held.get(&index.into()))
    }

    /// `None` unsets the index.
    pub fn set_held(&self, vm: &Vm, index: usize, value: Option<Value>) -> Result<()> {
        self.check_alive()?;
        if self.held.borrow().is_null() {
            let map = Value::from(Map::with_capacity(&vm.heap, 0)?).into_fixture();
            self.held.replace(map);
        }
        let held = self.held.borrow().clone();
        held.as_map().map_or(Ok(()), |held| match value {
            Some(value) => held.set(&index.into(), value),
            None => held.remove(&index.into()).map(drop),
        })
    }
}

impl Payload for Userdata {
    fn trace(&self, visit: &mut dyn FnMut(&Value)) {
        visit(&self.held.borrow());
    }

    fn clear(&self) {
        self.held.take();
    }
    fn awaits_finalizer(&self) -> bool {
        self.is_unfinalized()
    }
}

// SAFETY: the kind is this type's alone.
unsafe impl Boxable for Userdata {
    const KIND: Kind = Kind::Userdata;
}

impl Vm {
    pub fn new_userdata(&self, foreign: Box<dyn Foreign>) -> Result<Value> {
        self.new_host_object(foreign, None)
    }

    pub fn new_host_object(&self, foreign: Box<dyn Foreign>, class: Option<ClassRef>) -> Result<Value> {
        self.has_made_userdata.set(true);
        self.announce(Change::Finalizers);
        let userdata = Userdata {
            foreign,
            face: Cell::default(),
            class_id: Cell::new(class.as_ref().map_or(0, |class| class.id)),
            class,
            held: RefCell::default(),
            is_finalized: Cell::new(false),
            is_destroyed: Cell::new(false),
        };
        Ok(Boxed::create(&self.heap, userdata)?.into())
    }

    /// Runs a userdata's hook, if `value` is one and has it.
    pub fn try_hook(&self, value: &Value, hook: Special, operands: &[Value]) -> Result<Option<Value>> {
        match value.as_boxed::<Userdata>() {
            Some(userdata) if userdata.foreign.has_hook(hook) => {
                if hook != Special::Type {
                    operands.iter().filter_map(Value::as_boxed).try_for_each(Userdata::check_alive)?;
                }
                self.nested(|| userdata.foreign.run_hook(self, hook, operands)).map(Some)
            }
            _ => Ok(None),
        }
    }
}
