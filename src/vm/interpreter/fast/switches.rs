//! The usual calls that pass control between tasks. Each moves its values out of the window.

use super::callees::Call;
use crate::bytecode::{FRAME_HEADER, Flags};
use crate::value::{Boxed, Error, Ref, Result, Value};
use crate::vm::Vm;
use crate::vm::frames::Task;
use crate::vm::interpreter::cursor::Cursor;
use crate::vm::interpreter::tasks;
use crate::vm::interpreter::window::{Window, way_of_call};

/// Null beyond the last.
#[inline(always)]
unsafe fn take_argument(at: Cursor, window: Window, index: u32) -> Value {
    if index < window.count { at.take(window.callee + FRAME_HEADER + index) } else { Value::NULL }
}

/// `suspend`, with at most one argument.
#[inline(always)]
pub unsafe fn suspend(at: Cursor, vm: &Vm, window: Window) -> Result<Cursor> {
    vm.heap.meter.step()?;
    Ok(tasks::suspend(vm, take_argument(at, window, 0), way_of_call(at.has(Flags::DISCARD))))
}

/// `resume`, with one argument or two.
#[inline(always)]
pub unsafe fn resume<Form: Call>(at: Cursor, vm: &Vm) -> Result<Cursor> {
    let window = Form::window(at);
    let task = at.get(window.callee + FRAME_HEADER).downcast::<Boxed<Task>>();
    let Some(task) = task.filter(|task| vm.is_easy_to_wake(task)).map(Ref::from_object) else {
        return Form::slow_path(at, vm);
    };
    vm.heap.meter.step()?;
    drop(take_argument(at, window, 0));
    let value = take_argument(at, window, 1);
    Ok(tasks::answer(vm, vm.wake_task(task, way_of_call(at.has(Flags::DISCARD))), value))
}

/// Ends the call of a native that has given an error, which may be a suspension.
#[inline(always)]
pub unsafe fn suspend_in_native(at: Cursor, vm: &Vm, window: Window, error: Error) -> Result<Cursor> {
    let value = vm.suspended_value(error)?;
    window.clear(at);
    Ok(tasks::suspend(vm, value, way_of_call(at.has(Flags::DISCARD))))
}
