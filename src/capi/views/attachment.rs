//! The tie from a list or map value to the object that C sees it as.

use std::cell::Cell;

use super::keeper::Keeper;
use super::object::{Object, State};
use crate::capi::pointers::Link;
use crate::value::{Reservation, Result, Value};

/// What an item counts against the memory limit.
const ITEM_COST: usize = size_of::<Object>() + 32;

pub struct Attachment {
    pub object: Link<Object>,
    keeper: *const Keeper,
    reservation: Reservation,
    /// How many items the reservation covers.
    paid_for: Cell<usize>,
}

impl Attachment {
    /// # Safety
    /// It goes into a value of the keeper's instance, or is dropped at once.
    pub unsafe fn new(keeper: &Keeper, items: usize) -> Result<Attachment> {
        let reservation = Reservation::new(keeper.port().heap(), Attachment::cost(items))?;
        Ok(Attachment { object: Link::default(), keeper, reservation, paid_for: Cell::new(items) })
    }

    pub fn cost(items: usize) -> usize {
        (items + 1) * ITEM_COST
    }

    pub fn keeper(&self) -> &Keeper {
        // SAFETY: a keeper outlives every value of its instance.
        unsafe { &*self.keeper }
    }

    pub fn attach(&self, object: &Object) {
        object.mark(State::ATTACHED, true);
        // SAFETY: an attached object is freed only by its attachment, or after it has been detached from that.
        unsafe { self.object.set(object) };
    }

    pub fn pay_for(&self, items: usize) -> Result<()> {
        self.reservation.grow(items.saturating_sub(self.paid_for.get()) * ITEM_COST)?;
        self.paid_for.set(self.paid_for.get().max(items));
        Ok(())
    }

    /// Shows the collector an item's value, unless C has the item too.
    pub fn trace(&self, item: &Object, visit: &mut dyn FnMut(&Value)) {
        if item.is_bound_to(self.keeper())
            && item.is(State::DISPOSABLE)
            && item.pins.get() == 0
            && item.c.r#ref.get() <= item.holders.get() as i32
            && let Some(value) = item.bound()
        {
            visit(&value);
        }
    }
}

impl Drop for Attachment {
    /// The value has died, or the collector is emptying it.
    fn drop(&mut self) {
        let Some(object) = self.object.take() else { return };
        let mut orphans = Vec::new();
        object.mark(State::ATTACHED, false);
        if object.is(State::ACTIVE) {
            if let Some(list) = object.list() {
                list.empty(&mut orphans);
            }
            if let Some(map) = object.map() {
                map.empty(&mut orphans);
            }
        } else {
            self.keeper().unbind(object);
            // SAFETY: an object that is not active has nothing but its value to keep it.
            unsafe { object.free_parts(Some(self.keeper()), &mut orphans) };
        }
        for orphan in orphans.into_iter().rev() {
            // SAFETY: only the container has kept it.
            unsafe { self.keeper().dispose(orphan) };
        }
    }
}
