//! The stack, calls, generators' frames and unwinding.

mod calls;
mod entry;
mod frame;
mod generators;
mod stack;
mod unwinding;
mod warnings;

pub use calls::{Bound, is_callable, takes_receiver};
pub use frame::Return;
pub use generators::Generator;
pub use stack::Stack;
pub use unwinding::PendingError;
