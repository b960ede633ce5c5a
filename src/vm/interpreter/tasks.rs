//! Where the interpreter goes on when a task is resumed, suspended or paused.
#![allow(unsafe_op_in_unsafe_fn)]

use super::cursor::Cursor;
use crate::bytecode::Effects;
use crate::value::Value;
use crate::vm::Vm;
use crate::vm::frames::{Landing, Return, Switch};

/// Does the switch that the running frame's call has asked for. Nothing may refer to that frame's registers.
#[inline(never)]
pub unsafe fn switch(vm: &Vm, switch: Switch, way: Return) -> Cursor {
    match vm.switch(switch, way) {
        Landing::At(start) => Cursor(start),
        Landing::Returned(caller, way, result) => Cursor(caller).receive(vm, way, result),
        Landing::Failed => Cursor(vm.stack.running()).exit(),
        Landing::Paused(frame) => {
            Cursor(frame).recall_latest(vm);
            Cursor(frame)
        }
    }
}

/// Gives the running frame the result of its call. The way is at most `Return::DISCARD`.
#[inline(always)]
pub unsafe fn answer(vm: &Vm, way: Return, result: Value) -> Cursor {
    let caller = Cursor(vm.stack.running());
    if way.is_empty() { caller.give(vm, result) } else { caller.next() }
}

/// `switch` for a `Switch::Suspend`, in fewer steps.
#[inline(always)]
pub unsafe fn suspend(vm: &Vm, value: Value, way: Return) -> Cursor {
    if !vm.may_suspend() {
        return switch(vm, Switch::Suspend(value), way);
    }
    match vm.suspend_task(way) {
        Return::TO_RUST => {
            // No other outcome is waiting, so there is none to drop.
            std::mem::forget(vm.outcome.replace(Ok(value)));
            Cursor(vm.stack.running()).exit()
        }
        way if Return::DISCARD.contains(way) => answer(vm, way, value),
        way => Cursor(vm.stack.running()).receive(vm, way, value),
    }
}

/// Pauses before `next` if the budget is used up, and the place is fit for it. `at` has just run, and has not failed.
///
/// A paused task may be closed or given an error, so it must stand where that is as if a step had failed. Otherwise it
/// could be between a `try` and its `finally`, which would never run. That leaves the start of a function, the start
/// of a loop's round, and the end of a call.
#[cold]
pub unsafe fn pause_if_due(at: Cursor, next: Cursor, vm: &Vm) -> Cursor {
    if next.is_exit() || !vm.must_pause() {
        return next;
    }
    // Only addresses of `at` are used, as it may have ended. If it has not, it is still a point of this frame.
    let was_at = Some(at).filter(|at| at.base == next.base).and_then(|at| next.at_point(at.point).offset());
    let blamed = match (was_at, next.offset()) {
        (_, None | Some(0)) => next,
        (Some(before), Some(now)) if now <= before => next,
        (Some(before), _) if next.code().prototype().code[before].op.may(Effects::CALLS) => at,
        _ => {
            vm.heap.meter.put_off_pause();
            return next;
        }
    };
    vm.pause(next.0, blamed.0);
    Cursor(vm.stack.running()).exit()
}
