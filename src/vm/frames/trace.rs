//! Where the running calls are in their sources.

use super::engine::Engine;
use super::frame::Frame;
use crate::value::{Trace, TraceFrame};
use crate::vm::Vm;

/// How many of the innermost calls a trace keeps.
const TRACE_LENGTH: usize = 200;

/// # Safety
/// The frame is live.
unsafe fn describe(frame: Frame) -> TraceFrame {
    // SAFETY: the caller's promise.
    let (closure, position) = unsafe { (frame.closure(), frame.position()) };
    TraceFrame { code: closure.code().clone(), position }
}

impl Vm {
    /// The running calls.
    pub fn trace(&self) -> Trace {
        let mut frames = Vec::with_capacity(self.stack.depth().min(TRACE_LENGTH));
        // A task may have no frame, so their number is limited too.
        for mut frame in self.innermost_frames().take(TRACE_LENGTH) {
            while !frame.is_outside() && frames.len() < TRACE_LENGTH {
                // SAFETY: the running frames are live, and so are their callers.
                unsafe {
                    frames.push(describe(frame));
                    frame = frame.caller().0;
                }
            }
        }
        Trace { omitted: self.stack.depth().saturating_sub(frames.len()), frames }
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
