//! What the language's operations mean.

mod arithmetic;
mod attributes;
mod comparison;
mod display;
mod indexing;
mod iteration;
mod suggestions;

pub use arithmetic::{overload, special_for};
pub use attributes::{has_builtin_methods, id_of};
pub use comparison::{Overload, comparing_method, holds, is_equality, item_of};
pub use iteration::{Iteration, Steps, is_iterable};
