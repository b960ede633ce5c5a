//! What the language's operations mean.

mod answer;
mod arithmetic;
mod attributes;
mod comparison;
mod definitions;
mod display;
mod formatting;
mod habits;
mod indexing;
mod iteration;
mod leaks;
mod patterns;
mod searching;
mod suggestions;

pub use answer::Answer;
pub use arithmetic::{power, special_for};
pub use comparison::{Overload, comparing_method, holds, is_equality, matches_at_a_glance};
pub use iteration::Iteration;
pub use suggestions::{advice_on_global, nearest};
