//! Looking for an item or a substring.

use super::lists::SEQUENCE;
use crate::value::{Result, Value, View, character_length};
use crate::vm::{Arguments, Builtin, Vm};

pub static BUILTINS: &[Builtin] = &[
    Builtin::new("find", "sequence, item, start?", find),
    Builtin::new("rfind", "sequence, item", find_last),
    Builtin::new("count", "sequence, item", count),
];

/// `None` for a list or a tuple.
fn text_and_part<'v>(arguments: Arguments<'v>) -> Result<Option<(&'v [u8], &'v [u8])>> {
    match arguments.value(0).view() {
        View::Str(text) => Ok(Some((text.bytes(), arguments.string(1)?))),
        View::List(_) | View::Tuple(_) => Ok(None),
        _ => Err(arguments.wrong(0, SEQUENCE)),
    }
}

/// An optional argument that says where to start. As in a slice, a negative one counts from the end.
pub fn start_offset(arguments: Arguments, index: usize, length: usize) -> Result<usize> {
    let start = arguments.given(index).map_or(Ok(0.0), |_| arguments.number(index))?;
    Ok(if start <= -1.0 { length.saturating_sub(-start as usize) } else { start as usize })
}

fn index_or_minus_one(index: Option<usize>) -> Value {
    index.map_or((-1.0).into(), Value::from)
}

fn find(vm: &Vm, arguments: Arguments) -> Result<Value> {
    Ok(index_or_minus_one(match text_and_part(arguments)? {
        Some((text, part)) => {
            let start = start_offset(arguments, 2, text.len())?;
            let offset = text.get(start..).map_or(Ok(None), |rest| vm.find_bytes(rest, part))?;
            offset.map(|offset| start + offset)
        }
        None => {
            let start = start_offset(arguments, 2, vm.size(&arguments[0])?)?;
            vm.find_item(&arguments[0], &arguments[1], start..usize::MAX)?
        }
    }))
}

fn find_last(vm: &Vm, arguments: Arguments) -> Result<Value> {
    Ok(index_or_minus_one(match text_and_part(arguments)? {
        Some((text, part)) => vm.find_last_bytes(text, part)?,
        None => vm.find_item(&arguments[0], &arguments[1], (0..vm.size(&arguments[0])?).rev())?,
    }))
}

fn count(vm: &Vm, arguments: Arguments) -> Result<Value> {
    let (mut total, mut start) = (0, 0);
    let Some((mut text, part)) = text_and_part(arguments)? else {
        while let Some(index) = vm.find_item(&arguments[0], &arguments[1], start..usize::MAX)? {
            (total, start) = (total + 1, index + 1);
        }
        return Ok(total.into());
    };
    while let Some(offset) = vm.find_bytes(text, part)? {
        vm.heap.meter.step()?;
        total += 1usize;
        // The empty string stands around every character.
        let length = if part.is_empty() { character_length(text) } else { part.len() };
        let Some(rest) = text.get(offset + length..) else { break };
        text = rest;
    }
    Ok(total.into())
}
