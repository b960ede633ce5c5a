//! Windows.

use std::ffi::{CStr, OsString, c_char, c_void};
use std::os::windows::ffi::OsStrExt;
use std::os::windows::process::CommandExt;
use std::path::Path;
use std::process::{Command, ExitStatus};

use super::LibraryHandle;

/// How this platform's native libraries end.
pub const LIBRARY_SUFFIX: &str = "dll";

#[link(name = "kernel32")]
unsafe extern "system" {
    fn LoadLibraryW(path: *const u16) -> LibraryHandle;
    fn GetProcAddress(library: LibraryHandle, name: *const c_char) -> *mut c_void;
    fn FreeLibrary(library: LibraryHandle) -> i32;
    fn GetCurrentThreadStackLimits(lowest: *mut usize, highest: *mut usize);
    fn SetConsoleCtrlHandler(handler: extern "system" fn(u32) -> i32, add: i32) -> i32;
}

unsafe extern "C" {
    safe fn __acrt_iob_func(index: u32) -> *mut libc::FILE;
}

pub fn stdin() -> *mut libc::FILE {
    __acrt_iob_func(0)
}

pub fn stdout() -> *mut libc::FILE {
    __acrt_iob_func(1)
}

/// A script's string as a path or an argument.
pub fn os_string(bytes: &[u8]) -> OsString {
    String::from_utf8_lossy(bytes).into_owned().into()
}

/// A command that runs `line` in the shell.
pub fn shell(line: &[u8]) -> Command {
    let mut command = Command::new("cmd");
    command.arg("/C").raw_arg(os_string(line));
    command
}

/// The status as a shell would show it.
pub fn exit_status(status: ExitStatus) -> i32 {
    status.code().unwrap_or(1)
}

/// There is no `fork`.
pub fn fork_count() -> u64 {
    0
}

/// 0 for an address on the running stack, whose bounds the system knows for a fiber too. Fibers never lie
/// inside a frame here, so the size does not matter.
pub fn size_of_frame_at(address: usize) -> Option<usize> {
    stack_bounds().filter(|&(lowest, end)| (lowest..end).contains(&address)).map(|_| 0)
}

pub fn stack_bounds() -> Option<(usize, usize)> {
    let (mut lowest, mut highest) = (0, 0);
    // SAFETY: both pointers are to locals.
    unsafe { GetCurrentThreadStackLimits(&mut lowest, &mut highest) };
    Some((lowest, highest))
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

pub fn install_ctrl_c_handler() {
    const CTRL_C_EVENT: u32 = 0;
    // An event that is not handled ends the process.
    extern "system" fn handler(event: u32) -> i32 {
        i32::from(event == CTRL_C_EVENT && !super::note_ctrl_c())
    }
    // SAFETY: the handler only touches an atomic flag.
    unsafe { SetConsoleCtrlHandler(handler, 1) };
}
