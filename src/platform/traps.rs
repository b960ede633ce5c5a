//! Floating-point traps. The VM computes on values that are no numbers and looks afterwards, and a script's
//! `0 / 0` is `nan`, so the traps that a host has enabled are off while the runtime works.

/// The traps that are enabled, in a form of the processor's own.
#[derive(Clone, Copy, Default)]
pub struct Traps(u32);

impl Traps {
    #[inline(always)]
    pub fn any(self) -> bool {
        self.0 != 0
    }

    #[inline(always)]
    pub fn are_enabled() -> bool {
        processor::has_traps()
    }

    /// Turns this thread's traps off, and gives them.
    #[inline(always)]
    pub fn disable() -> Traps {
        if processor::has_traps() { Traps(processor::replace_traps(0)) } else { Traps(0) }
    }

    #[inline(always)]
    pub fn enable(self) {
        if self.any() {
            processor::replace_traps(self.0);
        }
    }

    /// Does arithmetic with the traps off.
    #[inline(always)]
    pub fn disabled_for<T>(work: impl FnOnce() -> T) -> T {
        let traps = Traps::disable();
        // The compiler would otherwise be free to move the arithmetic out.
        let result = std::hint::black_box(std::hint::black_box(work)());
        traps.enable();
        result
    }
}

#[cfg(target_arch = "x86_64")]
mod processor {
    use std::arch::asm;

    /// A set bit masks a trap, in SSE's control register and in that of the x87, which the C library also uses.
    const SSE_MASKS: u32 = 0x1F80;
    const X87_MASKS: u16 = 0x3F;

    #[inline(always)]
    fn sse_control() -> u32 {
        let mut control = std::mem::MaybeUninit::<u32>::uninit();
        // SAFETY: it fills that variable in, and writes nothing else.
        unsafe {
            asm!("stmxcsr [{}]", in(reg) control.as_mut_ptr(), options(nostack, preserves_flags));
            control.assume_init()
        }
    }

    #[inline(always)]
    pub fn has_traps() -> bool {
        !sse_control() & SSE_MASKS != 0
    }

    #[cold]
    pub fn replace_traps(traps: u32) -> u32 {
        let (old_sse, mut old_x87) = (sse_control(), 0u16);
        // SAFETY: only the masks change, to what the host had or to what Rust assumes. The x87's pending
        // exceptions are cleared first, as unmasking one would raise it.
        unsafe {
            asm!("fnstcw [{}]", in(reg) &mut old_x87, options(nostack, preserves_flags));
            let sse = (old_sse | SSE_MASKS) & !(traps & SSE_MASKS);
            let x87 = (old_x87 | X87_MASKS) & !(traps as u16 & X87_MASKS);
            asm!("fnclex", "fldcw [{}]", "ldmxcsr [{}]", in(reg) &x87, in(reg) &sse, options(nostack));
        }
        !old_sse & SSE_MASKS | u32::from(!old_x87 & X87_MASKS)
    }
}

#[cfg(target_arch = "aarch64")]
mod processor {
    use std::arch::asm;

    /// A set bit enables a trap.
    const ENABLES: u64 = 0x9F00;

    #[inline(always)]
    fn control() -> u64 {
        let control;
        // SAFETY: it only reads the register.
        unsafe { asm!("mrs {}, fpcr", out(reg) control, options(nostack, preserves_flags)) };
        control
    }

    #[inline(always)]
    pub fn has_traps() -> bool {
        control() & ENABLES != 0
    }

    #[cold]
    pub fn replace_traps(traps: u32) -> u32 {
        let old = control();
        // SAFETY: only the enabling bits change, to what the host had or to what Rust assumes.
        unsafe { asm!("msr fpcr, {}", in(reg) old & !ENABLES | u64::from(traps), options(nostack)) };
        (old & ENABLES) as u32
    }
}
