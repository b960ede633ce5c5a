//! The C library's standard streams. Scripts and native code share their buffers, which keeps their order.

use std::io;

use super::system::{stdin, stdout};

unsafe extern "C" {
    // The `libc` crate lacks it on Windows.
    fn clearerr(stream: *mut libc::FILE);
}

/// Writes to C's `stdout`.
pub fn write(bytes: &[u8]) -> io::Result<()> {
    // SAFETY: the pointer and the length come from one slice, and the stream is the C library's own.
    let written = unsafe { libc::fwrite(bytes.as_ptr().cast(), 1, bytes.len(), stdout()) };
    if written == bytes.len() { Ok(()) } else { Err(io::Error::last_os_error()) }
}

/// Writes out what C's `stdout` has buffered.
pub fn flush() -> io::Result<()> {
    // SAFETY: the stream is the C library's own.
    if unsafe { libc::fflush(stdout()) } == 0 { Ok(()) } else { Err(io::Error::last_os_error()) }
}

/// Writes to standard error, after everything that was printed before. There is nowhere to report a failure.
pub fn write_error(text: &str) {
    let _ = flush();
    let _ = io::Write::write_all(&mut io::stderr(), text.as_bytes());
}

/// Reads one byte from C's `stdin`; `None` at the end of input or when a signal ends the wait.
pub fn read_byte() -> Option<u8> {
    // SAFETY: the stream is the C library's own.
    let byte = u8::try_from(unsafe { libc::fgetc(stdin()) }).ok();
    if byte.is_none() {
        // SAFETY: as above. A terminal can give more input after Ctrl-C or Ctrl-D.
        unsafe { clearerr(stdin()) };
    }
    byte
}
