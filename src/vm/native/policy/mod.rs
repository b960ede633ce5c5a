//! What to compile, and when.

mod credit;
mod payoff;

use std::rc::Rc;
use std::time::Duration;

pub use self::credit::Credit;
pub use self::payoff::{learn_from, note_exit, note_leaving, note_return, pays_to_enter};
use crate::vm::Vm;
use crate::vm::frames::{Frame, Return};
use crate::vm::host::JitMode;
use crate::vm::interpreter::parts::Cursor;
use crate::vm::native::compiling::compile;
use crate::vm::native::feedback::Profile;
use crate::vm::objects::Code;

/// Nothing is observed before scripts have run this long.
const WARMING_UP: Duration = Duration::from_millis(24);

/// In microseconds.
const TIME_PER_SAMPLE: f32 = 15.0;

/// By this many samples the rarer paths have been seen too.
const LEAST_HEAT: u32 = 24;
const FIRST_LOOK_AGAIN: u32 = 8;
/// A door that has been passed this often is worth compiling together with the code behind it.
const BUSY: u16 = 12;
const FRAMES_SAMPLED: usize = 6;
const MOST_EAGER_VERSIONS: u8 = 8;

fn is_eager(vm: &Vm) -> bool {
    vm.jit_mode().contains(JitMode::EAGER)
}

/// # Safety
/// The frame is live.
pub unsafe fn sample(vm: &Vm, at: Cursor) {
    let credit = &vm.tier.credit;
    credit.earn(vm);

    if credit.time_run.get() < WARMING_UP || is_eager(vm) {
        return;
    }
    // SAFETY: the caller's promise.
    if let Some((profile, door)) = unsafe { door_to_heat(vm, at) } {
        let heat = &profile.doors[door].heat;
        heat.set(heat.get().saturating_add(1));
        if heat.get() >= FIRST_LOOK_AGAIN && heat.get().is_power_of_two() {
            // SAFETY: the caller's promise.
            unsafe { look_again(at) };
        }
        if heat.get() >= LEAST_HEAT && profile.doors[door].runs.get() > 0 {
            credit.spend(vm, &profile, door, heat.get() as f32 * TIME_PER_SAMPLE);
        }
    }
}

/// Observes the running functions for a little longer. A program has phases, and a region that knew only the first
/// would be compiled again for each new type.
///
/// # Safety
/// The frame is live.
unsafe fn look_again(at: Cursor) {
    // SAFETY: the caller's promise.
    for frame in unsafe { sampled_frames(at) } {
        // SAFETY: a frame's callers outlive it.
        Profile::of(unsafe { frame.code() }).inspect(|profile| profile.watch(0..profile.sites.len(), 4));
    }
}

/// The innermost frames, as far as scripts have called them.
///
/// # Safety
/// The frame is live for as long as they are in use.
unsafe fn sampled_frames(at: Cursor) -> impl Iterator<Item = Frame> {
    let mut has_ended = false;
    // SAFETY: the caller's promise, and a frame's callers outlive it.
    unsafe {
        at.and_callers().take(FRAMES_SAMPLED).take_while(move |frame| {
            !std::mem::replace(&mut has_ended, frame.caller().1.contains(Return::TO_RUST))
        })
    }
}

/// Samples now and then where the interpreter enters machine code, or that calls the interpreter.
///
/// # Safety
/// The frame is live.
#[inline(always)]
pub unsafe fn note_crossing(vm: &Vm, at: Cursor) {
    if vm.tier.credit.is_crossing_sampled() && vm.tier.is_on(vm) {
        // SAFETY: the caller's promise.
        unsafe { sample(vm, at) };
    }
}

/// The outermost busy loop or function around an instruction whose region would take that in.
///
/// # Safety
/// The frame is live.
unsafe fn door_to_heat(vm: &Vm, at: Cursor) -> Option<(Rc<Profile>, usize)> {
    let mut best = None;
    // SAFETY: the caller's promise.
    for frame in unsafe { sampled_frames(at) } {
        // SAFETY: a frame's callers outlive it.
        let (code, offset) = unsafe { (frame.code(), frame.offset()) };
        let Some((profile, offset)) = Profile::get_or_make(vm, code).zip(offset) else { break };
        for index in profile.layout.loops_around(offset).map(|index| index + 1).chain([0]) {
            let door = &profile.doors[index];
            // SAFETY: a door lets go of its region before that is freed.
            let region = door.region.get().map(|region| unsafe { &*region });
            if region.is_some_and(|region| region.has_new_setback.take()) {
                // The interpreter runs here because that region has been left.
                return Some((profile.clone(), index));
            }
            let is_free = region.is_none();
            if door.is_given_up.get() || best.is_some() && (!is_free || door.runs.get() < BUSY) {
                return best;
            }
            best = is_free.then(|| (profile.clone(), index));
        }
        if profile.size_inlined().is_none() {
            break;
        }
    }
    best
}

/// Under `SUNY_JIT=eager`, compiles behind a door as soon as that has been observed.
pub fn note_door(vm: &Vm, code: &Code, index: usize) {
    if let Some(profile) = Profile::shared(code).filter(|_| is_eager(vm) && vm.tier.is_on(vm)) {
        let door = &profile.doors[index];
        let is_free = door.region.get().is_none() && !door.is_given_up.get();
        if is_free && door.runs.get() >= 2 && door.versions.get() < MOST_EAGER_VERSIONS {
            compile(vm, &profile, index, |_| true);
        }
    }
}
