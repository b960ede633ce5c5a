//! What the VM keeps for its host, and how it runs the host's code.

mod held;
#[cfg(feature = "debugger")]
mod inspector;
mod jit_mode;
mod nesting;
mod panics;
mod settings;

pub use held::{Held, Root, Ticket};
#[cfg(feature = "debugger")]
pub use inspector::Inspector;
pub use jit_mode::JitMode;
pub use panics::without_panic;
pub use settings::{Permissions, Settings, Stream};
