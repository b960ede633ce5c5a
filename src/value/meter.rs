//! Counts steps against a run's limit and a task's budget, and notices an interruption.

use std::cell::{Cell, RefCell};
use std::sync::Arc;

use super::{Error, ErrorKind, Result, fail};
use crate::platform::{self, Interrupt};

/// How many steps run between two looks at the limit and the interruption flag. With the step that ends a slice
/// it is a prime, or all slices might end at one place of a loop, where nothing looks for hot code.
const SLICE: u64 = 508;
/// How many bytes of copying, comparing or searching make a step.
pub(super) const BYTES_PER_STEP: usize = 64;
/// How deep printing, comparing, copying and JSON go into nested data.
const MAX_DATA_NESTING: u32 = 1000;

bitflags::bitflags! {
    /// What waits for the VM to be between two instructions. One test covers all of it.
    #[derive(Clone, Copy)]
    pub(super) struct Chores: u8 {
        const FINALIZERS = 1;
        const PAUSE = 1 << 1;
        /// A built-in or a native has seen that attention is wanted.
        const ATTENTION = 1 << 2;
    }
}

pub struct Meter {
    /// Steps left in this slice.
    fuel: Cell<i64>,
    /// Steps left in this run, beyond the slice.
    reserve: Cell<u64>,
    /// Steps left in the budget, beyond the slice.
    budget: Cell<Option<u64>>,
    /// How many steps beyond the slice machine code has been lent, and how many it has taken in all.
    #[cfg(feature = "jit")]
    loan: Cell<i64>,
    #[cfg(feature = "jit")]
    pub machine_steps: Cell<u64>,
    pub(super) chores: Cell<Chores>,
    pub limit: Cell<Option<u64>>,
    pub interrupt: Arc<Interrupt>,
    /// The message of a panic that no instruction could take as its error.
    spoilt_by: RefCell<Option<String>>,
}

impl Meter {
    pub fn new(interrupt: Arc<Interrupt>) -> Meter {
        Meter {
            fuel: Cell::new(0),
            reserve: Cell::new(u64::MAX),
            budget: Cell::new(None),
            #[cfg(feature = "jit")]
            loan: Cell::new(0),
            #[cfg(feature = "jit")]
            machine_steps: Cell::new(0),
            chores: Cell::new(Chores::empty()),
            limit: Cell::new(None),
            interrupt,
            spoilt_by: RefCell::default(),
        }
    }

    /// Makes every further step of this run fail.
    pub fn spoil_run(&self, message: String) {
        self.spoilt_by.borrow_mut().get_or_insert(message);
        self.fuel.set(0);
    }

    /// Fails if the run that ends here was spoilt.
    #[inline]
    pub fn end_run(&self) -> Result<()> {
        self.spoilt_by.take().map_or(Ok(()), |message| Err(Error::new(ErrorKind::Internal, message)))
    }

    /// A run starts with what the last has left of its slice. Hot code is looked for between slices, and so is found in
    /// short runs too.
    #[inline]
    pub fn start_run(&self) {
        let (steps, left) = (self.limit.get().unwrap_or(u64::MAX), self.fuel.get() as u64);
        let slice = steps.min(if left <= SLICE && left > 0 { left } else { SLICE });
        self.fuel.set(slice as i64);
        self.reserve.set(steps - slice);
    }

    #[inline(always)]
    pub fn has_chores(&self) -> bool {
        !self.chores.get().is_empty()
    }

    #[inline(always)]
    pub(super) fn set_chore(&self, chore: Chores, is_due: bool) {
        self.chores.set(if is_due { self.chores.get() | chore } else { self.chores.get() - chore });
    }

    #[inline(always)]
    pub fn is_budget_spent(&self) -> bool {
        self.chores.get().contains(Chores::PAUSE)
    }

    /// For a spent budget, where its task cannot pause. The next step asks again. Until then nothing does, since the
    /// place would depend on which instructions happen to take their slow paths.
    pub fn put_off_pause(&self) {
        self.set_chore(Chores::PAUSE, false);
    }

    /// Runs `work` with a budget of its own. Its steps also count against the budget around it.
    #[inline(always)]
    pub fn with_budget<T>(&self, budget: Option<u64>, work: impl FnOnce() -> T) -> T {
        let with_slice = |steps: u64| steps.saturating_add_signed(self.fuel.get());
        let outer = self.budget.get().map(|outer| (with_slice(outer), with_slice(self.reserve.get())));
        let has_any = budget.is_some() || outer.is_some();
        if has_any {
            self.set_budget(budget);
        }
        let result = work();
        if has_any {
            let now = with_slice(self.reserve.get());
            self.set_budget(outer.map(|(outer, before)| outer.saturating_sub(before.saturating_sub(now))));
        }
        result
    }

    /// It ends the slice, so the next step looks at the budget.
    pub fn set_budget(&self, budget: Option<u64>) {
        self.end_slice();
        self.budget.set(budget);
        self.set_chore(Chores::PAUSE, budget == Some(0));
    }

    /// Has the next step start a slice. No step is lost.
    #[inline]
    pub fn end_slice(&self) {
        let unused = self.fuel.get().max(0);
        self.fuel.set(self.fuel.get() - unused);
        self.reserve.set(self.reserve.get().saturating_add_signed(unused));
        self.budget.set(self.budget.get().map(|budget| budget.saturating_add_signed(unused)));
    }

    pub(super) fn without_counting<T>(&self, work: impl FnOnce() -> T) -> T {
        let fuel = self.fuel.replace(i64::MAX);
        let result = work();
        self.fuel.set(fuel);
        result
    }

    /// Whether the slice has room for a step. A fast path asks this if its slow path would count the step again.
    #[inline(always)]
    pub fn has_fuel(&self) -> bool {
        cfg!(suny_unguarded) || self.fuel.get() > 0
    }

    /// Counts a step if the slice has room for it, and tells whether it has.
    #[inline(always)]
    pub fn try_tick(&self) -> bool {
        self.has_fuel() && self.tick()
    }

    /// Counts a step, and tells whether the slice had room for it. If not, `refuel` must follow.
    #[inline(always)]
    pub fn tick(&self) -> bool {
        if cfg!(suny_unguarded) {
            return true;
        }
        self.fuel.set(self.fuel.get() - 1);
        self.fuel.get() >= 0
    }

    #[inline(always)]
    pub fn step(&self) -> Result<()> {
        if self.tick() { Ok(()) } else { self.refuel() }
    }

    #[inline]
    pub fn charge(&self, steps: usize) -> Result<()> {
        self.fuel.set(self.fuel.get().saturating_sub_unsigned(steps as u64));
        if self.fuel.get() < 0 { self.refuel() } else { Ok(()) }
    }

    #[inline]
    pub fn charge_bytes(&self, bytes: usize) -> Result<()> {
        if bytes < BYTES_PER_STEP { Ok(()) } else { self.charge(bytes / BYTES_PER_STEP) }
    }

    #[inline]
    pub fn is_interrupted(&self) -> bool {
        self.interrupt.is_set()
    }

    #[inline]
    pub fn check_interrupt(&self) -> Result<()> {
        if self.interrupt.flags() != 0 { self.heed_flags() } else { Ok(()) }
    }

    #[cold]
    fn heed_flags(&self) -> Result<()> {
        if self.is_interrupted() {
            return Err(Error::new(ErrorKind::Interrupted, "interrupted".into()));
        }
        self.set_chore(Chores::ATTENTION, cfg!(feature = "debugger"));
        Ok(())
    }

    /// Starts the next slice. Once it has failed it keeps failing, so a native cannot swallow the failure.
    #[cold]
    pub fn refuel(&self) -> Result<()> {
        self.check_interrupt()?;
        if let Some(message) = &*self.spoilt_by.borrow() {
            return Err(Error::new(ErrorKind::Internal, message.clone()));
        }
        let Some(left) = self.reserve.get().checked_add_signed(self.fuel.get()) else {
            let limit = self.limit.get().unwrap_or(u64::MAX);
            return Err(Error::new(ErrorKind::Limit, format!("step limit of {limit} reached")));
        };
        let mut slice = left.min(SLICE);
        if let Some(budget) = self.budget.get().map(|budget| budget.saturating_add_signed(self.fuel.get())) {
            // The budget's last step must come here, and so must every one after it, until the task can pause.
            slice = slice.min(budget.saturating_sub(1));
            self.budget.set(Some(budget - slice));
            self.set_chore(Chores::PAUSE, budget == 0);
        }
        self.fuel.set(slice as i64);
        self.reserve.set(left - slice);
        Ok(())
    }
}

#[cfg(feature = "debugger")]
impl Meter {
    /// Tells whether that chore was due.
    #[inline]
    pub fn take_attention(&self) -> bool {
        let was_due = self.chores.get().contains(Chores::ATTENTION);
        self.set_chore(Chores::ATTENTION, false);
        was_due
    }

    /// Runs `work` with a limit of its own. Its steps count against nothing else.
    pub fn aside<T>(&self, limit: u64, work: impl FnOnce() -> T) -> T {
        let was_spent = self.is_budget_spent();
        let own = (
            self.fuel.take(),
            self.reserve.replace(limit),
            self.budget.take(),
            self.limit.replace(Some(limit)),
        );
        self.set_chore(Chores::PAUSE, false);
        let result = work();
        self.set_chore(Chores::PAUSE, was_spent);
        self.fuel.set(own.0);
        self.reserve.set(own.1);
        self.budget.set(own.2);
        self.limit.set(own.3);
        result
    }
}

/// Machine code counts in a register. It needs no slices, as it sees an interruption by itself.
#[cfg(feature = "jit")]
impl Meter {
    /// It leaves bits to spare in a word.
    const LARGEST_LOAN: u64 = 1 << 56;

    /// How many steps can be taken with no limit met and no budget spent. `take_back` must come before any other.
    #[inline]
    pub fn lend(&self) -> i64 {
        let most =
            if self.spoilt_by.borrow().is_some() { 0 } else { self.reserve.get().min(Meter::LARGEST_LOAN) };
        self.loan.set(self.budget.get().map_or(most, |budget| most.min(budget.saturating_sub(1))) as i64);
        self.fuel.get().saturating_add(self.loan.get())
    }

    #[inline]
    pub fn take_back(&self, unused: i64) {
        let fuel = unused - self.loan.get();
        self.machine_steps.set(self.machine_steps.get().wrapping_add_signed(self.fuel.replace(fuel) - fuel));
        if fuel < 0 {
            // Only an interruption can make it fail, and then the next step does too.
            let _ = self.refuel();
        }
    }
}

/// Guards a recursive walk of nested data that is `depth` levels deep.
#[inline]
pub fn check_nesting(depth: u32) -> Result<()> {
    if depth > MAX_DATA_NESTING || (depth >= 8 && platform::stack_is_low()) {
        fail!("data is nested too deeply");
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn slices_end_at_every_step_of_a_loop() {
        for round in 2..SLICE {
            let meter = Meter::new(Arc::default());
            meter.start_run();
            let ends_a_slice = |_: &u64| !meter.tick() && meter.refuel().is_ok();
            let ends = (0..).filter(ends_a_slice).take(round as usize);
            let places: std::collections::HashSet<_> = ends.map(|step| step % round).collect();
            assert_eq!(places.len() as u64, round);
        }
    }
}
