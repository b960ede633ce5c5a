//! Raising an error from C, and the two variadic functions. A `cdylib` exports only Rust's symbols, so each
//! of those is a jump to its body in `variadic.c`, which leaves the arguments as they are.

use std::arch::naked_asm;
use std::ffi::c_char;

use crate::capi::c_text;
use crate::capi::failure::fail;
use crate::value::Error;

unsafe extern "C-unwind" {
    fn suny_format_string();
    fn suny_format_error();
}

#[cfg(target_arch = "x86_64")]
macro_rules! jump_to {
    ($body:path) => { naked_asm!("jmp {}", sym $body) };
}

#[cfg(target_arch = "aarch64")]
macro_rules! jump_to {
    ($body:path) => { naked_asm!("b {}", sym $body) };
}

/// cbindgen:ignore
#[unsafe(naked)]
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Sstring() {
    jump_to!(suny_format_string)
}

/// cbindgen:ignore
#[unsafe(naked)]
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn SunyDebug_print() {
    jump_to!(suny_format_error)
}

/// As `__ERROR`, for a message that is not a format. It does not return: in a native or a hook it raises a
/// script error, and outside one it prints the message and exits with status 1. It leaves by unwinding, so
/// the C code between it and the runtime needs unwind tables.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn SunyRaise(message: *const c_char) -> ! {
    let message = String::from_utf8_lossy(c_text(message).unwrap_or_default());
    let error = Error::runtime(format_args!("{}", message.trim_end()));
    drop(message);
    fail("SunyRaise", None, error.into());
    std::process::exit(1)
}
