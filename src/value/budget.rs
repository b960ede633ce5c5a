//! Counting a heap's bytes against its limit, and keeping the room that they take within twice that.
//!
//! The top of the limit is a reserve, so that a full instance can still run the script that frees it:
//!
//! ```text
//! ... any run │ calls │ sources │ their code │ the limit
//!             └ half ─┴ quarter ┴─ quarter ──┘
//! ```
//! A host's call may reach into the first half of the reserve, a host's source into three quarters, and loading that
//! source's code into all of it. A run takes only half of what is still free there, so that the next gets some too.

use std::cell::Cell;

use super::pace::Pace;
use super::slices::Work;
use super::{Error, ErrorKind, Heap, Result};
use crate::platform::memory;

pub(super) const UNLIMITED: usize = isize::MAX as usize;
const MEBIBYTE: usize = 1 << 20;
/// The room that a heap may take beyond twice its limit. The rest of a mebibyte is for what nothing counts.
const SLACK: usize = MEBIBYTE / 2;
const LARGE_BLOCK: usize = 64 << 10;

/// What the current run may use.
#[derive(Clone, Copy)]
struct Allowance {
    ceiling: usize,
    slack: usize,
    is_for_source: bool,
}

pub(super) struct Budget {
    limit: Cell<usize>,
    reserve: Cell<usize>,
    allowance: Cell<Allowance>,
    /// How many bytes are in use at the collector's next slice; `UNLIMITED` while it is off.
    next_collection: Cell<usize>,
    pace: Cell<Pace>,
    next_trim: Cell<usize>,
    /// The bytes that are counted but are no blocks of the heap.
    outside: Cell<usize>,
    /// The most room that `malloc` may have kept for those since it was last trimmed.
    outside_peak: Cell<usize>,
    /// What the native tier's compiler has added to the process since the limit was set.
    overhead: Cell<usize>,
}

impl Allowance {
    const fn up_to(ceiling: usize) -> Allowance {
        Allowance { ceiling, slack: SLACK, is_for_source: false }
    }
}

impl Budget {
    pub fn new() -> Budget {
        Budget {
            limit: Cell::new(UNLIMITED),
            reserve: Cell::new(0),
            allowance: Cell::new(Allowance::up_to(UNLIMITED)),
            next_collection: Cell::new(UNLIMITED),
            pace: Cell::default(),
            next_trim: Cell::new(MEBIBYTE),
            outside: Cell::new(0),
            outside_peak: Cell::new(0),
            overhead: Cell::new(0),
        }
    }
}

impl Heap {
    pub fn bytes_used(&self) -> usize {
        self.threshold.get().wrapping_sub(self.headroom.get() as usize)
    }

    /// How many more bytes the current run may use.
    pub fn bytes_left(&self) -> usize {
        self.budget.allowance.get().ceiling.saturating_sub(self.bytes_used())
    }

    #[inline(always)]
    pub fn limit(&self) -> Option<usize> {
        Some(self.budget.limit.get()).filter(|&limit| limit != UNLIMITED)
    }

    pub fn set_limit(&self, limit: Option<usize>) {
        let limit = limit.unwrap_or(UNLIMITED).min(UNLIMITED);
        if self.budget.limit.replace(limit) != limit {
            self.budget.overhead.set(0);
            let unused = limit.saturating_sub(self.bytes_used());
            self.budget.reserve.set((limit / 32).min(MEBIBYTE / 4).min(unused / 2));
            self.allocator.supply.wants_arena.set(self.uses_pages && limit != UNLIMITED);
            self.allow(if limit == UNLIMITED {
                Allowance::up_to(UNLIMITED)
            } else {
                self.share_of_reserve(2)
            });
        }
    }

    #[inline(always)]
    pub fn start_run(&self) {
        self.meter.start_run();
        if self.limit().is_some() {
            self.claim_for_call();
        }
    }

    #[inline(never)]
    fn claim_for_call(&self) {
        self.allow(self.share_of_reserve(2));
    }

    /// Lets a run of the host's source use more of the reserve than a call may.
    pub fn claim_for_source(&self) {
        if self.limit().is_some() {
            self.allow(Allowance {
                slack: SLACK + SLACK / 8,
                is_for_source: true,
                ..self.share_of_reserve(3)
            });
        }
    }

    /// Lets a run go on however full the heap is. Its program has this size, and cannot make the heap grow.
    pub fn claim_for_clearing(&self, program_size: usize) {
        // Enough for the linked code, the first stack, and an empty map for each instruction.
        let needed = 8 * program_size + (16 << 10);
        self.allow(Allowance { ceiling: self.bytes_used() + needed, slack: UNLIMITED, is_for_source: false });
    }

    /// Loads or links code. For a run of the host's source, the whole reserve is open to that.
    pub fn for_code<T>(&self, work: impl FnOnce() -> T) -> T {
        let allowance = self.budget.allowance.get();
        if !allowance.is_for_source {
            return work();
        }
        self.allow(Allowance { ceiling: self.budget.limit.get(), slack: SLACK + SLACK / 4, ..allowance });
        let result = work();
        self.allow(allowance);
        result
    }

    fn share_of_reserve(&self, quarters: usize) -> Allowance {
        let (reserve, used) = (self.budget.reserve.get(), self.bytes_used());
        let bottom = self.budget.limit.get() - reserve;
        let top = bottom + reserve / 4 * quarters;
        Allowance::up_to(used.midpoint(top).clamp(bottom, top))
    }

    /// Runs work that must not stop halfway. No limit holds in it, and no cycles are collected.
    pub fn without_limits<T>(&self, work: impl FnOnce() -> T) -> T {
        let budget = &self.budget;
        let (limit, next_collection) =
            (budget.limit.replace(UNLIMITED), budget.next_collection.replace(UNLIMITED));
        let allowance = budget.allowance.get();
        self.allow(Allowance::up_to(UNLIMITED));
        let result = self.meter.without_counting(work);
        budget.limit.set(limit);
        budget.next_collection.set(next_collection);
        self.allow(allowance);
        result
    }

    /// Switches collecting cycles in slices, as the heap grows.
    pub fn set_automatic_collection(&self, is_on: bool) {
        if !is_on {
            self.abandon_round();
            self.set_next_collection(UNLIMITED);
        } else if self.budget.next_collection.get() == UNLIMITED {
            self.budget.pace.take();
            self.set_next_collection(self.bytes_used());
        }
    }

    fn set_next_collection(&self, bytes: usize) {
        self.budget.next_collection.set(bytes);
        self.allow(self.budget.allowance.get());
    }

    fn allow(&self, allowance: Allowance) {
        let used = self.bytes_used();
        self.budget.allowance.set(allowance);
        self.threshold.set(allowance.ceiling.min(self.budget.next_collection.get()));
        self.headroom.set(self.threshold.get().wrapping_sub(used) as isize);
    }

    /// Counts the bytes of a block that is about to be allocated, if the limit allows them.
    #[inline]
    pub(super) fn take_bytes(&self, bytes: usize) -> Result<()> {
        if self.headroom.get() < bytes.min(UNLIMITED) as isize {
            self.make_room(bytes)?;
        }
        self.headroom.set(self.headroom.get().wrapping_sub(bytes as isize));
        Ok(())
    }

    #[inline(always)]
    pub(super) fn return_bytes(&self, bytes: usize) {
        self.headroom.set(self.headroom.get().wrapping_add(bytes as isize));
    }

    /// Counts bytes that are about to be allocated outside the heap, if the limit allows them.
    #[inline]
    pub fn reserve(&self, bytes: usize) -> Result<()> {
        self.take_bytes(bytes)?;
        let Budget { outside, outside_peak, .. } = &self.budget;
        outside.set(outside.get() + bytes);
        // A large block may fit none of the gaps that `malloc` has.
        let growth =
            if bytes >= LARGE_BLOCK { bytes } else { outside.get().saturating_sub(outside_peak.get()) };
        if growth > 0 {
            outside_peak.set(outside_peak.get() + growth);
            self.fit_footprint(0).inspect_err(|_| self.unreserve(bytes))?;
        }
        Ok(())
    }

    /// Counts bytes outside the heap whatever the limit says. The next allocation pays for it.
    pub fn count(&self, bytes: usize) {
        self.budget.outside.set(self.budget.outside.get() + bytes);
        self.headroom.set(self.headroom.get().wrapping_sub(bytes as isize));
    }

    /// Notes memory that the process keeps for good, if it has room for that. It leaves less for the gaps.
    #[cfg(feature = "jit")]
    pub fn allow_overhead(&self, bytes: usize) -> bool {
        let has_room = self.has_room_for(bytes.saturating_sub(self.budget.overhead.get()));
        has_room.then(|| self.budget.overhead.set(bytes)).is_some()
    }

    /// Notes working space that the limit does not count, but whose room `malloc` may keep.
    pub(super) fn note_scratch(&self, bytes: usize) {
        let Budget { outside, outside_peak, .. } = &self.budget;
        outside_peak.set(outside_peak.get().max(outside.get() + bytes));
    }

    #[inline(always)]
    pub fn unreserve(&self, bytes: usize) {
        self.budget.outside.set(self.budget.outside.get() - bytes);
        self.return_bytes(bytes);
    }

    #[cold]
    fn make_room(&self, bytes: usize) -> Result<()> {
        let ceiling = self.budget.allowance.get().ceiling;
        if self.bytes_used().saturating_add(bytes) <= ceiling {
            return self.collect_for(bytes);
        }
        if bytes <= ceiling {
            self.collect_cycles();
        }
        self.set_next_collection(match self.budget.next_collection.get() {
            UNLIMITED => UNLIMITED,
            _ => Pace::next_round(self.bytes_used()),
        });
        if self.bytes_used().saturating_add(bytes) > ceiling {
            return Err(self.out_of_memory());
        }
        // A script that stays just under the limit collects again and again.
        self.charge_for_a_walk()
    }

    /// Does the slice that is due before `bytes` are allocated.
    fn collect_for(&self, bytes: usize) -> Result<()> {
        let (mut pace, mut work) = (self.budget.pace.get(), Work::default());
        let growth = (self.bytes_used() + bytes).saturating_sub(self.budget.next_collection.get());
        self.collect_until(pace.steps_due(self.bytes_used(), growth, self.round.is_under_way()), &mut work);
        self.set_next_collection(pace.next_slice(
            self.bytes_used() + bytes,
            work.steps,
            self.round.is_under_way(),
        ));
        self.budget.pace.set(pace);
        self.meter.charge(work.steps / 64)
    }

    /// Counts a visit to every object as steps.
    pub fn charge_for_a_walk(&self) -> Result<()> {
        self.meter.check_interrupt()?;
        self.meter.charge_bytes(self.bytes_used() / 16)
    }

    #[cold]
    pub fn out_of_memory(&self) -> Error {
        let message = match self.limit() {
            Some(limit) => format!("memory limit of {limit} bytes reached"),
            None => "out of memory: the system's memory limit is reached".into(),
        };
        Error::new(ErrorKind::Limit, message)
    }

    /// Readies the heap for a new page or large block: frees empty pages if they have piled up, and checks the room.
    pub(super) fn make_way_for(&self, bytes: usize) -> Result<()> {
        let in_pages = self.bytes_used().saturating_sub(self.allocator.large_bytes() + bytes);
        if self.allocator.page_bytes() > self.budget.next_trim.get().max(2 * in_pages) {
            self.trim_pages();
        }
        self.fit_footprint(bytes)
    }

    fn trim_pages(&self) {
        self.round.forget_freed_objects();
        self.allocator.trim();
        if self.limit().is_none() {
            // `malloc` cannot use what is free in the arena. Under a limit, `shrink_footprint` sees to that.
            self.allocator.supply.purge();
        }
        self.budget.next_trim.set(self.allocator.page_bytes() * 3 / 2 + MEBIBYTE);
    }

    /// Whether the heap, with its gaps and `bytes` more, is within twice the limit and the slack.
    pub(super) fn has_room_for(&self, bytes: usize) -> bool {
        let Some(limit) = self.limit() else { return true };
        // The bytes outside are estimates, and the cycle collector's lists may take a third of what is in use.
        let outside = self.budget.outside_peak.get() / 4 * 5 + limit / 16 + self.bytes_used() / 3;
        let taken = self.allocator.supply.footprint() + outside + self.budget.overhead.get();
        taken.saturating_add(bytes) <= (2 * limit).saturating_add(self.budget.allowance.get().slack)
    }

    #[inline]
    fn fit_footprint(&self, bytes: usize) -> Result<()> {
        if self.has_room_for(bytes) { Ok(()) } else { self.shrink_footprint(bytes) }
    }

    #[cold]
    fn shrink_footprint(&self, bytes: usize) -> Result<()> {
        let Budget { outside, outside_peak, limit, .. } = &self.budget;
        if outside_peak.get() > outside.get() + limit.get() / 16 {
            memory::trim_malloc((outside_peak.get() - outside.get()).min(2 * limit.get()));
            outside_peak.set(outside.get());
        }
        if !self.has_room_for(bytes) {
            self.meter.charge_bytes(self.allocator.supply.footprint() / 16)?;
            self.collect_cycles();
            self.trim_pages();
            self.allocator.supply.purge();
        }
        if self.has_room_for(bytes) { Ok(()) } else { Err(self.out_of_memory()) }
    }
}
