//! The C side of one instance: its frames, slots, symbols, calls, failures and extensions.

mod bridge;
mod calling;
mod ending;
mod extensions;
mod failure;
mod frame;
mod leftovers;
mod native;
mod residents;
mod resuming;
mod services;
mod slots;
mod table;

pub use bridge::Bridge;
pub use calling::Count;
pub use failure::{Failure, Outcome, Record, contained, fail};
pub use frame::Frame;
pub use native::{CFunction, Exported};
pub use resuming::{Answer, Progress};
pub use table::Table;
