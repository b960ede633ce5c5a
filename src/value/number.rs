//! Numbers as text and back, whatever the host's locale.

use std::io::Write;

use crate::platform::FAST_PATHS;

const MAX_EXACT: f64 = (1u64 << 53) as f64;
const PRECISION: i32 = 14;
const POWERS_OF_TEN: [f64; 18] =
    [1e-4, 1e-3, 1e-2, 1e-1, 1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13];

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
        let whole = number as i64;
        if whole as f64 != number || whole.unsigned_abs() >= 10u64.pow(15) {
            return NumberText::general(number);
        }
        let mut buffer = [0; 32];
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

    #[inline(never)]
    fn general(number: f64) -> NumberText {
        let exponent = POWERS_OF_TEN.partition_point(|&power| power <= number.abs()) as i32 - 5;
        let is_positional = (-4..PRECISION - 1).contains(&exponent);
        let exact =
            is_positional.then(|| NumberText::with_decimals(number, (PRECISION - 1 - exponent) as usize));
        let Some(mut text) = exact.flatten() else {
            let mut buffer = [0; 32];
            return NumberText { length: general(number, &mut buffer), buffer };
        };
        text.length -= text.bytes().iter().rev().take_while(|&&digit| digit == b'0').count();
        text.length -= usize::from(text.bytes().ends_with(b"."));
        text
    }

    /// As C's `%.*f`, if the digits fit 64 bits. They are then worked out exactly in 128.
    pub fn with_decimals(number: f64, decimals: usize) -> Option<NumberText> {
        const FRACTION_BITS: u32 = f64::MANTISSA_DIGITS - 1;
        let bits = number.abs().to_bits();
        // The number is `mantissa` over 2 to the power of `shift`.
        let mantissa = bits & ((1 << FRACTION_BITS) - 1) | 1 << FRACTION_BITS;
        let shift = 1075u64
            .checked_sub(bits >> FRACTION_BITS)
            .filter(|shift| FAST_PATHS && (1..128).contains(shift))?;
        let scaled = u128::from(mantissa) * u128::from(10u64.checked_pow(u32::try_from(decimals).ok()?)?);
        // A half goes to the even neighbour.
        let mut rest =
            u64::try_from((scaled + (1 << (shift - 1)) - 1 + (scaled >> shift & 1)) >> shift).ok()?;
        let digits = (rest.checked_ilog10().unwrap_or(0) as usize).max(decimals) + 1;
        let (sign, point) = (usize::from(number < 0.0), usize::from(decimals > 0));
        let mut text = NumberText { buffer: [b'-'; 32], length: sign + digits + point };
        for (place, byte) in text.buffer[sign..text.length].iter_mut().rev().enumerate() {
            (*byte, rest) = if place == decimals && point > 0 {
                (b'.', rest)
            } else {
                (b'0' + (rest % 10) as u8, rest / 10)
            };
        }
        Some(text)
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

#[cfg(test)]
mod tests {
    use super::*;

    /// Halves, neighbours of the powers of ten, and random bits of every size that has a fraction.
    fn samples() -> impl Iterator<Item = f64> {
        let mut random = fastrand::Rng::with_seed(1);
        let edges = POWERS_OF_TEN.into_iter().flat_map(|power| [power.next_down(), power, power.next_up()]);
        let halves = (0..2000).map(|count| f64::from(count) / 64.0);
        let others = (0..50_000).map(move |_| f64::from_bits(random.u64(930 << 52..1090 << 52)));
        edges.chain(halves).chain(others).flat_map(|number| [number, 0.0 - number])
    }

    #[test]
    fn exact_digits_are_those_of_the_standard_library() {
        let mut count = 0;
        for (number, decimals) in samples().zip((0..23).cycle()) {
            if let Some(text) = NumberText::with_decimals(number, decimals) {
                assert_eq!(text.to_string(), format!("{number:.decimals$}"));
                count += 1;
            }
            let mut buffer = [0; 32];
            let length = general(number, &mut buffer);
            assert_eq!(NumberText::new(number).bytes(), &buffer[..length], "{number:e}");
        }
        assert!(count > 40_000);
    }
}
