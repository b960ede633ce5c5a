//! C's `stdin` and `stdout`, and the console behind them.

use std::ffi::c_int;
use std::io;
use std::sync::OnceLock;

use super::c_runtime::{BINARY_MODE, CRuntime};
use super::console::Console;

fn console_behind(runtime: &CRuntime, descriptor: c_int) -> Option<Console> {
    // SAFETY: the descriptor is open, and no host closes a standard stream while a script uses it.
    unsafe {
        ((runtime.call.isatty)(descriptor) != 0)
            .then(|| Console::new((runtime.call.get_osfhandle)(descriptor)))?
    }
}

fn is_in_text_mode(runtime: &CRuntime, descriptor: c_int) -> bool {
    // SAFETY: the descriptor is open. Its mode can be read only by setting it.
    unsafe {
        let mode = (runtime.call.setmode)(descriptor, BINARY_MODE);
        mode != BINARY_MODE && mode >= 0 && (runtime.call.setmode)(descriptor, mode) >= 0
    }
}

pub fn put(mut bytes: &[u8]) -> io::Result<()> {
    let runtime = CRuntime::for_streams();
    let Some(descriptor) = runtime.descriptor(runtime.stdout) else { return Ok(()) };
    if let Some(console) = console_behind(runtime, descriptor) {
        return flush().and_then(|()| console.write(bytes));
    }
    let put_all = |bytes: &[u8]| {
        // SAFETY: the pointer and the length come from one slice, and the stream is that runtime's own.
        let written = unsafe { (runtime.call.fwrite)(bytes.as_ptr(), 1, bytes.len(), runtime.stdout) };
        if written == bytes.len() { Ok(()) } else { Err(io::Error::last_os_error()) }
    };
    // Text mode puts a carriage return before each line feed, even where there is one.
    let next_pair = |bytes| memchr::memmem::find(bytes, b"\r\n");
    if next_pair(bytes).is_some() && is_in_text_mode(runtime, descriptor) {
        while let Some(index) = next_pair(bytes) {
            put_all(&bytes[..index])?;
            bytes = &bytes[index + 1..];
        }
    }
    put_all(bytes)
}

pub fn flush() -> io::Result<()> {
    // SAFETY: the stream is that runtime's own.
    let has_failed =
        CRuntime::in_use().is_some_and(|runtime| unsafe { (runtime.call.fflush)(runtime.stdout) } != 0);
    if has_failed { Err(io::Error::last_os_error()) } else { Ok(()) }
}

/// Reads one byte; `None` at the end of input. After Ctrl-C, `gives_up` is asked whether to wait no longer.
pub fn read_byte(gives_up: &dyn Fn() -> bool) -> Option<u8> {
    // The first stays, as its buffer may hold more than it has given.
    static READER: OnceLock<&CRuntime> = OnceLock::new();
    let runtime = *READER.get_or_init(CRuntime::for_streams);
    if let Some(console) = console_behind(runtime, runtime.descriptor(runtime.stdin)?) {
        return console.read_byte(gives_up);
    }
    // SAFETY: the stream is that runtime's own.
    unsafe {
        let byte = u8::try_from((runtime.call.fgetc)(runtime.stdin)).ok();
        if byte.is_none() {
            (runtime.call.clearerr)(runtime.stdin);
        }
        byte
    }
}
