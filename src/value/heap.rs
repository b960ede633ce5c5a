//! One instance's memory: its blocks are allocated here, and freed without recursion.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::hash::{BuildHasher, RandomState};
use std::ptr::null_mut;

use foldhash::SharedSeed;
use foldhash::quality::SeedableRandomState;

use super::allocator::{Allocator, MAX_SMALL, PAGE_SIZE};
use super::budget::{Budget, UNLIMITED};
use super::meter::Chores;
use super::object::{Header, Kind};
use super::slices::Round;
use super::weak::WeakTargets;
use super::{Meter, Result, Value};
use crate::platform;

/// Filling a page in costs more than a few blocks from `malloc`, which is all that a line of script needs.
const BLOCKS_BEFORE_PAGES: u8 = 8;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Freeing {
    Plain,
    /// Weak references or the collector must hear of each object that dies.
    Watched,
    UnderWay,
}

/// It must stay at one address once it has allocated: its blocks point to it.
pub struct Heap {
    pub meter: Meter,
    /// `threshold` less the bytes in use.
    pub(super) headroom: Cell<isize>,
    /// Where allocation stops to look at the limit or to collect cycles.
    pub(super) threshold: Cell<usize>,
    /// Objects whose count has reached zero, and that are yet to be freed.
    pub(super) dying: Cell<*mut Header>,
    freeing: Cell<Freeing>,

    pub(super) allocator: Allocator,
    /// Userdata whose last reference has gone.
    finalizable: RefCell<Vec<Value>>,
    /// What dead objects held of a Rust host's.
    host_data: RefCell<Vec<Box<dyn Any>>>,
    pub(super) budget: Budget,
    pub(super) collections: Cell<usize>,
    pub(super) round: Round,
    pub(super) weak_targets: RefCell<WeakTargets>,
    pub(super) hasher: SeedableRandomState,
    pub(super) one_byte_strings: [Cell<u64>; 256],
    /// By `Value::type_number`.
    pub(super) type_names: [Cell<u64>; Value::TYPE_NUMBERS],
    pub(super) uses_pages: bool,
    /// How many more small blocks come one by one.
    blocks_before_pages: Cell<u8>,
}

impl Heap {
    pub fn new(meter: Meter) -> Heap {
        Heap {
            meter,
            headroom: Cell::new(UNLIMITED as isize),
            threshold: Cell::new(UNLIMITED),
            dying: Cell::new(null_mut()),
            freeing: Cell::new(Freeing::Plain),

            allocator: Allocator::new(),
            finalizable: RefCell::default(),
            host_data: RefCell::default(),
            budget: Budget::new(),
            collections: Cell::new(0),
            round: Round::default(),
            weak_targets: RefCell::default(),
            // A secret seed, so that keys which collide cannot be worked out beforehand.
            hasher: SeedableRandomState::with_seed(
                RandomState::new().hash_one(0),
                SharedSeed::global_random(),
            ),
            one_byte_strings: [const { Cell::new(0) }; 256],
            type_names: [const { Cell::new(0) }; Value::TYPE_NUMBERS],
            uses_pages: !platform::wants_plain_malloc(),
            blocks_before_pages: Cell::new(BLOCKS_BEFORE_PAGES),
        }
    }

    /// A block from a free list, if one is at hand. It makes no call.
    #[inline(always)]
    pub(super) fn try_allocate(&self, size: usize, kind: Kind) -> Option<*mut Header> {
        let headroom = self.headroom.get() - size as isize;
        if !platform::FAST_PATHS || (headroom < 0 && !cfg!(suny_unguarded)) {
            return None;
        }
        let block = self.allocator.take_small(size, kind)?;
        self.headroom.set(headroom);
        Some(block)
    }

    /// A block of `size`, which is whole words and at least two. Cycles may be collected first, so every
    /// object must be whole.
    #[inline(always)]
    pub(super) fn allocate(&self, size: usize, kind: Kind) -> Result<*mut Header> {
        self.try_allocate(size, kind).map_or_else(|| self.allocate_slowly(size, kind), Ok)
    }

    #[inline(never)]
    fn allocate_slowly(&self, size: usize, kind: Kind) -> Result<*mut Header> {
        self.take_bytes(size)?;
        let block = if size <= MAX_SMALL && self.is_page_worthwhile() {
            self.take_from_a_page(size, kind)
        } else {
            self.make_way_for(size).map(|()| self.allocator.take_large(self, size, kind))
        };
        block
            .and_then(|block| block.ok_or_else(|| self.out_of_memory()))
            .inspect_err(|_| self.return_bytes(size))
    }

    fn is_page_worthwhile(&self) -> bool {
        self.uses_pages
            && self.blocks_before_pages.replace(self.blocks_before_pages.get().saturating_sub(1)) == 0
    }

    fn take_from_a_page(&self, size: usize, kind: Kind) -> Result<Option<*mut Header>> {
        if let Some(block) = self.allocator.take_small(size, kind) {
            return Ok(Some(block));
        }
        self.make_way_for(PAGE_SIZE)?;
        self.allocator.add_page(self, size);
        Ok(self.allocator.take_small(size, kind))
    }

    /// Moves a block's content to one of another size.
    ///
    /// # Safety
    /// `block` is this heap's, and the caller holds the only pointer to it.
    pub(super) unsafe fn resize(&self, block: *mut Header, size: usize) -> Result<*mut Header> {
        // SAFETY: the caller's promise; no more is copied than either block holds.
        unsafe {
            let old_size = (*block).size();
            if (*block).words != 0 || size <= MAX_SMALL {
                let new = self.allocate(size, (*block).kind())?;
                let content = old_size.min(size) - size_of::<Header>();
                new.add(1).cast::<u8>().copy_from_nonoverlapping(block.add(1).cast(), content);
                self.deallocate(block);
                return Ok(new);
            }
            let growth = size.saturating_sub(old_size);
            self.take_bytes(growth)?;
            self.make_way_for(growth).inspect_err(|_| self.return_bytes(growth))?;
            let new = self.allocator.resize_large(self, block, size);
            self.return_bytes(if new.is_some() { old_size.saturating_sub(size) } else { growth });
            new.ok_or_else(|| self.out_of_memory())
        }
    }

    /// # Safety
    /// `block` is this heap's and is not used again.
    #[inline(always)]
    pub(super) unsafe fn deallocate(&self, block: *mut Header) {
        // SAFETY: the caller's promise.
        self.return_bytes(unsafe { self.allocator.give_back(block) });
    }

    /// # Safety
    /// `object` is this heap's, and its count has just reached zero.
    #[inline(always)]
    pub(super) unsafe fn add_dying(&self, object: *mut Header) {
        // SAFETY: the caller's promise.
        unsafe { Header::replace_link(object, self.dying.replace(object)) };
    }

    /// # Safety
    /// The count of `object` has just reached zero.
    #[inline(never)]
    pub(super) unsafe fn free(object: *mut Header) {
        // SAFETY: the caller's promise; the heap outlives the object's block.
        let heap = unsafe {
            let heap = &*std::ptr::from_ref((*object).heap());
            heap.add_dying(object);
            heap
        };
        heap.free_dying();
    }

    #[inline(always)]
    pub fn has_dying(&self) -> bool {
        !self.dying.get().is_null()
    }

    /// As `add_dying` and `free_dying`, where no other object is dying.
    ///
    /// # Safety
    /// `object` is this heap's, and its count has just reached zero.
    #[cfg(feature = "jit")]
    #[inline(always)]
    pub(super) unsafe fn free_alone(&self, object: *mut Header) {
        // SAFETY: the caller's promise. An instance or a string only adds to the dying, and frees nothing itself.
        unsafe {
            match (*object).kind() {
                _ if self.freeing.get() != Freeing::Plain => self.add_dying(object),
                Kind::Instance => {
                    (*object).cast::<super::Instance>().destroy(self);
                    self.deallocate(object);
                }
                Kind::Str => self.deallocate(object),
                _ => self.add_dying(object),
            }
        }
        if self.has_dying() {
            self.free_dying();
        }
    }

    /// Frees the dying, and whatever dies with them.
    pub fn free_dying(&self) {
        if self.freeing.get() != Freeing::Plain {
            return self.free_dying_watched();
        }
        self.free_each(|_| ());
        self.freeing.set(Freeing::Plain);
    }

    #[inline(never)]
    fn free_dying_watched(&self) {
        if self.freeing.get() == Freeing::UnderWay {
            return;
        }
        self.free_each(|object| {
            if !object.is_leaf() {
                self.forget_weak_target(object.pointer());
                if self.round.is_marking() {
                    self.spare_items_of(object);
                }
            }
        });
        self.freeing.set(Freeing::Watched);
        self.update_watch();
    }

    /// Follows a change in the weak references, or in the collector's phase.
    pub(super) fn update_watch(&self) {
        let is_watched = self.round.is_marking() || !self.weak_targets.borrow().is_empty();
        if self.freeing.get() != Freeing::UnderWay {
            self.freeing.set(if is_watched { Freeing::Watched } else { Freeing::Plain });
        }
    }

    #[inline(always)]
    fn free_each(&self, before: impl Fn(&Header)) {
        self.freeing.set(Freeing::UnderWay);
        while !self.dying.get().is_null() {
            let object = self.dying.get();
            // SAFETY: the list links objects that nothing refers to.
            unsafe {
                self.dying.set(Header::replace_link(object, null_mut()));
                before(&*object);
                if (*object).destroy(self) {
                    self.deallocate(object);
                }
            }
        }
    }

    /// Releases values in place. The caller goes on to `free_dying`, or is called by it.
    ///
    /// # Safety
    /// The values are owned, and are not used again.
    #[inline(always)]
    pub(super) unsafe fn release_all(&self, values: *mut Value, count: usize) {
        for index in 0..count {
            // SAFETY: the caller's promise.
            let _ = unsafe { values.add(index).read() }.release_later(self);
        }
    }

    pub(super) fn queue_finalizer(&self, userdata: Value) {
        self.finalizable.borrow_mut().push(userdata);
        self.meter.set_chore(Chores::FINALIZERS, true);
    }

    pub(super) fn queue_host_data(&self, data: Box<dyn Any>) {
        self.host_data.borrow_mut().push(data);
        self.meter.set_chore(Chores::FINALIZERS, true);
    }

    #[inline(always)]
    pub fn has_finalizers(&self) -> bool {
        self.meter.chores.get().contains(Chores::FINALIZERS)
    }

    /// The userdata that wait for their finalizers, in the order in which they died, and the host's data that
    /// waits to be dropped.
    pub fn take_finalizable(&self) -> (Vec<Value>, Vec<Box<dyn Any>>) {
        self.meter.set_chore(Chores::FINALIZERS, false);
        (self.finalizable.take(), self.host_data.take())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::value::SharedCell;

    fn cells(heap: &Heap, count: usize) -> Vec<Value> {
        (0..count).map(|_| SharedCell::create(heap, Value::NULL).ok().unwrap().into()).collect()
    }

    #[test]
    fn the_gaps_in_pages_are_used_again_after_a_trim() {
        let mut heap = Heap::new(Meter::new(Default::default()));
        heap.uses_pages = true;
        let _scattered: Vec<_> = cells(&heap, 10_000).into_iter().step_by(100).collect();
        heap.allocator.trim();
        let before = heap.allocator.page_bytes();
        let _more = cells(&heap, 5000);
        assert_eq!(heap.allocator.page_bytes(), before);
    }

    #[test]
    fn for_a_memory_checker_no_block_is_in_a_page() {
        let mut heap = Heap::new(Meter::new(Default::default()));
        heap.uses_pages = false;
        let _many = cells(&heap, 1000);
        assert_eq!(heap.allocator.page_bytes(), 0);
    }
}
