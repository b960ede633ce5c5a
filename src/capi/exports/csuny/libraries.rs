//! Opening native libraries by hand.

use std::ffi::{CStr, c_char, c_void};

use crate::capi::exports::arguments;
use crate::platform;

/// Loads a library, as `dlopen` does; NULL if that fails.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn SUNY_OPEN_LIB(path: *const c_char) -> *mut c_void {
    platform::share_own_symbols();
    let Ok(path) = arguments::path(path) else { return std::ptr::null_mut() };
    // SAFETY: the caller trusts the library, and has none of its functions yet.
    unsafe {
        let Ok(library) = platform::open_library(&path) else { return std::ptr::null_mut() };
        platform::bind_library(library)
            .inspect_err(|_| platform::close_library(library))
            .map_or(std::ptr::null_mut(), |()| library)
    }
}

/// A library's function; NULL if it has none of that name.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn SUNY_GET_FUNCTION_FROM(
    library: *mut c_void,
    name: *const c_char,
) -> *mut c_void {
    if library.is_null() || name.is_null() {
        return std::ptr::null_mut();
    }
    // SAFETY: the library is open, and the name ends in NUL.
    unsafe { platform::find_symbol(library, CStr::from_ptr(name)) }
}

/// Unloads a library. None of its natives or hooks may run afterwards. NULL is ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn SUNY_CLOSE_LIB(library: *mut c_void) {
    if !library.is_null() {
        // SAFETY: the caller's promise.
        unsafe { platform::close_library(library) };
    }
}
