//! Native libraries.

use std::ffi::{CStr, c_char, c_void};
use std::os::windows::ffi::OsStrExt;
use std::path::Path;

use crate::platform::LibraryHandle;

/// How this platform's native libraries end.
pub const LIBRARY_SUFFIX: &str = "dll";

#[link(name = "kernel32")]
unsafe extern "system" {
    fn LoadLibraryW(path: *const u16) -> LibraryHandle;
    fn GetProcAddress(library: LibraryHandle, name: *const c_char) -> *mut c_void;
    fn FreeLibrary(library: LibraryHandle) -> i32;
}

/// A DLL names the libraries that it needs, so there is nothing to share.
pub fn share_own_symbols() {}

/// Loads a library.
///
/// # Safety
/// The library's initialisers run.
pub unsafe fn open_library(path: &Path) -> Result<LibraryHandle, String> {
    let wide: Vec<u16> = path.as_os_str().encode_wide().chain([0]).collect();
    // SAFETY: the name ends in NUL.
    let handle = unsafe { LoadLibraryW(wide.as_ptr()) };
    if handle.is_null() { Err(std::io::Error::last_os_error().to_string()) } else { Ok(handle) }
}

/// The address of a library's symbol, or null.
///
/// # Safety
/// `library` is open.
pub unsafe fn find_symbol(library: LibraryHandle, name: &CStr) -> *mut c_void {
    // SAFETY: the caller's promise.
    unsafe { GetProcAddress(library, name.as_ptr()) }
}

// A DLL gives only its own.
pub use find_symbol as find_own_symbol;

/// Unloads a library.
///
/// # Safety
/// `library` is open, and none of its code is called afterwards.
pub unsafe fn close_library(library: LibraryHandle) {
    // SAFETY: the caller's promise.
    unsafe { FreeLibrary(library) };
}
