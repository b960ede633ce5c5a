//! Starting and ending the frames of script calls.

use super::frame::{Frame, PRELUDE, Return};
use super::stack::FIRST_SEGMENT;
use crate::bytecode::Effects;
use crate::value::{Closure, Ref, Result, Value};
use crate::vm::Vm;

/// The words that a new task has beyond its first frame: enough for a few small calls.
const ROOM_OF_A_TASK: usize = 24;

/// What is left of a frame that has ended.
pub struct Ended {
    pub caller: Frame,
    pub way: Return,
    /// The new instance or the generator, if `way` says that there is one; else null.
    pub companion: Value,
}

impl Vm {
    /// Counts a new frame at `base` as a call, if the segment has room and the depth limit allows it.
    #[inline(always)]
    pub(in crate::vm) fn try_admit(&self, base: *mut Value, closure: &Closure) -> bool {
        let depth_left = self.stack.depth_left.get() - 1;
        if !self.stack.has_room(base, closure) || depth_left < 0 {
            return false;
        }
        self.stack.depth_left.set(depth_left);
        true
    }

    #[inline(always)]
    pub(in crate::vm) fn count_return(&self) {
        self.stack.depth_left.set(self.stack.depth_left.get() + 1);
    }

    /// Starts a frame above the running one. The caller fills in its parameters, and cannot fail meanwhile.
    #[inline(always)]
    pub(super) fn push_frame(&self, closure: &Closure, mut way: Return) -> Result<Frame> {
        debug_assert!(
            self.is_finalizing.get()
                || self.settings.is_debugged.get()
                || self.running_instruction_may(Effects::CALLS)
        );
        self.heap.meter.step()?;
        let caller = self.stack.running();
        let top = self.stack.top().or_else(|| self.stack.existing_bottom());
        let top = top.map_or_else(|| self.start_stack(closure), Ok)?;
        let mut base = top.wrapping_add(PRELUDE);
        if !self.try_admit(base, closure) {
            base = self.admit_in_next_segment(closure)?;
            way |= Return::SEGMENT;
        }
        // SAFETY: the frame has been admitted at `base`.
        Ok(unsafe { start_frame(caller, base, closure, way) })
    }

    #[cold]
    fn start_stack(&self, closure: &Closure) -> Result<*mut Value> {
        let for_task = PRELUDE + closure.entry.get().frame_size as usize + ROOM_OF_A_TASK;
        self.stack
            .add_first_segment(&self.heap, if self.tasks.level.get() == 0 { FIRST_SEGMENT } else { for_task })
    }

    #[cold]
    fn admit_in_next_segment(&self, closure: &Closure) -> Result<*mut Value> {
        if self.stack.depth_left.get() <= 0 {
            return Err(self.stack.overflow());
        }
        let needed = PRELUDE + closure.entry.get().frame_size as usize;
        let base = self.stack.enter_segment(&self.heap, needed)?.wrapping_add(PRELUDE);
        self.stack.depth_left.set(self.stack.depth_left.get() - 1);
        Ok(base)
    }

    /// Where an idle VM puts a function's frame, if that needs no new segment.
    #[inline(always)]
    pub(super) fn first_base(&self, closure: &Closure) -> Option<*mut Value> {
        let base = self.stack.existing_bottom()?.wrapping_add(PRELUDE);
        self.stack.has_room(base, closure).then_some(base)
    }

    /// Starts a frame for Rust. No depth limit is so low that it refuses this one.
    ///
    /// # Safety
    /// The VM is idle, and `base` is what `first_base` gave.
    #[inline(always)]
    pub(super) unsafe fn start_first_frame(&self, base: *mut Value, closure: &Closure) -> Frame {
        self.stack.depth_left.set(self.stack.depth_left.get() - 1);
        // SAFETY: the caller's promise.
        unsafe { start_frame(Frame::OUTSIDE, base, closure, Return::TO_RUST) }
    }

    /// Ends a frame, and makes its caller the running one.
    ///
    /// # Safety
    /// It is the innermost live frame, and only its first `in_use` registers may hold objects.
    #[inline(always)]
    pub(in crate::vm) unsafe fn pop_frame(&self, frame: Frame, in_use: u32) -> Ended {
        // SAFETY: the caller's promise; a frame's caller outlives it.
        let ended = unsafe {
            let (caller, way) = frame.caller();
            let has_companion = way.intersects(Return::INSTANCE | Return::GENERATOR);
            let companion = if has_companion { frame.take_companion() } else { Value::NULL };
            self.stack.set_running(caller);
            frame.clear_all(&self.heap, in_use);
            if way.contains(Return::ANCHOR) {
                self.anchor.forget(frame);
            }
            Ended { caller, way: way - Return::ANCHOR, companion }
        };
        self.count_return();
        if ended.way.contains(Return::SEGMENT) {
            self.stack.leave_segment();
        }
        ended
    }

    /// What the table of instructions says of the running one. Debug builds hold the VM to it.
    pub(in crate::vm) fn running_instruction_may(&self, effect: Effects) -> bool {
        let frame = self.stack.running();
        // SAFETY: the running frame is live.
        frame.is_outside()
            || unsafe { frame.instruction() }.is_none_or(|instruction| instruction.op.may(effect))
    }
}

/// # Safety
/// The stack has room for a frame of `closure` at `base`, and for its prelude.
#[inline(always)]
unsafe fn start_frame(caller: Frame, base: *mut Value, closure: &Closure, way: Return) -> Frame {
    // SAFETY: the caller's promise.
    unsafe {
        let frame = caller.start_callee(base, closure, way);
        frame.set_function(Ref::from_object(closure).into());
        frame
    }
}
