//! What a host has chosen for an instance. It outlasts a reset.

use std::cell::{Cell, RefCell};
use std::path::Path;
use std::rc::Rc;
use std::sync::Arc;

use super::panics::call_host;
use crate::platform::{Interrupt, stdio};
use crate::syntax::Diagnostic;
use crate::value::{Error, ErrorKind, Result, fail};
use crate::vm::Vm;

bitflags::bitflags! {
    /// What scripts may do beyond computing and printing.
    #[derive(Clone, Copy, Debug, PartialEq, Eq)]
    pub struct Permissions: u32 {
        /// `fs`, `include` and modules in source files.
        const FILES = 1;
        /// `system`, `os` and `read`.
        const PROCESS = 2;
        /// `import` and `load` of native libraries.
        const NATIVE = 4;
    }
}

impl Default for Permissions {
    fn default() -> Permissions {
        Permissions::all()
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Stream {
    Output,
    Error,
}

/// A callback is cloned out before it runs, so that it may replace itself.
pub type Callback<F> = RefCell<Option<Rc<F>>>;

type Output = dyn Fn(&[u8]);
type Loader = dyn Fn(&str) -> Option<Vec<u8>>;
/// Gives an instance its C side, for the first library that it loads.
type AddCSide = fn(&Vm, &Path) -> Result<()>;

#[derive(Default)]
pub struct Settings {
    pub interrupt: Arc<Interrupt>,
    pub permissions: Cell<Permissions>,
    /// Whether hot code is compiled, if the host has said so.
    pub jit: Cell<Option<bool>>,
    /// In place of `SUNY_JIT`.
    pub jit_mode: Cell<Option<super::JitMode>>,
    pub memory_limit: Cell<Option<usize>>,
    pub step_limit: Cell<Option<u64>>,
    pub depth_limit: Cell<Option<usize>>,
    pub arguments: RefCell<Vec<Vec<u8>>>,
    pub output: Callback<Output>,
    pub on_warning: Callback<dyn Fn(&Diagnostic)>,
    pub loader: Callback<Loader>,
    #[cfg(feature = "debugger")]
    pub inspector: Callback<dyn super::Inspector>,
    /// Those with breakpoints, in any source.
    #[cfg(feature = "debugger")]
    pub watched_lines: RefCell<Rc<[u32]>>,
    /// A debugger is attached. Machine code is then off, as it drops variables that nothing reads.
    pub is_debugged: Cell<bool>,
    /// The global function that sees the operands of a failed `assert(a == b)`.
    pub witness: Cell<Option<&'static str>>,
    /// Set if a Rust host has enabled extensions.
    pub add_c_side: Cell<Option<AddCSide>>,
}

impl Vm {
    pub fn permits(&self, permission: Permissions) -> bool {
        self.settings.permissions.get().contains(permission)
    }

    pub fn require(&self, permission: Permissions, what: &str) -> Result<()> {
        if !self.permits(permission) {
            fail!("{what} is not permitted");
        }
        Ok(())
    }

    /// Gives a warning to the host, if that wants any.
    pub fn report_warning(&self, warning: &Diagnostic) -> Result<()> {
        let Some(report) = self.settings.on_warning.borrow().clone() else { return Ok(()) };
        self.nested(|| call_host("warning handler", move || report(warning)))
    }

    /// The source that the host's loader has for a name.
    pub fn ask_loader(&self, name: &str) -> Result<Option<Vec<u8>>> {
        let Some(loader) = self.settings.loader.borrow().clone() else { return Ok(None) };
        self.nested(|| call_host("module loader", move || loader(name)))
    }

    /// Writes a script's output.
    pub fn write(&self, bytes: &[u8]) -> Result<()> {
        self.write_to(Stream::Output, bytes)
    }

    /// A host that takes the output gets both streams.
    pub fn write_to(&self, stream: Stream, bytes: &[u8]) -> Result<()> {
        #[cfg(feature = "debugger")]
        self.debugger().inspect(|debugger| debugger.on_output(stream, bytes));
        let (output, gives_up) = (self.settings.output.borrow().clone(), || self.heap.meter.is_interrupted());
        match output {
            _ if bytes.is_empty() => Ok(()),
            Some(output) => call_host("output function", move || output(bytes)),
            None if stream == Stream::Output => {
                stdio::write(bytes, &gives_up).or_else(|error| self.fail_output(error))
            }
            None => {
                self.flush_output()?;
                // Short of an interruption, there is nowhere to report a failure.
                stdio::write_to_stderr(bytes, &gives_up).or_else(|_| self.heap.meter.check_interrupt())
            }
        }
    }

    pub fn flush_output(&self) -> Result<()> {
        if self.settings.output.borrow().is_some() {
            return Ok(());
        }
        stdio::flush_unless(&|| self.heap.meter.is_interrupted()).or_else(|error| self.fail_output(error))
    }

    #[cold]
    fn fail_output(&self, error: std::io::Error) -> Result<()> {
        self.heap.meter.check_interrupt()?;
        Err(Error::new(ErrorKind::Output(error.kind()), format!("cannot write to standard output: {error}")))
    }
}
