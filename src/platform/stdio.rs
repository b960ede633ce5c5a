//! The C library's standard streams. Scripts and native code share their buffers, which keeps their order.
//!
//! The C library drops its buffer when a signal interrupts a write. So where a write may have to wait, the
//! waiting is done first, and then a piece that fits is written while signals are held back.

use std::io;
use std::sync::atomic::{AtomicBool, Ordering};

use super::streams::{
    await_output, await_stderr, can_output_block, has_pending_output, room_in_stdout, without_signals,
};
pub use super::system::c_streams::read_byte;
use super::system::c_streams::{self, put};

/// A pipe that is ready takes this much and a byte more.
const PIECE: usize = 4095;

static IS_MID_LINE: AtomicBool = AtomicBool::new(false);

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

/// Ends the line, if the last thing that `write` got did not.
pub fn end_line() -> io::Result<()> {
    write(if IS_MID_LINE.load(Ordering::Relaxed) { b"\n" } else { b"" }, &|| false)
}

/// Writes out what C's `stdout` has buffered.
pub fn flush() -> io::Result<()> {
    flush_unless(&|| false)
}

/// As `flush`. While that blocks, `gives_up` is asked whether to fail.
pub fn flush_unless(gives_up: &dyn Fn() -> bool) -> io::Result<()> {
    if has_pending_output() {
        await_output(gives_up)?;
    }
    without_signals(c_streams::flush)
}

/// As `write`, to standard error, which has no buffer.
pub fn write_to_stderr(bytes: &[u8], gives_up: &dyn Fn() -> bool) -> io::Result<()> {
    for piece in bytes.chunks(PIECE) {
        await_stderr(gives_up)?;
        io::Write::write_all(&mut io::stderr(), piece)?;
    }
    Ok(())
}

/// Writes to standard error, after everything that was printed before. There is nowhere to report a failure.
pub fn write_error(text: &str) {
    let _ = flush();
    let _ = io::Write::write_all(&mut io::stderr(), text.as_bytes());
}
