//! The engine that runs instructions one at a time.

mod cursor;
mod handlers;
mod link;

pub use cursor::{Cursor, Flow, Linked};
pub use handlers::MethodSite;
pub use link::{Body, UNLINKED};
