//! Functions on strings.

use crate::value::{List, Result, Str, Text, Value, character_length};
use crate::vm::{Arguments, Builtin, Vm};

pub static BUILTINS: &[Builtin] = &[
    Builtin::new("split", "text, separator?", split),
    Builtin::new("join", "items, separator?", join),
    Builtin::new("replace", "text, old, new", replace),
    Builtin::new("upper", "text", |vm, arguments| change_case(vm, arguments.string(0)?, str::to_uppercase)),
    Builtin::new("lower", "text", |vm, arguments| change_case(vm, arguments.string(0)?, str::to_lowercase)),
    Builtin::new("strip", "text", strip),
    Builtin::new("starts_with", "text, prefix", |vm, arguments| {
        has_affix(vm, arguments, <[u8]>::starts_with)
    }),
    Builtin::new("ends_with", "text, suffix", |vm, arguments| has_affix(vm, arguments, <[u8]>::ends_with)),
];

/// How much is scanned between two looks at the limits.
const PIECE: usize = 1 << 14;

fn is_space(byte: &u8) -> bool {
    matches!(byte, b' ' | b'\t'..=b'\r')
}

/// How many bytes at the start of `text` are white space, or are not.
fn span(vm: &Vm, text: &[u8], of_spaces: bool) -> Result<usize> {
    let mut length = 0;
    for piece in text.chunks(PIECE) {
        if let Some(end) = piece.iter().position(|byte| is_space(byte) != of_spaces) {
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
    visit: &mut dyn FnMut(&[u8], bool) -> Result<()>,
) -> Result<()> {
    while let Some(end) = vm.find_bytes(text, separator)? {
        vm.heap.meter.step()?;
        visit(&text[..end], true)?;
        text = &text[end + separator.len()..];
    }
    visit(text, false)
}

fn split(vm: &Vm, arguments: Arguments) -> Result<Value> {
    let (mut text, parts) = (arguments.string(0)?, List::with_capacity(&vm.heap, 0)?);
    let add = |part: &[u8]| parts.push(Str::create(&vm.heap, part)?);
    match arguments.given(1).map(|_| arguments.string(1)).transpose()? {
        Some([]) => return Err(arguments.wrong(1, "a string that is not empty")),
        Some(separator) => for_each_part(vm, text, separator, &mut |part, _| add(part))?,
        None => loop {
            text = &text[span(vm, text, true)?..];
            let (word, rest) = text.split_at(span(vm, text, false)?);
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

fn join(vm: &Vm, arguments: Arguments) -> Result<Value> {
    let items = arguments.iterable(0)?;
    let separator = if arguments.len() > 1 { arguments.string(1)? } else { &[] };
    let (mut text, mut before) = (Text::new(&vm.heap)?, &[][..]);
    vm.for_each(items, &mut |item| {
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
        for_each_part(vm, original, old, &mut append)?;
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

fn strip(vm: &Vm, arguments: Arguments) -> Result<Value> {
    let text = arguments.string(0)?;
    let mut text = &text[span(vm, text, true)?..];
    while let Some((_, before)) = text.split_last().filter(|(last, _)| is_space(last)) {
        vm.heap.meter.charge(usize::from(before.len() % 64 == 63))?;
        text = before;
    }
    Str::create(&vm.heap, text)
}

fn has_affix(vm: &Vm, arguments: Arguments, test: fn(&[u8], &[u8]) -> bool) -> Result<Value> {
    let (text, affix) = (arguments.string(0)?, arguments.string(1)?);
    vm.heap.meter.charge_bytes(affix.len())?;
    Ok(test(text, affix).into())
}
