//! Windows.

mod binding;
pub mod c_heap;
mod c_runtime;
pub mod c_streams;
pub mod commands;
mod console;
pub mod libraries;
#[cfg(feature = "debugger")]
pub mod local;
mod module;

use std::ffi::OsString;
use std::os::windows::ffi::OsStringExt;

pub use c_runtime::accurate_math;
pub use console::install_ctrl_c_handler;
use windows_sys::Win32::System::Threading::GetCurrentThreadStackLimits;

const SYSTEM_CODE_PAGE: u32 = 0;

// Its feature of `windows-sys` would put all of ICU's names into the static library.
#[link(name = "kernel32")]
unsafe extern "system" {
    fn MultiByteToWideChar(
        page: u32,
        flags: u32,
        bytes: *const u8,
        length: i32,
        wide: *mut u16,
        room: i32,
    ) -> i32;
}

/// A script's or a host's string as a path or an argument. What is not UTF-8 is in the system's code page, as the
/// arguments of a C host's `main` are.
pub fn os_string(bytes: &[u8]) -> OsString {
    if let Ok(text) = str::from_utf8(bytes) {
        return text.into();
    }
    let (mut wide, length) = (vec![0; bytes.len()], i32::try_from(bytes.len()).unwrap_or(i32::MAX));
    // SAFETY: both have room for `length` items.
    let count = unsafe {
        MultiByteToWideChar(SYSTEM_CODE_PAGE, 0, bytes.as_ptr(), length, wide.as_mut_ptr(), length)
    };
    OsString::from_wide(&wide[..count as usize])
}

/// Ends the process as C's `exit` does. Rust's would skip what the host has given to `atexit`.
pub fn exit(status: i32) -> ! {
    // SAFETY: it runs only what native code has asked for.
    unsafe { (c_runtime::CRuntime::shared().call.exit)(status) }
}

/// There is no `fork`.
pub fn fork_count() -> u64 {
    0
}

/// 0 for an address on the running stack. Fibers never lie inside a frame here, so the size does not matter.
pub fn size_of_frame_at(address: usize) -> Option<usize> {
    running_stack().contains(&address).then_some(0)
}

/// The system knows the bounds of a fiber's stack too.
pub fn running_stack() -> std::ops::Range<usize> {
    let (mut lowest, mut end) = (0, 0);
    // SAFETY: both pointers are to locals.
    unsafe { GetCurrentThreadStackLimits(&mut lowest, &mut end) };
    lowest..end
}
