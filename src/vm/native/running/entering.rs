//! The tap that takes the interpreter through a door, and where the interpreter goes on afterwards.
#![allow(unsafe_op_in_unsafe_fn)]

use std::ptr::fn_addr_eq;

use super::leaving::own_function;
use super::{Answer, Cause, LEFT, Pending, Region, lend_steps, take_steps_back};
use crate::platform;
use crate::value::{Result, Value};
use crate::vm::Vm;
use crate::vm::frames::{Begun, Return};
use crate::vm::interpreter::parts::{Cursor, Flow, Handler, return_computed};
use crate::vm::native::feedback::Profile;
use crate::vm::native::policy;

#[cfg(target_arch = "x86_64")]
type MachineCode = unsafe extern "sysv64" fn(*mut Value, i64, isize, &Vm) -> Answer;
#[cfg(not(target_arch = "x86_64"))]
type MachineCode = unsafe extern "C" fn(*mut Value, i64, isize, &Vm) -> Answer;

/// The region has not been entered. No value has these bits.
const REFUSED: u64 = LEFT + 1;
/// How much of the native stack machine code may take; of one that the system does not know, such as a fiber's.
const MOST_STACK: usize = 256 << 10;
const MOST_UNKNOWN_STACK: usize = 8 << 10;

/// A function may have several addresses. This is the one by which the tap is known.
pub static ENTER: Handler = enter;

unsafe fn enter(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    match run_region(at, vm) {
        REFUSED => behind_door(at)(at, vm, latest),
        LEFT => go_on(vm),
        result => return_computed(at, vm, result),
    }
}

/// For an instruction that is tapped.
#[inline(always)]
unsafe fn profile_at<'p>(at: Cursor) -> (&'p Profile, usize) {
    let profile = Profile::of(at.code()).unwrap_unchecked();
    (profile, profile.offset_of(at.point))
}

#[inline(never)]
unsafe fn behind_door(at: Cursor) -> Handler {
    let (profile, offset) = profile_at(at);
    profile.handler_behind_door(offset)
}

/// A nested entry keeps the floor of the one around it, unless it is on another stack.
#[inline(always)]
fn stack_floor(outer: usize) -> usize {
    let marker = 0u8;
    let here = (&raw const marker).addr();
    if outer != 0 && here.abs_diff(outer) <= MOST_STACK {
        return outer;
    }
    here - platform::stack_beneath(here).map_or(MOST_UNKNOWN_STACK, |room| (room / 4).min(MOST_STACK))
}

#[inline(never)]
unsafe fn run_region(at: Cursor, vm: &Vm) -> u64 {
    let (runner, meter, (profile, offset)) = (&vm.tier.runner, &vm.heap.meter, profile_at(at));
    let steps = lend_steps(vm);
    if runner.passed_door.take() == Some(at.point) || steps < 0 || meter.has_chores() {
        return REFUSED;
    }
    // SAFETY: the tap is there only while its door has a region, which is not freed while any is running.
    let region: &Region = unsafe {
        let door = profile.sites.get_unchecked(offset).door.unwrap_unchecked();
        &*profile.doors.get_unchecked(usize::from(door)).region.get().unwrap_unchecked()
    };
    let (regions, calls_left, steps_before) =
        (vm.tier.regions(), vm.stack.depth_left.get(), meter.machine_steps.get());
    let outer_floor = runner.stack_floor.replace(stack_floor(runner.stack_floor.get()));
    let outer_epoch = runner.epoch.replace(regions.epoch.get());
    regions.running.set(regions.running.get() + 1);
    // SAFETY: it is a region's code, and the frame is at that region's door.
    let answer = unsafe {
        std::mem::transmute::<usize, MachineCode>(region.address())(at.base, steps, calls_left, vm)
    };
    runner.stack_floor.set(outer_floor);
    runner.epoch.set(outer_epoch);

    if answer.result == LEFT {
        after_leaving(at, vm, region, meter.machine_steps.get().wrapping_sub(steps_before));
    } else {
        take_steps_back(vm, answer.steps_left);
        vm.stack.depth_left.set(calls_left);
        policy::note_return(vm, region, meter.machine_steps.get().wrapping_sub(steps_before));
    }
    // The code around a region that is entered often may end no slice of its own, and so would never be sampled.
    policy::note_crossing(vm, at);
    regions.running.set(regions.running.get() - 1);
    regions.free_discarded();
    answer.result
}

#[inline(never)]
unsafe fn after_leaving(entry: Cursor, vm: &Vm, entered: &Region, steps_taken: u64) {
    let inner_frames = vm.stack.running().and_callers().take_while(|frame| frame.base != entry.base);
    let lent = inner_frames.filter(|&frame| own_function(frame)).count();
    let (region, exit) = vm.tier.runner.culprit.take().expect("a region is left through an exit");
    // SAFETY: no region is freed while this entry counts as running.
    let region = unsafe { &*region };
    let exit = &region.plan.exits[exit as usize];
    if !exit.is_doubted.replace(false) {
        vm.tier.runner.needs_room.set(exit.cause == Cause::Room);
        let gain = region.plan.resumptions[exit.resumption as usize].gain;
        policy::note_leaving(vm, entered, steps_taken, gain, lent);
        policy::note_exit(vm, region, exit);
    }
}

/// The running frame is the innermost one that the regions have left.
#[inline(never)]
unsafe fn go_on(vm: &Vm) -> Flow {
    if vm.tier.runner.needs_room.take() {
        vm.widen_stack();
    }
    let (runner, at) = (&vm.tier.runner, Cursor(vm.stack.running()));
    let next = match runner.pending.take() {
        Some(pending) => at.attempt(vm, |at, vm| complete(at, vm, pending)),
        None => {
            if vm.heap.has_dying() {
                vm.heap.free_dying();
            }
            at.run_finalizers(vm);
            runner.passed_door.set(fn_addr_eq(at.linked().handler.get(), ENTER).then_some(at.point));
            at.recall_latest(vm);
            at
        }
    };
    vm.stack.set_running(next.0);
    Flow::Continue
}

unsafe fn complete(at: Cursor, vm: &Vm, pending: Pending) -> Result<Cursor> {
    match pending {
        Pending::GoesOn(next) => Ok(next),
        Pending::Failed(error) => Err(error),
        Pending::Switches(switch, way) => Ok(at.follow(vm, Begun::Switches(switch), way)),
        Pending::Returned(frame, way, result) => Ok(at.receive(
            vm,
            way,
            if way.contains(Return::INSTANCE) { frame.take_companion() } else { result },
        )),
        Pending::Panicked(panic) => std::panic::resume_unwind(panic),
    }
}
