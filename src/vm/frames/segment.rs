//! One stretch of a stack. It holds plain words, so freeing it releases nothing.

use std::alloc::{self, Layout};
use std::cell::Cell;
use std::ops::Deref;
use std::ptr::NonNull;

use crate::platform::memory;
use crate::value::{Heap, Reservation, Result, Value};

/// The words follow.
#[repr(C)]
pub struct Header {
    pub previous: Cell<Option<Segment>>,
    pub next: Cell<Option<Segment>>,
    pub length: usize,
    is_mapping: bool,
    _reservation: Reservation,
}

/// A stack links its segments both ways, and keeps no copy of one that it has freed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Segment(NonNull<Header>);

impl Deref for Segment {
    type Target = Header;

    #[inline(always)]
    fn deref(&self) -> &Header {
        // SAFETY: `free_onward` requires that a segment is not used afterwards.
        unsafe { self.0.as_ref() }
    }
}

fn layout_for(length: usize) -> Layout {
    let size = size_of::<Header>() + length * size_of::<Value>();
    Layout::from_size_align(size, align_of::<Header>()).expect("a frame has fewer than 2^32 registers")
}

/// Zeroed memory, and whether it is a mapping.
fn allocate(layout: Layout) -> Option<(NonNull<u8>, bool)> {
    // A frame's link to its caller has no room for a tag in the address.
    let fits = |block: &NonNull<u8>| Value::can_address(block.as_ptr(), layout.size());
    // SAFETY: the layout has a header's size at least, and a block that does not fit is new.
    unsafe {
        if let Some(block) = NonNull::new(alloc::alloc_zeroed(layout)) {
            if fits(&block) {
                return Some((block, false));
            }
            alloc::dealloc(block.as_ptr(), layout);
        }
        let block = NonNull::new(memory::map(layout.size())?)?;
        if !fits(&block) {
            memory::unmap(block.as_ptr(), layout.size());
            return None;
        }
        Some((block, true))
    }
}

impl Segment {
    pub fn new(heap: &Heap, length: usize) -> Result<Segment> {
        let reservation = Reservation::new(heap, layout_for(length).size())?;
        let (block, is_mapping) = allocate(layout_for(length)).ok_or_else(|| heap.out_of_memory())?;
        let (previous, next) = Default::default();
        // SAFETY: the block is new, and starts with room for a header.
        unsafe {
            block.cast().write(Header { previous, next, length, is_mapping, _reservation: reservation })
        };
        Ok(Segment(block.cast()))
    }

    #[inline(always)]
    pub fn start(self) -> *mut Value {
        self.0.as_ptr().wrapping_add(1).cast()
    }

    #[inline(always)]
    pub fn end(self) -> *mut Value {
        self.start().wrapping_add(self.length)
    }

    /// This segment and those after it.
    pub fn onward(self) -> impl Iterator<Item = Segment> {
        std::iter::successors(Some(self), |segment| segment.next.get())
    }

    /// Puts a new segment right after this one.
    pub fn insert(self, new: Segment) {
        new.previous.set(Some(self));
        new.next.set(self.next.replace(Some(new)));
        if let Some(after) = new.next.get() {
            after.previous.set(Some(new));
        }
    }

    /// Frees this segment and those after it.
    ///
    /// # Safety
    /// None of them is used again.
    pub unsafe fn free_onward(self) {
        let mut next = Some(self);
        while let Some(Segment(block)) = next {
            // SAFETY: the caller's promise; the block goes back to where it came from.
            unsafe {
                let header = block.read();
                next = header.next.get();
                match header.is_mapping {
                    true => memory::unmap(block.as_ptr().cast(), layout_for(header.length).size()),
                    false => alloc::dealloc(block.as_ptr().cast(), layout_for(header.length)),
                }
            }
        }
    }

    /// Frees the segments after this one.
    ///
    /// # Safety
    /// None of those is used again.
    #[inline]
    pub unsafe fn free_later_ones(self) {
        if let Some(next) = self.next.take() {
            // SAFETY: the caller's promise.
            unsafe { next.free_onward() };
        }
    }
}
