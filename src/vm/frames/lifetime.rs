//! Starting and ending the frames of script calls.

use super::frame::{PRELUDE, Return};
use crate::bytecode::FRAME_HEADER;
use crate::value::{Closure, Ref, Result, Value, fail};
use crate::vm::Vm;
use crate::vm::interpreter::Cursor;

impl Vm {
    #[inline(always)]
    fn fits(&self, base: *mut Value, closure: &Closure) -> bool {
        base.wrapping_add(closure.entry.get().frame_size as usize) <= self.stack.end.get()
    }

    /// Counts a new frame at `base` as a call, if the segment has room and the depth limit allows it.
    #[inline(always)]
    pub(in crate::vm) fn try_admit(&self, base: *mut Value, closure: &Closure) -> bool {
        let depth_left = self.stack.depth_left.get() - 1;
        if !self.fits(base, closure) || depth_left < 0 {
            return false;
        }
        self.stack.depth_left.set(depth_left);
        true
    }

    #[inline(always)]
    pub(in crate::vm) fn count_return(&self) {
        self.stack.depth_left.set(self.stack.depth_left.get() + 1);
    }

    /// Starts a frame above the current one. The caller fills in its parameters, and cannot fail meanwhile.
    #[inline(always)]
    pub(in crate::vm) fn push_frame(
        &self,
        function: &Value,
        closure: &Closure,
        mut way: Return,
    ) -> Result<Cursor> {
        self.heap.meter.step()?;
        let caller = self.at.get();
        let top = if caller.base.is_null() {
            self.stack.bottom(&self.heap)?
        } else {
            caller.slot(caller.frame_size())
        };
        let mut base = top.wrapping_add(PRELUDE);
        if !self.try_admit(base, closure) {
            base = self.admit_in_next_segment(closure)?;
            way |= Return::SEGMENT;
        }
        let frame = caller.enter(base, closure, way);
        frame.prelude().write(1, function.clone());
        Ok(frame)
    }

    /// Where an idle VM puts a function's frame, if that needs no new segment.
    #[inline(always)]
    pub(in crate::vm) fn first_base(&self, closure: &Closure) -> Option<*mut Value> {
        Some(self.stack.existing_bottom()?.wrapping_add(PRELUDE)).filter(|&base| self.fits(base, closure))
    }

    /// Starts a frame for Rust at `first_base`. No depth limit is so low that it refuses this one.
    #[inline(always)]
    pub(in crate::vm) fn start_first_frame(&self, base: *mut Value, closure: &Closure) -> Cursor {
        self.stack.depth_left.set(self.stack.depth_left.get() - 1);
        let frame = Cursor::OUTSIDE.enter(base, closure, Return::TO_RUST);
        frame.prelude().write(1, Ref::from_object(closure).into());
        frame
    }

    #[cold]
    fn admit_in_next_segment(&self, closure: &Closure) -> Result<*mut Value> {
        if self.stack.depth_left.get() <= 0 {
            fail!("stack overflow: more than {} calls deep", self.stack.depth_limit());
        }
        let needed = PRELUDE + closure.entry.get().frame_size as usize;
        let base = self.stack.enter_segment(&self.heap, needed)?.wrapping_add(PRELUDE);
        self.stack.depth_left.set(self.stack.depth_left.get() - 1);
        Ok(base)
    }

    /// Ends a frame whose first `in_use` registers may hold objects. Gives the caller, its wish and the companion.
    #[inline]
    pub(in crate::vm) fn pop_frame(&self, frame: Cursor, in_use: u32) -> (Cursor, Return, Value) {
        let (caller, way) = frame.caller();
        let has_companion = way.intersects(Return::INSTANCE | Return::GENERATOR);
        let companion = if has_companion { frame.prelude().take(0) } else { Value::NULL };
        self.at.set(caller);
        frame.prelude().clear(self, 1, FRAME_HEADER + in_use);
        self.count_return();
        if way.contains(Return::SEGMENT) {
            self.stack.leave_segment();
        }
        (caller, way, companion)
    }

    /// Ends a frame with a result, and says where to go on.
    #[inline]
    pub(in crate::vm) fn return_from(&self, frame: Cursor, in_use: u32, result: Value) -> Cursor {
        let (caller, way, companion) = self.pop_frame(frame, in_use);
        self.deliver(caller, way, if way.contains(Return::INSTANCE) { companion } else { result })
    }

    /// Hands a call's result to the instruction that made the call.
    #[inline]
    pub(in crate::vm) fn deliver(&self, caller: Cursor, way: Return, result: Value) -> Cursor {
        if way.contains(Return::TO_RUST) {
            self.outcome.set(Some(Ok(result)));
            caller.exit()
        } else if way.contains(Return::DECIDES) {
            caller.decided(way, result.is_truthy())
        } else if way.contains(Return::DISCARD) {
            caller.next()
        } else {
            caller.give(self, result)
        }
    }
}
