//! The debugger, and the samples that the profiler takes.

pub mod sampling;
