//! Counting memory that is not the heap's own.

use std::cell::Cell;

use super::{Heap, Result};

/// Bytes outside the heap's blocks that count against its limit for as long as this lives.
pub struct Reservation {
    heap: *const Heap,
    bytes: Cell<usize>,
}

impl Reservation {
    /// Like a value, it must not outlive the heap.
    pub fn new(heap: &Heap, bytes: usize) -> Result<Reservation> {
        let reservation = Reservation::empty(heap);
        reservation.grow(bytes).map(|()| reservation)
    }

    /// One that will grow. Even a heap that is over its limit gives it.
    pub fn empty(heap: &Heap) -> Reservation {
        Reservation { heap, bytes: Cell::new(0) }
    }

    /// One that the limit has no say in. It collects no cycles; the next allocation may.
    #[cfg(feature = "jit")]
    pub fn regardless(heap: &Heap, bytes: usize) -> Reservation {
        heap.count(bytes);
        Reservation { heap, bytes: Cell::new(bytes) }
    }

    fn heap(&self) -> &Heap {
        // SAFETY: it does not outlive the heap.
        unsafe { &*self.heap }
    }

    pub fn grow(&self, bytes: usize) -> Result<()> {
        self.heap().reserve(bytes)?;
        self.bytes.set(self.bytes.get() + bytes);
        Ok(())
    }

    /// Grows if it is smaller.
    #[cfg(feature = "re")]
    pub fn grow_to(&self, bytes: usize) -> Result<()> {
        bytes.checked_sub(self.bytes()).map_or(Ok(()), |more| self.grow(more))
    }

    pub fn bytes(&self) -> usize {
        self.bytes.get()
    }

    pub fn clear(&self) {
        self.heap().unreserve(self.bytes.take());
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        self.clear();
    }
}
