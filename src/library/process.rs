//! The process: its clock, its end, its shell and its native libraries.

use std::process::Command;
use std::sync::OnceLock;
use std::time::{Duration, Instant};

use super::{cause, search};
use crate::platform::{self, Family, stdio};
use crate::value::{Error, ErrorKind, Result, Value, fail};
use crate::vm::{Arguments, Builtin, Permissions, Vm};

pub static BUILTINS: &[Builtin] = &[
    Builtin::new("clock", "", clock),
    Builtin::new("exit", "status?", exit),
    Builtin::new("system", "command", system),
    Builtin::new("load", "path, name, arguments?", load),
];

/// How long a wait goes without a look at the interruption flag.
pub const PATIENCE: Duration = Duration::from_millis(2);

fn clock(_: &Vm, _: Arguments) -> Result<Value> {
    static START: OnceLock<Instant> = OnceLock::new();
    Ok(START.get_or_init(Instant::now).elapsed().as_secs_f64().into())
}

fn exit(_: &Vm, arguments: Arguments) -> Result<Value> {
    let status = arguments.given(0).map_or(Ok(0.0), |_| arguments.number(0))? as i32;
    Err(Error::new(ErrorKind::Exit(status), format!("the script exited with status {status}")))
}

/// A child process that is ended, with all that it has started, if the script stops waiting for it.
pub struct Running(pub Family);

impl Running {
    pub fn start(command: &mut Command, function: &str) -> Result<Running> {
        // What has been printed must come before what the child prints.
        let _ = stdio::flush();
        match Family::start(command) {
            Ok(family) => Ok(Running(family)),
            Err(error) => {
                fail!("{function}: cannot run '{}': {}", command.get_program().display(), cause(&error))
            }
        }
    }

    /// Waits for its exit status.
    pub fn wait(&mut self, vm: &Vm) -> Result<Value> {
        let mut pause = PATIENCE / 32;
        loop {
            vm.heap.meter.check_interrupt()?;
            match self.0.child.try_wait() {
                Ok(Some(status)) => return Ok(f64::from(platform::exit_status(status)).into()),
                Ok(None) => std::thread::sleep(pause),
                Err(error) => fail!("cannot wait for the command: {}", cause(&error)),
            }
            pause = (pause * 2).min(PATIENCE);
        }
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        if let Ok(None) = self.0.child.try_wait() {
            self.0.kill();
            let _ = self.0.child.wait();
        }
    }
}

fn system(vm: &Vm, arguments: Arguments) -> Result<Value> {
    vm.require(Permissions::PROCESS, "system")?;
    Running::start(&mut platform::shell(arguments.system_string(0)?), "system")?.wait(vm)
}

fn load(vm: &Vm, arguments: Arguments) -> Result<Value> {
    vm.require(Permissions::NATIVE, "load")?;
    let (path, name) = (arguments.system_string(0)?, arguments.system_string(1)?);
    let values = arguments.given(2).map(|_| arguments.list(2)?.to_tuple()).transpose()?;
    let caller = vm.current_frame();
    let places =
        search::places(caller.as_ref().map(|frame| frame.program().sources.locate(frame.position()).0));
    let Some(library) = search::find_library(path, &places) else {
        fail!("load: library '{}' not found in {}", String::from_utf8_lossy(path), search::describe(&places))
    };
    let values = values.as_ref().map_or(&[][..], |values| values.items());
    vm.extensions_for(&library)?.call(vm, &library, name, values)
}
