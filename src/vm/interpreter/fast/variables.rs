//! Registers, globals, cells and captures.

use super::operands::{Flag, No, Source};
use crate::value::Value;
use crate::vm::Vm;
use crate::vm::interpreter::cursor::Cursor;
use crate::vm::interpreter::dispatch::Flow;
use crate::vm::interpreter::slow;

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
        return at.slowly(vm, |at, vm| slow::variables::get_global(at, vm));
    }
    at.put::<Fresh>(vm, value.clone(), false)
}

pub unsafe fn set_global<From: Source>(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    if at.global().has_listeners() {
        return at.slowly(vm, |at, vm| slow::variables::set_global(at, vm));
    }
    // SAFETY: a global always holds a value.
    let old = unsafe { at.global().slot().replace(From::fetch(at, at.b(), latest)) };
    at.next().proceed(vm, latest, old.release_later(&vm.heap))
}

/// The content of the cell in a register, or of the captured one.
#[inline(always)]
unsafe fn cell_slot<Captured: Flag>(at: Cursor, register: u32) -> *mut Value {
    if Captured::IS_SET { at.captured_cell() } else { at.cell(register) }.slot()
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
    at.put::<Fresh>(vm, at.capture().clone(), false)
}

pub unsafe fn current_function(at: Cursor, vm: &Vm, _: f64) -> Flow {
    at.put::<No>(vm, at.function().clone(), false)
}
