//! An instance, and the safe Rust API to it.
#![allow(unsafe_code)]

mod anchor;
mod builders;
mod context;
mod convert;
mod debugging;
mod error;
mod files;
mod future;
mod handle;
mod modules;
mod native;
pub(crate) mod port;
mod prompt;
mod script;
#[cfg(feature = "serde")]
mod serde;
pub(crate) mod sources;
mod task;
pub mod tools;
mod typed;
mod userdata;
mod value;

use std::ops::Deref;
use std::rc::Rc;

#[cfg(feature = "serde")]
pub use self::serde::Serde;
pub use builders::{ClassBuilder, ModuleBuilder, UserData};
pub use context::{Context, Interrupter};
pub use convert::{FromValue, IntoArguments, IntoValue};
pub use error::{Call, Error, Status};
pub use future::{Await, TaskFuture};
pub use handle::Handle;
pub use prompt::{Prompt, Reply};
pub use task::{Step, Suspend, Task};
pub use typed::{TypedFunction, TypedMethod};
pub use value::Value;

use crate::vm::{Settings, Vm};

/// One instance of Suny: its globals, its memory and its limits. It shares nothing with any other.
///
/// Most methods are those of [`Context`].
///
/// ```
/// use Suny::{Error, Runtime};
///
/// let runtime = Runtime::new();
/// runtime.register("twice", |context, arguments| match arguments {
///     [number] => Ok(context.number(2.0 * number.to_number()?)),
///     _ => Err(Error::new("twice expects 1 argument")),
/// })?;
/// assert_eq!(runtime.eval("twice(21)", "example")?.to_number()?, 42.0);
/// assert_eq!(runtime.eval("twice()", "example").unwrap_err().message(), "twice expects 1 argument");
/// # Ok::<(), Suny::Error>(())
/// ```
pub struct Runtime {
    vm: Box<Vm>,
}

// SAFETY: all that an instance counts or points to is its own. A value that stays behind can only be dropped,
// which touches nothing of the instance's, and every callback and userdata is `Send`.
unsafe impl Send for Runtime {}

impl Runtime {
    /// An instance with every permission and no limit but the default call depth.
    pub fn new() -> Runtime {
        crate::platform::note_instance();
        Runtime::with_settings(Rc::default())
    }

    fn with_settings(settings: Rc<Settings>) -> Runtime {
        Runtime { vm: Vm::new(Box::new(modules::Modules::default()), settings) }
    }

    /// Releases everything and leaves a fresh instance with the same limits, permissions and callbacks.
    /// Registered functions are globals, and go too.
    pub fn reset(&mut self) {
        let extensions = self.vm.extensions.get().cloned();
        *self = Runtime::with_settings(self.vm.settings.clone());
        if let Some(extensions) = extensions {
            self.vm.extensions.get_or_init(|| extensions).attach(&self.vm);
        }
    }
}

impl Drop for Runtime {
    fn drop(&mut self) {
        self.vm.shut_down();
    }
}

impl Default for Runtime {
    fn default() -> Runtime {
        Runtime::new()
    }
}

impl Deref for Runtime {
    type Target = Context;

    fn deref(&self) -> &Context {
        Context::of(&self.vm)
    }
}
