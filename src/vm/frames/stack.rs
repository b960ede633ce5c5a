//! The registers of all running calls, in segments that never move: a native may hold on to its
//! arguments while it calls back, however deep that goes.

use std::cell::Cell;
use std::ptr::null_mut;

use super::frame::Frame;
use super::segment::Segment;
use crate::value::{Closure, Heap, Result, Value};

const FIRST_SEGMENT: usize = 1024;
const LARGEST_GROWTH: usize = 1 << 17;

/// How far the stack reached at some time.
#[derive(Clone, Copy)]
pub struct Mark {
    running: Frame,
    segment: Option<Segment>,
    depth: usize,
}

impl Mark {
    pub const EMPTY: Mark = Mark { running: Frame::OUTSIDE, segment: None, depth: 0 };
}

pub struct Stack {
    running: Cell<Frame>,
    /// The end of the segment in use.
    end: Cell<*mut Value>,
    /// How many more calls may start.
    pub(super) depth_left: Cell<isize>,
    depth_limit: Cell<usize>,
    /// Both are `None` until the first call.
    first: Cell<Option<Segment>>,
    current: Cell<Option<Segment>>,
    has_spares: Cell<bool>,
}

impl Stack {
    pub fn new() -> Stack {
        Stack {
            running: Cell::new(Frame::OUTSIDE),
            end: Cell::new(null_mut()),
            depth_left: Cell::new(0),
            depth_limit: Cell::new(0),
            first: Cell::new(None),
            current: Cell::new(None),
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
        self.first.get().map(Segment::start)
    }

    #[cold]
    fn add_first_segment(&self, heap: &Heap) -> Result<*mut Value> {
        let segment = Segment::new(heap, FIRST_SEGMENT)?;
        self.first.set(Some(segment));
        self.set_current(Some(segment));
        Ok(segment.start())
    }

    #[inline(always)]
    fn set_current(&self, segment: Option<Segment>) {
        self.current.set(segment);
        self.end.set(segment.map_or(null_mut(), Segment::end));
    }

    /// Moves on to a segment with room for `needed` registers, and gives its start.
    #[cold]
    pub fn enter_segment(&self, heap: &Heap, needed: usize) -> Result<*mut Value> {
        let current = self.current.get().expect("the first segment comes before any frame");
        let next = match current.next.get().filter(|spare| spare.length >= needed) {
            Some(spare) => spare,
            None => {
                let new =
                    Segment::new(heap, (current.length * 2).min(LARGEST_GROWTH).max(needed + FIRST_SEGMENT))?;
                current.insert(new);
                self.has_spares.set(true);
                new
            }
        };
        self.set_current(Some(next));
        Ok(next.start())
    }

    #[cold]
    pub fn leave_segment(&self) {
        self.set_current(self.current.get().and_then(|current| current.previous.get()));
    }

    /// Gives back the segments beyond the one in use.
    #[inline]
    pub fn shrink(&self) {
        if self.has_spares.get() {
            self.drop_spares();
        }
    }

    #[cold]
    fn drop_spares(&self) {
        self.has_spares.set(false);
        if let Some(current) = self.current.get() {
            // SAFETY: no frame is beyond the current segment.
            unsafe { current.free_later_ones() };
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
    pub unsafe fn rewind(&self, mark: Mark) {
        self.running.set(mark.running);
        self.depth_left.set(self.depth_limit.get() as isize - mark.depth as isize);
        let Some(first) = self.top().or(self.existing_bottom()) else { return };
        self.set_current(mark.segment.or(self.first.get()));
        self.drop_spares();
        // SAFETY: `first` is in the segment that was current at the mark, and no frame is left above it.
        unsafe { first.write_bytes(0, self.end.get().offset_from_unsigned(first)) };
    }
}

impl Drop for Stack {
    fn drop(&mut self) {
        if let Some(first) = self.first.get() {
            // SAFETY: the stack is ending.
            unsafe { first.free_onward() };
        }
    }
}
