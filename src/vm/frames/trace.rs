//! Where the running calls are in their sources.
//!
//! An error notes the running calls when it is raised. The calls beneath a frame cannot change while that lives. So
//! once a `catch` has run deep in the stack, a frame a little beneath it becomes the *anchor*, and later errors share
//! one note of the calls beneath that. An error then takes the same time at any depth.

use std::cell::Cell;

use super::engine::Engine;
use super::frame::{Frame, Return};
use crate::platform::FAST_PATHS;
use crate::value::{TRACE_LENGTH, Trace, TraceFrame, Value};
use crate::vm::Vm;
use crate::vm::objects::Change;

/// How many calls beneath a `catch` a new anchor is, so that it outlives a few helpers around that `catch`.
const ANCHOR_DISTANCE: usize = 3;
/// An anchor that is further from a `catch` is replaced.
const FARTHEST_ANCHOR: usize = 12;
/// A note is not worth coming near the memory limit for.
const ROOM_FOR_ANCHOR: usize = 1 << 16;

/// The anchor is the frame that has this base and `Return::ANCHOR`. Earlier ones keep their flags, but lose them if
/// they are moved, so none of them can come to be at this address.
#[derive(Default)]
pub struct Anchor {
    base: Cell<*mut Value>,
    /// The calls beneath it on its own stack, as `TraceFrame::pack` gives them.
    callers: Cell<Value>,
}

impl Anchor {
    /// # Safety
    /// The frame is live.
    #[inline(always)]
    unsafe fn is(&self, frame: Frame) -> bool {
        // SAFETY: the caller's promise.
        frame.base == self.base.get() && unsafe { frame.caller() }.1.contains(Return::ANCHOR)
    }

    fn callers(&self) -> Value {
        let callers = self.callers.take();
        self.callers.set(callers.clone());
        callers
    }

    /// For a frame with `Return::ANCHOR` that has ended.
    #[cold]
    pub(super) fn forget(&self, frame: Frame) {
        if frame.base == self.base.get() {
            self.clear();
        }
    }

    pub fn clear(&self) {
        self.base.take();
        self.callers.take();
    }
}

/// # Safety
/// The frame is live.
#[inline(always)]
pub(super) unsafe fn describe(frame: Frame) -> TraceFrame {
    // SAFETY: the caller's promise.
    unsafe { TraceFrame::new(frame.closure().code().clone(), frame.blamed_point()) }
}

/// Shows `visit` a frame's call, and then those of the relays that have been passed to get to it.
///
/// # Safety
/// The frame is live.
#[inline(always)]
unsafe fn for_each_call(frame: Frame, mut visit: impl FnMut(TraceFrame)) {
    // SAFETY: the caller's promise.
    unsafe {
        visit(describe(frame));
        if frame.caller().1.contains(Return::GENERATOR) {
            frame.generator().calls_of_relays().for_each(visit);
        }
    }
}

impl Vm {
    /// The running calls.
    pub fn trace(&self) -> Trace {
        let (mut trace, mut count) = (Trace::new(self.stack.depth()), 0);
        // A task may have no frame, so their number is limited too.
        for innermost in self.innermost_frames().take(TRACE_LENGTH) {
            // SAFETY: the running frames are live, and so are their callers.
            unsafe {
                for frame in innermost.and_callers() {
                    if count >= TRACE_LENGTH {
                        break;
                    }
                    for_each_call(frame, |call| count += trace.add(call));
                    if self.anchor.is(frame) {
                        count += trace.add(TraceFrame::for_packed(self.anchor.callers()));
                        break;
                    }
                }
            }
        }
        trace
    }

    /// # Safety
    /// The frame is the running one, and is catching an error.
    #[inline]
    pub(super) unsafe fn drop_anchor_beneath(&self, catcher: Frame) {
        if !FAST_PATHS || self.stack.depth() <= FARTHEST_ANCHOR {
            return;
        }
        // SAFETY: the caller's promise; a frame's callers outlive it.
        unsafe {
            let is_far = catcher
                .and_callers()
                .take_while(|&frame| !self.anchor.is(frame))
                .nth(FARTHEST_ANCHOR)
                .is_some();
            if is_far
                && self.heap.bytes_left() > ROOM_FOR_ANCHOR
                && let Some(anchor) = catcher.and_callers().nth(ANCHOR_DISTANCE)
            {
                let mut callers = Vec::new();
                for frame in anchor.and_callers().skip(1).take(TRACE_LENGTH) {
                    if callers.len() < TRACE_LENGTH {
                        for_each_call(frame, |call| callers.push(call));
                    }
                }
                // If a limit on steps has been met, the next step fails too.
                let Ok(callers) = TraceFrame::pack(&self.heap, &callers) else { return };
                self.announce(Change::Frames);
                let (caller, way) = anchor.caller();
                anchor.set_caller(caller, way | Return::ANCHOR);
                self.anchor.base.set(anchor.base);
                self.anchor.callers.set(callers);
            }
        }
    }

    /// The line of the script that calls a native; 0 if no script does.
    #[inline]
    pub fn calling_line(&self) -> u32 {
        let frame = self.stack.running();
        if frame.is_outside() {
            return 0;
        }
        // SAFETY: the running frame is live.
        unsafe {
            self.engine
                .line_of_call(frame)
                .unwrap_or_else(|| frame.code().unit.program.sources.line(frame.position()))
        }
    }

    /// The running instruction's frame, if a script is running.
    pub fn current_frame(&self) -> Option<TraceFrame> {
        let frame = self.stack.running();
        // SAFETY: the running frame is live.
        (!frame.is_outside()).then(|| unsafe { describe(frame) })
    }
}
