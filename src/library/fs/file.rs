//! The files that `fs.open` gives.

use std::cell::RefCell;
use std::fs;
use std::io::BufReader;
use std::path::{Path, PathBuf};

use super::{failure, open_path, path_of, read_until, write_all};
use crate::value::{Reservation, Result, Value, fail};
use crate::vm::{Arguments, Builtin, Foreign, Permissions, Userdata, Vm};

static FILE_METHODS: [Builtin; 3] = [
    Builtin::new("file.read_line", "file", read_line),
    Builtin::new("file.write", "file, text", write_to_file),
    Builtin::new("file.close", "file", |_, arguments| {
        file_of(arguments).map(|file| file.close()).map(|()| Value::NULL)
    }),
];

const BUFFER_SIZE: usize = 8192;

/// Writes are not buffered, so a host that never frees its instance loses nothing.
struct File {
    path: PathBuf,
    stream: RefCell<Option<BufReader<fs::File>>>,
    is_for_reading: bool,
    _reservation: Reservation,
}

impl File {
    fn close(&self) {
        self.stream.take();
    }
}

impl Foreign for File {
    fn method(&self, _: &Vm, name: &str) -> Result<Option<Value>> {
        Ok(FILE_METHODS.iter().find(|method| method.short_name() == name).map(Builtin::value))
    }

    fn finalize(&self, _: &Vm, _: &Value) {
        self.close();
    }
}

pub fn open(vm: &Vm, arguments: Arguments) -> Result<Value> {
    let path = path_of(vm, arguments)?;
    let mode = arguments.given(1).map_or(Ok(&b"r"[..]), |_| arguments.string(1))?;
    let reservation = Reservation::new(&vm.heap, BUFFER_SIZE)?;
    let stream =
        RefCell::new(Some(BufReader::with_capacity(BUFFER_SIZE, open_path(arguments, &path, mode)?)));
    vm.new_userdata(Box::new(File { path, stream, is_for_reading: mode == b"r", _reservation: reservation }))
}

fn file_of(arguments: Arguments<'_>) -> Result<&File> {
    arguments.value(0).as_boxed().and_then(Userdata::downcast).ok_or_else(|| arguments.wrong(0, "a file"))
}

fn with_stream(
    vm: &Vm,
    arguments: Arguments,
    reads: bool,
    work: impl FnOnce(&mut BufReader<fs::File>, &Path) -> Result<Value>,
) -> Result<Value> {
    let (name, file) = (arguments.builtin.name, file_of(arguments)?);
    vm.require(Permissions::FILES, name)?;
    match file.stream.borrow_mut().as_mut() {
        Some(stream) if file.is_for_reading == reads => work(stream, &file.path),
        Some(_) => fail!(
            "{name}: '{}' is not open for {}",
            file.path.display(),
            if reads { "reading" } else { "writing" }
        ),
        None => fail!("{name}: '{}' is closed", file.path.display()),
    }
}

fn read_line(vm: &Vm, arguments: Arguments) -> Result<Value> {
    with_stream(vm, arguments, true, |stream, path| {
        let mut line = read_until(vm, stream, Some(b'\n'), failure(arguments, path))?;
        if line.bytes().is_empty() {
            return Ok(Value::NULL);
        }
        line.remove_suffix(b"\n");
        line.remove_suffix(b"\r");
        line.finish()
    })
}

fn write_to_file(vm: &Vm, arguments: Arguments) -> Result<Value> {
    let text = arguments.string(1)?;
    with_stream(vm, arguments, false, |stream, path| {
        write_all(vm, stream.get_mut(), text, failure(arguments, path))
    })
}
