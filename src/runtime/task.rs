//! Tasks, as a Rust host drives them.

use super::{Context, Error, FromValue, Handle, IntoArguments, IntoValue, Value};
use crate::value;
use crate::vm::{Resumed, Vm};

/// A call that can wait at any depth. Like a [`Handle`], it has no lifetime.
///
/// ```
/// use Suny::{Runtime, Step};
///
/// let runtime = Runtime::new();
/// let ask = runtime.eval("function(what) do return suspend(what) + 1 end", "example")?;
/// let task = runtime.task(&ask, ("age?",))?;
/// assert!(matches!(task.resume(&runtime, (), None)?, Step::Suspended(what) if what.to_str()? == "age?"));
/// assert!(matches!(task.resume(&runtime, 41, None)?, Step::Done(age) if age.to_number()? == 42.0));
/// # Ok::<(), Suny::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Task(Handle);

/// How a resume has ended.
#[derive(Debug)]
pub enum Step<'c> {
    /// The task has returned this.
    Done(Value<'c>),
    /// It waits, and has passed this to `suspend`.
    Suspended(Value<'c>),
    /// It has used up its budget. The next resume goes on as if nothing had happened.
    Paused,
}

/// A typed function that returns this suspends its task with the value. The call's result is what the task is resumed
/// with. Any other native returns `context.value(Suspend(...))`.
pub struct Suspend<T>(pub T);

impl<T: IntoValue> IntoValue for Suspend<T> {
    fn into_value(self, context: &Context) -> Result<Value<'_>, Error> {
        let value = context.value(self.0)?;
        context.evaluate(|_| Err(value::Error::suspension(value.inner.clone())))
    }
}

impl Context {
    /// A task for a call. Nothing runs yet.
    pub fn task(&self, callee: &Value, arguments: impl IntoArguments) -> Result<Task, Error> {
        let arguments = arguments.into_arguments(self)?;
        self.evaluate(|vm| vm.new_task(&self.unwrap(callee)?, &self.unwrap_all(&arguments)?))?.to()
    }
}

impl Task {
    /// Runs it until it returns, suspends, or has taken `budget` steps. `value` is the result of the call in which it
    /// waits; a new or a paused task ignores it. The step limit counts for each resume.
    pub fn resume<'c>(
        &self,
        context: &'c Context,
        value: impl IntoValue,
        budget: Option<u64>,
    ) -> Result<Step<'c>, Error> {
        let value = context.value(value)?;
        self.resume_with(context, || Ok(value.inner.clone()), budget)
    }

    /// As [`resume`](Task::resume), but raises an `Error` with that message where the task stands.
    pub fn resume_with_error<'c>(
        &self,
        context: &'c Context,
        message: &str,
        budget: Option<u64>,
    ) -> Result<Step<'c>, Error> {
        self.resume_with(context, || Err(value::Error::runtime(format_args!("{message}"))), budget)
    }

    pub(super) fn resume_with<'c>(
        &self,
        context: &'c Context,
        with: impl FnOnce() -> value::Result<value::Value>,
        budget: Option<u64>,
    ) -> Result<Step<'c>, Error> {
        let task = self.0.get(context)?;
        Ok(match context.run(|vm| vm.resume_task(&task.inner, with(), budget))? {
            Resumed::Done(result) => Step::Done(context.wrap(result)),
            Resumed::Suspended(value) => Step::Suspended(context.wrap(value)),
            Resumed::Paused => Step::Paused,
        })
    }

    /// Ends it, after running its pending `finally` blocks and deferred calls.
    pub fn close(&self, context: &Context) -> Result<(), Error> {
        let task = self.0.get(context)?;
        context.run(|vm| vm.close_task(&task.inner))
    }

    /// `"new"`, `"running"`, `"suspended"`, `"done"` or `"failed"`.
    pub fn status(&self, context: &Context) -> Result<&'static str, Error> {
        Ok(Vm::task_status(&self.0.get(context)?.inner).unwrap_or_default())
    }
}

impl FromValue for Task {
    fn from_value(value: &Value) -> Result<Task, Error> {
        Vm::task_status(&value.inner).map(|_| Task(value.to_handle())).ok_or_else(|| value.mismatch("a task"))
    }
}

impl IntoValue for Task {
    fn into_value(self, context: &Context) -> Result<Value<'_>, Error> {
        self.0.get(context)
    }
}
