//! Registers, globals, cells and closures.

use crate::bytecode::Capture;
use crate::value::{Boxed, Closure, Result, SharedCell, Value};
use crate::vm::Vm;
use crate::vm::interpreter::cursor::Cursor;
use crate::vm::objects::Code;

pub unsafe fn copy(at: Cursor, vm: &Vm) -> Result<Cursor> {
    Ok(at.give(vm, at.operand_b()))
}

pub unsafe fn clear(at: Cursor, _: &Vm) -> Result<Cursor> {
    for register in at.a()..at.a() + at.c() {
        drop(at.replace(register, Value::NULL));
    }
    Ok(at.next())
}

/// The value of the instruction's global.
pub unsafe fn global_value(at: Cursor, vm: &Vm) -> Result<Value> {
    at.global().get().ok_or_else(|| vm.undefined(at.global(), &at.code().unit, at.position()))
}

pub unsafe fn get_global(at: Cursor, vm: &Vm) -> Result<Cursor> {
    Ok(at.give(vm, global_value(at, vm)?))
}

pub unsafe fn set_global(at: Cursor, vm: &Vm) -> Result<Cursor> {
    vm.set_global(at.global(), at.operand_b())?;
    Ok(at.next())
}

pub unsafe fn new_cell(at: Cursor, vm: &Vm) -> Result<Cursor> {
    Ok(at.give(vm, SharedCell::create(&vm.heap, at.take(at.a()))?.into()))
}

pub unsafe fn get_cell(at: Cursor, vm: &Vm) -> Result<Cursor> {
    Ok(at.give(vm, at.cell(at.b()).get()))
}

pub unsafe fn set_cell(at: Cursor, _: &Vm) -> Result<Cursor> {
    at.cell(at.a()).set(at.operand_b());
    Ok(at.next())
}

pub unsafe fn get_capture(at: Cursor, vm: &Vm) -> Result<Cursor> {
    Ok(at.give(vm, at.capture().clone()))
}

pub unsafe fn get_captured_cell(at: Cursor, vm: &Vm) -> Result<Cursor> {
    Ok(at.give(vm, at.captured_cell().get()))
}

pub unsafe fn set_captured_cell(at: Cursor, _: &Vm) -> Result<Cursor> {
    at.captured_cell().set(at.operand_b());
    Ok(at.next())
}

pub unsafe fn current_function(at: Cursor, vm: &Vm) -> Result<Cursor> {
    Ok(at.give(vm, at.function().clone()))
}

pub unsafe fn closure(at: Cursor, vm: &Vm) -> Result<Cursor> {
    // SAFETY: the linker gives this instruction the child's code as its constant.
    let code = unsafe { at.constant().downcast_unchecked::<Boxed<Code>>() };
    let captures = code.prototype().captures.iter().map(|capture| match *capture {
        Capture::Register(register) => at.get(register).clone(),
        // SAFETY: the compiler has given the running function that capture.
        Capture::Outer(index) => unsafe { at.closure().capture(index) }.clone(),
        Capture::Function => at.function().clone(),
    });
    // SAFETY: the entry and the captures are this code's.
    let closure = unsafe { Closure::create(&vm.heap, at.constant(), code.entry.get(), captures) }?;
    Ok(at.give(vm, closure.into()))
}
