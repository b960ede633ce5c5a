//! Raising errors, and deferred calls.

use crate::bytecode::Flags;
use crate::value::{Error, List, Result};
use crate::vm::Vm;
use crate::vm::frames::{PendingError, Return};
use crate::vm::interpreter::cursor::Cursor;
use crate::vm::interpreter::window::Window;
use crate::vm::objects::Bound;

pub unsafe fn raise(at: Cursor, _: &Vm) -> Result<Cursor> {
    Err(Error::raised(at.operand_b()))
}

pub unsafe fn resume(at: Cursor, _: &Vm) -> Result<Cursor> {
    let pending = at.operand_b();
    match pending.as_boxed().and_then(|pending: &PendingError| pending.error.take()) {
        Some(error) => Err(error),
        None => Ok(at.next()),
    }
}

pub unsafe fn defer(at: Cursor, vm: &Vm) -> Result<Cursor> {
    let window = Window::of(at, at.has(Flags::VARIANT));
    let (callee, arguments) = (at.get(window.callee), window.arguments(at));
    let call = if arguments.is_empty() { callee.clone() } else { Bound::partial(vm, callee, arguments)? };
    window.clear(at);
    if let Some(calls) = at.get(at.a()).as_list() {
        calls.push(call)?;
        calls.push(at.offset().unwrap_or_default().into())?;
    }
    Ok(at.next())
}

pub unsafe fn run_deferred(at: Cursor, vm: &Vm) -> Result<Cursor> {
    let pop = || at.peek_b().as_list().and_then(List::pop_plain);
    let (Some(origin), Some(call)) = (pop(), pop()) else { return Ok(at.target()) };
    // `Frame::position` finds it there for as long as the call runs.
    at.write(at.a(), origin);
    Ok(at.follow(vm, vm.begin(&call, &[], 0, Return::DISCARD)?, Return::DISCARD))
}
