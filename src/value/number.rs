//! Numbers as text and back, whatever the host's locale.

use std::io::Write;

const MAX_EXACT: f64 = (1u64 << 53) as f64;
const PRECISION: i32 = 14;

/// From here on, every double is a whole number.
pub const ALWAYS_WHOLE: f64 = (1u64 << 52) as f64;

/// A number as the language prints it: whole up to 2^53, else as C's `%.14g`.
pub struct NumberText {
    buffer: [u8; 32],
    length: usize,
}

impl NumberText {
    #[inline]
    pub fn new(number: f64) -> NumberText {
        let mut buffer = [0; 32];
        let whole = number as i64;
        if whole as f64 != number || whole.unsigned_abs() >= 10u64.pow(15) {
            let length = general(number, &mut buffer);
            return NumberText { buffer, length };
        }
        // The digits gather in a machine register: reading single bytes back as words would be slow.
        let (mut rest, mut text, mut length) = (whole.unsigned_abs(), 0, 0);
        while rest > 0 || length == 0 {
            (rest, text, length) = (rest / 10, text << 8 | u128::from(b'0' + (rest % 10) as u8), length + 1);
        }
        if whole < 0 {
            (text, length) = (text << 8 | u128::from(b'-'), length + 1);
        }
        buffer[..16].copy_from_slice(&text.to_le_bytes());
        NumberText { buffer, length }
    }

    #[inline]
    pub fn bytes(&self) -> &[u8] {
        &self.buffer[..self.length]
    }
}

impl std::fmt::Display for NumberText {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str(&String::from_utf8_lossy(self.bytes()))
    }
}

fn general(number: f64, buffer: &mut [u8]) -> usize {
    fn without_zeros(digits: &str) -> &str {
        if digits.contains('.') { digits.trim_end_matches('0').trim_end_matches('.') } else { digits }
    }
    let scientific = format!("{number:.*e}", PRECISION as usize - 1);
    let mut out = std::io::Cursor::new(buffer);
    let _ = match scientific.split_once('e').map(|(digits, exponent)| (digits, exponent.parse().unwrap_or(0)))
    {
        _ if number.fract() == 0.0 && number.abs() <= MAX_EXACT => write!(out, "{number:.0}"),
        None => write!(out, "{}", scientific.to_ascii_lowercase()),
        Some((_, exponent @ -4..PRECISION)) => {
            write!(out, "{}", without_zeros(&format!("{number:.*}", (PRECISION - 1 - exponent) as usize)))
        }
        Some((digits, exponent)) => write!(out, "{}e{exponent:+03}", without_zeros(digits)),
    };
    out.position() as usize
}

fn sign_and_digits(text: &[u8]) -> (f64, &[u8]) {
    match text.trim_ascii() {
        [b'-', digits @ ..] => (-1.0, digits),
        [b'+', digits @ ..] | digits => (1.0, digits),
    }
}

/// As `parse_number`, for a whole number. It may have its base's prefix, and single underscores between digits.
pub fn parse_in_base(text: &[u8], base: u32) -> Option<f64> {
    let (sign, digits) = sign_and_digits(text);
    let digits = match (base, digits) {
        (2, [b'0', b'b' | b'B', rest @ ..])
        | (8, [b'0', b'o' | b'O', rest @ ..])
        | (16, [b'0', b'x' | b'X', rest @ ..]) => rest,
        _ => digits,
    };
    let is_run = |run: &[u8]| !run.is_empty() && run.iter().all(|&digit| char::from(digit).is_digit(base));
    // Adding 0 turns -0 into 0.
    digits
        .split(|&byte| byte == b'_')
        .all(is_run)
        .then(|| sign * crate::syntax::whole_number(digits, base) + 0.0)
}

/// The number that a whole string spells, with a sign and spaces around it allowed.
pub fn parse_number(text: &[u8]) -> Option<f64> {
    let (sign, digits) = sign_and_digits(text);
    let magnitude = match digits {
        [b'0'..=b'9' | b'.', ..] => {
            str::from_utf8(digits).ok()?.parse().ok().or_else(|| whole_literal(digits))?
        }
        _ => return None,
    };
    Some(sign * magnitude)
}

/// The number, if the text is one literal of the language and no more, such as `0xFF` or `1_000`.
fn whole_literal(text: &[u8]) -> Option<f64> {
    if !text.first()?.is_ascii_digit() {
        return None;
    }
    let (number, length) = crate::syntax::number_literal(text);
    (length == text.len()).then_some(number)
}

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
