//! Keeping a value without borrowing its instance.

use std::sync::Arc;

use super::{Context, Error, FromValue, IntoArguments, Value};
use crate::vm::Root;

/// Keeps a value alive, and has no lifetime: a struct or a native can store it, and any thread can drop it.
///
/// The cycle collector takes it as a root. For a value that may lead back to the userdata that keeps it, use
/// [`Value::set_held`].
///
/// ```
/// # use Suny::{Handle, Runtime};
/// struct Button {
///     on_click: Handle,
/// }
///
/// let runtime = Runtime::new();
/// let button = Button { on_click: runtime.eval("function(n) do return n + 1 end", "ui")?.to()? };
/// assert_eq!(button.on_click.call::<i32>(&runtime, (41,))?, 42);
/// # Ok::<(), Suny::Error>(())
/// ```
#[derive(Clone)]
pub struct Handle(Arc<Root>);

impl Handle {
    /// The value. It is an error if the handle is from another instance, or from before a reset.
    pub fn get<'c>(&self, context: &'c Context) -> Result<Value<'c>, Error> {
        let value = context.vm.held.value_of(&self.0);
        value
            .map(|value| context.wrap(value))
            .ok_or_else(|| Error::new("this handle belongs to another instance"))
    }

    /// As [`Value::invoke`].
    pub fn call<R: FromValue>(&self, context: &Context, arguments: impl IntoArguments) -> Result<R, Error> {
        self.get(context)?.invoke(arguments)
    }
}

impl Value<'_> {
    /// A handle to it.
    pub fn to_handle(&self) -> Handle {
        // A script that runs for ever may make and drop handles all the time.
        self.context.vm.held.release_dropped();
        Handle(Arc::new(self.context.vm.held.root(self.inner.clone())))
    }
}

impl std::fmt::Debug for Handle {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str("<handle>")
    }
}
