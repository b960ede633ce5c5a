//! The module `fs`.

use std::cell::RefCell;
use std::fs::{self, OpenOptions};
use std::io::{self, BufRead, BufReader, Write};
use std::path::{Path, PathBuf};

use super::{BuiltinModule, cause};
use crate::platform::os_string;
use crate::value::{Error, List, Reservation, Result, Str, Text, Value, fail};
use crate::vm::{Arguments, Builtin, Foreign, Permissions, Userdata, Vm};

pub static MODULE: BuiltinModule = BuiltinModule {
    name: "fs",
    permission: Permissions::FILES,
    constants: &[],
    functions: &[
        Builtin::new("fs.read", "path", read),
        Builtin::new("fs.write", "path, text", |vm, arguments| write(vm, arguments, b"w")),
        Builtin::new("fs.append", "path, text", |vm, arguments| write(vm, arguments, b"a")),
        Builtin::new("fs.exists", "path", |vm, arguments| Ok(path_of(vm, arguments)?.exists().into())),
        Builtin::new("fs.remove", "path", remove),
        Builtin::new("fs.list", "path", list),
        Builtin::new("fs.mkdir", "path", make_folder),
        Builtin::new("fs.open", "path, mode?", open),
    ],
};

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

pub(super) fn path_of(vm: &Vm, arguments: Arguments) -> Result<PathBuf> {
    vm.require(Permissions::FILES, arguments.builtin.name)?;
    Ok(os_string(arguments.system_string(0)?).into())
}

/// Makes the error for a failed operation: the function, the path and the cause.
pub(super) fn failure(arguments: Arguments, path: &Path) -> impl Fn(io::Error) -> Error {
    move |error| {
        Error::runtime(format_args!("{}: '{}': {}", arguments.builtin.name, path.display(), cause(&error)))
    }
}

pub(super) fn options_for(mode: &[u8]) -> Option<OpenOptions> {
    let mut options = OpenOptions::new();
    match mode {
        b"r" => options.read(true),
        b"w" => options.write(true).create(true).truncate(true),
        b"a" => options.append(true).create(true),
        _ => return None,
    };
    Some(options)
}

/// Reads up to and with `end`, or all that is left.
fn read_until<'v>(
    vm: &'v Vm,
    stream: &mut impl BufRead,
    end: Option<u8>,
    failure: impl Fn(io::Error) -> Error,
) -> Result<Text<'v>> {
    let mut text = Text::new(&vm.heap)?;
    loop {
        vm.heap.meter.check_interrupt()?;
        let available = match stream.fill_buf() {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
            other => other.map_err(&failure)?,
        };
        let found = end.and_then(|end| memchr::memchr(end, available));
        let length = found.map_or(available.len(), |index| index + 1);
        text.push(&available[..length])?;
        stream.consume(length);
        if found.is_some() || length == 0 {
            return Ok(text);
        }
    }
}

fn write_all(
    vm: &Vm,
    file: &mut fs::File,
    bytes: &[u8],
    failure: impl Fn(io::Error) -> Error,
) -> Result<Value> {
    for piece in bytes.chunks(1 << 16) {
        vm.heap.meter.charge_bytes(piece.len())?;
        file.write_all(piece).map_err(&failure)?;
    }
    Ok(Value::NULL)
}

fn read(vm: &Vm, arguments: Arguments) -> Result<Value> {
    let path = path_of(vm, arguments)?;
    let file = fs::File::open(&path).map_err(failure(arguments, &path))?;
    read_until(vm, &mut BufReader::with_capacity(1 << 16, file), None, failure(arguments, &path))?.finish()
}

fn open_path(arguments: Arguments, path: &Path, mode: &[u8]) -> Result<fs::File> {
    let options = options_for(mode).ok_or_else(|| arguments.wrong(1, "\"r\", \"w\" or \"a\""))?;
    options.open(path).map_err(failure(arguments, path))
}

fn write(vm: &Vm, arguments: Arguments, mode: &[u8]) -> Result<Value> {
    let (path, text) = (path_of(vm, arguments)?, arguments.string(1)?);
    write_all(vm, &mut open_path(arguments, &path, mode)?, text, failure(arguments, &path))
}

fn remove(vm: &Vm, arguments: Arguments) -> Result<Value> {
    let path = path_of(vm, arguments)?;
    let is_folder = path.symlink_metadata().is_ok_and(|metadata| metadata.is_dir());
    if is_folder { fs::remove_dir(&path) } else { fs::remove_file(&path) }
        .map_err(failure(arguments, &path))?;
    Ok(Value::NULL)
}

fn make_folder(vm: &Vm, arguments: Arguments) -> Result<Value> {
    let path = path_of(vm, arguments)?;
    fs::create_dir_all(&path).map_err(failure(arguments, &path)).map(|()| Value::NULL)
}

fn list(vm: &Vm, arguments: Arguments) -> Result<Value> {
    let (path, names) = (path_of(vm, arguments)?, List::with_capacity(&vm.heap, 0)?);
    for entry in fs::read_dir(&path).map_err(failure(arguments, &path))? {
        vm.heap.meter.step()?;
        names.push(Str::create(
            &vm.heap,
            entry.map_err(failure(arguments, &path))?.file_name().as_encoded_bytes(),
        )?)?;
    }
    super::sorting::sort(vm, &names, None).map(|()| names.into())
}

fn open(vm: &Vm, arguments: Arguments) -> Result<Value> {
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
