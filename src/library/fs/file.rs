//! The files that `fs.open` gives.

use std::cell::RefCell;
use std::fs;
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};

use super::{failure, failure_in, next_bytes, open_path, path_of, write_all};
use crate::library::decoding::{BYTE_ORDER_MARK, is_utf16};
use crate::value::{Reservation, Result, Str, Text, Value, fail};
use crate::vm::{Arguments, Builtin, Foreign, Permissions, Userdata, Vm};

static FILE_METHODS: [Builtin; 3] = [
    Builtin::new("file.read_line", "file", |vm, arguments| {
        file_of(arguments)?.next_line(vm, Reader::Method).map(Option::unwrap_or_default)
    }),
    Builtin::new("file.write", "file, text", write_to_file),
    Builtin::new("file.close", "file", |_, arguments| {
        file_of(arguments).map(|file| file.close()).map(|()| Value::NULL)
    }),
];

const BUFFER_SIZE: usize = 8192;

/// Writes are not buffered, so a host that never frees its instance loses nothing.
struct File {
    path: PathBuf,
    stream: RefCell<Option<Stream>>,
    is_for_reading: bool,
    _reservation: Reservation,
}

struct Stream {
    bytes: BufReader<fs::File>,
    is_at_start: bool,
    /// The last line has ended in a CR, which an LF may still follow.
    is_after_cr: bool,
}

/// A loop also ends a line at a lone CR, and refuses UTF-16.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Reader {
    Method,
    Loop,
}

impl File {
    fn close(&self) {
        self.stream.take();
    }

    fn with_stream<T>(
        &self,
        vm: &Vm,
        user: &str,
        reads: bool,
        work: impl FnOnce(&mut Stream) -> Result<T>,
    ) -> Result<T> {
        vm.require(Permissions::FILES, user)?;
        let path = self.path.display();
        match self.stream.borrow_mut().as_mut() {
            Some(stream) if self.is_for_reading == reads => work(stream),
            Some(_) => {
                fail!("{user}: '{path}' is not open for {}", if reads { "reading" } else { "writing" })
            }
            None => fail!("{user}: '{path}' is closed"),
        }
    }

    fn next_line(&self, vm: &Vm, reader: Reader) -> Result<Option<Value>> {
        let user = if reader == Reader::Loop { "a loop over a file" } else { "file.read_line" };
        self.with_stream(vm, user, true, |stream| stream.next_line(vm, reader, user, &self.path))
    }
}

impl Stream {
    fn next_line(
        &mut self,
        vm: &Vm,
        reader: Reader,
        user: &'static str,
        path: &Path,
    ) -> Result<Option<Value>> {
        let (mut line, other_end) =
            (Text::new(&vm.heap)?, if reader == Reader::Loop { b'\r' } else { b'\n' });
        let is_whole = loop {
            let available = next_bytes(vm, &mut self.bytes, failure_in(user, path))?;
            if reader == Reader::Loop && self.is_at_start && line.bytes().is_empty() && is_utf16(available) {
                fail!("{user}: '{}' is UTF-16; read it with lines(fs.read_text(path))", path.display());
            }
            if std::mem::take(&mut self.is_after_cr) && available.starts_with(b"\n") {
                self.bytes.consume(1);
                continue;
            }
            let end = memchr::memchr2(b'\n', other_end, available);
            let length = end.unwrap_or(available.len());
            line.push(&available[..length])?;
            self.is_after_cr = available.get(length) == Some(&b'\r');
            self.bytes.consume(length + end.iter().len());
            if end.is_some() || length == 0 {
                break end.is_some();
            }
        };
        let unmarked = line.bytes().strip_prefix(BYTE_ORDER_MARK).filter(|_| self.is_at_start);
        self.is_at_start = false;
        match unmarked.unwrap_or(line.bytes()) {
            [] if !is_whole => Ok(None),
            [text @ .., b'\r'] | text => Str::create(&vm.heap, text).map(Some),
        }
    }
}

impl Foreign for File {
    fn method(&self, _: &Vm, name: &str) -> Result<Option<Value>> {
        Ok(FILE_METHODS.iter().find(|method| method.short_name() == name).map(Builtin::value))
    }

    fn has_items(&self) -> bool {
        true
    }

    fn next_item(&self, vm: &Vm) -> Result<Option<Value>> {
        self.next_line(vm, Reader::Loop)
    }

    fn finalize(&self, _: &Vm, _: &Value) {
        self.close();
    }
}

pub fn open(vm: &Vm, arguments: Arguments) -> Result<Value> {
    let path = path_of(vm, arguments)?;
    let mode = arguments.given(1).map_or(Ok(&b"r"[..]), |_| arguments.string(1))?;
    let reservation = Reservation::new(&vm.heap, BUFFER_SIZE)?;
    let bytes = BufReader::with_capacity(BUFFER_SIZE, open_path(arguments, &path, mode)?);
    let stream = RefCell::new(Some(Stream { bytes, is_at_start: true, is_after_cr: false }));
    vm.new_userdata(Box::new(File { path, stream, is_for_reading: mode == b"r", _reservation: reservation }))
}

fn file_of(arguments: Arguments<'_>) -> Result<&File> {
    arguments.value(0).as_boxed().and_then(Userdata::downcast).ok_or_else(|| arguments.wrong(0, "a file"))
}

fn write_to_file(vm: &Vm, arguments: Arguments) -> Result<Value> {
    let (text, file) = (arguments.string(1)?, file_of(arguments)?);
    file.with_stream(vm, arguments.builtin.name, false, |stream| {
        write_all(vm, stream.bytes.get_mut(), text, failure(arguments, &file.path))
    })
}
