//! The exported functions. Their comments become the header's.
//!
//! All have one safety contract, which the header states: the two rules in `capi/mod.rs`, and that an instance is used
//! by one thread at a time. Each converts its arguments, calls the instance or a view, and hands any failure to a guard.

mod arguments;
mod csuny;
mod guards;
mod host;
mod programs;
