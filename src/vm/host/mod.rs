//! What the VM keeps for its host, and how it runs the host's code.

mod held;
mod panics;
mod settings;

pub use held::{Held, Root, Ticket};
pub use panics::{call_host, without_panic};
pub use settings::{Permissions, Settings};
