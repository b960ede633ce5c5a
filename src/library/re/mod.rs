//! The module `re`. The crates parse a pattern and compile it to a graph. That is searched from here, since the crates' own
//! searches can be neither counted nor interrupted.

mod alphabet;
mod automaton;
mod cache;
mod compiling;
mod matches;
mod pattern;
mod replacing;
mod search;
mod trail;

use self::cache::with_pattern;
use self::search::{Found, Search};
use super::BuiltinModule;
use super::finding::start_offset;
use crate::value::{List, Result, Str, Text, Value};
use crate::vm::{Arguments, Builtin, Permissions, Vm};

pub static MODULE: BuiltinModule = BuiltinModule {
    name: "re",
    permission: Permissions::empty(),
    constants: &[],
    functions: &[
        Builtin::new("re.find", "pattern, text, start?", find),
        Builtin::new("re.find_all", "pattern, text", find_all),
        Builtin::new("re.split", "pattern, text", split),
        Builtin::new("re.replace", "pattern, text, with", replacing::replace),
        Builtin::new("re.escape", "text", escape),
    ],
};

fn find(vm: &Vm, arguments: Arguments) -> Result<Value> {
    let text = arguments.string(1)?;
    let start = start_offset(arguments, 2, text.len())?;
    with_pattern(vm, arguments, |pattern, shelf| {
        let mut search = Search::new(vm, pattern, text, start);
        search.next()?.map_or(Ok(Value::NULL), |found| shelf.matches.create(vm, pattern, text, found))
    })
}

fn find_all(vm: &Vm, arguments: Arguments) -> Result<Value> {
    let text = arguments.string(1)?;
    with_pattern(vm, arguments, |pattern, shelf| {
        let (mut search, matches) = (Search::new(vm, pattern, text, 0), List::with_capacity(&vm.heap, 0)?);
        while let Some(found) = search.next()? {
            matches.push(shelf.matches.create(vm, pattern, text, found)?)?;
        }
        Ok(matches.into())
    })
}

fn split(vm: &Vm, arguments: Arguments) -> Result<Value> {
    let text = arguments.string(1)?;
    with_pattern(vm, arguments, |pattern, _| {
        let (mut search, parts, mut start) =
            (Search::new(vm, pattern, text, 0), List::with_capacity(&vm.heap, 0)?, 0);
        while let Some(Found { span, .. }) = search.next()? {
            parts.push(Str::create(&vm.heap, &text[start..span.start])?)?;
            start = span.end;
        }
        parts.push(Str::create(&vm.heap, &text[start..])?)?;
        Ok(parts.into())
    })
}

fn escape(vm: &Vm, arguments: Arguments) -> Result<Value> {
    let (mut rest, mut pattern) = (arguments.string(0)?, Text::new(&vm.heap)?);
    while let Some(piece) = rest.split_off(..rest.len().min(64)).filter(|piece| !piece.is_empty()) {
        vm.heap.meter.step()?;
        for &byte in piece {
            let is_special = regex_syntax::is_meta_character(byte.into());
            pattern.push(&[b'\\', byte][usize::from(!is_special)..])?;
        }
    }
    pattern.finish()
}
