//! The C library's standard streams. Scripts and native code share their buffers, which keeps their order.
//!
//! The C library drops its buffer when a signal interrupts a write. So where a write may have to wait, the
//! waiting is done first, and then a piece that fits is written while signals are held back.

use std::io;
use std::sync::atomic::{AtomicBool, Ordering};

use super::streams::{await_output, can_output_block, has_pending_output, room_in_stdout, without_signals};
use super::system::{stdin, stdout};

/// A pipe that is ready takes this much and a byte more.
const PIECE: usize = 4095;

static IS_MID_LINE: AtomicBool = AtomicBool::new(false);

unsafe extern "C" {
    // The `libc` crate lacks it on Windows.
    fn clearerr(stream: *mut libc::FILE);
}

/// Writes to C's `stdout`. While that blocks, `gives_up` is asked whether to fail.
pub fn write(mut bytes: &[u8], gives_up: &dyn Fn() -> bool) -> io::Result<()> {
    if let Some(&last) = bytes.last() {
        IS_MID_LINE.store(last != b'\n', Ordering::Relaxed);
    }
    if bytes.len() > PIECE && !can_output_block() {
        return put(bytes);
    }
    while bytes.len() > room_in_stdout() {
        await_output(gives_up)?;
        let (piece, rest) = bytes.split_at(bytes.len().min(PIECE));
        without_signals(|| put(piece))?;
        bytes = rest;
    }
    put(bytes)
}

fn put(bytes: &[u8]) -> io::Result<()> {
    // SAFETY: the pointer and the length come from one slice, and the stream is the C library's own.
    let written = unsafe { libc::fwrite(bytes.as_ptr().cast(), 1, bytes.len(), stdout()) };
    if written == bytes.len() { Ok(()) } else { Err(io::Error::last_os_error()) }
}

/// Ends the line, if the last thing that `write` got did not.
pub fn end_line() -> io::Result<()> {
    write(if IS_MID_LINE.load(Ordering::Relaxed) { b"\n" } else { b"" }, &|| false)
}

/// Writes out what C's `stdout` has buffered.
pub fn flush() -> io::Result<()> {
    if has_pending_output() {
        await_output(&|| false)?;
    }
    without_signals(|| {
        // SAFETY: the stream is the C library's own.
        if unsafe { libc::fflush(stdout()) } == 0 { Ok(()) } else { Err(io::Error::last_os_error()) }
    })
}

/// Writes to standard error, after everything that was printed before. There is nowhere to report a failure.
pub fn write_error(text: &str) {
    let _ = flush();
    let _ = io::Write::write_all(&mut io::stderr(), text.as_bytes());
}

/// Reads one byte from C's `stdin`; `None` at the end of input. After a signal, `gives_up` is asked whether to
/// wait no longer.
pub fn read_byte(gives_up: &dyn Fn() -> bool) -> Option<u8> {
    loop {
        // SAFETY: the stream is the C library's own.
        unsafe {
            if let Ok(byte) = u8::try_from(libc::fgetc(stdin())) {
                return Some(byte);
            }
            let is_signal =
                io::Error::last_os_error().kind() == io::ErrorKind::Interrupted && libc::feof(stdin()) == 0;
            // A terminal can give more input after Ctrl-C or Ctrl-D.
            clearerr(stdin());
            if !is_signal || gives_up() {
                return None;
            }
        }
    }
}
