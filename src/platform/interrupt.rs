//! The flags by which another thread, or a signal handler, stops a run or has it looked at.

use std::sync::atomic::{AtomicI64, Ordering};

const INTERRUPTED: i64 = 1 << 62;
#[cfg(feature = "debugger")]
const ATTENTION: i64 = 1 << 61;
#[cfg(feature = "debugger")]
const CLOSE_ATTENTION: i64 = 1 << 60;
/// It has been asked for again. So an instruction that takes long is seen to raise a flag, whenever it has begun.
#[cfg(feature = "debugger")]
const OVERDUE: i64 = 1 << 59;

/// It is 0 or greater than any count of steps. So machine code sees it by the comparison that tells whether it has steps
/// left.
#[derive(Debug, Default)]
#[repr(transparent)]
pub struct Interrupt(AtomicI64);

impl Interrupt {
    /// Tells whether it was set already.
    #[inline(always)]
    pub fn set(&self) -> bool {
        self.0.fetch_or(INTERRUPTED, Ordering::Relaxed) & INTERRUPTED != 0
    }

    #[inline(always)]
    pub fn clear(&self) {
        if self.is_set() {
            self.0.fetch_and(!INTERRUPTED, Ordering::Relaxed);
        }
    }

    #[inline(always)]
    pub fn is_set(&self) -> bool {
        self.0.load(Ordering::Relaxed) & INTERRUPTED != 0
    }

    #[inline(always)]
    pub fn flags(&self) -> i64 {
        self.0.load(Ordering::Relaxed)
    }

    /// Only the profiler cares when one was raised.
    #[inline(always)]
    pub fn has_new_flags(&self, before: i64) -> bool {
        cfg!(feature = "debugger") && self.flags() > before
    }
}

/// While attention is wanted, instructions run one at a time, and the instance's `Inspector` sees the statements on its
/// lines. While close attention is, it sees everything.
#[cfg(feature = "debugger")]
impl Interrupt {
    pub fn want_close_attention(&self) {
        let raised =
            |flags| flags | ATTENTION | if flags & CLOSE_ATTENTION == 0 { CLOSE_ATTENTION } else { OVERDUE };
        let _ = self.0.fetch_update(Ordering::SeqCst, Ordering::SeqCst, |flags| Some(raised(flags)));
    }

    /// It never starts attention.
    pub fn relax(&self, keeps_attention: bool) {
        self.0.fetch_and(
            !(CLOSE_ATTENTION | OVERDUE) & if keeps_attention { !0 } else { !ATTENTION },
            Ordering::SeqCst,
        );
    }

    #[inline(always)]
    pub fn wants_attention(&self) -> bool {
        self.0.load(Ordering::Relaxed) & ATTENTION != 0
    }

    #[inline(always)]
    pub fn wants_close_attention(&self) -> bool {
        self.0.load(Ordering::Relaxed) & CLOSE_ATTENTION != 0
    }
}
