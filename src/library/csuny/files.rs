//! The library `OS`: files that hold back what is written until they are closed.

use std::cell::RefCell;
use std::fs::{self, OpenOptions};
use std::io::{self, Write};
use std::path::PathBuf;

use crate::library::fs::{failure, options_for, path_of};
use crate::library::{BuiltinModule, cause};
use crate::value::{Reservation, Result, Value, fail};
use crate::vm::{Arguments, Builtin, Foreign, Permissions, Userdata, Vm};

pub static MODULE: BuiltinModule = BuiltinModule {
    name: "OS",
    permission: Permissions::FILES,
    constants: &[],
    functions: &[
        Builtin::new("OS.fopen", "path, mode", open),
        Builtin::new("OS.fwrite", "file, text, length", write),
        Builtin::new("OS.fclear", "file", clear),
        Builtin::new("OS.fclose", "file", close),
        Builtin::new("OS.fdelete", "file", delete),
        Builtin::new("OS.fprint", "file", describe),
    ],
};

struct File {
    path: PathBuf,
    /// The host may change the working directory while the file is open.
    absolute_path: PathBuf,
    mode: String,
    /// `None` once it is closed.
    open: RefCell<Option<Open>>,
    _reservation: Reservation,
}

struct Open {
    stream: fs::File,
    held_back: Vec<u8>,
    reservation: Reservation,
}

impl File {
    fn close(&self) -> io::Result<()> {
        self.open.take().map_or(Ok(()), |mut open| open.stream.write_all(&open.held_back))
    }
}

impl Foreign for File {
    fn finalize(&self, vm: &Vm, _: &Value) {
        if let Err(error) = self.close() {
            // There is no statement to fail, and a limit ends the run at its next step anyway.
            let _ = vm.warn(format!("cannot write '{}': {}", self.path.display(), cause(&error)));
        }
    }
}

/// The modes of C's `fopen`. Every file is binary.
fn options_of(mode: &[u8]) -> Option<OpenOptions> {
    let (letter, b"" | b"b" | b"t" | b"+" | b"b+" | b"+b" | b"t+" | b"+t") = mode.split_at_checked(1)? else {
        return None;
    };
    let mut options = options_for(letter)?;
    if mode.contains(&b'+') {
        options.read(true).write(true);
    }
    Some(options)
}

fn open(vm: &Vm, arguments: Arguments) -> Result<Value> {
    let (path, mode) = (path_of(vm, arguments)?, arguments.string(1)?);
    let options = options_of(mode)
        .ok_or_else(|| arguments.wrong(1, "\"r\", \"w\" or \"a\", with an optional + or b"))?;
    let absolute_path = std::path::absolute(&path).unwrap_or_else(|_| path.clone());
    let (own, reservation) =
        (Reservation::new(&vm.heap, 2 * absolute_path.capacity())?, Reservation::empty(&vm.heap));
    let stream = options.open(&path).map_err(failure(arguments, &path))?;
    let open = RefCell::new(Some(Open { stream, held_back: Vec::new(), reservation }));
    let mode = String::from_utf8_lossy(mode).into();
    vm.new_userdata(Box::new(File { path, absolute_path, mode, open, _reservation: own }))
}

fn file_of<'v>(vm: &Vm, arguments: Arguments<'v>) -> Result<&'v File> {
    vm.require(Permissions::FILES, arguments.builtin.name)?;
    let file = arguments.value(0).as_boxed().and_then(Userdata::downcast);
    file.ok_or_else(|| arguments.wrong(0, "a file from fopen"))
}

fn write(vm: &Vm, arguments: Arguments) -> Result<Value> {
    let (file, text, length) = (file_of(vm, arguments)?, arguments.string(1)?, arguments.number(2)?);
    if length.is_nan() || length < 0.0 {
        return Err(arguments.wrong(2, "0 or more"));
    }
    let text = &text[..text.len().min(length as usize)];
    match &mut *file.open.borrow_mut() {
        None => fail!("OS.fwrite: '{}' is closed", file.path.display()),
        Some(_) if file.mode.starts_with('r') && !file.mode.contains('+') => {
            fail!("OS.fwrite: '{}' is not open for writing", file.path.display())
        }
        Some(open) => {
            vm.heap.meter.charge_bytes(text.len())?;
            open.reservation.grow(text.len())?;
            open.held_back.try_reserve(text.len()).map_err(|_| vm.heap.out_of_memory())?;
            open.held_back.extend_from_slice(text);
        }
    }
    Ok(Value::NULL)
}

fn clear(vm: &Vm, arguments: Arguments) -> Result<Value> {
    if let Some(open) = &mut *file_of(vm, arguments)?.open.borrow_mut() {
        open.held_back = Vec::new();
        open.reservation.clear();
    }
    Ok(Value::NULL)
}

fn close(vm: &Vm, arguments: Arguments) -> Result<Value> {
    let file = file_of(vm, arguments)?;
    file.close().map(|()| Value::NULL).map_err(failure(arguments, &file.path))
}

fn delete(vm: &Vm, arguments: Arguments) -> Result<Value> {
    let file = file_of(vm, arguments)?;
    file.open.take();
    fs::remove_file(&file.absolute_path).map(|()| Value::NULL).map_err(failure(arguments, &file.path))
}

fn describe(vm: &Vm, arguments: Arguments) -> Result<Value> {
    let file = file_of(vm, arguments)?;
    let state = if file.open.borrow().is_some() { "open" } else { "closed" };
    let line = format!("<file '{}', mode {}, {state}>\n", file.path.display(), file.mode);
    vm.write(line.as_bytes()).map(|()| Value::NULL)
}
