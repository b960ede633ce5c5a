//! Functions on strings.

use super::characters::is_ascii_space;
use crate::value::{List, Result, Str, Text, Value, character_length};
use crate::vm::{Arguments, Builtin, Vm};

pub static BUILTINS: &[Builtin] = &[
    Builtin::new("split", "text, separator?, limit?", split),
    Builtin::new("lines", "text", lines),
    Builtin::new("join", "items, separator?", join),
    Builtin::new("replace", "text, old, new", replace),
    Builtin::new("upper", "text", |vm, arguments| change_case(vm, arguments.string(0)?, str::to_uppercase)),
    Builtin::new("lower", "text", |vm, arguments| change_case(vm, arguments.string(0)?, str::to_lowercase)),
    Builtin::new("starts_with", "text, prefix", |vm, arguments| {
        has_affix(vm, arguments, <[u8]>::starts_with)
    }),
    Builtin::new("ends_with", "text, suffix", |vm, arguments| has_affix(vm, arguments, <[u8]>::ends_with)),
];

/// How much is scanned between two looks at the limits.
const PIECE: usize = 1 << 14;

/// How many bytes at the start of `text` are white space, or are not.
fn span(vm: &Vm, text: &[u8], of_spaces: bool) -> Result<usize> {
    let mut length = 0;
    for piece in text.chunks(PIECE) {
        if let Some(end) = piece.iter().position(|byte| is_ascii_space(byte) != of_spaces) {
            return vm.heap.meter.charge_bytes(end).map(|()| length + end);
        }
        vm.heap.meter.charge_bytes(piece.len())?;
        length += piece.len();
    }
    Ok(length)
}

/// Calls `visit` with each part of `text` between separators, and whether a separator follows it.
fn for_each_part(
    vm: &Vm,
    mut text: &[u8],
    separator: &[u8],
    most_cuts: usize,
    visit: &mut dyn FnMut(&[u8], bool) -> Result<()>,
) -> Result<()> {
    for _ in 0..most_cuts {
        let Some(end) = vm.find_bytes(text, separator)? else { break };
        vm.heap.meter.step()?;
        visit(&text[..end], true)?;
        text = &text[end + separator.len()..];
    }
    visit(text, false)
}

fn split(vm: &Vm, arguments: Arguments) -> Result<Value> {
    let (mut text, parts) = (arguments.string(0)?, List::with_capacity(&vm.heap, 0)?);
    let add = |part: &[u8]| parts.push(Str::create(&vm.heap, part)?);
    let most_cuts = match arguments.given(2) {
        Some(_) => {
            usize::try_from(arguments.whole_number(2)?).map_err(|_| arguments.wrong(2, "0 or more"))?
        }
        None => usize::MAX,
    };
    match arguments.given(1).map(|_| arguments.string(1)).transpose()? {
        Some([]) => return Err(arguments.wrong(1, "a string that is not empty")),
        Some(separator) => for_each_part(vm, text, separator, most_cuts, &mut |part, _| add(part))?,
        None => loop {
            text = &text[span(vm, text, true)?..];
            let (word, rest) =
                text.split_at(if parts.len() < most_cuts { span(vm, text, false)? } else { text.len() });
            if word.is_empty() {
                break;
            }
            vm.heap.meter.step()?;
            add(word)?;
            text = rest;
        },
    }
    Ok(parts.into())
}

fn lines(vm: &Vm, arguments: Arguments) -> Result<Value> {
    let (mut text, lines) = (arguments.string(0)?, List::with_capacity(&vm.heap, 0)?);
    while !text.is_empty() {
        vm.heap.meter.step()?;
        let (line, rest) = first_line(vm, text)?;
        lines.push(Str::create(&vm.heap, line)?)?;
        text = rest;
    }
    Ok(lines.into())
}

/// The text before the first LF, CRLF or CR, and the text after it.
pub fn first_line<'t>(vm: &Vm, text: &'t [u8]) -> Result<(&'t [u8], &'t [u8])> {
    for (index, piece) in text.chunks(PIECE).enumerate() {
        let found = memchr::memchr2(b'\n', b'\r', piece);
        vm.heap.meter.charge_bytes(found.unwrap_or(piece.len()))?;
        if let Some(offset) = found {
            let (line, rest) = text.split_at(index * PIECE + offset);
            return Ok((line, rest.strip_prefix(b"\r\n").unwrap_or(&rest[1..])));
        }
    }
    Ok((text, &[]))
}

fn join(vm: &Vm, arguments: Arguments) -> Result<Value> {
    let items = arguments.iterable(0)?;
    let separator = if arguments.len() > 1 { arguments.string(1)? } else { &[] };
    let (mut text, mut before) = (Text::new(&vm.heap)?, &[][..]);
    vm.for_each(items, |item| {
        text.push(std::mem::replace(&mut before, separator))?;
        vm.append_text(&mut text, &item)
    })?;
    text.finish()
}

fn replace(vm: &Vm, arguments: Arguments) -> Result<Value> {
    let (mut original, old, new) = (arguments.string(0)?, arguments.string(1)?, arguments.string(2)?);
    let mut text = Text::with_capacity(&vm.heap, original.len())?;
    let mut append = |part: &[u8], is_followed| {
        text.push(part).and_then(|()| text.push(if is_followed { new } else { &[] }))
    };
    if old.is_empty() {
        // The empty string stands around every character.
        append(&[], true)?;
        while let Some(character) = original.split_off(..character_length(original)) {
            vm.heap.meter.step()?;
            append(character, true)?;
        }
    } else {
        for_each_part(vm, original, old, usize::MAX, &mut append)?;
    }
    text.finish()
}

fn change_case(vm: &Vm, mut original: &[u8], convert: fn(&str) -> String) -> Result<Value> {
    let mut text = Text::with_capacity(&vm.heap, original.len())?;
    while !original.is_empty() {
        let continuation =
            original.iter().skip(PIECE).take(3).take_while(|&&byte| byte & 0xC0 == 0x80).count();
        let (piece, rest) = original.split_at(original.len().min(PIECE + continuation));
        vm.heap.meter.charge_bytes(piece.len())?;
        for chunk in piece.utf8_chunks() {
            text.push_str(&convert(chunk.valid()))?;
            text.push(chunk.invalid())?;
        }
        original = rest;
    }
    text.finish()
}

fn has_affix(vm: &Vm, arguments: Arguments, test: fn(&[u8], &[u8]) -> bool) -> Result<Value> {
    let (text, affix) = (arguments.string(0)?, arguments.string(1)?);
    vm.heap.meter.charge_bytes(affix.len())?;
    Ok(test(text, affix).into())
}
