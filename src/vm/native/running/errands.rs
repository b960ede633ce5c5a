//! Where machine code has the interpreter run one instruction, or one call. Its frames are on the stack then, but not
//! their registers. So whatever would need those, such as an error, is kept as `Pending` until the regions have left.
#![allow(unsafe_op_in_unsafe_fn)]

use std::panic::{AssertUnwindSafe, catch_unwind};

use super::leaving::own_function;
use super::{Answer, LEFT, Pending, lend_steps, take_steps_back};
use crate::value::{Result, Value};
use crate::vm::Vm;
use crate::vm::frames::{Engine, Frame, Return};
use crate::vm::interpreter::parts::{Cursor, Path};
use crate::vm::native::policy;
use crate::vm::objects::Point;

/// An instruction that runs alone.
pub struct Errand {
    pub path: Path,
    pub point: Point,
    /// Where the region can go on too, besides the next instruction; or null.
    pub other: Point,
    /// Of its frame: how far that lies from the region's own, in slots and in calls.
    pub base: usize,
    pub depth: isize,
}

/// The low bits of an errand's answer. The others are the steps that are left.
pub enum Outcome {
    Next,
    Other,
    Left,
}

impl Outcome {
    pub const BITS: u8 = 2;
}

/// Whether the region must leave, now that other code has run.
#[inline(always)]
fn is_disturbed(vm: &Vm) -> bool {
    vm.heap.meter.has_chores() || vm.tier.regions().epoch.get() != vm.tier.runner.epoch.get()
}

/// Whether the interpreter can run a call on top of machine code. In a task it could have to wait.
#[inline(always)]
fn can_nest(vm: &Vm) -> bool {
    let marker = 0u8;
    !vm.is_in_a_task()
        && !vm.heap.meter.has_chores()
        && (&raw const marker).addr() > vm.tier.runner.stack_floor.get()
}

/// Runs a call that has been started for `caller` to its end.
unsafe fn run_call(vm: &Vm, start: Frame, caller: Frame, way: Return) -> Result<Value> {
    start.set_caller(caller, way | Return::TO_RUST);
    vm.engine.run(vm, start);
    vm.stack.set_running(caller);
    vm.take_outcome()
}

#[inline(always)]
unsafe fn run_instruction(at: Cursor, vm: &Vm, path: Path) -> Result<Cursor> {
    let flags = vm.heap.meter.interrupt.flags();
    let next = path(at, vm)?;
    if vm.heap.meter.interrupt.has_new_flags(flags) {
        at.show_surprise(at, vm);
    }
    if next.base == at.base || !can_nest(vm) {
        return Ok(next);
    }
    let way = next.caller().1;
    run_call(vm, next.0, at.0, way).map(|result| at.receive(vm, way, result))
}

/// # Safety
/// The errand is one of the running region's, and its frames and operands are on the stack.
pub unsafe extern "C" fn run_errand(
    vm: &Vm,
    errand: &Errand,
    registers: *mut Value,
    steps: i64,
    calls_left: isize,
) -> i64 {
    let (runner, at) =
        (&vm.tier.runner, Cursor(Frame { point: errand.point, base: registers.add(errand.base) }));
    take_steps_back(vm, steps);
    vm.stack.depth_left.set(calls_left - errand.depth);
    vm.stack.set_running(at.0);
    let outer = runner.alone.replace(Some(at.base));
    let ending = catch_unwind(AssertUnwindSafe(|| run_instruction(at, vm, errand.path)));
    runner.alone.set(outer);
    let goes_on = |outcome: Outcome| lend_steps(vm) << Outcome::BITS | outcome as i64;
    let is_here = |next: Cursor, point: Point| (next.base, next.point) == (at.base, point);
    match ending {
        Ok(Ok(next)) if is_here(next, at.point) || next.is_exit() => {}
        Ok(Ok(next)) if is_here(next, errand.other) && !is_disturbed(vm) => return goes_on(Outcome::Other),
        Ok(Ok(next)) if is_here(next, at.next().point) && !is_disturbed(vm) => return goes_on(Outcome::Next),
        Ok(Ok(next)) => runner.pending.set(Some(Pending::GoesOn(next))),
        Ok(Err(error)) => runner.pending.set(Some(Pending::Failed(error))),
        Err(panic) => runner.pending.set(Some(Pending::Panicked(panic))),
    }
    vm.stack.set_running(at.0);
    Outcome::Left as i64
}

/// Stands in for the machine code of a function that has none.
///
/// # Safety
/// A region has started the frame with these registers.
#[cfg(target_arch = "x86_64")]
pub unsafe extern "sysv64" fn call_interpreter(
    registers: *mut Value,
    steps: i64,
    calls_left: isize,
    vm: &Vm,
) -> Answer {
    interpret(registers, steps, calls_left, vm)
}

/// # Safety
/// As above.
#[cfg(not(target_arch = "x86_64"))]
pub unsafe extern "C" fn call_interpreter(
    registers: *mut Value,
    steps: i64,
    calls_left: isize,
    vm: &Vm,
) -> Answer {
    interpret(registers, steps, calls_left, vm)
}

#[inline(always)]
unsafe fn interpret(base: *mut Value, steps: i64, calls_left: isize, vm: &Vm) -> Answer {
    let frame = Frame { point: Frame { base, ..Frame::OUTSIDE }.closure().entry.get().point, base };
    take_steps_back(vm, steps);
    vm.stack.depth_left.set(calls_left);
    vm.stack.set_running(frame);
    if !can_nest(vm) {
        return Answer { result: LEFT, steps_left: 0 };
    }
    // The interpreter ends a frame whole, but the region expects to release the function and the new instance itself.
    let regions_own = (!own_function(frame)).then(|| frame.function().clone());
    let (caller, way) = frame.caller();
    let run = || {
        // A function that takes no step ends no slice, so nothing else would find it hot.
        policy::note_crossing(vm, Cursor(frame));
        run_call(vm, frame, caller, Return::empty())
    };
    let pending = match catch_unwind(AssertUnwindSafe(run)) {
        Ok(Ok(result)) if !is_disturbed(vm) => {
            std::mem::forget(regions_own);
            return Answer { result: result.into_bits(), steps_left: lend_steps(vm) };
        }
        Ok(Ok(result)) => Pending::Returned(frame, way, result),
        Ok(Err(error)) => Pending::Failed(error),
        Err(panic) => Pending::Panicked(panic),
    };
    vm.stack.set_running(caller);
    vm.tier.runner.pending.set(Some(pending));
    Answer { result: LEFT, steps_left: 0 }
}
