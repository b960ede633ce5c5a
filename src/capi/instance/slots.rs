//! Addresses, and the slots through which C keeps an eye on globals.

use std::cell::{Cell, RefCell};
use std::ffi::c_int;
use std::mem::ManuallyDrop;
use std::rc::Rc;

use foldhash::HashMap;

use super::bridge::Bridge;
use crate::capi::layouts::Sobj_t;
use crate::capi::pointers::{Owned, address, deallocate};
use crate::capi::views::{Object, State};
use crate::runtime::port::Global;
use crate::value::{Result, Value};

const FIRST_BUILTIN: c_int = 29;
const BUILTINS: [&str; 20] = [
    "inf", "nan", "print", "exit", "puts", "read", "size", "push", "pop", "load", "range", "list", "string",
    "int", "float", "bool", "type", "copy", "system", "char",
];
/// A script's own globals get addresses above this one.
const LAST_RESERVED: c_int = 100;

pub fn builtin_address(name: &str) -> Option<c_int> {
    BUILTINS.iter().position(|&builtin| builtin == name).map(|index| FIRST_BUILTIN + index as c_int)
}

/// A global whose value C has as an object.
struct Watch {
    global: Rc<Global>,
    /// Held, and kept current.
    value: *const Object,
    /// With none, the watch ends when the value changes.
    slots: Owned<Object>,
}

impl Watch {
    /// It stays until it is no longer counted.
    fn value<'o>(&self) -> &'o Object {
        // SAFETY: the watch holds it.
        unsafe { &*self.value }
    }

    /// # Safety
    /// The value is held for the watch.
    unsafe fn show(&mut self, value: &Object) {
        self.slots.iter().for_each(|slot| slot.show(value));
        self.value = value;
    }
}

#[derive(Default)]
pub struct Slots {
    globals: RefCell<HashMap<c_int, Rc<Global>>>,
    /// Each global's address, and whether C has chosen it.
    addresses: RefCell<HashMap<*const Global, (c_int, bool)>>,
    last_automatic: Cell<c_int>,
    watches: RefCell<HashMap<*const Global, Watch>>,
}

impl Object {
    pub fn slot<'o>(kind: Sobj_t, address: c_int) -> &'o Object {
        let slot = Object::create(None, kind, 0.0);
        slot.c.address.set(address);
        slot.c.r#ref.set(1);
        if kind == Sobj_t::GLOBAL_OBJ { &slot.c.is_global } else { &slot.c.is_local }.set(1);
        slot.mark(State::SLOT, true);
        slot
    }

    /// Makes a slot show a value, also to those who take the slot for the value.
    ///
    /// # Safety
    /// The value stays for as long as the slot shows it.
    pub unsafe fn show(&self, value: &Object) {
        self.c.f_value.set(value.to_c());
        self.c.value.set(value.c.value.get());
        self.c.f_type.set(value.c.f_type.get());
        self.c.c_api_func.set(value.c.c_api_func.get());
    }

    /// # Safety
    /// Its frame has forgotten it.
    pub unsafe fn free_slot(&self) {
        // A slot owns no part.
        deallocate(address(self));
    }
}

impl Slots {
    pub fn assign_address(&self, address: c_int, global: &Rc<Global>, is_chosen: bool) {
        self.globals.borrow_mut().insert(address, global.clone());
        self.addresses.borrow_mut().insert(Rc::as_ptr(global), (address, is_chosen));
    }

    /// A named global's address. One that has none gets an unused one.
    pub fn address_of(&self, global: &Rc<Global>, name: &str) -> c_int {
        let is_taken =
            |address| self.globals.borrow().get(&address).is_some_and(|other| !Rc::ptr_eq(other, global));
        let known = self.addresses.borrow().get(&Rc::as_ptr(global)).copied();
        if let Some((address, _)) = known.filter(|&(address, is_chosen)| is_chosen || !is_taken(address)) {
            return address;
        }
        builtin_address(name).filter(|&address| !is_taken(address)).unwrap_or_else(|| {
            let first = self.last_automatic.get().max(LAST_RESERVED) + 1;
            self.last_automatic.set((first..).find(|&address| !is_taken(address)).unwrap_or(first));
            self.assign_address(self.last_automatic.get(), global, false);
            self.last_automatic.get()
        })
    }

    /// # Safety
    /// None of the slots is used again.
    pub unsafe fn clear(&self, bridge: &Bridge) {
        for watch in self.watches.take().into_values() {
            watch.global.is_watched.set(false);
            watch.value().unhold();
            bridge.pool().add(watch.value());
        }
        self.globals.take();
        self.addresses.take();
        self.last_automatic.take();
    }
}

impl Bridge {
    /// The global that an address means.
    pub fn global_at(&self, address: c_int) -> Result<Option<Rc<Global>>> {
        if let Some(global) = self.slots.globals.borrow().get(&address) {
            return Ok(Some(global.clone()));
        }
        let builtin =
            usize::try_from(address.wrapping_sub(FIRST_BUILTIN)).ok().and_then(|index| BUILTINS.get(index));
        builtin.map(|name| self.port().global(self.port().main_namespace(), name)).transpose()
    }

    /// Makes an address mean a new global that has no name yet.
    pub fn new_global_at(&self, address: c_int) -> Result<Rc<Global>> {
        let global = self.port().nameless_global()?;
        self.slots.globals.borrow_mut().insert(address, global.clone());
        Ok(global)
    }

    /// Makes an address mean a named global, which gets the value that is there already.
    pub fn name_address(&self, address: c_int, named: &Rc<Global>) -> Result<()> {
        let earlier = self.global_at(address)?.filter(|earlier| !Rc::ptr_eq(earlier, named));
        self.slots.assign_address(address, named, true);
        let Some(earlier) = earlier else { return Ok(()) };
        earlier.get().map_or(Ok(()), |value| self.port().set_global(named, value))?;
        if !self.port().name_of(&earlier).is_empty() {
            return Ok(());
        }
        // The address had a global with no name, whose slots now show the named one.
        let Some(old) = self.slots.watches.borrow_mut().remove(&Rc::as_ptr(&earlier)) else { return Ok(()) };
        let value = old.value();
        // C may have the slots, so they must outlive a failure here.
        let slots = ManuallyDrop::new(old.slots);
        if earlier.get().is_some() {
            self.watch_with(named, value);
        }
        let current = self.watch(named)?;
        self.with_watch(named, |watch| {
            watch.slots.append(ManuallyDrop::into_inner(slots));
            // SAFETY: it is the value that the watch holds already.
            unsafe { watch.show(current) };
        });
        value.unhold();
        self.pool().add(value);
        Ok(())
    }

    fn with_watch<T>(&self, global: &Global, work: impl FnOnce(&mut Watch) -> T) -> Option<T> {
        self.slots.watches.borrow_mut().get_mut(&std::ptr::from_ref(global)).map(work)
    }

    /// Makes `value` the object of a global. The one before it goes to the pool, as C may be using it.
    fn watch_with(&self, global: &Rc<Global>, value: &Object) {
        value.hold();
        global.is_watched.set(true);
        // SAFETY: it is held above.
        if let Some(old) = unsafe { self.show_everywhere(global, value) } {
            return self.pool().add(old);
        }
        let watch = Watch { global: global.clone(), value, slots: Owned::default() };
        self.slots.watches.borrow_mut().insert(Rc::as_ptr(global), watch);
    }

    /// Puts an object into a global's watch, if it has one, and gives the old one, which is no longer held.
    ///
    /// # Safety
    /// The new one is held for the watch.
    unsafe fn show_everywhere(&self, global: &Global, value: &Object) -> Option<&Object> {
        self.with_watch(global, |watch| {
            let old = watch.value();
            watch.show(value);
            old
        })
        .inspect(|old| old.unhold())
    }

    /// A global's value as an object, which stays until the global changes. An unset one is null.
    pub fn watch(&self, global: &Rc<Global>) -> Result<&Object> {
        if let Some(value) = self.with_watch(global, |watch| watch.value()) {
            return Ok(value);
        }
        let value = self.expose(&global.get().unwrap_or_default())?;
        self.watch_with(global, value);
        Ok(value)
    }

    pub fn slot_of(&self, global: &Rc<Global>, address: c_int) -> Result<&Object> {
        let value = self.watch(global)?;
        let slot = self.with_watch(global, |watch| {
            if let Some(known) = watch.slots.iter().find(|slot| slot.c.address.get() == address) {
                return known.to_c();
            }
            let slot = Object::slot(Sobj_t::GLOBAL_OBJ, address);
            // SAFETY: the watch holds the value, and the slot is new.
            unsafe {
                slot.show(value);
                watch.slots.take_over(slot);
            }
            slot.to_c()
        });
        // SAFETY: a watch that has slots stays until the instance ends.
        Ok(slot.and_then(|slot| unsafe { Object::from_c(slot) }).unwrap_or(value))
    }

    /// Stores C's own object in a global, which then holds it.
    pub fn store(&self, global: &Rc<Global>, object: &Object) -> Result<()> {
        // Held first, so that a string is bound.
        object.hold();
        let value = self.adopt(object).inspect(|_| self.watch_with(global, object));
        object.unhold();
        global.is_watched.set(false);
        let stored = value.and_then(|value| self.port().set_global(global, value));
        global.is_watched.set(self.with_watch(global, |_| ()).is_some());
        stored
    }

    /// Keeps the slots current after a script or the host has assigned a global.
    pub unsafe fn refresh(&self, global: &Global) -> Result<()> {
        let value = global.get().unwrap_or_default();
        let Some((old, has_slots)) =
            self.with_watch(global, |watch| (watch.value(), watch.slots.iter().next().is_some()))
        else {
            return Ok(());
        };
        if old.known_value().is_some_and(|old| old.bits() == value.bits()) {
            return Ok(());
        }
        if !has_slots {
            global.is_watched.set(false);
            self.slots.watches.borrow_mut().remove(&std::ptr::from_ref(global));
            old.unhold();
        } else {
            // The slot must not go on showing the old value, so a failure leaves null there.
            let (new, outcome) = match self.expose(&value) {
                Ok(new) => (new, Ok(())),
                Err(error) => (self.expose(&Value::NULL)?, Err(error)),
            };
            new.hold();
            self.show_everywhere(global, new);
            outcome.inspect_err(|_| self.dispose(old))?;
        }
        self.dispose(old);
        Ok(())
    }

    /// Runs `store`, after which `value` is the instance's to free, even if that has failed.
    pub fn handing_in(&self, value: &Object, store: impl FnOnce() -> Result<()>) -> Result<()> {
        let stored = store();
        if stored.is_err() || value.holders.get() == 0 {
            self.pool().take_over(value);
        }
        stored
    }
}
