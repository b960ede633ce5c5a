//! The stack, calls, generators' frames and unwinding.

mod calls;
mod entry;
mod finalizers;
mod frame;
mod generators;
mod lifetime;
mod programs;
mod stack;
mod trace;
mod unwinding;
mod warnings;

pub use calls::Begun;
pub use frame::Return;
pub use stack::Stack;
pub use unwinding::PendingError;
