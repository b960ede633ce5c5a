//! Counting a heap's bytes against its limit.

use super::{Error, ErrorKind, Heap, Result};

pub(super) const UNLIMITED: usize = isize::MAX as usize;
pub(super) const MEBIBYTE: usize = 1 << 20;

impl Heap {
    pub fn bytes_used(&self) -> usize {
        self.threshold.get().wrapping_sub(self.headroom.get() as usize)
    }

    pub fn limit(&self) -> Option<usize> {
        Some(self.limit.get()).filter(|&limit| limit != UNLIMITED)
    }

    pub fn set_limit(&self, limit: Option<usize>) {
        self.limit.set(limit.unwrap_or(UNLIMITED).min(UNLIMITED));
        self.ceiling.set(self.limit.get());
        self.update_threshold();
    }

    #[inline(always)]
    pub fn start_run(&self) {
        self.meter.start_run();
        if let Some(limit) = self.limit() {
            self.keep_some_back(limit);
        }
    }

    /// So that another run can start even if this one's globals fill all that it got.
    #[inline(never)]
    fn keep_some_back(&self, limit: usize) {
        let kept_back = (limit / 32).min(MEBIBYTE / 4).min(limit.saturating_sub(self.bytes_used()) / 2);
        self.ceiling.set(limit - kept_back);
        self.update_threshold();
    }

    /// Runs work that must not stop halfway. No limit holds in it, and no cycles are collected.
    pub fn without_limits<T>(&self, work: impl FnOnce() -> T) -> T {
        let limits = [&self.limit, &self.ceiling, &self.next_collection];
        let saved = limits.map(|limit| limit.replace(UNLIMITED));
        self.update_threshold();
        let result = self.meter.without_counting(work);
        limits.into_iter().zip(saved).for_each(|(limit, value)| limit.set(value));
        self.update_threshold();
        result
    }

    /// Switches collecting cycles whenever the heap has doubled.
    pub fn set_automatic_collection(&self, is_on: bool) {
        self.next_collection.set(if is_on { self.bytes_used() * 2 + MEBIBYTE } else { UNLIMITED });
        self.update_threshold();
    }

    fn update_threshold(&self) {
        let used = self.bytes_used();
        self.threshold.set(self.ceiling.get().min(self.next_collection.get()));
        self.headroom.set(self.threshold.get().wrapping_sub(used) as isize);
    }

    /// Counts bytes that are about to be allocated, if the limit allows them.
    #[inline]
    pub fn reserve(&self, bytes: usize) -> Result<()> {
        if self.headroom.get() < bytes.min(UNLIMITED) as isize {
            self.make_room(bytes)?;
        }
        self.count(bytes);
        Ok(())
    }

    /// Counts bytes whatever the limit says. The next allocation pays for it.
    #[inline(always)]
    pub fn count(&self, bytes: usize) {
        self.headroom.set(self.headroom.get().wrapping_sub(bytes as isize));
    }

    #[inline(always)]
    pub fn unreserve(&self, bytes: usize) {
        self.headroom.set(self.headroom.get().wrapping_add(bytes as isize));
    }

    #[cold]
    fn make_room(&self, bytes: usize) -> Result<()> {
        if bytes <= self.ceiling.get() {
            self.collect_cycles();
        }
        if self.next_collection.get() != UNLIMITED {
            self.set_automatic_collection(true);
        }
        if self.bytes_used().saturating_add(bytes) > self.ceiling.get() {
            return Err(self.out_of_memory());
        }
        // A script that stays just under the limit collects again and again.
        self.charge_for_a_walk()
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

    /// Gives back empty pages when they have piled up, and keeps the pages with their gaps within twice the limit.
    pub(super) fn may_grow(&self, bytes: usize) -> bool {
        let footprint = || self.allocator.page_bytes() + self.allocator.large_bytes() + bytes;
        let allowed = self.limit.get().saturating_mul(2).saturating_add(MEBIBYTE);
        let in_pages = self.bytes_used().saturating_sub(self.allocator.large_bytes() + bytes);
        let is_sparse = self.allocator.page_bytes() > self.next_trim.get().max(2 * in_pages);
        if is_sparse || footprint() > allowed {
            self.allocator.trim();
            self.next_trim.set(self.allocator.page_bytes() * 3 / 2 + MEBIBYTE);
        }
        footprint() <= allowed
    }
}
