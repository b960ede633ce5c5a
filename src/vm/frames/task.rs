//! A task: a call with a stack of its own, on which it can wait at any depth.

use std::cell::{Cell, RefCell};

use super::frame::{Frame, Return};
use super::parked::Parked;
use crate::value::{Boxable, Boxed, Error, Kind, Payload, Ref, Result, Value, fail};
use crate::vm::Vm;
use crate::vm::objects::{Bound, Point, is_callable};

pub type TaskRef = Ref<Boxed<Task>>;

#[inline(always)]
pub(super) fn as_task(value: &Value, verb: &str) -> Result<TaskRef> {
    match value.downcast() {
        Some(task) => Ok(Ref::from_object(task)),
        None => fail!("cannot {verb} a {} value, which is no task", value.type_name()),
    }
}

pub struct Task {
    pub(super) state: RefCell<State>,
    /// It was paused together with the task that had resumed it, and goes on only through that one.
    pub(super) is_held: Cell<bool>,
}

pub(super) enum State {
    Waiting { stack: Parked, depth: usize, wait: Wait },
    Running(Resumer),
    Done,
    Failed,
}

/// What a task that does not run is waiting for.
pub(super) enum Wait {
    /// Its first resume, to call this.
    Start(Value),
    /// The result of the call that has suspended it.
    Result(Return),
    /// More steps. An error that it is resumed with is raised at `blamed`.
    Steps { blamed: Point },
    /// The result of a task that it has resumed, in which it was paused.
    Inner(HeldTask, Return),
}

/// Whoever has resumed a running task.
pub(super) struct Resumer {
    /// `None` for the main program or the host.
    pub task: Option<TaskRef>,
    pub stack: Parked,
    pub depth: usize,
    pub way: Return,
    /// What `Tasks::nesting` was.
    pub nesting: u32,
}

/// If its holder is dropped, the task is an ordinary paused one.
pub(super) struct HeldTask(pub TaskRef);

impl Drop for HeldTask {
    fn drop(&mut self) {
        self.0.is_held.set(false);
    }
}

impl Payload for Task {
    /// A running task has the frames of its resumer, which are roots.
    fn trace(&self, visit: &mut dyn FnMut(&Value)) {
        let State::Waiting { stack, wait, .. } = &*self.state.borrow() else { return };
        stack.trace(visit);
        match wait {
            Wait::Start(call) => visit(call),
            Wait::Inner(HeldTask(inner), _) => visit(inner.as_value()),
            Wait::Result(_) | Wait::Steps { .. } => {}
        }
    }

    fn clear(&self) {
        self.state.replace(State::Done);
    }
}

// SAFETY: the kind is this type's alone.
unsafe impl Boxable for Task {
    const KIND: Kind = Kind::Task;
}

impl Task {
    pub fn status(&self) -> &'static str {
        match &*self.state.borrow() {
            State::Waiting { wait: Wait::Start(_), .. } => "new",
            State::Waiting { .. } if !self.is_held.get() => "suspended",
            State::Waiting { .. } | State::Running(_) => "running",
            State::Done => "done",
            State::Failed => "failed",
        }
    }

    /// The error for what cannot be done to it as it is now.
    #[cold]
    pub(super) fn refusal(&self, verb: &str) -> Error {
        let state = match self.status() {
            "running" => "is running",
            "done" => "is done",
            _ => "has failed",
        };
        Error::runtime(format_args!("cannot {verb} a task that {state}"))
    }
}

/// Which task runs, and what it may do.
#[derive(Default)]
pub struct Tasks {
    /// The innermost running task.
    pub(super) current: Cell<Option<TaskRef>>,
    /// How many tasks are running, one inside another.
    pub(super) level: Cell<usize>,
    /// The `Vm::nesting` at which the current task runs. At any other, a native is in the way of suspending it.
    pub(super) nesting: Cell<u32>,
    /// The `Vm::nesting` at which the task runs that the host has resumed last; 0 outside any.
    pub(super) nesting_of_hosts: Cell<u32>,
    /// The frame that `close` is ending, at the instruction where it waited.
    pub(super) closing: Cell<Option<Frame>>,
}

impl Tasks {
    pub(super) fn current(&self) -> Option<TaskRef> {
        let current = self.current.take();
        self.current.set(current.clone());
        current
    }
}

impl Vm {
    pub fn new_task(&self, callee: &Value, arguments: &[Value]) -> Result<Value> {
        if !is_callable(callee) {
            fail!("a task cannot call a {} value", callee.type_name());
        }
        let call =
            if arguments.is_empty() { callee.clone() } else { Bound::partial(self, callee, arguments)? };
        let state = RefCell::new(State::Waiting { stack: Parked::EMPTY, depth: 0, wait: Wait::Start(call) });
        Ok(Boxed::create(&self.heap, Task { state, is_held: Cell::new(false) })?.into())
    }

    /// `None` for what is no task.
    pub fn task_status(value: &Value) -> Option<&'static str> {
        value.as_boxed().map(Task::status)
    }

    /// The innermost frame of the running stack, and then that of each stack beneath it. One may be `OUTSIDE`.
    pub(super) fn innermost_frames(&self) -> impl Iterator<Item = Frame> {
        let mut task = self.tasks.current();
        let resumers = std::iter::from_fn(move || {
            let inner = task.take()?;
            let State::Running(resumer) = &*inner.state.borrow() else { return None };
            task = resumer.task.clone();
            Some(resumer.stack.running)
        });
        std::iter::once(self.stack.running()).chain(resumers)
    }
}
