//! Passing control between tasks. A switch exchanges two stacks, and so takes the same time at any depth.
//!
//! The first frame of a task returns to `Frame::OUTSIDE`, with `Return::TASK`. A task whose callee is a native has no
//! frame at all, and waits for that native's result in the same way.

use super::calls::Begun;
use super::frame::{Frame, Return};
use super::task::{HeldTask, State, Task, TaskRef};
use crate::platform::FAST_PATHS;
use crate::value::{Error, Result, Value, fail};
use crate::vm::Vm;

/// What a call asks for, in place of giving a result. It is done once the caller has let go of its registers.
pub enum Switch {
    Resume(TaskRef, Value),
    ResumeWithError(TaskRef, Error),
    Suspend(Value),
    /// The current task's callee has returned.
    Finish(Value),
}

/// Where an engine goes on after a switch.
pub enum Landing {
    /// At the start of a function or of a handler.
    At(Frame),
    /// At the instruction before which the frame was paused.
    Paused(Frame),
    /// The frame's call has given this result. The way has no `Return::TASK`.
    Returned(Frame, Return, Value),
    /// Nowhere: the call from Rust has failed, with `Vm::outcome`.
    Failed,
}

/// What `Tasks::nesting` is while a task is being closed. No run has it.
pub(super) const CLOSING: u32 = 0;

impl Vm {
    /// Makes a waiting task the current one. The running frame will take its result in this `way`.
    /// Gives what the task was, and its own way.
    #[inline(always)]
    fn swap_in(&self, task: TaskRef, way: Return) -> (State, Return) {
        let resumers_depth = self.stack.depth();
        self.stack.set_depth(resumers_depth + task.depth.replace(resumers_depth));
        self.stack.exchange(&task.stack);
        task.resumers_nesting.set(self.tasks.nesting.replace(self.nesting.get()));
        self.tasks.level.set(self.tasks.level.get() + 1);
        let was = (task.state.replace(State::Running), task.way.replace(way));
        // Both places are empty by then, so there is nothing to drop.
        std::mem::forget(task.resumer.replace(self.tasks.current.take()));
        std::mem::forget(self.tasks.current.replace(Some(task)));
        was
    }

    /// Makes the current task's resumer run again. Gives the task, and the way in which the resumer takes its result.
    #[inline(always)]
    pub(super) fn swap_out(&self, state: State, way: Return) -> (TaskRef, Return) {
        let task = self.tasks.current.take().expect("a task is running");
        self.stack.set_depth(task.depth.replace(self.stack.depth() - task.depth.get()));
        self.stack.exchange(&task.stack);
        self.tasks.nesting.set(task.resumers_nesting.get());
        self.tasks.level.set(self.tasks.level.get() - 1);
        // Neither place has anything to drop.
        std::mem::forget((self.tasks.current.replace(task.resumer.take()), task.state.replace(state)));
        let resumers_way = task.way.replace(way);
        (task, resumers_way)
    }

    /// `swap_in`, or the reason why not.
    fn enter_task(&self, task: TaskRef, way: Return) -> Result<(State, Return)> {
        if task.is_held.get() || matches!(*task.state.borrow(), State::Running | State::Done | State::Failed)
        {
            return Err(task.refusal("resume"));
        }
        if !self.stack.has_depth_for(task.depth.get()) {
            return Err(self.stack.overflow());
        }
        Ok(self.swap_in(task, way))
    }

    #[inline(always)]
    fn park_task(&self, state: State, way: Return) -> (TaskRef, Return) {
        self.frames_kept.set(self.frames_kept.get() + 1);
        let (task, way) = self.swap_out(state, way);
        task.stack.trim();
        (task, way)
    }

    /// Ends the current task, which has no frame left.
    pub(super) fn end_task(&self, state: State) -> Return {
        let (task, way) = self.swap_out(state, Return::empty());
        drop(task.stack.take());
        way
    }

    /// Whether `wake_task` will do for it: it waits in an ordinary call of a script's, and has one segment.
    #[inline(always)]
    pub(in crate::vm) fn is_easy_to_wake(&self, task: &Task) -> bool {
        FAST_PATHS
            && matches!(*task.state.borrow(), State::Suspended)
            && Return::DISCARD.contains(task.way.get())
            && self.stack.has_depth_for(task.depth.get())
            && task.stack.has_one_segment()
    }

    /// Makes a task that `is_easy_to_wake` the current one. Gives the way in which its frame takes the value.
    #[inline(always)]
    pub(in crate::vm) fn wake_task(&self, task: TaskRef, way: Return) -> Return {
        let (suspended, own_way) = self.swap_in(task, way);
        std::mem::forget(suspended);
        own_way
    }

    #[inline(always)]
    pub(in crate::vm) fn may_suspend(&self) -> bool {
        self.tasks.nesting.get() == self.nesting.get()
    }

    /// For when the current task `may_suspend`. Gives the way in which its resumer takes the value.
    #[inline(always)]
    pub(in crate::vm) fn suspend_task(&self, way: Return) -> Return {
        self.park_task(State::Suspended, way).1
    }

    #[cold]
    fn refusal_to_suspend<T>(&self) -> Result<T> {
        match (self.tasks.level.get(), self.tasks.nesting.get()) {
            (0, _) => fail!("cannot suspend outside a task"),
            (_, CLOSING) => fail!("cannot suspend a task that is being closed"),
            _ => fail!("cannot suspend across a native call"),
        }
    }

    /// Does a switch, and all that follow from it. The running frame waits for a result in this `way`.
    ///
    /// # Safety
    /// Nothing refers to the registers of the running frame or of its callers, up to Rust.
    #[inline(always)]
    pub(in crate::vm) unsafe fn switch(&self, mut switch: Switch, mut way: Return) -> Landing {
        loop {
            let begun = match switch {
                Switch::Resume(task, value) => match self.enter_task(task, way) {
                    Ok((state, own_way)) => {
                        way = own_way;
                        // SAFETY: the task has just been entered.
                        unsafe { self.stack.join_segments(&self.heap) };
                        match state {
                            State::New(call) => self.begin(&call, &[], 0, way),
                            State::Paused { .. } => return Landing::Paused(self.stack.running()),
                            State::PausedIn(inner) => {
                                Ok(Begun::Switches(Switch::Resume(inner.0.clone(), value)))
                            }
                            _ => Ok(Begun::Ended(value)),
                        }
                    }
                    Err(error) => Err(error),
                },
                Switch::ResumeWithError(task, error) => self.enter_at_wait(task, &mut way).and(Err(error)),
                Switch::Suspend(value) if self.may_suspend() => {
                    way = self.suspend_task(way);
                    Ok(Begun::Ended(value))
                }
                Switch::Suspend(_) => self.refusal_to_suspend(),
                Switch::Finish(result) => {
                    way = self.end_task(State::Done);
                    Ok(Begun::Ended(result))
                }
            };
            switch = match begun {
                Ok(Begun::Running(start)) => return Landing::At(start),
                Ok(Begun::Switches(next)) => next,
                Ok(Begun::Ended(result)) if way.contains(Return::TASK) => Switch::Finish(result),
                Ok(Begun::Ended(result)) => return Landing::Returned(self.stack.running(), way, result),
                Err(error) => {
                    // SAFETY: the caller's promise, which holds for a stack that was parked too.
                    return unsafe { self.fail_call(way, error) }.map_or(Landing::Failed, Landing::At);
                }
            };
        }
    }

    /// Enters a task and those in which it was paused. The running frame is then where an error is to be raised, and
    /// waits in this `way`.
    #[cold]
    pub(super) fn enter_at_wait(&self, mut task: TaskRef, way: &mut Return) -> Result<()> {
        loop {
            let state;
            (state, *way) = self.enter_task(task, *way)?;
            match state {
                State::PausedIn(inner) => task = inner.0.clone(),
                State::Paused { blamed } => {
                    // SAFETY: it is the same frame, at another of its instructions.
                    unsafe { self.stack.set_running(Frame { point: blamed, ..self.stack.running() }) };
                    return Ok(());
                }
                _ => return Ok(()),
            }
        }
    }

    /// Makes a task's small segments one, unless a native has a part of them in use.
    ///
    /// # Safety
    /// Nothing but the stack refers to the frames that run at this nesting.
    pub(in crate::vm) unsafe fn tidy_stack(&self) {
        if self.may_suspend() {
            // SAFETY: the caller's promise, and all frames of the current task run at this nesting.
            unsafe { self.stack.join_segments(&self.heap) };
        }
    }

    /// As `tidy_stack`, after adding a segment. A task's stack starts too small for calls that have been inlined.
    ///
    /// # Safety
    /// As for `tidy_stack`.
    #[cfg(feature = "jit")]
    pub(in crate::vm) unsafe fn widen_stack(&self) {
        if self.may_suspend() && self.stack.enter_segment(&self.heap, 0).is_ok() {
            self.stack.leave_segment();
            // SAFETY: the caller's promise.
            unsafe { self.stack.join_segments(&self.heap) };
        }
    }

    /// Whether the budget of the task that the host has resumed is used up, and no native is in the way.
    #[inline]
    pub(in crate::vm) fn must_pause(&self) -> bool {
        self.heap.meter.is_budget_spent() && self.tasks.nesting_of_hosts.get() == self.nesting.get()
    }

    /// Pauses the tasks up to the one that the host has resumed, and ends the host's call.
    ///
    /// # Safety
    /// `must_pause` holds. `next` is the innermost live frame, before an instruction; `blamed` is one of its points.
    pub(in crate::vm) unsafe fn pause(&self, next: Frame, blamed: Frame) {
        // SAFETY: the caller's promise.
        unsafe { self.stack.set_running(next) };
        let (mut task, mut way) = self.park_task(State::Paused { blamed: blamed.point }, Return::empty());
        while !way.contains(Return::TO_RUST) {
            task.is_held.set(true);
            (task, way) = self.park_task(State::PausedIn(HeldTask(task)), way);
        }
        self.outcome.set(Ok(Value::UNSET));
    }
}
