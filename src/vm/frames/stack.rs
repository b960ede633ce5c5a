//! The registers of all running calls, in segments that never move: a native may hold on to its
//! arguments while it calls back, however deep that goes.

use std::cell::{Cell, RefCell};
use std::ptr::{null_mut, slice_from_raw_parts_mut};

use super::frame::Frame;
use crate::platform::memory;
use crate::value::{Closure, Heap, Result, Value};

const FIRST_SEGMENT: usize = 1024;
const LARGEST_GROWTH: usize = 1 << 17;

/// Plain words, so that dropping a segment releases nothing.
struct Segment {
    words: *mut [u64],
    is_mapping: bool,
}

impl Segment {
    fn new(heap: &Heap, length: usize) -> Result<Segment> {
        let size = length * size_of::<Value>();
        heap.reserve(size)?;
        // A frame's link to its caller has no room for a tag in the address.
        let fits = |segment: &Segment| Value::can_address(segment.start(), size);
        let segment =
            Segment::from_malloc(length).filter(fits).or_else(|| Segment::from_system(length).filter(fits));
        segment.ok_or_else(|| {
            heap.unreserve(size);
            heap.out_of_memory()
        })
    }

    fn from_malloc(length: usize) -> Option<Segment> {
        let mut words = Vec::new();
        words.try_reserve_exact(length).ok()?;
        words.resize(length, 0);
        Some(Segment { words: Box::into_raw(words.into_boxed_slice()), is_mapping: false })
    }

    fn from_system(length: usize) -> Option<Segment> {
        let start = memory::map(length * size_of::<Value>())?;
        Some(Segment { words: slice_from_raw_parts_mut(start.cast(), length), is_mapping: true })
    }

    fn start(&self) -> *mut Value {
        self.words.cast()
    }

    fn end(&self) -> *mut Value {
        self.start().wrapping_add(self.words.len())
    }
}

impl Drop for Segment {
    fn drop(&mut self) {
        // SAFETY: the words go back to where they came from, and no frame is left in them.
        unsafe {
            match self.is_mapping {
                true => memory::unmap(self.words.cast(), self.words.len() * size_of::<Value>()),
                false => drop(Box::from_raw(self.words)),
            }
        }
    }
}

/// How far the stack reached at some time.
#[derive(Clone, Copy)]
pub struct Mark {
    running: Frame,
    segment: usize,
    depth: usize,
}

impl Mark {
    pub const EMPTY: Mark = Mark { running: Frame::OUTSIDE, segment: 0, depth: 0 };
}

pub struct Stack {
    running: Cell<Frame>,
    /// The end of the segment in use.
    end: Cell<*mut Value>,
    /// How many more calls may start.
    pub(super) depth_left: Cell<isize>,
    depth_limit: Cell<usize>,
    /// The start of the first segment.
    bottom: Cell<*mut Value>,
    segments: RefCell<Vec<Segment>>,
    current: Cell<usize>,
    has_spares: Cell<bool>,
}

impl Stack {
    pub fn new() -> Stack {
        Stack {
            running: Cell::new(Frame::OUTSIDE),
            end: Cell::new(null_mut()),
            depth_left: Cell::new(0),
            depth_limit: Cell::new(0),
            bottom: Cell::new(null_mut()),
            segments: RefCell::default(),
            current: Cell::new(0),
            has_spares: Cell::new(false),
        }
    }

    /// The innermost live frame, at the instruction that it is running; or `Frame::OUTSIDE`. An engine may let it
    /// fall behind while nothing else runs.
    #[inline(always)]
    pub fn running(&self) -> Frame {
        self.running.get()
    }

    /// # Safety
    /// The frame is `OUTSIDE`, or is live and stays so for as long as anything but the engine can ask for it.
    #[inline(always)]
    pub unsafe fn set_running(&self, frame: Frame) {
        self.running.set(frame);
    }

    /// The first slot above the running frame, if there is one.
    #[inline(always)]
    pub(super) fn top(&self) -> Option<*mut Value> {
        let frame = self.running();
        // SAFETY: the running frame is live.
        (!frame.is_outside()).then(|| frame.slot(unsafe { frame.size() }))
    }

    /// Whether a frame at `base` ends inside the segment in use.
    #[inline(always)]
    pub(super) fn has_room(&self, base: *mut Value, closure: &Closure) -> bool {
        base.wrapping_add(closure.entry.get().frame_size as usize) <= self.end.get()
    }

    pub fn depth(&self) -> usize {
        (self.depth_limit.get() as isize - self.depth_left.get()) as usize
    }

    pub fn depth_limit(&self) -> usize {
        self.depth_limit.get().saturating_sub(1)
    }

    pub fn set_depth_limit(&self, limit: usize) {
        // A program's top level is a frame too, but not a call.
        let (depth, limit) = (self.depth(), limit.min(1 << 40) + 1);
        self.depth_limit.set(limit);
        self.depth_left.set(limit as isize - depth as isize);
    }

    /// Where the outermost frame goes.
    #[inline(always)]
    pub fn bottom(&self, heap: &Heap) -> Result<*mut Value> {
        self.existing_bottom().map_or_else(|| self.add_first_segment(heap), Ok)
    }

    #[inline(always)]
    pub fn existing_bottom(&self) -> Option<*mut Value> {
        Some(self.bottom.get()).filter(|bottom| !bottom.is_null())
    }

    #[cold]
    fn add_first_segment(&self, heap: &Heap) -> Result<*mut Value> {
        let segment = Segment::new(heap, FIRST_SEGMENT)?;
        self.bottom.set(segment.start());
        self.end.set(segment.end());
        self.segments.borrow_mut().push(segment);
        Ok(self.bottom.get())
    }

    /// Moves on to a segment with room for `needed` registers, and gives its start.
    #[cold]
    pub fn enter_segment(&self, heap: &Heap, needed: usize) -> Result<*mut Value> {
        let (mut segments, next) = (self.segments.borrow_mut(), self.current.get() + 1);
        if segments.get(next).is_none_or(|spare| spare.words.len() < needed) {
            let length = (segments[next - 1].words.len() * 2).min(LARGEST_GROWTH).max(needed + FIRST_SEGMENT);
            segments.insert(next, Segment::new(heap, length)?);
            self.has_spares.set(true);
        }
        self.current.set(next);
        self.end.set(segments[next].end());
        Ok(segments[next].start())
    }

    #[cold]
    pub fn leave_segment(&self) {
        self.current.set(self.current.get() - 1);
        self.end.set(self.segments.borrow()[self.current.get()].end());
    }

    /// Gives back the segments beyond the one in use.
    #[inline]
    pub fn shrink(&self, heap: &Heap) {
        if self.has_spares.get() {
            self.drop_spares(heap);
        }
    }

    #[cold]
    fn drop_spares(&self, heap: &Heap) {
        self.has_spares.set(false);
        for spare in self.segments.borrow_mut().drain(self.current.get() + 1..) {
            heap.unreserve(spare.words.len() * size_of::<Value>());
        }
    }

    #[inline(always)]
    pub fn mark(&self) -> Mark {
        Mark { running: self.running(), segment: self.current.get(), depth: self.depth() }
    }

    /// Forgets the frames since `mark`, which a panic has left in an unknown state. What they held stays until
    /// the instance ends.
    ///
    /// # Safety
    /// The frame that was running at the mark is still live.
    pub unsafe fn rewind(&self, heap: &Heap, mark: Mark) {
        self.running.set(mark.running);
        self.depth_left.set(self.depth_limit.get() as isize - mark.depth as isize);
        let Some(first) = self.top().or(self.existing_bottom()) else { return };
        self.current.set(mark.segment);
        self.drop_spares(heap);
        self.end.set(self.segments.borrow()[mark.segment].end());
        // SAFETY: `first` is in the segment that was current at the mark, and no frame is left above it.
        unsafe { first.write_bytes(0, self.end.get().offset_from_unsigned(first)) };
    }
}
