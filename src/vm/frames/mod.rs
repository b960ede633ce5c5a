//! Script calls: the stack, starting and ending frames, unwinding, tasks, and the ways in from Rust. All of it
//! serves any engine, and none of it knows what an instruction does.
#![allow(unsafe_code)]

mod calls;
mod engine;
mod entry;
mod finalizers;
mod frame;
mod generators;
#[cfg(feature = "debugger")]
mod inspection;
mod lifetime;
mod parked;
mod programs;
mod reloading;
mod resuming;
mod segment;
mod stack;
mod switching;
mod task;
mod trace;
mod unwinding;
mod warnings;

pub use calls::Begun;
pub use engine::Engine;
pub use entry::HostCall;
#[cfg(feature = "jit")]
pub use frame::PRELUDE;
pub use frame::{Frame, Return};
#[cfg(feature = "debugger")]
pub use inspection::Statement;
pub use lifetime::Ended;
pub use reloading::Reload;
pub use resuming::{HostResume, Resumed};
pub use stack::Stack;
pub use switching::{Landing, Switch};
pub use task::{Task, Tasks};
pub use trace::Anchor;
pub use unwinding::PendingError;
