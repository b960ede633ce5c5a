//! What looks at scripts while they run: a debugger, or a profiler. It costs nothing until it wants attention.

use std::rc::Rc;

use super::Stream;
use crate::value::{Error, Result};
use crate::vm::Vm;

pub trait Inspector {
    /// The running frame is about to start a statement: any under close attention, and else one on `Settings::watched_lines`.
    fn before_statement(&self, _vm: &Vm) -> Result<()> {
        Ok(())
    }

    /// Under close attention: an instruction has ended. Unless it has changed frames, the running one is still at it.
    fn after_instruction(&self, _vm: &Vm) {}

    /// As `after_instruction`, for a slow path during which attention has come to be wanted.
    fn after_surprise(&self, _vm: &Vm) {}

    /// While `Settings::is_debugged`: no script will catch the error, and no frame has been left yet.
    fn on_uncaught(&self, _vm: &Vm, _error: &Error) {}

    /// While `Settings::is_debugged`.
    fn on_output(&self, _stream: Stream, _bytes: &[u8]) {}

    /// It must let go of all values of the instance.
    fn on_shut_down(&self) {}
}

impl Vm {
    pub fn inspector(&self) -> Option<Rc<dyn Inspector>> {
        self.settings.inspector.borrow().clone()
    }

    /// The inspector, if a debugger is attached to it.
    #[inline(always)]
    pub(in crate::vm) fn debugger(&self) -> Option<Rc<dyn Inspector>> {
        self.settings.is_debugged.get().then(|| self.inspector()).flatten()
    }
}
