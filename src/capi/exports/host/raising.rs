//! Raising an error from C.

use std::ffi::c_char;

use crate::capi::instance::fail;
use crate::capi::pointers::c_text;
use crate::value::Error;

/// As `__ERROR`, for a message that is not a format. It does not return: in a native or a hook it raises a
/// script error, and outside one it prints the message and exits with status 1. It leaves by unwinding, so
/// the C code between it and the runtime needs unwind tables.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn SunyRaise(message: *const c_char) -> ! {
    let message = String::from_utf8_lossy(c_text(message).unwrap_or_default());
    let error = Error::runtime(format_args!("{}", message.trim_end()));
    drop(message);
    fail("SunyRaise", None, error.into());
    crate::platform::exit(1)
}
