//! The module `os`.

use std::ffi::OsString;
use std::io::Read;
use std::process::Stdio;
use std::sync::mpsc::{RecvTimeoutError, SyncSender, sync_channel};
use std::time::{Duration, Instant, SystemTime};

use super::process::{PATIENCE, Running};
use super::{BuiltinModule, cause, record};
use crate::platform::{self, os_string};
use crate::value::{ErrorKind, Reservation, Result, Str, Text, Value, fail};
use crate::vm::{Arguments, Builtin, Permissions, Vm};

pub static MODULE: BuiltinModule = BuiltinModule {
    name: "os",
    permission: Permissions::PROCESS,
    constants: &[],
    functions: &[
        Builtin::new("os.getenv", "name", get_variable),
        Builtin::new("os.time", "", time),
        Builtin::new("os.sleep", "seconds", sleep),
        Builtin::new("os.run", "command", run),
    ],
};

fn permitted(vm: &Vm, arguments: Arguments) -> Result<()> {
    vm.require(Permissions::PROCESS, arguments.builtin.name)
}

fn get_variable(vm: &Vm, arguments: Arguments) -> Result<Value> {
    permitted(vm, arguments)?;
    let value = std::env::var_os(os_string(arguments.system_string(0)?));
    value.map_or(Ok(Value::NULL), |value| Str::create(&vm.heap, value.as_encoded_bytes()))
}

fn time(vm: &Vm, arguments: Arguments) -> Result<Value> {
    permitted(vm, arguments)?;
    Ok(SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs_f64().into())
}

fn sleep(vm: &Vm, arguments: Arguments) -> Result<Value> {
    permitted(vm, arguments)?;
    let duration = Duration::try_from_secs_f64(arguments.number(0)?.min(1e12))
        .ok()
        .filter(|_| !arguments[0].as_float().is_nan());
    let (duration, start) = (duration.ok_or_else(|| arguments.wrong(0, "0 or more"))?, Instant::now());
    match vm.flush_output() {
        // That shows at the next write, or at the end.
        Err(error) if matches!(error.kind, ErrorKind::Output(_)) => {}
        flushed => flushed?,
    }
    while let Some(left) = duration.checked_sub(start.elapsed()) {
        vm.heap.meter.check_interrupt()?;
        std::thread::sleep(left.min(PATIENCE));
    }
    Ok(Value::NULL)
}

/// Reads a pipe on a thread of its own, so that the child never blocks on the other one.
fn forward(mut pipe: Box<dyn Read + Send>, stream: usize, to: SyncSender<(usize, Vec<u8>)>) -> Result<()> {
    let reader = std::thread::Builder::new().stack_size(1 << 17).spawn(move || {
        let mut buffer = vec![0; 1 << 14];
        loop {
            match pipe.read(&mut buffer) {
                Err(error) if error.kind() == std::io::ErrorKind::Interrupted => {}
                Ok(length @ 1..) if to.send((stream, buffer[..length].to_vec())).is_ok() => {}
                _ => return,
            }
        }
    });
    match reader {
        Ok(_) => Ok(()),
        Err(error) => fail!("os.run: cannot read the command's output: {}", cause(&error)),
    }
}

fn run(vm: &Vm, arguments: Arguments) -> Result<Value> {
    permitted(vm, arguments)?;
    let words = arguments.list(0)?.to_tuple()?;
    let size =
        words.items().iter().filter_map(Value::as_bytes).map(|word| word.len() + size_of::<OsString>());
    let _copies = Reservation::new(&vm.heap, 2 * size.sum::<usize>())?;
    let words: Option<Vec<_>> = words.items().iter().map(|word| word.as_bytes().map(os_string)).collect();
    let Some([program, rest @ ..]) = words.as_deref() else {
        return Err(arguments.wrong(0, "a list of strings that starts with the program"));
    };
    let mut command = platform::command(program, rest);
    let mut running =
        Running::start(command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped()), "os.run")?;
    let (sender, receiver) = sync_channel(4);
    running.0.child.stdout.take().map_or(Ok(()), |pipe| forward(Box::new(pipe), 0, sender.clone()))?;
    running.0.child.stderr.take().map_or(Ok(()), move |pipe| forward(Box::new(pipe), 1, sender))?;
    let mut outputs = [Text::new(&vm.heap)?, Text::new(&vm.heap)?];
    loop {
        vm.heap.meter.check_interrupt()?;
        match receiver.recv_timeout(PATIENCE) {
            Ok((stream, bytes)) => outputs[stream].push(&bytes)?,
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => break,
        }
    }
    let [stdout, stderr] = outputs;
    record(vm, [("status", running.wait(vm)?), ("stdout", stdout.finish()?), ("stderr", stderr.finish()?)])
}
