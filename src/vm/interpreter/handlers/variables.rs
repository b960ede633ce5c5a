//! Registers, globals, cells and closures.

use super::operands::{Flag, No, Source};
use crate::bytecode::Capture;
use crate::value::{Boxed, Closure, SharedCell, Value};
use crate::vm::Vm;
use crate::vm::interpreter::cursor::Cursor;
use crate::vm::interpreter::dispatch::Flow;
use crate::vm::objects::Code;

pub unsafe fn copy<From: Source, Fresh: Flag>(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    at.put::<Fresh>(vm, From::fetch(at, at.b(), latest), false)
}

pub unsafe fn clear(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    let (first, mut died) = (at.a(), false);
    for register in first..first + at.c() {
        died |= at.replace(register, Value::NULL).release_later(&vm.heap);
    }
    at.next().proceed(vm, latest, died)
}

pub unsafe fn get_global<Fresh: Flag>(at: Cursor, vm: &Vm, _: f64) -> Flow {
    // SAFETY: a global always holds a value.
    let value = unsafe { &*at.global().slot() };
    if value.is_unset() {
        return undefined(at, vm);
    }
    at.put::<Fresh>(vm, value.clone(), false)
}

#[inline(always)]
pub unsafe fn undefined(at: Cursor, vm: &Vm) -> Flow {
    at.slowly(vm, |at, vm| Err(vm.undefined(at.global(), &at.code().unit, at.position())))
}

pub unsafe fn set_global<From: Source>(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    if at.global().is_watched.get() {
        return at.slowly(vm, |at, vm| vm.set_global(at.global(), at.operand_b()).map(|()| at.next()));
    }
    // SAFETY: a global always holds a value.
    let old = unsafe { at.global().slot().replace(From::fetch(at, at.b(), latest)) };
    at.next().proceed(vm, latest, old.release_later(&vm.heap))
}

pub unsafe fn new_cell(at: Cursor, vm: &Vm, _: f64) -> Flow {
    at.slowly(vm, |at, vm| Ok(at.give(vm, SharedCell::create(&vm.heap, at.take(at.a()))?.into())))
}

/// The content of the cell in a register, or of the captured one.
#[inline(always)]
pub unsafe fn cell_slot<Captured: Flag>(at: Cursor, register: u32) -> *mut Value {
    // SAFETY: the compiler has given the function that capture, and has put a cell in either place.
    unsafe {
        let cell = if Captured::IS_SET { at.closure().capture(at.c()) } else { at.get(register) };
        cell.downcast_unchecked::<SharedCell>().slot()
    }
}

pub unsafe fn get_cell<Captured: Flag, Fresh: Flag>(at: Cursor, vm: &Vm, _: f64) -> Flow {
    // SAFETY: a cell always holds a value.
    at.put::<Fresh>(vm, unsafe { (*cell_slot::<Captured>(at, at.b())).clone() }, false)
}

pub unsafe fn set_cell<Captured: Flag, From: Source>(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    // SAFETY: a cell always holds a value.
    let old = unsafe { cell_slot::<Captured>(at, at.a()).replace(From::fetch(at, at.b(), latest)) };
    at.next().proceed(vm, latest, old.release_later(&vm.heap))
}

pub unsafe fn get_capture<Fresh: Flag>(at: Cursor, vm: &Vm, _: f64) -> Flow {
    // SAFETY: the compiler has given the function that capture.
    at.put::<Fresh>(vm, unsafe { at.closure().capture(at.c()) }.clone(), false)
}

pub unsafe fn current_function(at: Cursor, vm: &Vm, _: f64) -> Flow {
    at.put::<No>(vm, at.function().clone(), false)
}

pub unsafe fn closure(at: Cursor, vm: &Vm, _: f64) -> Flow {
    at.slowly(vm, |at, vm| {
        // SAFETY: the linker gives this instruction the code as its constant.
        let code = unsafe { at.constant().downcast_unchecked::<Boxed<Code>>() };
        let captures = code.prototype().captures.iter().map(|capture| match *capture {
            Capture::Register(register) => at.get(register).clone(),
            // SAFETY: the compiler has given the running function that capture.
            Capture::Outer(index) => unsafe { at.closure().capture(index) }.clone(),
            Capture::Function => at.function().clone(),
        });
        Ok(at.give(vm, Closure::create(&vm.heap, at.constant(), code.entry.get(), captures)?.into()))
    })
}
