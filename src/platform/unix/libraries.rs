//! Native libraries.

use std::ffi::{CStr, CString, c_void};
use std::mem::MaybeUninit;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::sync::Once;

use crate::platform::LibraryHandle;

/// How this platform's native libraries end.
pub const LIBRARY_SUFFIX: &str = if cfg!(target_os = "macos") { "dylib" } else { "so" };

/// Lets extensions, which are linked with nothing, find our functions and `libm`'s, even when the host
/// opened this library privately.
pub fn share_own_symbols() {
    static SHARED: Once = Once::new();
    // SAFETY: `info` is read only after `dladdr` filled it in, and every name ends in NUL.
    SHARED.call_once(|| unsafe {
        let mut info = MaybeUninit::<libc::Dl_info>::uninit();
        if libc::dladdr(share_own_symbols as *const c_void, info.as_mut_ptr()) != 0 {
            libc::dlopen(
                info.assume_init().dli_fname,
                libc::RTLD_NOW | libc::RTLD_NOLOAD | libc::RTLD_GLOBAL,
            );
        }
        if cfg!(target_env = "gnu") {
            libc::dlopen(c"libm.so.6".as_ptr(), libc::RTLD_NOW | libc::RTLD_GLOBAL);
        }
    });
}

/// Loads a library and resolves all its symbols now, so that a missing one is an error and not a crash.
///
/// # Safety
/// The library's initialisers run.
pub unsafe fn open_library(path: &Path) -> Result<LibraryHandle, String> {
    // The system knows a loaded library by its name, which must not depend on the working directory. A name
    // with no folder in it is for the system to search for.
    let absolute =
        path.as_os_str().as_bytes().contains(&b'/').then(|| std::path::absolute(path).ok()).flatten();
    let path = absolute.as_deref().unwrap_or(path);
    let path = CString::new(path.as_os_str().as_bytes()).map_err(|error| error.to_string())?;
    // SAFETY: the name ends in NUL, and `dlerror` gives a string after a failure.
    unsafe {
        let handle = libc::dlopen(path.as_ptr(), libc::RTLD_NOW | libc::RTLD_LOCAL);
        if handle.is_null() {
            Err(CStr::from_ptr(libc::dlerror()).to_string_lossy().into())
        } else {
            Ok(handle)
        }
    }
}

/// The address of a library's symbol, or null.
///
/// # Safety
/// `library` is open.
pub unsafe fn find_symbol(library: LibraryHandle, name: &CStr) -> *mut c_void {
    // SAFETY: the caller's promise.
    unsafe { libc::dlsym(library, name.as_ptr()) }
}

/// As `find_symbol`, but null for a symbol of the libraries that this one depends on.
///
/// # Safety
/// `library` is open.
pub unsafe fn find_own_symbol(library: LibraryHandle, name: &CStr) -> *mut c_void {
    // SAFETY: the caller's promise; `info` is read only after `dladdr` filled it in, and nothing new is loaded.
    unsafe {
        let (symbol, mut info) = (find_symbol(library, name), MaybeUninit::<libc::Dl_info>::uninit());
        if symbol.is_null() || libc::dladdr(symbol, info.as_mut_ptr()) == 0 {
            return std::ptr::null_mut();
        }
        let owner = libc::dlopen(info.assume_init().dli_fname, libc::RTLD_LAZY | libc::RTLD_NOLOAD);
        if !owner.is_null() {
            libc::dlclose(owner);
        }
        if owner == library { symbol } else { std::ptr::null_mut() }
    }
}

/// Unloads a library.
///
/// # Safety
/// `library` is open, and none of its code is called afterwards.
pub unsafe fn close_library(library: LibraryHandle) {
    // SAFETY: the caller's promise.
    unsafe { libc::dlclose(library) };
}

/// A copy of this runtime inside a library is no rival here, as each of its functions gives way to the process's.
pub fn has_rival_runtime(_: LibraryHandle) -> bool {
    false
}

/// A process has one C library here.
pub fn follow_c_runtime_of(_: LibraryHandle) {}

/// The system has bound the library to this runtime already.
///
/// # Safety
/// None is needed here.
pub unsafe fn bind_library(_: LibraryHandle) -> Result<(), String> {
    Ok(())
}

/// Only on Windows does one copy of the runtime ask whether another is in use.
pub fn note_instance() {}
