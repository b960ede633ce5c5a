//! A task as a future, and futures that a task waits for. They work with any executor.

use std::marker::PhantomData;
use std::pin::Pin;
use std::task::{self, Poll, ready};

use super::{Context, Error, FromValue, IntoValue, Runtime, Step, Suspend, Task, Value};

/// What a future has given, on its way to becoming a value.
type Output = Box<dyn for<'c> FnOnce(&'c Context) -> Result<Value<'c>, Error>>;

/// The userdata that a task suspends with while it waits for a future.
struct Awaited(Pin<Box<dyn Future<Output = Output> + Send>>);

/// A typed function that returns this has its task wait for the future, whose output is the call's result. The task
/// must run as a [`TaskFuture`].
pub struct Await<F>(pub F);

impl<F: Future<Output: IntoValue + 'static> + Send + 'static> IntoValue for Await<F> {
    fn into_value(self, context: &Context) -> Result<Value<'_>, Error> {
        let future = async move {
            let output = self.0.await;
            let output: Output = Box::new(move |context| output.into_value(context));
            output
        };
        context.value(Suspend(context.userdata(Awaited(Box::pin(future)))?))
    }
}

/// Runs a task to its end. It lets the executor do other work whenever the task suspends or is paused.
#[must_use = "a future does nothing unless it is polled"]
pub struct TaskFuture<I, T> {
    instance: I,
    task: Task,
    budget: Option<u64>,
    awaited: Option<Awaited>,
    result: PhantomData<fn() -> T>,
}

impl Task {
    /// A future for its result, which takes at most `budget` steps in each poll. `instance` is a `&Runtime`, which many
    /// futures can share on one thread; or a `Runtime` or a `&mut Runtime`, which makes the future `Send`.
    pub fn into_future<T: FromValue, I: AsRef<Context>>(
        self,
        instance: I,
        budget: Option<u64>,
    ) -> TaskFuture<I, T> {
        TaskFuture { instance, task: self, budget, awaited: None, result: PhantomData }
    }
}

// No field is ever pinned.
impl<I, T> Unpin for TaskFuture<I, T> {}

impl<I: AsRef<Context>, T: FromValue> Future for TaskFuture<I, T> {
    type Output = Result<T, Error>;

    fn poll(self: Pin<&mut Self>, executor: &mut task::Context) -> Poll<Result<T, Error>> {
        let TaskFuture { instance, task, budget, awaited, .. } = self.get_mut();
        let context = instance.as_ref();
        let outcome = match awaited {
            Some(Awaited(future)) => ready!(future.as_mut().poll(executor))(context),
            None => Ok(context.null()),
        };
        *awaited = None;
        match task.resume_with(
            context,
            || outcome.map(|value| value.inner.clone()).map_err(Error::into_core),
            *budget,
        )? {
            Step::Done(result) => return Poll::Ready(result.to()),
            Step::Suspended(value) => *awaited = value.take_userdata().ok(),
            Step::Paused => {}
        }
        executor.waker().wake_by_ref();
        Poll::Pending
    }
}

impl AsRef<Context> for Context {
    fn as_ref(&self) -> &Context {
        self
    }
}

impl AsRef<Context> for Runtime {
    fn as_ref(&self) -> &Context {
        self
    }
}
