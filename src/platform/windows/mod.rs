//! Windows.

pub mod libraries;

use std::ffi::OsString;
use std::os::windows::process::CommandExt;
use std::process::{Command, ExitStatus};

#[link(name = "kernel32")]
unsafe extern "system" {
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

pub fn install_ctrl_c_handler() {
    const CTRL_C_EVENT: u32 = 0;
    // An event that is not handled ends the process.
    extern "system" fn handler(event: u32) -> i32 {
        i32::from(event == CTRL_C_EVENT && !super::note_ctrl_c())
    }
    // SAFETY: the handler only touches an atomic flag.
    unsafe { SetConsoleCtrlHandler(handler, 1) };
}
