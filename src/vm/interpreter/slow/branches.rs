//! Jumps. A backward one is a step.

use crate::bytecode::Flags;
use crate::value::Result;
use crate::vm::Vm;
use crate::vm::interpreter::cursor::Cursor;

pub unsafe fn jump(at: Cursor, vm: &Vm) -> Result<Cursor> {
    vm.heap.meter.charge(at.jumps_backward().into())?;
    Ok(at.target())
}

/// Ends a conditional jump with the truth of its condition.
pub unsafe fn decide(at: Cursor, vm: &Vm, truth: bool) -> Result<Cursor> {
    if truth == at.has(Flags::SENSE) { jump(at, vm) } else { Ok(at.next()) }
}

pub unsafe fn jump_if(at: Cursor, vm: &Vm) -> Result<Cursor> {
    decide(at, vm, at.operand_b().is_truthy())
}

pub unsafe fn jump_if_given(at: Cursor, _: &Vm) -> Result<Cursor> {
    Ok(if at.get(at.b()).is_unset() { at.next() } else { at.target() })
}
