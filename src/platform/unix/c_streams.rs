//! C's `stdin` and `stdout`.

use std::io;

unsafe extern "C" {
    #[cfg_attr(target_os = "macos", link_name = "__stdoutp")]
    #[cfg_attr(not(target_os = "macos"), link_name = "stdout")]
    static mut STDOUT: *mut libc::FILE;
    #[cfg_attr(target_os = "macos", link_name = "__stdinp")]
    #[cfg_attr(not(target_os = "macos"), link_name = "stdin")]
    static mut STDIN: *mut libc::FILE;
}

pub fn stdout() -> *mut libc::FILE {
    // SAFETY: the C library sets the variable before any of our code runs.
    unsafe { STDOUT }
}

fn stdin() -> *mut libc::FILE {
    // SAFETY: the C library sets the variable before any of our code runs.
    unsafe { STDIN }
}

pub fn put(bytes: &[u8]) -> io::Result<()> {
    // SAFETY: the pointer and the length come from one slice, and the stream is the C library's own.
    let written = unsafe { libc::fwrite(bytes.as_ptr().cast(), 1, bytes.len(), stdout()) };
    if written == bytes.len() { Ok(()) } else { Err(io::Error::last_os_error()) }
}

pub fn flush() -> io::Result<()> {
    // SAFETY: the stream is the C library's own.
    if unsafe { libc::fflush(stdout()) } == 0 { Ok(()) } else { Err(io::Error::last_os_error()) }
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
            libc::clearerr(stdin());
            if !is_signal || gives_up() {
                return None;
            }
        }
    }
}
