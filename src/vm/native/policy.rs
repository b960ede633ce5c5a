//! What to compile, and when. Compiling is paid for from a small share of the time that scripts have run, and from what
//! machine code has saved. So a program that ends at any moment has lost little, and a host's frame is seldom held up.

use std::cell::Cell;
use std::rc::Rc;
use std::time::{Duration, Instant};

use super::compiling::compile;
use super::feedback::{Marks, Profile};
use super::log;
use super::running::{Cause, Exit, Region};
use crate::vm::Vm;
use crate::vm::frames::Return;
use crate::vm::host::JitMode;
use crate::vm::interpreter::parts::Cursor;
use crate::vm::objects::Code;

/// A sample is taken after this many slices of steps. It is odd, so that it does not keep time with a loop.
const SLICES_PER_SAMPLE: u32 = 5;
/// A longer time between two samples was the host's, or a built-in's.
const LONGEST_INTERVAL: Duration = Duration::from_micros(500);
const SHARE_OF_TIME: f32 = 0.1;

// Estimates, in microseconds.
const SAVED_PER_STEP: f32 = 0.003;
const COST_OF_A_REGION: f32 = 100.0;
const COST_PER_NODE: f32 = 1.5;
/// The first region pages Cranelift in.
const COST_OF_STARTING: f32 = 700.0;
const COST_OF_AN_EXIT: f32 = 0.4;
const TIME_PER_SAMPLE: f32 = 15.0;
/// Observing starts at this credit, and at most this much is saved up.
const CREDIT_FOR_OBSERVING: f32 = 500.0;
const MOST_CREDIT: f32 = 30_000.0;

/// By this many samples the rarer paths have been seen too.
const LEAST_HEAT: u32 = 24;
/// A door that has been passed this often is worth compiling together with the code behind it.
const BUSY: u16 = 12;
const FRAMES_SAMPLED: usize = 6;
const MOST_EAGER_VERSIONS: u8 = 8;

// What running a region gains and costs, in instructions of the interpreter's.
const GAIN_PER_STEP: i64 = 4;
const COST_OF_LEAVING: i64 = 40;
const LARGEST_BALANCE: i64 = 20_000;

/// The time that may be spent on compiling.
#[derive(Default)]
pub struct Credit {
    slices: Cell<u32>,
    last_sample: Cell<Option<Instant>>,
    microseconds: Cell<f32>,
    /// Those that machine code has taken since the last sample.
    pub steps: Cell<u64>,
    has_observed: Cell<bool>,
    has_compiled: Cell<bool>,
}

impl Credit {
    #[inline(always)]
    pub fn is_sample_due(&self) -> bool {
        self.slices.set((self.slices.get() + 1) % SLICES_PER_SAMPLE);
        self.slices.get() == 0
    }

    fn earn(&self) {
        let now = Instant::now();
        let interval = self.last_sample.replace(Some(now)).map_or(Duration::ZERO, |last| now - last);
        let earned = interval.min(LONGEST_INTERVAL).as_secs_f32() * 1e6 * SHARE_OF_TIME;
        let saved = self.steps.take() as f32 * SAVED_PER_STEP;
        self.microseconds.set((self.microseconds.get() + earned + saved).min(MOST_CREDIT));
    }

    fn cost_of(&self, size: usize) -> f32 {
        COST_OF_A_REGION
            + size as f32 * COST_PER_NODE
            + if self.has_compiled.get() { 0.0 } else { COST_OF_STARTING }
    }

    /// Compiles behind a door if the time that it has `lost` without that pays for it, and there is credit.
    fn spend(&self, vm: &Vm, profile: &Rc<Profile>, door: usize, lost: f32) {
        let patience = f32::from(1 + profile.doors[door].versions.get() / 2);
        let can_afford = |size| self.cost_of(size) <= self.microseconds.get().min(2.0 * lost / patience);
        if can_afford(profile.doors[door].size.get()) {
            let start = Instant::now();
            self.has_compiled.set(compile(vm, profile, door, can_afford) || self.has_compiled.get());
            self.microseconds.set(self.microseconds.get() - start.elapsed().as_secs_f32() * 1e6);
            self.last_sample.set(Some(Instant::now()));
        }
    }
}

fn is_eager(vm: &Vm) -> bool {
    vm.jit_mode().contains(JitMode::EAGER)
}

/// # Safety
/// The frame is the running one.
pub unsafe fn sample(vm: &Vm, at: Cursor) {
    let credit = &vm.tier.credit;
    credit.earn();
    credit.has_observed.set(credit.has_observed.get() || credit.microseconds.get() >= CREDIT_FOR_OBSERVING);
    // SAFETY: the caller's promise.
    if credit.has_observed.get()
        && !is_eager(vm)
        && let Some((profile, door)) = unsafe { door_to_heat(vm, at) }
    {
        let heat = &profile.doors[door].heat;
        heat.set(heat.get().saturating_add(1));
        if heat.get() >= LEAST_HEAT && profile.doors[door].runs.get() > 0 {
            credit.spend(vm, &profile, door, heat.get() as f32 * TIME_PER_SAMPLE);
        }
    }
}

/// The outermost busy loop or function around an instruction whose region would take that in.
///
/// # Safety
/// The frame is live.
unsafe fn door_to_heat(vm: &Vm, at: Cursor) -> Option<(Rc<Profile>, usize)> {
    let mut best = None;
    // SAFETY: the caller's promise, and a frame's callers outlive it.
    for frame in unsafe { at.and_callers() }.take(FRAMES_SAMPLED) {
        // SAFETY: as above.
        let (code, offset, way) = unsafe { (frame.code(), frame.offset(), frame.caller().1) };
        let Some((profile, offset)) = Profile::get_or_make(vm, code).zip(offset) else { break };
        for index in profile.layout.loops_around(offset).map(|index| index + 1).chain([0]) {
            let door = &profile.doors[index];
            let is_free = door.region.get().is_none();
            if door.is_given_up.get() || best.is_some() && (!is_free || door.runs.get() < BUSY) {
                return best;
            }
            best = is_free.then(|| (profile.clone(), index));
        }
        if profile.size_inlined().is_none() || way.contains(Return::TO_RUST) {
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

/// Closes the door of a region that is left so soon that the interpreter would be quicker.
pub fn note_run(vm: &Vm, region: &Region, steps: u64, distance: u32) {
    let gain =
        GAIN_PER_STEP * steps.min(LARGEST_BALANCE as u64) as i64 + i64::from(distance) - COST_OF_LEAVING;
    region.balance.set((region.balance.get() + gain).min(LARGEST_BALANCE));
    if region.balance.get() < -LARGEST_BALANCE
        && !is_eager(vm)
        && let Some(profile) = region.profile_if_current()
    {
        log(vm, || format!("closed {}: it is left too soon to pay", profile.describe_door(region.door)));
        profile.set_region(region.door, Some(region), false);
    }
}

/// Learns from an exit, and compiles its region again once such exits have cost as much as that would.
pub fn note_exit(vm: &Vm, region: &Region, exit: &Exit) {
    let count = exit.count.get().saturating_add(1);
    exit.count.set(count);
    if count == 1
        && !matches!(exit.cause, Cause::Steps | Cause::Passing)
        && let Some(profile) = exit.profile.upgrade()
    {
        log(vm, || format!("left {}: {}", profile.describe(exit.offset), exit.cause.describe()));
    }
    if !exit.cause.is_setback() {
        return;
    }
    if count.is_power_of_two()
        && let Some(profile) = exit.profile.upgrade()
    {
        // What is new here will be new to the instructions after it too.
        profile.watch(exit.offset.saturating_sub(8)..exit.offset + 100, 8);
    }
    region.setbacks.set(region.setbacks.get().saturating_add(1));
    let Some(profile) = region.profile_if_current() else { return };
    if is_eager(vm) {
        if count >= 3 && profile.doors[region.door].versions.get() < MOST_EAGER_VERSIONS {
            compile(vm, &profile, region.door, |_| true);
        }
    } else if region.setbacks.get().is_multiple_of(64) {
        vm.tier.credit.earn();
        vm.tier.credit.spend(vm, &profile, region.door, region.setbacks.get() as f32 * COST_OF_AN_EXIT);
    }
}

/// Before a region is compiled again: has the instructions whose guards failed expect less.
pub fn learn_from(region: &Region) {
    for exit in region.plan.exits.iter().filter(|exit| exit.cause.is_setback() && exit.count.get() > 1) {
        let Some(profile) = exit.profile.upgrade() else { continue };
        let site = &profile.sites[exit.offset];
        match exit.cause {
            Cause::Unusual => site.mark(Marks::GENERAL),
            Cause::Overflow => site.mark(Marks::WIDE),
            // The observer has seen the new type. If that has not helped before, it will not now.
            Cause::Type
                if !exit.is_learnt.replace(true)
                    && site.setbacks.replace(site.setbacks.get().saturating_add(1)) >= 2 =>
            {
                site.mark(Marks::GENERAL);
            }
            _ => {}
        }
    }
}
