//! Compiling is paid for from a small share of the time that scripts have run, and from what machine code has saved.
//! So a program that ends at any moment has lost little, and a host's frame is seldom held up.

use std::cell::Cell;
use std::ops::Range;
use std::rc::Rc;
use std::time::{Duration, Instant};

use crate::vm::Vm;
use crate::vm::native::compiling::{MOST_NODES, compile};
use crate::vm::native::feedback::{Profile, Seen};
use crate::vm::native::translate::NODES_PER_INSTRUCTION;

/// A sample is taken after this many slices of steps. It is odd, so that it does not keep time with a loop.
const SLICES_PER_SAMPLE: u32 = 5;
/// The same for crossings between the interpreter and machine code.
const CROSSINGS_PER_SAMPLE: u32 = 251;
/// A longer time between two samples was the host's, or a built-in's.
const LONGEST_INTERVAL: Duration = Duration::from_micros(500);
/// The share of the time that is earned: less at first, when the program is more likely to end soon.
const EARLY_SHARE: f32 = 0.05;
const LATER_SHARE: f32 = 0.1;
const EARLY: Duration = Duration::from_millis(32);
// Estimates, in microseconds.
const SAVED_PER_STEP: f32 = 0.01;
const COST_OF_A_REGION: f32 = 100.0;
const COST_PER_NODE: f32 = 4.5;
/// The first region pages Cranelift in.
const COST_OF_STARTING: f32 = 900.0;
const COST_OF_OBSERVING: f32 = 0.08;
/// It is enough for the largest region, so that one compilation seldom follows another at once.
const MOST_CREDIT: f32 = 14_000.0;

/// The time that may be spent on compiling.
#[derive(Default)]
pub struct Credit {
    slices: Cell<u32>,
    crossings_left: Cell<u32>,
    last_sample: Cell<Option<Instant>>,
    microseconds: Cell<f32>,
    /// How many steps machine code had taken by the last sample.
    machine_steps: Cell<u64>,
    pub(super) time_run: Cell<Duration>,
    has_compiled: Cell<bool>,
}

impl Credit {
    #[inline(always)]
    pub fn is_sample_due(&self) -> bool {
        self.slices.set((self.slices.get() + 1) % SLICES_PER_SAMPLE);
        self.slices.get() == 0
    }

    #[inline(always)]
    pub(super) fn is_crossing_sampled(&self) -> bool {
        let left = self.crossings_left.get();
        self.crossings_left.set(left.checked_sub(1).unwrap_or(CROSSINGS_PER_SAMPLE - 1));
        left == 0
    }

    pub fn pay_for_observing(&self) {
        self.microseconds.set(self.microseconds.get() - COST_OF_OBSERVING);
    }

    pub(super) fn earn(&self, vm: &Vm) {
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
    pub(super) fn spend(&self, vm: &Vm, profile: &Rc<Profile>, door: usize, lost: f32) {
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
            let can_afford = |size: usize| can_afford(size * 4 / 5);
            let start = Instant::now();
            self.has_compiled.set(compile(vm, profile, door, can_afford) || self.has_compiled.get());
            // Any more has likely gone to another process.
            let spent =
                (start.elapsed().as_secs_f32() * 1e6).min(1.5 * self.cost_of(size.get()) + COST_OF_STARTING);
            self.microseconds.set(self.microseconds.get() - spent);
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
