//! What the language's operations mean.

mod arithmetic;
mod attributes;
mod comparison;
mod display;
mod indexing;
mod iteration;
mod searching;
mod suggestions;

pub use arithmetic::{overload, special_for};
pub use comparison::{Overload, comparing_method, holds, is_equality};
pub use indexing::item_of;
pub use iteration::Iteration;
