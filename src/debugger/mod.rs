//! The debugger. It speaks the Debug Adapter Protocol on a local socket, and `suny --dap` passes that on.
//!
//! ```text
//! server.rs          its own thread: takes clients, and answers what needs no script (configuration.rs)
//!    │ News
//! session.rs         the instance's thread: decides at each statement whether to stop (breakpoints.rs)
//! stop.rs            answers while it is stopped (threads.rs, variables.rs, evaluation.rs)
//! ```

mod breakpoints;
mod configuration;
mod evaluation;
pub mod framing;
mod json;
mod protocol;
pub mod sampling;
mod server;
mod session;
mod stop;
mod threads;
mod variables;

use std::path::Path;
use std::rc::Rc;

pub use self::configuration::Configuration;
pub use self::protocol::take_text;
use self::session::Session;
use crate::library::cause;
use crate::value::{Result, fail};
use crate::vm::Vm;

#[derive(Clone, Copy, PartialEq)]
pub enum Start {
    AtOnce,
    /// The next statement waits for a debugger.
    OnAttach,
    /// The process is there for its debugger. It waits now, and its run is interrupted if that goes away.
    OnLaunch,
}

/// Stops listening where the instance did so far, and listens at the path if there is one.
pub fn listen(vm: &Vm, path: Option<&Path>, start: Start) -> Result<()> {
    drop(vm.settings.inspector.take());
    vm.settings.is_debugged.set(false);
    vm.settings.interrupt.relax(false);
    let Some(path) = path else { return Ok(()) };
    let session = match Session::new(vm, path, start) {
        Ok(session) => Rc::new(session),
        Err(error) => fail!("cannot listen for a debugger at '{}': {}", path.display(), cause(&error)),
    };
    vm.settings.inspector.replace(Some(session.clone()));
    if start == Start::OnLaunch { session.catch_up(vm) } else { Ok(()) }
}
