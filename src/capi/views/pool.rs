//! Pools keep objects until control passes back to the runtime, which then frees the garbage among them.

use std::cell::Cell;
use std::ffi::c_int;
use std::ptr::null_mut;

use super::array::Array;
use super::keeper::Keeper;
use super::object::{Object, State};
use super::spares::Spares;
use crate::capi::layouts::Garbage_pool;
use crate::capi::pointers::Link;
use crate::value::seldom;

#[repr(C)]
#[derive(Default)]
pub struct Pool {
    pub c: Garbage_pool,
    /// The instance that sweeps and frees it, if one does.
    pub keeper: Link<Keeper>,
    /// The objects before this one are an outer call's.
    pub(super) floor: Cell<c_int>,
}

impl Pool {
    #[inline(always)]
    pub fn array(&self) -> Array<'_> {
        Array { items: &self.c.garbage_pool, count: &self.c.pool_index, capacity: &self.c.pool_size }
    }

    fn first_own(&self) -> usize {
        self.floor.get().max(0) as usize
    }

    /// Pins an object. If there is no memory even for that, it is never freed.
    #[inline(always)]
    pub fn add(&self, object: &Object) {
        object.pins.set(object.pins.get() + 1);
        std::mem::forget(self.array().push(object));
    }

    /// Unpins an object if it is among the latest, and frees nothing.
    #[inline(always)]
    pub fn withdraw(&self, object: &Object) {
        let cells = self.array().cells().get(self.first_own()..).unwrap_or_default();
        let place = cells.iter().rev().take(16).find(|cell| cell.get() == object.to_c());
        if let (Some(cell), Some(last)) = (place, cells.last()) {
            cell.set(last.get());
            self.array().set_len(self.array().len() - 1);
            object.pins.set(object.pins.get() - 1);
        }
    }

    #[inline(always)]
    unsafe fn unpin(&self, index: usize, spares: Option<&Spares>) {
        // A destructor may use the pool, so the place is emptied first.
        let Some(place) = self.array().cells().get(index) else { return };
        if let Some(object) = Object::from_c(place.replace(null_mut())) {
            object.pins.set(object.pins.get().saturating_sub(1));
            object.mark(State::ARGUMENT, false);
            object.collect(spares);
        }
    }

    /// Unpins the objects from the floor on, the oldest first, and frees the garbage.
    #[inline(always)]
    pub unsafe fn sweep(&self, spares: Option<&Spares>) {
        if self.c.pool_index.get() > self.floor.get() {
            seldom(move || self.sweep_some(spares));
        }
    }

    #[inline(never)]
    unsafe fn sweep_some(&self, spares: Option<&Spares>) {
        if !spares.is_some_and(|spares| self.try_sweep(spares)) {
            self.sweep_in_order(spares);
        }
    }

    /// Sweeps the numbers and their kin at the end, which have no destructor and so go in any order. Tells
    /// whether that was all.
    #[inline(always)]
    pub unsafe fn try_sweep(&self, spares: &Spares) -> bool {
        let mut count = self.c.pool_index.get();
        while count > self.floor.get() {
            if !self.array().last().is_some_and(|last| spares.reclaim_pinned(last)) {
                return false;
            }
            count -= 1;
            self.c.pool_index.set(count);
        }
        true
    }

    #[inline(never)]
    unsafe fn sweep_in_order(&self, spares: Option<&Spares>) {
        let (floor, mut index) = (self.first_own(), self.first_own());
        while index < self.array().len() {
            self.unpin(index, spares);
            index += 1;
        }
        self.array().set_len(floor.min(self.array().len()));
    }

    /// Sweeps all but the latest `kept` objects of a pool whose floor is 0.
    #[cold]
    pub unsafe fn sweep_old(&self, kept: usize, spares: &Spares) {
        let old = self.array().len().saturating_sub(kept);
        (0..old).for_each(|index| self.unpin(index, Some(spares)));
        let cells = self.array().cells();
        cells.iter().zip(cells.iter().skip(old)).for_each(|(to, from)| to.set(from.get()));
        self.array().set_len(cells.len().saturating_sub(old));
    }

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.array().len() == 0
    }

    /// `MOVETOGC`: the object is the runtime's to free from now on.
    #[inline(always)]
    pub fn take_over(&self, object: &Object) {
        if !object.state.get().contains(State::ARGUMENT | State::DISPOSABLE) {
            self.take_over_other(object);
        }
    }

    #[inline(never)]
    fn take_over_other(&self, object: &Object) {
        if object.is(State::ARGUMENT | State::SLOT) {
            // An argument's call frees it in the end, if it may.
            return object.mark(State::DISPOSABLE, !object.is(State::SLOT));
        }
        if let Some(keeper) = self.keeper.get().filter(|_| object.pins.get() > 0) {
            keeper.popped.withdraw(object);
        }
        object.mark(State::DISPOSABLE, true);
        self.add(object);
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        // SAFETY: nothing borrows the pool.
        unsafe { self.array().free() };
    }
}
