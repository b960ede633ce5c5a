//! What the tier knows of a function: its loops and variables, and what its instructions have seen.

mod layout;
mod observer;
mod profile;
mod site;
mod types;

pub use self::layout::Loop;
pub use self::profile::Profile;
pub use self::site::{Marks, Seen, Site};
pub use self::types::Types;
