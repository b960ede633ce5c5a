//! The tie from a list or map value to the object that C sees it as.

use std::cell::Cell;

use super::object::{Object, State};
use crate::capi::instance::Bridge;
use crate::capi::layouts::Sobj;
use crate::value::{Reservation, Result, Value};

/// What an item counts against the memory limit.
const ITEM_COST: usize = size_of::<Object>() + 32;

pub struct Attachment {
    pub object: Cell<Option<&'static Object>>,
    pub bridge: &'static Bridge,
    reservation: Reservation,
    /// How many items the reservation covers.
    paid_for: Cell<usize>,
}

impl Attachment {
    pub fn new(bridge: &'static Bridge, items: usize) -> Result<Attachment> {
        let reservation = Reservation::new(bridge.port().heap(), Attachment::cost(items))?;
        Ok(Attachment { object: Cell::new(None), bridge, reservation, paid_for: Cell::new(items) })
    }

    pub fn cost(items: usize) -> usize {
        (items + 1) * ITEM_COST
    }

    pub fn attach(&self, object: &'static Object) -> &'static Object {
        object.mark(State::ATTACHED, true);
        self.object.set(Some(object));
        object
    }

    pub fn pay_for(&self, items: usize) -> Result<()> {
        self.reservation.grow(items.saturating_sub(self.paid_for.get()) * ITEM_COST)?;
        self.paid_for.set(self.paid_for.get().max(items));
        Ok(())
    }

    /// Shows the collector an item's value, unless C has the item too.
    pub fn trace(&self, item: *mut Sobj, visit: &mut dyn FnMut(&Value)) {
        if let Some(item) = Object::from_c(item)
            && std::ptr::eq(item.bridge.get(), self.bridge)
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
            self.bridge.unbind(object);
            object.free_parts(Some(self.bridge), &mut orphans);
        }
        orphans.into_iter().rev().for_each(|orphan| self.bridge.dispose(orphan));
    }
}
