//! Calls and returns. The callee's frame starts above the caller's, with copies of the arguments.

use super::variables::global_value;
use crate::bytecode::{FRAME_HEADER, Flags};
use crate::value::{Error, Result, Value};
use crate::vm::Vm;

use crate::vm::interpreter::cursor::Cursor;
use crate::vm::interpreter::window::{Window, ready_with_receiver, ready_without_receiver, way_of_call};

#[inline(never)]
pub unsafe fn call_window(at: Cursor, vm: &Vm, window: Window) -> Result<Cursor> {
    let way = way_of_call(at.has(Flags::DISCARD));
    let begun = vm
        .begin(at.get(window.callee), window.arguments(at), window.hidden as usize, way)
        .map_err(|error| blame_callee(at, vm, error, at.get(window.callee)))?;
    window.clear(at);
    Ok(at.follow(vm, begun, way))
}

pub unsafe fn call(at: Cursor, vm: &Vm) -> Result<Cursor> {
    call_window(at, vm, Window::of(at, false))
}

pub unsafe fn call_method(at: Cursor, vm: &Vm) -> Result<Cursor> {
    call_window(at, vm, Window::of(at, true))
}

pub unsafe fn call_global(at: Cursor, vm: &Vm) -> Result<Cursor> {
    at.write(at.b(), global_value(at, vm)?);
    call(at, vm)
}

unsafe fn call_global_on(at: Cursor, vm: &Vm, arguments: &[Value]) -> Result<Cursor> {
    let (callee, way) = (global_value(at, vm)?, way_of_call(at.has(Flags::DISCARD)));
    let begun = vm.begin(&callee, arguments, 0, way).map_err(|error| blame_callee(at, vm, error, &callee))?;
    Ok(at.follow(vm, begun, way))
}

#[cold]
unsafe fn blame_callee(at: Cursor, vm: &Vm, error: Error, callee: &Value) -> Error {
    let word = at.offset().and_then(|offset| at.code().prototype().code[offset].callee());
    vm.blame_callee(error, callee, word.map(|word| at.code().unit.program.words.name(word)))
}

pub unsafe fn call_global_on_one(at: Cursor, vm: &Vm) -> Result<Cursor> {
    call_global_on(at, vm, &[at.operand_b()])
}

pub unsafe fn call_global_on_two(at: Cursor, vm: &Vm) -> Result<Cursor> {
    call_global_on(at, vm, &[at.operand_b(), at.operand_c()])
}

pub unsafe fn find_method(at: Cursor, vm: &Vm) -> Result<Cursor> {
    ready_window(at, vm, |_| ())
}

/// Finds the method, and puts it into the window. If the answer holds for every receiver of this kind, `learn` is
/// told where the method is kept.
#[inline(always)]
pub unsafe fn ready_window(at: Cursor, vm: &Vm, learn: impl FnOnce(*mut Value)) -> Result<Cursor> {
    let (owner, name) = (at.operand_b(), at.method_site().name);
    let (method, receiver) = match at.has(Flags::VARIANT) {
        true => (vm.find_inherited(&owner, name)?, at.take(at.a() + FRAME_HEADER)),
        false => (vm.find_method(&owner, name, at.c() as usize)?, owner),
    };
    if let Some(home) = method.home {
        learn(home);
    }
    if method.takes_receiver {
        ready_with_receiver(at, method.callee, receiver);
    } else {
        ready_without_receiver(at, method.callee);
    }
    Ok(at.next())
}

pub unsafe fn return_value(at: Cursor, vm: &Vm) -> Result<Cursor> {
    Ok(at.return_with(vm, at.c(), at.operand_b()))
}
