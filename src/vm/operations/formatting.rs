//! A value as a spec wants it, for `format` and f-strings. The results are Python's.

use crate::syntax::{Align, Notation, Spec};
use crate::value::{NumberText, Result, Text, Value, character_length, fail};
use crate::vm::Vm;

/// Beyond the digits that a double holds, each may take a division of a big integer, and so is a step.
const FREE_DIGITS: usize = f64::DIGITS as usize + 2;

impl Vm {
    pub fn append_formatted<'v>(&'v self, text: &mut Text<'v>, value: &Value, spec: &Spec) -> Result<()> {
        match if spec.needs_a_number() { value.as_numeric() } else { value.as_number() } {
            Some(number) => self.append_number(text, number, spec),
            None if spec.needs_a_number() => {
                fail!("this spec needs a number, got a {} value", value.type_name())
            }
            None if spec.width == 0 => self.append_text(text, value),
            None => {
                let shown = self.to_text(value)?;
                let shown = shown.as_bytes().unwrap_or_default();
                padded(text, spec, Align::Left, characters_up_to(spec.width, shown), |text| text.push(shown))
            }
        }
    }

    pub fn append_number(&self, text: &mut Text, number: f64, spec: &Spec) -> Result<()> {
        let sign = match number < 0.0 {
            true => "-",
            false if spec.shows_plus => "+",
            false => "",
        };
        let (plain, written);
        let digits = if spec.notation == Notation::Plain || (!number.is_finite() && !is_radix(spec.notation))
        {
            plain = NumberText::new(number.abs());
            plain.bytes()
        } else if let Notation::Fixed(decimals) = spec.notation
            && let Some(short) = NumberText::with_decimals(number.abs(), decimals)
        {
            self.heap.meter.charge(short.bytes().len().saturating_sub(FREE_DIGITS))?;
            plain = short;
            plain.bytes()
        } else {
            written = in_notation(number, spec.notation)?;
            self.heap.meter.charge(written.len().saturating_sub(FREE_DIGITS))?;
            written.as_bytes()
        };
        // Zeros go after the sign, and count as digits.
        let has_zeros = spec.pads_with_zeros && spec.align.is_none();
        let least = if has_zeros { spec.width.saturating_sub(sign.len()) } else { 0 };
        let grouped = (spec.groups_thousands && number.is_finite()).then(|| with_commas(digits, least));
        let digits = grouped.as_deref().unwrap_or(digits);
        let zeros = least.saturating_sub(digits.len());
        padded(text, spec, Align::Right, sign.len() + zeros + digits.len(), |text| {
            text.push_str(sign)?;
            repeat(text, '0', zeros)?;
            text.push(digits)
        })
    }
}

fn is_radix(notation: Notation) -> bool {
    matches!(notation, Notation::Hexadecimal | Notation::UpperHexadecimal | Notation::Binary)
}

/// The number without its sign.
fn in_notation(number: f64, notation: Notation) -> Result<String> {
    let magnitude = number.abs();
    match notation {
        Notation::Fixed(decimals) => return Ok(format!("{magnitude:.decimals$}")),
        Notation::Scientific(decimals) => {
            let written = format!("{magnitude:.decimals$e}");
            let (digits, exponent) = written.split_once('e').unwrap_or_default();
            return Ok(format!("{digits}e{:+03}", exponent.parse().unwrap_or(0)));
        }
        _ if number.fract() != 0.0 => {
            fail!("x, X and b need a whole number, got {}", NumberText::new(number))
        }
        _ => {}
    }
    // The last digits of a number that does not fit 64 bits are zeros.
    let (mut head, mut zeros) = (magnitude, String::new());
    while head >= u64::MAX as f64 {
        head /= if notation == Notation::Binary { 2.0 } else { 16.0 };
        zeros.push('0');
    }
    Ok(match notation {
        Notation::Binary => format!("{:b}{zeros}", head as u64),
        Notation::UpperHexadecimal => format!("{:X}{zeros}", head as u64),
        _ => format!("{:x}{zeros}", head as u64),
    })
}

/// Groups the digits at the start, with enough zeros before them to reach a length.
fn with_commas(number: &[u8], least: usize) -> Vec<u8> {
    let (whole, rest) = number.split_at(number.iter().take_while(|byte| byte.is_ascii_digit()).count());
    let wanted = least.saturating_sub(rest.len());
    let count = whole.len().max(wanted - wanted.saturating_sub(1) / 4);
    let digits = std::iter::repeat_n(b'0', count - whole.len()).chain(whole.iter().copied());
    let mut grouped = Vec::with_capacity(count + count / 3 + rest.len());
    for (index, digit) in digits.enumerate() {
        if index > 0 && (count - index).is_multiple_of(3) {
            grouped.push(b',');
        }
        grouped.push(digit);
    }
    grouped.extend_from_slice(rest);
    grouped
}

fn characters_up_to(most: usize, mut text: &[u8]) -> usize {
    std::iter::from_fn(|| text.split_off(..character_length(text))).take(most).count()
}

/// Fills the spec's width around the `length` characters that `write` adds.
fn padded(
    text: &mut Text,
    spec: &Spec,
    usual: Align,
    length: usize,
    write: impl FnOnce(&mut Text) -> Result<()>,
) -> Result<()> {
    let fill = spec.fill.unwrap_or(if spec.pads_with_zeros { '0' } else { ' ' });
    let missing = spec.width.saturating_sub(length);
    let before = match spec.align.unwrap_or(usual) {
        Align::Left => 0,
        Align::Centre => missing / 2,
        Align::Right => missing,
    };
    repeat(text, fill, before)?;
    write(text)?;
    repeat(text, fill, missing - before)
}

/// It adds runs that are long enough to count as steps.
fn repeat(text: &mut Text, fill: char, mut count: usize) -> Result<()> {
    const RUN: usize = 64;
    if count == 0 {
        return Ok(());
    }
    let (mut run, size) = ([0; 4 * RUN], fill.len_utf8());
    for place in run.chunks_exact_mut(size).take(count.min(RUN)) {
        fill.encode_utf8(place);
    }
    while count > 0 {
        text.push(&run[..count.min(RUN) * size])?;
        count -= count.min(RUN);
    }
    Ok(())
}
