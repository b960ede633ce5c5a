//! Resuming and closing a task from Rust.

use super::calls::Begun;
use super::engine::Engine;
use super::frame::{Frame, Return};
use super::switching::{CLOSING, Switch};
use super::task::{State, Task, TaskRef, as_task};
use crate::platform::Traps;
use crate::value::{Boxed, Error, ErrorKind, Ref, Result, Trace, Value};
use crate::vm::Vm;
use crate::vm::objects::Generator;

/// How a host's resume has ended.
pub enum Resumed {
    Done(Value),
    Suspended(Value),
    Paused,
}

impl Resumed {
    #[inline(always)]
    fn of(task: &Task, result: Value) -> Resumed {
        match (result.is_unset(), matches!(*task.state.borrow(), State::Done)) {
            (true, _) => Resumed::Paused,
            (_, true) => Resumed::Done(result),
            _ => Resumed::Suspended(result),
        }
    }
}

/// A host's resume of a task that is easy to wake. Nothing happens unless it is run.
pub struct HostResume<'v> {
    vm: &'v Vm,
    task: TaskRef,
}

impl HostResume<'_> {
    /// As `Vm::enter` around `Vm::resume_task`, in fewer steps: a host may do this for each of its objects in each
    /// frame.
    #[inline(always)]
    pub fn run(self, value: Value, budget: Option<u64>) -> Result<Resumed> {
        let HostResume { vm, task } = self;
        vm.start_run();
        vm.tasks.nesting_of_hosts.set(vm.nesting.get());
        if budget.is_some() {
            vm.heap.meter.set_budget(budget);
        }
        let way = vm.wake_task(task.clone(), Return::TO_RUST);
        // SAFETY: `prepare_host_resume` requires that the VM was still idle, and the task's frame waits in that way.
        let result = unsafe { vm.run_to_idle(vm.engine.answer(vm, way, value)) };
        vm.tasks.nesting_of_hosts.set(0);
        if budget.is_some() {
            vm.heap.meter.set_budget(None);
        }
        Ok(Resumed::of(&task, result?))
    }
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
        Ok(Resumed::of(&task, result?))
    }

    /// `None` if the host has traps or the task is not easy to wake; the resume must then take the long way.
    ///
    /// # Safety
    /// The VM is idle until the resume is run or dropped.
    #[inline(always)]
    pub unsafe fn prepare_host_resume(&self, task: &Value) -> Option<HostResume<'_>> {
        let task = task.downcast::<Boxed<Task>>()?;
        if !self.is_easy_to_wake(task) || Traps::are_enabled() {
            return None;
        }
        Some(HostResume { vm: self, task: Ref::from_object(task) })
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
            self.swap_out(State::Failed, Return::empty()).0.stack.take().abandon();
        }
        self.tasks.nesting_of_hosts.set(0);
        self.tasks.closing.set(None);
        self.heap.meter.set_budget(None);
    }
}
