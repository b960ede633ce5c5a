//! Finding out what parts the cells of a text.

use crate::value::Result;
use crate::vm::Vm;

/// The likelier ones first.
pub const USUAL: [u8; 3] = [b',', b';', b'\t'];

pub fn is_possible(byte: u8) -> bool {
    byte.is_ascii() && !b"\"\r\n\0".contains(&byte)
}

/// The separator that a first line such as `sep=;` declares for Excel, and the text after that line.
pub fn declared(text: &[u8]) -> Option<(u8, &[u8])> {
    let (&separator, rest) = text.strip_prefix(b"sep=")?.split_first()?;
    (is_possible(separator) && matches!(rest, [] | [b'\r' | b'\n', ..])).then_some((separator, rest))
}

/// The commonest in the first row. One that is as common in the second row wins, since a name may hold a comma.
pub fn guess(vm: &Vm, mut text: &[u8]) -> Result<u8> {
    let (first, second) = (count_in_row(vm, &mut text)?, count_in_row(vm, &mut text)?);
    let merit = |&index: &usize| (first[index] > 0 && first[index] == second[index], first[index]);
    Ok(USUAL[(0..USUAL.len()).rev().max_by_key(merit).unwrap_or(0)])
}

/// Takes a row off the text, and counts each of the usual separators outside its quotes.
fn count_in_row(vm: &Vm, text: &mut &[u8]) -> Result<[usize; 3]> {
    let (mut counts, mut is_quoted, mut takes_quotes, mut is_empty) = ([0; 3], false, true, true);
    while let Some(&byte) = text.split_off_first() {
        if text.len().is_multiple_of(64) {
            vm.heap.meter.step()?;
        }
        match (byte, USUAL.iter().position(|&usual| usual == byte)) {
            // A quote in the middle of a plain cell is just a character.
            (b'"', _) => is_quoted ^= takes_quotes,
            _ if is_quoted => {}
            (b'\r' | b'\n', _) if is_empty => continue,
            (b'\r' | b'\n', _) => break,
            (_, Some(index)) => (counts[index], takes_quotes) = (counts[index] + 1, true),
            (_, None) => takes_quotes = false,
        }
        is_empty = false;
    }
    Ok(counts)
}
