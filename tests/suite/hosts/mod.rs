//! What a Rust host can do beyond running scripts.

mod classes;
mod collector;
mod conversions;
mod reloading;
mod tasks;

use Suny::Runtime;

use crate::case::failure;

#[track_caller]
fn assert_fails(runtime: &Runtime, source: &str, message: &str) {
    assert_eq!(failure(runtime, source).message(), message);
}
