//! The debugger, and the samples that the profiler takes.

mod breakpoints;
mod configuration;
mod evaluation;
pub mod framing;
mod json;
mod protocol;
pub mod sampling;
mod server;
mod threads;
mod variables;

#[derive(Clone, Copy, PartialEq)]
pub enum Start {
    AtOnce,
    /// The next statement waits for a debugger.
    OnAttach,
    /// The process is there for its debugger. It waits now, and its run is interrupted if that goes away.
    OnLaunch,
}
