//! The module `fs`.

mod file;

use std::fs::{self, OpenOptions};
use std::io::{self, BufRead, BufReader, Write};
use std::path::{Path, PathBuf};

use super::{BuiltinModule, cause};
use crate::platform::os_string;
use crate::value::{Error, List, Result, Str, Text, Value};
use crate::vm::{Arguments, Builtin, Permissions, Vm};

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
        Builtin::new("fs.open", "path, mode?", file::open),
    ],
};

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
