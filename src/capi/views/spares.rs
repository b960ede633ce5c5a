//! Objects that wait to be used again, as most live for just one call.

use std::cell::Cell;
use std::ptr::null;

use super::object::{Object, State};
use crate::capi::pointers::{address, deallocate, pointee};

const MAX_SPARES: u32 = 512;

pub struct Spares {
    first: Cell<Option<&'static Object>>,
    room: Cell<u32>,
}

impl Spares {
    pub fn new() -> Spares {
        Spares {
            first: Cell::new(None),
            room: Cell::new(if crate::platform::wants_plain_malloc() { 0 } else { MAX_SPARES }),
        }
    }

    #[inline(always)]
    pub fn has_room(&self) -> bool {
        self.room.get() > 0
    }

    #[inline(always)]
    pub fn add(&self, object: &'static Object) {
        object.c.r#ref.set(0);
        object.c.address.set(0);
        object.state.set(State::empty());
        object.keeper.set(self.first.replace(Some(object)).map_or(null(), |next| address(next).cast()));
        self.room.set(self.room.get() - 1);
    }

    /// Takes back an unseen number that has just left its stack.
    #[inline(always)]
    pub fn reclaim_unseen(&self, number: &'static Object) {
        number.holders.set(0);
        if self.has_room() { self.add(number) } else { number.destroy() }
    }

    /// Takes back a number, a bool or a null that nothing but one pin keeps.
    #[inline(always)]
    pub fn reclaim_pinned(&self, object: &'static Object) -> bool {
        object.is(State::DISPOSABLE) && self.reclaim(object, 1)
    }

    /// Takes back a native's result, if that is such an object and nothing keeps it. Its number stays readable.
    #[inline(always)]
    pub fn reclaim_returned(&self, object: &'static Object) -> bool {
        self.reclaim(object, 0)
    }

    #[inline(always)]
    fn reclaim(&self, object: &'static Object, pins: u32) -> bool {
        let is_unused = object.c.r#ref.get() < 1 && object.holders.get() | (object.pins.get() ^ pins) == 0;
        if !is_unused || !object.is_bare() || !self.has_room() {
            return false;
        }
        object.pins.set(0);
        self.add(object);
        true
    }

    #[inline(always)]
    pub fn take(&self) -> Option<&'static Object> {
        let object = self.first.get()?;
        self.first.set(pointee(object.keeper.replace(null()).cast()));
        self.room.set(self.room.get() + 1);
        Some(object)
    }
}

impl Drop for Spares {
    fn drop(&mut self) {
        while let Some(object) = self.take() {
            // SAFETY: nothing refers to a spare.
            unsafe { deallocate(address(object)) };
        }
    }
}
