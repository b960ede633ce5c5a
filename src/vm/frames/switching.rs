//! Passing control between tasks. A switch exchanges two stacks, and so takes the same time at any depth.
//!
//! The first frame of a task returns to `Frame::OUTSIDE`, with `Return::TASK`. A task whose callee is a native has no
//! frame at all, and waits for that native's result in the same way.

use super::calls::Begun;
use super::frame::{Frame, Return};
use super::parked::Parked;
use super::task::{HeldTask, Resumer, State, TaskRef, Wait};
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
    #[inline(always)]
    pub(super) fn enter_task(&self, task: TaskRef, way: Return) -> Result<Wait> {
        let depth = match &*task.state.borrow() {
            State::Waiting { depth, .. } if !task.is_held.get() => Some(*depth),
            _ => None,
        };
        let depth = depth.ok_or_else(|| task.refusal("resume"))?;
        let resumers_depth = self.stack.depth();
        if !self.stack.try_set_depth(resumers_depth + depth) {
            return Err(self.stack.overflow());
        }
        let State::Waiting { stack, wait, .. } = task.state.replace(State::Done) else {
            unreachable!("the task was waiting above")
        };
        let resumer = Resumer {
            task: self.tasks.current.take(),
            stack: self.stack.exchange(stack),
            depth: resumers_depth,
            way,
            nesting: self.tasks.nesting.replace(self.nesting.get()),
        };
        // The old state has nothing to drop.
        std::mem::forget(task.state.replace(State::Running(resumer)));
        self.tasks.current.set(Some(task));
        self.tasks.level.set(self.tasks.level.get() + 1);
        Ok(wait)
    }

    /// Makes the current task's resumer run again. `state` gets the task's stack and depth. Gives the task, and the way
    /// in which the resumer takes its result.
    #[inline(always)]
    pub(super) fn leave_task(&self, state: impl FnOnce(Parked, usize) -> State) -> (TaskRef, Return) {
        let task = self.tasks.current.take().expect("a task is running");
        let State::Running(resumer) = task.state.replace(State::Done) else {
            unreachable!("the current task runs")
        };
        let depth = self.stack.depth() - resumer.depth;
        self.stack.set_depth(resumer.depth);
        self.tasks.current.set(resumer.task);
        self.tasks.level.set(self.tasks.level.get() - 1);
        self.tasks.nesting.set(resumer.nesting);
        let state = state(self.stack.exchange(resumer.stack), depth);
        // The old state has nothing to drop.
        std::mem::forget(task.state.replace(state));
        (task, resumer.way)
    }

    #[inline(always)]
    fn park_task(&self, wait: Wait) -> (TaskRef, Return) {
        self.frames_kept.set(self.frames_kept.get() + 1);
        self.leave_task(|stack, depth| {
            stack.trim();
            State::Waiting { stack, depth, wait }
        })
    }

    /// Ends the current task, which has no frame left.
    pub(super) fn end_task(&self, state: State) -> Return {
        self.leave_task(|_, _| state).1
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
                    Ok(wait) => {
                        // SAFETY: the task has just been entered.
                        unsafe { self.stack.join_segments(&self.heap) };
                        match self.wake(wait, value, &mut way) {
                            Some(begun) => begun,
                            None => return Landing::Paused(self.stack.running()),
                        }
                    }
                    Err(error) => Err(error),
                },
                Switch::ResumeWithError(task, error) => self.enter_at_wait(task, &mut way).and(Err(error)),
                Switch::Suspend(value) if self.tasks.nesting.get() == self.nesting.get() => {
                    way = self.park_task(Wait::Result(way)).1;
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

    /// Gives a task that has just been entered what it waits for; `None` if it only has to go on.
    #[inline(always)]
    fn wake(&self, wait: Wait, value: Value, way: &mut Return) -> Option<Result<Begun>> {
        let (own_way, begun) = match wait {
            Wait::Result(own_way) => (own_way, Ok(Begun::Ended(value))),
            Wait::Start(call) => (Return::TASK, self.begin(&call, &[], 0, Return::TASK)),
            Wait::Inner(inner, own_way) => {
                (own_way, Ok(Begun::Switches(Switch::Resume(inner.0.clone(), value))))
            }
            Wait::Steps { .. } => return None,
        };
        *way = own_way;
        Some(begun)
    }

    /// Enters a task and those in which it was paused. The running frame is then where an error is to be raised, and
    /// waits in this `way`.
    #[cold]
    pub(super) fn enter_at_wait(&self, mut task: TaskRef, way: &mut Return) -> Result<()> {
        loop {
            (task, *way) = match self.enter_task(task, *way)? {
                Wait::Inner(inner, own_way) => (inner.0.clone(), own_way),
                wait => {
                    *way = match wait {
                        Wait::Result(own_way) => own_way,
                        Wait::Steps { blamed } => {
                            // SAFETY: it is the same frame, at another of its instructions.
                            unsafe {
                                self.stack.set_running(Frame { point: blamed, ..self.stack.running() })
                            };
                            Return::empty()
                        }
                        _ => Return::TASK,
                    };
                    return Ok(());
                }
            };
        }
    }

    /// Makes a task's small segments one, unless a native has a part of them in use.
    ///
    /// # Safety
    /// Nothing but the stack refers to the frames that run at this nesting.
    pub(in crate::vm) unsafe fn tidy_stack(&self) {
        if self.tasks.nesting.get() == self.nesting.get() {
            // SAFETY: the caller's promise, and all frames of the current task run at this nesting.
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
        let (mut task, mut way) = self.park_task(Wait::Steps { blamed: blamed.point });
        while !way.contains(Return::TO_RUST) {
            task.is_held.set(true);
            (task, way) = self.park_task(Wait::Inner(HeldTask(task), way));
        }
        self.outcome.set(Some(Ok(Value::UNSET)));
    }
}
