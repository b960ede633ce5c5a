//! A task: a call with a stack of its own, on which it can wait at any depth.

use std::cell::{Cell, RefCell};

use super::frame::{Frame, Return};
use super::parked::Parked;
use crate::value::{Boxable, Boxed, Error, ErrorKind, Kind, Payload, Ref, Result, Value, fail};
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

    /// These three are the task's own while it waits, and its resumer's while it runs.
    pub(super) stack: Parked,
    pub(super) depth: Cell<usize>,
    /// How the innermost frame of that stack takes the result of its call.
    pub(super) way: Cell<Return>,

    /// While it runs: what `Tasks::current` and `Tasks::nesting` were.
    pub(super) resumer: Cell<Option<TaskRef>>,
    pub(super) resumers_nesting: Cell<u32>,
}

pub(super) enum State {
    /// Its first resume calls this.
    New(Value),
    /// It waits for the result of a call.
    Suspended,
    /// It waits for more steps. An error that it is resumed with is raised at `blamed`.
    Paused {
        blamed: Point,
    },
    /// It waits for the result of a task that it has resumed, in which it was paused.
    PausedIn(HeldTask),
    Running,
    Done,
    Failed,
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
        match &*self.state.borrow() {
            State::Running => return,
            State::New(call) => visit(call),
            State::PausedIn(HeldTask(inner)) => visit(inner.as_value()),
            _ => {}
        }
        self.stack.trace(visit);
    }

    fn clear(&self) {
        drop((self.state.replace(State::Done), self.stack.take()));
    }
}

// SAFETY: the kind is this type's alone.
unsafe impl Boxable for Task {
    const KIND: Kind = Kind::Task;
}

impl Task {
    pub fn status(&self) -> &'static str {
        match &*self.state.borrow() {
            _ if self.is_held.get() => "running",
            State::New(_) => "new",
            State::Suspended | State::Paused { .. } | State::PausedIn(_) => "suspended",
            State::Running => "running",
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
    /// The last one that a native has given, emptied. It saves the next one an allocation.
    spare_suspension: Cell<Option<Error>>,
}

pub(super) fn copy_of(place: &Cell<Option<TaskRef>>) -> Option<TaskRef> {
    let task = place.take();
    place.set(task.clone());
    task
}

impl Vm {
    pub fn new_task(&self, callee: &Value, arguments: &[Value]) -> Result<Value> {
        if !is_callable(callee) {
            fail!("a task cannot call a {} value", callee.type_name());
        }
        let call =
            if arguments.is_empty() { callee.clone() } else { Bound::partial(self, callee, arguments)? };
        let task = Task {
            state: RefCell::new(State::New(call)),
            is_held: Cell::new(false),
            stack: Parked::empty(),
            depth: Cell::new(0),
            way: Cell::new(Return::TASK),
            resumer: Cell::new(None),
            resumers_nesting: Cell::new(0),
        };
        Ok(Boxed::create(&self.heap, task)?.into())
    }

    /// The error by which a native asks to suspend its task with this value.
    #[inline(always)]
    pub fn suspension(&self, value: Value) -> Error {
        let Some(mut spare) = self.tasks.spare_suspension.take() else { return Error::suspension(value) };
        std::mem::forget(std::mem::replace(&mut spare.kind, ErrorKind::Suspension(value)));
        spare
    }

    /// The value of a native's suspension. Any other error is passed on.
    #[inline(always)]
    pub(in crate::vm) fn suspended_value(&self, mut error: Error) -> Result<Value> {
        let ErrorKind::Suspension(value) = &mut error.kind else { return Err(error) };
        let value = std::mem::take(value);
        self.tasks.spare_suspension.set(Some(error));
        Ok(value)
    }

    /// `None` for what is no task.
    pub fn task_status(value: &Value) -> Option<&'static str> {
        value.as_boxed().map(Task::status)
    }

    #[cfg(feature = "jit")]
    pub(in crate::vm) fn is_in_a_task(&self) -> bool {
        self.tasks.level.get() > 0
    }

    /// The innermost frame of the running stack, and then that of each stack beneath it. One may be `OUTSIDE`.
    pub(in crate::vm) fn innermost_frames(&self) -> impl Iterator<Item = Frame> {
        let tasks = std::iter::successors(copy_of(&self.tasks.current), |task| copy_of(&task.resumer));
        std::iter::once(self.stack.running()).chain(tasks.map(|task| task.stack.running.get()))
    }
}
