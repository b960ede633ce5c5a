//! Raising errors, and deferred calls.

use super::calls::Window;
use crate::bytecode::Flags;
use crate::value::{Error, List};
use crate::vm::Vm;
use crate::vm::frames::{PendingError, Return};
use crate::vm::interpreter::cursor::{Cursor, Flow};
use crate::vm::objects::Bound;

pub fn raise(at: Cursor, vm: &Vm, _: f64) -> Flow {
    at.slowly(vm, |at, _| Err(Error::raised(at.operand_b())))
}

pub fn resume(at: Cursor, vm: &Vm, _: f64) -> Flow {
    at.slowly(vm, |at, _| {
        at.operand_b()
            .as_boxed::<PendingError>()
            .and_then(|pending| pending.error.take())
            .map_or(Ok(at.next()), Err)
    })
}

pub fn defer(at: Cursor, vm: &Vm, _: f64) -> Flow {
    at.slowly(vm, |at, vm| {
        let window = Window::of(at, at.has(Flags::VARIANT));
        let call = Bound::partial(vm, at.get(window.callee), window.arguments(at))?;
        window.clear(at, vm);
        if let Some(calls) = at.get(at.fields().a).as_list() {
            calls.push(call)?;
            calls.push(at.code().offset_of(at.instruction).unwrap_or_default().into())?;
        }
        Ok(at.next())
    })
}

pub fn run_deferred(at: Cursor, vm: &Vm, _: f64) -> Flow {
    at.slowly(vm, |at, vm| {
        let pop = || at.peek_b().as_list().and_then(List::pop_plain);
        let (Some(origin), Some(call)) = (pop(), pop()) else { return Ok(at.jump(at.fields().c)) };
        // `Cursor::position` finds it there for as long as the call runs.
        at.write(at.fields().a, origin);
        Ok(vm.go_on(at, Return::DISCARD, vm.begin(&call, &[], 0, Return::DISCARD)?))
    })
}
