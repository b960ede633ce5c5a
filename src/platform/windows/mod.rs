//! Windows.

mod binding;
pub mod c_heap;
mod c_runtime;
pub mod c_streams;
pub mod commands;
mod console;
pub mod libraries;
mod module;

use std::ffi::OsString;
use std::os::windows::ffi::OsStringExt;

pub use console::install_ctrl_c_handler;
use windows_sys::Win32::Globalization::{CP_ACP, MultiByteToWideChar};
use windows_sys::Win32::System::Threading::GetCurrentThreadStackLimits;

/// A script's or a host's string as a path or an argument. What is not UTF-8 is in the system's code page, as the
/// arguments of a C host's `main` are.
pub fn os_string(bytes: &[u8]) -> OsString {
    if let Ok(text) = str::from_utf8(bytes) {
        return text.into();
    }
    let (mut wide, length) = (vec![0; bytes.len()], i32::try_from(bytes.len()).unwrap_or(i32::MAX));
    // SAFETY: both have room for `length` items.
    let count = unsafe { MultiByteToWideChar(CP_ACP, 0, bytes.as_ptr(), length, wide.as_mut_ptr(), length) };
    OsString::from_wide(&wide[..count as usize])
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
