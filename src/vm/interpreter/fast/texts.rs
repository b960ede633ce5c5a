//! Slicing short strings, and adding numbers to them.

use std::ops::Range;

use super::operands::No;
use crate::value::{NumberText, Result, Str, Value, whole};
use crate::vm::Vm;
use crate::vm::interpreter::cursor::Cursor;
use crate::vm::interpreter::dispatch::Flow;
use crate::vm::interpreter::slow;

/// A bound of a slice as an offset, if it is whole or left out.
#[inline(always)]
fn offset(bound: &Value, omitted: usize, length: usize) -> Option<usize> {
    match whole(bound.as_float()) {
        Some(number @ 0..) => Some(length.min(number as usize)),
        Some(number) => Some(length.saturating_sub(number.unsigned_abs() as usize)),
        None => bound.is_null().then_some(omitted),
    }
}

/// The bytes that `text[start:end]` has, for such bounds.
#[inline(always)]
pub fn range_in(text: &Str, start: &Value, end: &Value) -> Option<Range<usize>> {
    let start = offset(start, 0, text.len())?;
    Some(start..offset(end, text.len(), text.len())?.max(start))
}

pub unsafe fn slice(at: Cursor, vm: &Vm, _: f64) -> Flow {
    if let Some(text) = at.get(at.b()).as_str()
        && let Some(range) = range_in(text, at.get(at.b() + 1), at.get(at.b() + 2))
        && let Some(part) = text.try_part(&vm.heap, range)
    {
        return at.put::<No>(vm, part, at.release(&vm.heap, at.b(), 1));
    }
    at.directly(vm, |at, vm| slow::containers::slice(at, vm))
}

/// `text + number`, for operands that are known to be those.
#[inline(always)]
pub unsafe fn add_number(at: Cursor, vm: &Vm) -> Result<Cursor> {
    let (left, digits) = (at.operand_b(), NumberText::new(at.peek_c().as_float()));
    let joined = left.as_str().map_or(Ok(Value::NULL), |text| text.concat(&vm.heap, digits.bytes()))?;
    Ok(at.give(vm, joined))
}
