//! Functions that look at a string a character at a time.

use crate::value::{Result, Str, Value, character_length};
use crate::vm::{Arguments, Builtin, Vm};

pub static BUILTINS: &[Builtin] = &[
    Builtin::new("strip", "text, characters?", |vm, arguments| strip(vm, arguments, true, true)),
    Builtin::new("lstrip", "text, characters?", |vm, arguments| strip(vm, arguments, true, false)),
    Builtin::new("rstrip", "text, characters?", |vm, arguments| strip(vm, arguments, false, true)),
    Builtin::new("is_digit", "text", |vm, arguments| is_made_of(vm, arguments, |one| one.is_ascii_digit())),
    Builtin::new("is_alpha", "text", |vm, arguments| is_made_of(vm, arguments, char::is_alphabetic)),
    Builtin::new("is_space", "text", |vm, arguments| is_made_of(vm, arguments, char::is_whitespace)),
];

/// What `strip` and `split` take for white space.
pub fn is_ascii_space(byte: &u8) -> bool {
    matches!(byte, b' ' | b'\t'..=b'\r')
}

fn characters(mut text: &[u8]) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || text.split_off(..character_length(text)))
}

fn characters_from_the_end(mut text: &[u8]) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || {
        let start = (2..=4).filter_map(|length| text.len().checked_sub(length)).find(|&start| {
            !text[text.len() - 1].is_ascii() && start + character_length(&text[start..]) == text.len()
        });
        text.split_off(start.or(text.len().checked_sub(1))?..)
    })
}

/// How many bytes the characters take that pass the test, up to the first that does not.
fn run_of<'t>(
    vm: &Vm,
    characters: impl Iterator<Item = &'t [u8]>,
    test: impl Fn(&[u8]) -> Result<bool>,
) -> Result<usize> {
    let mut length = 0;
    for (index, character) in characters.enumerate() {
        if !test(character)? {
            break;
        }
        if index % 64 == 63 {
            vm.heap.meter.step()?;
        }
        length += character.len();
    }
    Ok(length)
}

#[inline(always)]
fn strip(vm: &Vm, arguments: Arguments, at_start: bool, at_end: bool) -> Result<Value> {
    let (mut text, chosen) =
        (arguments.string(0)?, arguments.given(1).map(|_| arguments.string(1)).transpose()?);
    let goes = |character: &[u8]| match chosen {
        Some(chosen) => Ok(run_of(vm, characters(chosen), |other| Ok(other != character))? < chosen.len()),
        None => Ok(is_ascii_space(&character[0])),
    };
    if at_start {
        text = &text[run_of(vm, characters(text), goes)?..];
    }
    if at_end {
        text = &text[..text.len() - run_of(vm, characters_from_the_end(text), goes)?];
    }
    Str::create(&vm.heap, text)
}

fn is_made_of(vm: &Vm, arguments: Arguments, test: impl Fn(char) -> bool) -> Result<Value> {
    let text = arguments.string(0)?;
    let passes = |character: &[u8]| Ok(str::from_utf8(character).is_ok_and(|valid| valid.chars().all(&test)));
    Ok((!text.is_empty() && run_of(vm, characters(text), passes)? == text.len()).into())
}
