//! Numbers as text and back, whatever the host's locale.

use std::io::Write;

const MAX_EXACT: f64 = (1u64 << 53) as f64;
const PRECISION: i32 = 14;

/// A number as the language prints it: whole up to 2^53, else as C's `%.14g`.
pub struct NumberText {
    buffer: [u8; 32],
    range: std::ops::Range<usize>,
}

impl NumberText {
    pub fn new(number: f64) -> NumberText {
        let mut buffer = [0; 32];
        if number as i64 as f64 != number || number.abs() > MAX_EXACT {
            let length = general(number, &mut buffer);
            return NumberText { buffer, range: 0..length };
        }
        let (mut rest, mut start) = (number.abs() as u64, buffer.len());
        while rest > 0 || start == buffer.len() {
            start -= 1;
            buffer[start] = b'0' + (rest % 10) as u8;
            rest /= 10;
        }
        if number < 0.0 {
            start -= 1;
            buffer[start] = b'-';
        }
        NumberText { buffer, range: start..32 }
    }

    pub fn bytes(&self) -> &[u8] {
        &self.buffer[self.range.clone()]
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
        None => write!(out, "{}", scientific.to_ascii_lowercase()),
        Some((_, exponent @ -4..PRECISION)) => {
            write!(out, "{}", without_zeros(&format!("{number:.*}", (PRECISION - 1 - exponent) as usize)))
        }
        Some((digits, exponent)) => write!(out, "{}e{exponent:+03}", without_zeros(digits)),
    };
    out.position() as usize
}

/// The number that a whole string spells, with a sign and spaces around it allowed.
pub fn parse_number(text: &[u8]) -> Option<f64> {
    let (sign, digits) = match text.trim_ascii() {
        [b'-', digits @ ..] => (-1.0, digits),
        [b'+', digits @ ..] | digits => (1.0, digits),
    };
    let magnitude = match digits {
        [b'0'..=b'9' | b'.', ..] => str::from_utf8(digits).ok()?.parse().ok().or_else(|| {
            let (number, length) =
                digits[0].is_ascii_digit().then(|| crate::syntax::number_literal(digits))?;
            (length == digits.len()).then_some(number)
        })?,
        _ => return None,
    };
    Some(sign * magnitude)
}
