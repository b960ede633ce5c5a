//! The module `fs`.

mod file;

use std::fs::{self, OpenOptions};
use std::io::{self, BufRead, BufReader, Write};
use std::path::{Path, PathBuf};

use super::decoding::{Encoding, Flaw, decode};
use super::{BuiltinModule, cause};
use crate::platform::os_string;
use crate::value::{Error, List, Result, Str, Text, Value, excerpt, fail};
use crate::vm::{Arguments, Builtin, Permissions, Vm};

pub static MODULE: BuiltinModule = BuiltinModule {
    name: "fs",
    permission: Permissions::FILES,
    constants: &[],
    functions: &[
        Builtin::new("fs.read", "path", read),
        Builtin::new("fs.read_text", "path, encoding?", read_text),
        Builtin::new("fs.write", "path, text", |vm, arguments| write(vm, arguments, b"w")),
        Builtin::new("fs.append", "path, text", |vm, arguments| write(vm, arguments, b"a")),
        Builtin::new("fs.exists", "path", |vm, arguments| Ok(path_of(vm, arguments)?.exists().into())),
        Builtin::new("fs.is_dir", "path", |vm, arguments| Ok(path_of(vm, arguments)?.is_dir().into())),
        Builtin::new("fs.size", "path", size),
        Builtin::new("fs.rename", "from, to", rename),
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
    failure_in(arguments.builtin.name, path)
}

fn failure_in(function: &'static str, path: &Path) -> impl Fn(io::Error) -> Error {
    move |error| Error::runtime(format_args!("{function}: '{}': {}", path.display(), cause(&error)))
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

/// What the stream has buffered, after reading if that is nothing. It is empty at the end.
fn next_bytes<'s>(
    vm: &Vm,
    stream: &'s mut BufReader<fs::File>,
    failure: impl Fn(io::Error) -> Error,
) -> Result<&'s [u8]> {
    loop {
        vm.heap.meter.check_interrupt()?;
        match stream.fill_buf() {
            Ok(_) => return Ok(stream.buffer()),
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(failure(error)),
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

fn content<'v>(vm: &'v Vm, arguments: Arguments, path: &Path) -> Result<Text<'v>> {
    let file = fs::File::open(path).map_err(failure(arguments, path))?;
    let (mut stream, mut text) = (BufReader::with_capacity(1 << 16, file), Text::new(&vm.heap)?);
    while let bytes @ [_, ..] = next_bytes(vm, &mut stream, failure(arguments, path))? {
        let length = bytes.len();
        text.push(bytes)?;
        stream.consume(length);
    }
    Ok(text)
}

fn read(vm: &Vm, arguments: Arguments) -> Result<Value> {
    content(vm, arguments, &path_of(vm, arguments)?)?.finish()
}

fn read_text(vm: &Vm, arguments: Arguments) -> Result<Value> {
    let path = path_of(vm, arguments)?;
    let named = |name| match Encoding::named(name) {
        Some(encoding) => Ok(encoding),
        None => fail!("fs.read_text: the encoding must be {}, got \"{}\"", Encoding::NAMES, excerpt(name)),
    };
    let encoding = arguments.given(1).map(|_| named(arguments.string(1)?)).transpose()?;
    decode(vm, content(vm, arguments, &path)?.bytes(), encoding)?.or_else(
        |Flaw { line, cause, likely_encoding }| {
            let other = likely_encoding
                .map(|name| format!(", or name its encoding, as in fs.read_text(path, \"{name}\")"));
            fail!(
                "fs.read_text: line {line} of '{}' {cause}; save it as UTF-8{}",
                path.display(),
                other.unwrap_or_default()
            )
        },
    )
}

fn size(vm: &Vm, arguments: Arguments) -> Result<Value> {
    let path = path_of(vm, arguments)?;
    let metadata = path.metadata().map_err(failure(arguments, &path))?;
    if metadata.is_dir() {
        fail!("fs.size: '{}' is a folder", path.display());
    }
    Ok((metadata.len() as f64).into())
}

fn rename(vm: &Vm, arguments: Arguments) -> Result<Value> {
    let (from, to) = (path_of(vm, arguments)?, PathBuf::from(os_string(arguments.system_string(1)?)));
    match fs::rename(&from, &to) {
        Ok(()) => Ok(Value::NULL),
        Err(error) => fail!("fs.rename: '{}' to '{}': {}", from.display(), to.display(), cause(&error)),
    }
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
