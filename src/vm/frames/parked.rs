//! A stack that is not in use: that of a waiting task, or that of whoever has resumed the running one.

use std::cell::Cell;

use super::frame::{Frame, Return};
use super::segment::Segment;
use crate::value::Value;
use crate::vm::objects::Generator;

/// It owns its segments, and what its frames hold. The frames are live.
pub struct Parked {
    pub(super) running: Cell<Frame>,
    pub(super) first: Cell<Option<Segment>>,
    pub(super) current: Cell<Option<Segment>>,
}

impl Parked {
    pub fn empty() -> Parked {
        Parked { running: Cell::new(Frame::OUTSIDE), first: Cell::new(None), current: Cell::new(None) }
    }

    pub fn take(&self) -> Parked {
        let taken = Parked::empty();
        taken.running.swap(&self.running);
        taken.first.swap(&self.first);
        taken.current.swap(&self.current);
        taken
    }

    #[inline(always)]
    pub fn has_one_segment(&self) -> bool {
        self.first.get().is_some_and(|first| first.next.get().is_none())
    }

    /// Every word up to the top of the innermost frame. Each is a reference of the stack's own, or no object.
    fn words(&self) -> impl Iterator<Item = *mut Value> {
        let (running, current) = (self.running.get(), self.current.get());
        let segments =
            std::iter::successors(current.filter(|_| !running.is_outside()), |used| used.previous.get());
        segments.flat_map(move |segment| {
            // SAFETY: the innermost frame is live, and lies in the current segment.
            let count = unsafe {
                let end = if Some(segment) == current { running.top() } else { segment.end() };
                end.offset_from_unsigned(segment.start())
            };
            (0..count).map(move |index| segment.start().wrapping_add(index))
        })
    }

    pub fn trace(&self, visit: &mut dyn FnMut(&Value)) {
        // SAFETY: every word is a value.
        self.words().map(|word| unsafe { &*word }).filter(|word| word.is_counted()).for_each(visit);
    }

    /// Keeps one spare segment, so that a task which was once deep does not stay large.
    #[inline(always)]
    pub fn trim(&self) {
        if let Some(spare) = self.current.get().and_then(|current| current.next.get()) {
            // SAFETY: no frame is beyond the current segment.
            unsafe { spare.free_later_ones() };
        }
    }

    /// Frees the segments, and leaves what the frames held until the instance ends.
    pub fn abandon(self) {
        self.running.set(Frame::OUTSIDE);
    }
}

impl Drop for Parked {
    fn drop(&mut self) {
        // SAFETY: the frames are live until their words are released, and nothing uses the segments after that.
        unsafe {
            for frame in self.running.get().and_callers() {
                if frame.caller().1.contains(Return::GENERATOR) {
                    Generator::mark_ended(frame.companion());
                }
            }
            // The top of the stack is worked out before the first word goes.
            self.words().for_each(|word| drop(word.read()));
            if let Some(first) = self.first.get() {
                first.free_onward();
            }
        }
    }
}
