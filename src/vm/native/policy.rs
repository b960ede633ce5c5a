//! What to compile, and when. Compiling is paid for from a small share of the time that scripts have run, and from what
//! machine code has saved. So a program that ends at any moment has lost little, and a host's frame is seldom held up.

use std::cell::Cell;
use std::rc::Rc;
use std::time::{Duration, Instant};

use super::compiling::{MOST_NODES, compile};
use super::feedback::{Marks, Profile, Seen};
use super::log;
use super::running::{Cause, Exit, Region};
use super::translate::NODES_PER_INSTRUCTION;
use crate::vm::Vm;
use crate::vm::frames::Return;
use crate::vm::host::JitMode;
use crate::vm::interpreter::parts::Cursor;
use crate::vm::objects::Code;
use std::ops::Range;

/// A sample is taken after this many slices of steps. It is odd, so that it does not keep time with a loop.
const SLICES_PER_SAMPLE: u32 = 5;
/// A longer time between two samples was the host's, or a built-in's.
const LONGEST_INTERVAL: Duration = Duration::from_micros(500);
/// The share of the time that is earned: less at first, when the program is more likely to end soon.
const EARLY_SHARE: f32 = 0.05;
const LATER_SHARE: f32 = 0.16;
const EARLY: Duration = Duration::from_millis(32);
/// Nothing is observed before scripts have run this long.
const WARMING_UP: Duration = Duration::from_millis(24);

// Estimates, in microseconds.
const SAVED_PER_STEP: f32 = 0.005;
const COST_OF_A_REGION: f32 = 100.0;
const COST_PER_NODE: f32 = 3.5;
/// The first region pages Cranelift in.
const COST_OF_STARTING: f32 = 900.0;
const COST_OF_OBSERVING: f32 = 0.04;
const COST_OF_AN_EXIT: f32 = 0.4;
const TIME_PER_SAMPLE: f32 = 15.0;
/// It is enough for the largest region, so that one compilation seldom follows another at once.
const MOST_CREDIT: f32 = 11_000.0;

/// By this many samples the rarer paths have been seen too.
const LEAST_HEAT: u32 = 24;
/// A door that has been passed this often is worth compiling together with the code behind it.
const BUSY: u16 = 12;
const FRAMES_SAMPLED: usize = 6;
const MANY_SETBACKS: u32 = 64;
const MOST_EAGER_VERSIONS: u8 = 8;

// What running a region gains and costs, in instructions of the interpreter's.
const GAIN_PER_STEP: i64 = 4;
const COST_OF_ENTERING: i64 = 12;
const COST_OF_LEAVING: i64 = 40;
const COST_OF_A_FRAME_LEFT: i64 = 12;
const LARGEST_BALANCE: i64 = 20_000;

/// The time that may be spent on compiling.
#[derive(Default)]
pub struct Credit {
    slices: Cell<u32>,
    last_sample: Cell<Option<Instant>>,
    microseconds: Cell<f32>,
    /// How many steps machine code had taken by the last sample.
    machine_steps: Cell<u64>,
    time_run: Cell<Duration>,
    has_compiled: Cell<bool>,
}

impl Credit {
    #[inline(always)]
    pub fn is_sample_due(&self) -> bool {
        self.slices.set((self.slices.get() + 1) % SLICES_PER_SAMPLE);
        self.slices.get() == 0
    }

    pub fn pay_for_observing(&self) {
        self.microseconds.set(self.microseconds.get() - COST_OF_OBSERVING);
    }

    fn earn(&self, vm: &Vm) {
        let now = Instant::now();
        let interval = self.last_sample.replace(Some(now)).map_or(Duration::ZERO, |last| now - last);
        let interval = interval.min(LONGEST_INTERVAL);
        let share = if self.time_run.replace(self.time_run.get() + interval) < EARLY {
            EARLY_SHARE
        } else {
            LATER_SHARE
        };
        let earned = interval.as_secs_f32() * 1e6 * share;
        let steps = vm.heap.meter.machine_steps.get();
        let saved = steps.wrapping_sub(self.machine_steps.replace(steps)) as f32 * SAVED_PER_STEP;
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
        let size = &profile.doors[door].size;
        if size.get() == 0 && can_afford(0) {
            size.set(likely_size(
                profile,
                profile.doors[door].loop_offsets.clone().unwrap_or(0..profile.sites.len()),
                0,
            ));
        }
        if can_afford(size.get()) {
            // The translation has been paid for by then, so its result may be somewhat larger.
            let can_afford = |size: usize| can_afford(size * 2 / 3);
            let start = Instant::now();
            self.has_compiled.set(compile(vm, profile, door, can_afford) || self.has_compiled.get());
            self.microseconds.set(self.microseconds.get() - start.elapsed().as_secs_f32() * 1e6);
            self.last_sample.set(Some(Instant::now()));
        }
    }
}

/// A guess at the size of a region's graph, which is far cheaper than translating it.
fn likely_size(profile: &Profile, offsets: Range<usize>, depth: usize) -> usize {
    let mut size = 0;
    for site in profile.sites[offsets].iter().filter(|site| site.runs.get() > 0) {
        let seen = site.seen.borrow();
        let callees = seen
            .iter()
            .filter_map(|(seen, _)| if let Seen::Function(callee) = seen { callee.upgrade() } else { None });
        let inlined = callees.filter(|callee| {
            depth < 4 && callee.size_inlined().is_some() && !std::ptr::eq(&**callee, profile)
        });
        size += NODES_PER_INSTRUCTION
            + inlined.map(|callee| likely_size(&callee, 0..callee.sites.len(), depth + 1)).sum::<usize>();
        if size >= MOST_NODES {
            return MOST_NODES;
        }
    }
    size
}

fn is_eager(vm: &Vm) -> bool {
    vm.jit_mode().contains(JitMode::EAGER)
}

/// # Safety
/// The frame is the running one.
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

/// Whether the interpreter gains by entering a function's region. Machine code calls it in any case.
pub fn pays_to_enter(vm: &Vm, region: &Region) -> bool {
    let has_steps = region.plan.exits.iter().any(|exit| exit.cause == Cause::Steps);
    has_steps || i64::from(region.plan.gain_of_a_call) > COST_OF_ENTERING || is_eager(vm)
}

#[inline(always)]
pub fn note_return(vm: &Vm, region: &Region, steps: u64) {
    settle(vm, region, steps, i64::from(region.plan.gain_of_a_call) - COST_OF_ENTERING);
}

/// The way to the exit has saved `gain`, and the exit has had to write that many frames above the region's own.
pub fn note_leaving(vm: &Vm, region: &Region, steps: u64, gain: i32, frames: usize) {
    settle(vm, region, steps, i64::from(gain) - COST_OF_LEAVING - COST_OF_A_FRAME_LEFT * frames as i64);
}

#[inline(always)]
fn settle(vm: &Vm, region: &Region, steps: u64, gain: i64) {
    let gain = gain + GAIN_PER_STEP * steps.min(LARGEST_BALANCE as u64) as i64;
    region.balance.set((region.balance.get() + gain).min(LARGEST_BALANCE));
    if region.balance.get() < -LARGEST_BALANCE {
        close(vm, region);
    }
}

/// For a region that is left so soon that the interpreter would be quicker.
#[cold]
fn close(vm: &Vm, region: &Region) {
    let Some(profile) = region.profile_if_current().filter(|_| !is_eager(vm)) else { return };
    log(vm, || format!("closed {}: it is left too soon to pay", profile.describe_door(region.door)));
    if region.setbacks.get() < MANY_SETBACKS {
        return profile.set_region(region.door, Some(region), false);
    }
    // It is compiled again when there is credit.
    learn_from(region);
    vm.tier.regions().discard(|other| std::ptr::eq(other, region));
}

/// Learns from an exit, and compiles its region again once such exits have cost as much as that would.
pub fn note_exit(vm: &Vm, region: &Region, exit: &Exit) {
    let count = exit.count.get().saturating_add(1);
    exit.count.set(count);
    if count == 1
        && !matches!(exit.cause, Cause::Steps | Cause::Passing | Cause::Room)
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
    region.has_new_setback.set(true);
    let Some(profile) = region.profile_if_current() else { return };
    if is_eager(vm) {
        if count >= 3 && profile.doors[region.door].versions.get() < MOST_EAGER_VERSIONS {
            compile(vm, &profile, region.door, |_| true);
        }
    } else if region.setbacks.get().is_multiple_of(MANY_SETBACKS) {
        vm.tier.credit.earn(vm);
        vm.tier.credit.spend(
            vm,
            &profile,
            region.door,
            region.setbacks.get() as f32 * COST_OF_AN_EXIT
                + profile.doors[region.door].heat.get() as f32 * TIME_PER_SAMPLE,
        );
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
