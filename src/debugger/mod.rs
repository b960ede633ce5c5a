//! The debugger, and the samples that the profiler takes.

mod breakpoints;
mod configuration;
mod evaluation;
pub mod framing;
mod json;
mod protocol;
pub mod sampling;
