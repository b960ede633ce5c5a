//! The exported functions, a file for each family. Their comments become the header's.
//!
//! All have one safety contract, which the header states: a pointer is NULL or valid, and an instance is
//! used by one thread at a time. Each converts its arguments, calls the boundary, and hands any failure to
//! `guard`.

mod arguments;
mod csuny;
mod guards;
mod host;
mod programs;
