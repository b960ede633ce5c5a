//! Where a heap's pages and large blocks come from: `malloc`, or under a memory limit an arena, so that the
//! gaps between them count too. The arena also serves where `malloc` would waste room, or gives addresses that a value
//! cannot hold.

use std::alloc::{self, Layout};
use std::cell::{Cell, RefCell};

use super::Value;
use super::arena::{Arena, UNIT};
use crate::platform::memory::MALLOC_PADS_PAGES;

/// How much a heap with a limit gets from `malloc` in all. Most small instances then never need an arena.
const MALLOC_ALLOWANCE: usize = 256 << 10;

#[derive(Default)]
pub struct Supply {
    pub wants_arena: Cell<bool>,
    arena: RefCell<Option<Box<Arena>>>,
    allowance_used: Cell<usize>,
    malloc_bytes: Cell<usize>,
}

impl Supply {
    /// The room that its blocks take in the process, as far as that can be known.
    pub fn footprint(&self) -> usize {
        self.malloc_bytes.get() + self.with_arena(|arena| arena.footprint())
    }

    pub fn purge(&self) {
        self.with_arena(Arena::purge);
    }

    fn with_arena<T: Default>(&self, work: impl FnOnce(&mut Arena) -> T) -> T {
        self.arena.borrow_mut().as_deref_mut().map(work).unwrap_or_default()
    }

    /// `None` if the system refuses.
    pub fn allocate(&self, layout: Layout) -> Option<*mut u8> {
        if self.wants_arena.get() || (MALLOC_PADS_PAGES && layout.align() == UNIT) {
            self.allowance_used.set(self.allowance_used.get().saturating_add(layout.size()));
            if self.allowance_used.get() > MALLOC_ALLOWANCE {
                return self.allocate_in_arena(layout);
            }
        }
        assert!(layout.size() > 0);
        // SAFETY: the layout is not empty.
        let block = self.counted(unsafe { alloc::alloc(layout) }, layout.size(), 0)?;
        if Value::can_address(block, layout.size()) {
            return Some(block);
        }
        // SAFETY: it is new.
        unsafe { self.free(block, layout) };
        self.allocate_in_arena(layout)
    }

    fn allocate_in_arena(&self, layout: Layout) -> Option<*mut u8> {
        let block = self.arena.borrow_mut().get_or_insert_default().allocate(layout)?;
        if Value::can_address(block, layout.size()) {
            return Some(block);
        }
        // SAFETY: it is new.
        unsafe { self.free(block, layout) };
        None
    }

    fn counted(&self, block: *mut u8, size: usize, old_size: usize) -> Option<*mut u8> {
        (!block.is_null()).then(|| self.malloc_bytes.set(self.malloc_bytes.get() + size - old_size))?;
        Some(block)
    }

    /// # Safety
    /// The block came from here with this layout, and is not used again.
    pub unsafe fn free(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the caller's promise; what is not the arena's is `malloc`'s.
        unsafe {
            if !self.with_arena(|arena| arena.try_free(block, layout)) {
                self.malloc_bytes.set(self.malloc_bytes.get() - layout.size());
                alloc::dealloc(block, layout);
            }
        }
    }

    /// Gives the block at its new place, or `None` with the block as it was.
    ///
    /// # Safety
    /// The block came from here with the layout `old`, and nothing else points to it. `new` is not empty, and
    /// has the same alignment.
    pub unsafe fn resize(&self, block: *mut u8, old: Layout, new: Layout) -> Option<*mut u8> {
        // SAFETY: the caller's promise.
        unsafe {
            let resized = if self.wants_arena.get() || self.with_arena(|arena| arena.owns(block)) {
                self.with_arena(|arena| arena.try_remap(block, old, new))
                    .or_else(|| self.copy(block, old, new))?
            } else {
                self.counted(alloc::realloc(block, old, new.size()), new.size(), old.size())?
            };
            if Value::can_address(resized, new.size()) {
                return Some(resized);
            }
            // The old block is gone, so there is no way back.
            self.copy(resized, new, new).or_else(|| alloc::handle_alloc_error(new))
        }
    }

    /// # Safety
    /// As for `resize`.
    unsafe fn copy(&self, block: *mut u8, old: Layout, new: Layout) -> Option<*mut u8> {
        let moved = self.allocate(new)?;
        // SAFETY: the caller's promise; no more is copied than either block holds.
        unsafe {
            moved.copy_from_nonoverlapping(block, old.size().min(new.size()));
            self.free(block, old);
        }
        Some(moved)
    }
}
