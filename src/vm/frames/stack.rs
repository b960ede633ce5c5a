//! The registers of all running calls, in segments that never move: a native may hold on to its
//! arguments while it calls back, however deep that goes.

use std::cell::Cell;
use std::ptr::null_mut;

use super::frame::{Frame, Return};
use super::parked::Parked;
use super::segment::Segment;
use crate::value::{Closure, Error, Heap, Result, Value};

/// The length of the main program's first segment.
pub const FIRST_SEGMENT: usize = 1024;
/// The most words that a task's segments are joined into.
const LARGEST_JOINED: usize = 4 * FIRST_SEGMENT;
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
    pub(in crate::vm) end: Cell<*mut Value>,
    /// How many more calls may start.
    pub(in crate::vm) depth_left: Cell<isize>,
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
        (!frame.is_outside()).then(|| unsafe { frame.top() })
    }

    /// Whether a frame at `base` ends inside the segment in use.
    #[inline(always)]
    pub(super) fn has_room(&self, base: *mut Value, closure: &Closure) -> bool {
        base.wrapping_add(closure.entry.get().frame_size as usize) <= self.end.get()
    }

    #[inline(always)]
    pub(super) fn set_depth(&self, depth: usize) {
        self.depth_left.set(self.depth_limit.get() as isize - depth as isize);
    }

    #[inline(always)]
    pub(super) fn has_depth_for(&self, calls: usize) -> bool {
        calls as isize <= self.depth_left.get()
    }

    #[cold]
    pub(super) fn overflow(&self) -> Error {
        Error::runtime(format_args!("stack overflow: more than {} calls deep", self.depth_limit.get() - 1))
    }

    #[inline(always)]
    pub fn depth(&self) -> usize {
        (self.depth_limit.get() as isize - self.depth_left.get()) as usize
    }

    pub fn set_depth_limit(&self, limit: usize) {
        // A program's top level is a frame too, but not a call.
        let (depth, limit) = (self.depth(), limit.min(1 << 40) + 1);
        self.depth_limit.set(limit);
        self.set_depth(depth);
    }

    /// Lets `work` go that many calls beyond the limit.
    #[cfg(feature = "debugger")]
    pub(super) fn with_spare_depth<T>(&self, calls: usize, work: impl FnOnce() -> T) -> T {
        let limit = self.depth_limit.get().saturating_sub(1);
        self.set_depth_limit(limit + calls);
        let result = work();
        self.set_depth_limit(limit);
        result
    }

    /// Where the outermost frame goes, once the stack has a segment.
    #[inline(always)]
    pub fn existing_bottom(&self) -> Option<*mut Value> {
        self.first.get().map(Segment::start)
    }

    #[cold]
    pub(super) fn add_first_segment(&self, heap: &Heap, length: usize) -> Result<*mut Value> {
        let segment = Segment::new(heap, length)?;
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
                let least = needed + current.length.min(FIRST_SEGMENT);
                let new = Segment::new(heap, (current.length * 2).min(LARGEST_GROWTH).max(least))?;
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

    /// Takes up a parked stack, and parks the one so far in its place. The depth is left to the caller.
    #[inline(always)]
    pub(super) fn exchange(&self, parked: &Parked) {
        self.running.set(parked.running.replace(self.running.get()));
        self.first.set(parked.first.replace(self.first.get()));
        self.set_current(parked.current.replace(self.current.get()));
    }

    /// A task starts with a small segment, and a call from one segment into the next is slow. So this moves the frames
    /// of a task that has outgrown its first segment into one that has room for them all.
    ///
    /// # Safety
    /// Nothing but the stack refers to its frames.
    #[inline(always)]
    pub(super) unsafe fn join_segments(&self, heap: &Heap) {
        if let Some(first) = self.first.get().filter(|first| first.next.get().is_some()) {
            // SAFETY: the caller's promise.
            unsafe { self.join_from(first, heap) };
        }
    }

    /// # Safety
    /// As for `join_segments`.
    #[cold]
    unsafe fn join_from(&self, first: Segment, heap: &Heap) {
        let add =
            |sum: usize, segment: Segment| Some(sum + segment.length).filter(|&sum| sum <= LARGEST_JOINED);
        let length = first
            .onward()
            .try_fold(0, add)
            .filter(|length| 2 * length * size_of::<Value>() < heap.bytes_left());
        let Some(joined) = length.and_then(|length| Segment::new(heap, length).ok()) else { return };
        let moved = |frame: Frame| {
            let mut offset = 0;
            for segment in first.onward() {
                if (segment.start()..=segment.end()).contains(&frame.base) {
                    let index = (frame.base.addr() - segment.start().addr()) / size_of::<Value>();
                    return Frame { base: joined.start().wrapping_add(offset + index), ..frame };
                }
                offset += segment.length;
            }
            Frame::OUTSIDE
        };
        // SAFETY: the new segment is as long as the old ones together, and they are freed once no link leads there.
        unsafe {
            first.onward().fold(joined.start(), |place, segment| {
                place.copy_from_nonoverlapping(segment.start(), segment.length);
                place.add(segment.length)
            });
            for frame in self.running().and_callers() {
                let (caller, way) = frame.caller();
                moved(frame).set_caller(moved(caller), way - Return::SEGMENT - Return::ANCHOR);
            }
            self.running.set(moved(self.running()));
            first.free_onward();
        }
        self.first.set(Some(joined));
        self.set_current(Some(joined));
    }

    /// Gives back the segments beyond the one in use.
    #[inline(always)]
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
        self.set_depth(mark.depth);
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
