//! Resuming and closing a task from Rust.

use super::calls::Begun;
use super::engine::Engine;
use super::frame::{Frame, Return};
use super::switching::{CLOSING, Switch};
use super::task::{State, TaskRef, as_task};
use crate::value::{Error, ErrorKind, Result, Trace, Value};
use crate::vm::Vm;
use crate::vm::objects::Generator;

/// How a host's resume has ended.
pub enum Resumed {
    Done(Value),
    Suspended(Value),
    Paused,
}

impl Vm {
    /// Resumes a task with a value or an error, and pauses it after `budget` steps.
    #[inline]
    pub fn resume_task(&self, task: &Value, with: Result<Value>, budget: Option<u64>) -> Result<Resumed> {
        let task = as_task(task, "resume")?;
        let switch = match with {
            Ok(value) => Switch::Resume(task.clone(), value),
            Err(error) => Switch::ResumeWithError(task.clone(), error),
        };
        let outer = self.tasks.nesting_of_hosts.replace(self.nesting.get() + 1);
        // SAFETY: no frame is started here.
        let result =
            self.heap.meter.with_budget(budget, || unsafe { self.run(|| Ok(Begun::Switches(switch))) });
        self.tasks.nesting_of_hosts.set(outer);
        let is_done = matches!(*task.state.borrow(), State::Done);
        Ok(match result? {
            result if result.is_unset() => Resumed::Paused,
            result if is_done => Resumed::Done(result),
            result => Resumed::Suspended(result),
        })
    }

    /// Ends a task, after running its pending `finally` blocks and deferred calls. Gives the last error of theirs.
    pub fn close_task(&self, task: &Value) -> Result<()> {
        let task = as_task(task, "close")?;
        match task.status() {
            "running" => Err(task.refusal("close")),
            "done" | "failed" => Ok(()),
            _ => self.nested(|| self.close_frames_of(task)),
        }
    }

    /// Each frame is ended on its own, so nothing that it does can make its caller go on.
    fn close_frames_of(&self, task: TaskRef) -> Result<()> {
        let level = self.tasks.level.get();
        let mut outcome = self.enter_at_wait(task, &mut { Return::TO_RUST });
        while self.tasks.level.get() > level {
            let frame = self.stack.running();
            let is_stopped = outcome.as_ref().is_err_and(|error| !error.kind.is_catchable());
            if frame.is_outside() {
                self.end_task(if is_stopped { State::Failed } else { State::Done });
                continue;
            }
            // SAFETY: the running frame is live, and nothing refers to the task's registers.
            unsafe {
                if is_stopped || frame.code().prototype().handlers.is_empty() {
                    Generator::mark_ended(&self.pop_frame(frame, frame.size()).companion);
                } else {
                    outcome = self.close_frame(frame).and(outcome);
                }
            }
        }
        outcome
    }

    /// # Safety
    /// It is the running frame, and nothing refers to its registers.
    unsafe fn close_frame(&self, frame: Frame) -> Result<()> {
        let mut closing = Error::new(ErrorKind::Closing, String::new());
        closing.trace = Some(Trace::default());
        self.tasks.nesting.set(CLOSING);
        let outer = self.tasks.closing.replace(Some(frame));
        // SAFETY: the caller's promise. The frame now returns to Rust, and its caller outlives it.
        unsafe {
            let (caller, way) = frame.caller();
            let kept = way & (Return::INSTANCE | Return::GENERATOR | Return::SEGMENT);
            frame.set_caller(caller, kept | Return::TO_RUST);
            if let Some(handler) = self.unwind(closing) {
                self.engine.run(self, handler);
            }
            self.stack.set_running(caller);
        }
        self.tasks.closing.set(outer);
        match self.take_outcome() {
            Err(error) if !matches!(error.kind, ErrorKind::Closing) => Err(error),
            _ => Ok(()),
        }
    }

    /// After a panic, fails the tasks that have been entered since `level` of them were running.
    pub(super) fn abandon_tasks(&self, level: usize) {
        while self.tasks.level.get() > level {
            self.leave_task(|stack, _| {
                stack.abandon();
                State::Failed
            });
        }
        self.tasks.nesting_of_hosts.set(0);
        self.tasks.closing.set(None);
        self.heap.meter.set_budget(None);
    }
}
