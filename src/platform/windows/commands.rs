//! Other programs: their arguments, and ending one with all that it has started.

use std::ffi::OsString;
use std::io;
use std::os::windows::ffi::{OsStrExt, OsStringExt};
use std::os::windows::io::{AsRawHandle, HandleOrNull, OwnedHandle};
use std::os::windows::process::CommandExt;
use std::process::{Child, Command, ExitStatus};
use std::ptr::null;

use windows_sys::Win32::Foundation::HANDLE;
use windows_sys::Win32::System::JobObjects::{
    AssignProcessToJobObject, CreateJobObjectW, JOB_OBJECT_LIMIT_BREAKAWAY_OK,
    JOBOBJECT_EXTENDED_LIMIT_INFORMATION, JobObjectExtendedLimitInformation, SetInformationJobObject,
    TerminateJobObject,
};
use windows_sys::Win32::System::Threading::CREATE_SUSPENDED;

use super::os_string;

#[link(name = "ntdll")]
unsafe extern "system" {
    /// Stable Rust does not give the thread that `ResumeThread` would need.
    fn NtResumeProcess(process: HANDLE) -> i32;
}

/// A command that runs `line` in the shell.
pub fn shell(line: &[u8]) -> Command {
    // The shell strips one pair of quotes. A line that was written for C's `system` may have that pair already.
    let quote: &[u8] = if line.starts_with(b"\"\"") { b"" } else { b"\"" };
    let mut command = Command::new(std::env::var_os("COMSPEC").unwrap_or("cmd.exe".into()));
    command.raw_arg("/S /C").raw_arg(os_string(&[quote, line, quote].concat()));
    command
}

/// A command whose program gets each argument as it is.
pub fn command(program: &OsString, arguments: &[OsString]) -> Command {
    let (mut command, name) = (Command::new(program), program.to_string_lossy().to_lowercase());
    // The shell reads a batch file's arguments. `arg` escapes them for that, or refuses them.
    let may_be_batch = name.contains(".bat") || name.contains(".cmd");
    for argument in arguments {
        // A program splits its own command line, and many expand these unless they are in quotes.
        if !may_be_batch && argument.as_encoded_bytes().iter().any(|byte| b"*?[{~'\r\n".contains(byte)) {
            command.raw_arg(quoted(argument));
        } else {
            command.arg(argument);
        }
    }
    command
}

/// Backslashes count double before a quote, and only there.
fn quoted(argument: &OsString) -> OsString {
    const QUOTE: u16 = b'"' as u16;
    const BACKSLASH: u16 = b'\\' as u16;
    let (mut units, mut backslashes) = (vec![QUOTE], 0);
    for unit in argument.encode_wide() {
        if unit == QUOTE {
            units.extend(std::iter::repeat_n(BACKSLASH, backslashes + 1));
        }
        backslashes = if unit == BACKSLASH { backslashes + 1 } else { 0 };
        units.push(unit);
    }
    units.extend(std::iter::repeat_n(BACKSLASH, backslashes).chain([QUOTE]));
    OsString::from_wide(&units)
}

/// The status as a shell would show it.
pub fn exit_status(status: ExitStatus) -> i32 {
    status.code().unwrap_or(1)
}

/// A child process, in a job that all its descendants join.
pub struct Family {
    pub child: Child,
    job: OwnedHandle,
}

impl Family {
    pub fn start(command: &mut Command) -> io::Result<Family> {
        let job = new_job()?;
        // It waits until it is in the job, so that none of its children gets away.
        let mut family = Family { child: command.creation_flags(CREATE_SUSPENDED).spawn()?, job };
        // SAFETY: both handles are open. A child that cannot join runs all the same.
        let status = unsafe {
            AssignProcessToJobObject(family.job.as_raw_handle(), family.child.as_raw_handle());
            NtResumeProcess(family.child.as_raw_handle())
        };
        if status < 0 {
            family.kill();
            return Err(io::Error::other("it could not be resumed"));
        }
        Ok(family)
    }

    pub fn kill(&mut self) {
        // SAFETY: the handle is open.
        unsafe { TerminateJobObject(self.job.as_raw_handle(), 1) };
        let _ = self.child.kill();
    }
}

fn new_job() -> io::Result<OwnedHandle> {
    // A program that asks to leave its job would otherwise fail to start.
    let mut limits = JOBOBJECT_EXTENDED_LIMIT_INFORMATION::default();
    limits.BasicLimitInformation.LimitFlags = JOB_OBJECT_LIMIT_BREAKAWAY_OK;
    // SAFETY: the handle is new, and the size is that of the limits.
    unsafe {
        let job = OwnedHandle::try_from(HandleOrNull::from_raw_handle(CreateJobObjectW(null(), null())))
            .map_err(|_| io::Error::last_os_error())?;
        let (kind, size) = (JobObjectExtendedLimitInformation, size_of_val(&limits) as u32);
        SetInformationJobObject(job.as_raw_handle(), kind, (&raw const limits).cast(), size);
        Ok(job)
    }
}
