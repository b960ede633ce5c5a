//! The flag by which another thread, or a signal handler, stops a run.

use std::sync::atomic::{AtomicI64, Ordering};

/// It is 0 or the greatest integer. So machine code sees it by the comparison that tells whether it has steps left.
#[derive(Debug, Default)]
#[repr(transparent)]
pub struct Interrupt(AtomicI64);

impl Interrupt {
    /// Tells whether it was set already.
    #[inline(always)]
    pub fn set(&self) -> bool {
        self.0.swap(i64::MAX, Ordering::Relaxed) != 0
    }

    #[inline(always)]
    pub fn clear(&self) {
        self.0.store(0, Ordering::Relaxed);
    }

    #[inline(always)]
    pub fn is_set(&self) -> bool {
        self.0.load(Ordering::Relaxed) != 0
    }
}
