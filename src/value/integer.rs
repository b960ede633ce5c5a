//! Numbers as integers, in as few instructions as the processor allows.

/// Cuts off the fraction. A NaN, or a number that does not fit, gives a result that is negative or huge.
#[inline(always)]
pub fn truncate(number: f64) -> i64 {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: SSE2 is part of x86-64.
    return unsafe { std::arch::x86_64::_mm_cvttsd_si64(std::arch::x86_64::_mm_set_sd(number)) };
    #[cfg(not(target_arch = "x86_64"))]
    return if number.abs() < 9e18 { number as i64 } else { i64::MIN };
}

/// The number as an integer, if it is a whole one that fits.
#[inline(always)]
pub fn whole(number: f64) -> Option<i64> {
    Some(truncate(number)).filter(|&whole| whole as f64 == number)
}
