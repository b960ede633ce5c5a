//! Objects that wait to be used again, as most live for just one call.

use std::cell::Cell;
use std::ptr::null;

use super::object::{Object, State};
use crate::capi::pointers::{address, deallocate, pointee};
use crate::platform::FAST_PATHS;

const MAX_SPARES: u32 = 512;

pub struct Spares {
    first: Cell<*const Object>,
    room: Cell<u32>,
}

impl Spares {
    pub fn new() -> Spares {
        Spares {
            first: Cell::new(null()),
            room: Cell::new(if crate::platform::wants_plain_malloc() || !FAST_PATHS {
                0
            } else {
                MAX_SPARES
            }),
        }
    }

    #[inline(always)]
    pub fn has_room(&self) -> bool {
        self.room.get() > 0
    }

    /// # Safety
    /// The object is bare and unbound, and is not used again.
    #[inline(always)]
    pub unsafe fn add(&self, object: &Object) {
        object.c.r#ref.set(0);
        object.c.address.set(0);
        object.state.set(State::empty());
        object.keeper.set(self.first.replace(object).cast());
        self.room.set(self.room.get() - 1);
    }

    /// Takes back an unseen number that has just left its stack, and is not used again.
    #[inline(always)]
    pub unsafe fn reclaim_unseen(&self, number: &Object) {
        number.holders.set(0);
        if self.has_room() { self.add(number) } else { number.destroy() }
    }

    /// Takes back a number, a bool or a null that nothing but one pin keeps.
    #[inline(always)]
    pub unsafe fn reclaim_pinned(&self, object: &Object) -> bool {
        object.is(State::DISPOSABLE) && self.reclaim(object, 1)
    }

    /// Takes back a native's result, if that is such an object and nothing keeps it. Its number stays readable.
    #[inline(always)]
    pub unsafe fn reclaim_returned(&self, object: &Object) -> bool {
        self.reclaim(object, 0)
    }

    #[inline(always)]
    unsafe fn reclaim(&self, object: &Object, pins: u32) -> bool {
        let is_unused = object.c.r#ref.get() < 1 && object.holders.get() | (object.pins.get() ^ pins) == 0;
        if !is_unused || !object.is_bare() || !self.has_room() {
            return false;
        }
        object.pins.set(0);
        self.add(object);
        true
    }

    #[inline(always)]
    pub fn take<'o>(&self) -> Option<&'o Object> {
        // SAFETY: the list owns its objects, and gives this one up.
        let object = unsafe { pointee(self.first.get()) }?;
        self.first.set(object.keeper.replace(null()).cast());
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
