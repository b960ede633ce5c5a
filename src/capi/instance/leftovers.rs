//! Results that a host leaves on its stack. They count against the memory limit until it pops them.

use std::cell::{Cell, RefCell};

use super::bridge::Bridge;
use crate::capi::views::{Array, Object};
use crate::value::{Reservation, Result};

/// They are counted this many at a time, so that a usual call only compares two numbers.
const BATCH: usize = 64;

#[derive(Default)]
pub struct Leftovers {
    batches: RefCell<Vec<Reservation>>,
    batch_count: Cell<usize>,
}

impl Leftovers {
    /// Whether a stack of this depth is what has been counted.
    #[inline(always)]
    pub fn are_counted(&self, depth: usize) -> bool {
        depth / BATCH == self.batch_count.get()
    }
}

impl Bridge {
    /// Stops counting what the host has popped.
    pub fn uncount_popped(&self) {
        let mut batches = self.leftovers.batches.borrow_mut();
        batches.truncate(self.root.stack().len() / BATCH);
        self.leftovers.batch_count.set(batches.len());
    }

    /// Gives back the room that results took, once they have been popped and swept.
    pub fn shrink_arrays(&self) {
        [self.root.stack(), self.pool().array(), self.popped.array()].into_iter().for_each(Array::shrink);
        self.shrink_bound();
    }

    pub fn count_leftovers(&self) -> Result<()> {
        self.uncount_popped();
        while !self.leftovers.are_counted(self.root.stack().len()) {
            let batch = &self.root.stack().cells()[self.leftovers.batch_count.get() * BATCH..][..BATCH];
            // One null may stand in many places. The stack has up to twice the room that it needs.
            let objects = batch.chunk_by(|one, next| one.get() == next.get()).count();
            let cost = objects * (size_of::<Object>() + 32) + 2 * size_of_val(batch);
            let reservation = Reservation::new(self.port().heap(), cost)?;
            self.leftovers.batches.borrow_mut().push(reservation);
            self.leftovers.batch_count.set(self.leftovers.batch_count.get() + 1);
        }
        Ok(())
    }
}
