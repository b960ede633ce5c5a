//! A connection between two processes of one user: a named pipe. A read that blocked would hold up writes to the same
//! handle, so all waiting is done by looking again.

use std::fs::File;
use std::io::{self, ErrorKind, Read, Write};
use std::os::windows::io::{AsRawHandle, FromRawHandle};
use std::path::Path;
use std::ptr::{null_mut, without_provenance_mut};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use windows_sys::Win32::Foundation::{
    ERROR_NO_DATA, ERROR_PIPE_CONNECTED, GENERIC_ALL, GetLastError, HANDLE, INVALID_HANDLE_VALUE,
};
use windows_sys::Win32::Security::{
    ACL, ACL_REVISION, AddAccessAllowedAce, GetTokenInformation, InitializeAcl, InitializeSecurityDescriptor,
    SECURITY_ATTRIBUTES, SECURITY_DESCRIPTOR, SetSecurityDescriptorDacl, TOKEN_USER, TokenUser,
};
use windows_sys::Win32::System::Pipes::{
    ConnectNamedPipe, DisconnectNamedPipe, PIPE_NOWAIT, PIPE_REJECT_REMOTE_CLIENTS, PeekNamedPipe,
};

/// A write fails if the other end takes nothing for this long.
const LONGEST_STALL: Duration = Duration::from_secs(10);
const PAUSE: Duration = Duration::from_millis(2);
const BUFFER: u32 = 1 << 16;
const OWN_TOKEN: HANDLE = without_provenance_mut(-4isize as usize);
const BOTH_WAYS_AND_FIRST_INSTANCE: u32 = 3 | 0x8_0000;

// Its feature of `windows-sys` would put all the file system's names into the static library.
#[link(name = "kernel32")]
unsafe extern "system" {
    fn CreateNamedPipeW(
        name: *const u16,
        access: u32,
        mode: u32,
        instances: u32,
        output: u32,
        input: u32,
        timeout: u32,
        security: &SECURITY_ATTRIBUTES,
    ) -> HANDLE;
}

/// Any path stands for a pipe on this machine.
fn pipe_name(path: &Path) -> String {
    let name = path.to_string_lossy().replace('\\', "/");
    format!(r"\\.\pipe\{}", name.strip_prefix("//./pipe/").unwrap_or(&name))
}

pub struct Listener {
    pipe: Arc<File>,
    has_client: bool,
}

impl Listener {
    pub fn bind(path: &Path) -> io::Result<Listener> {
        let name: Vec<u16> = pipe_name(path).encode_utf16().chain([0]).collect();
        let (mut user, mut list, mut descriptor) = ([0u64; 32], [0u64; 32], SECURITY_DESCRIPTOR::default());
        let (user, list, descriptor) =
            (user.as_mut_ptr(), list.as_mut_ptr().cast::<ACL>(), (&raw mut descriptor).cast());
        let security = SECURITY_ATTRIBUTES {
            nLength: size_of::<SECURITY_ATTRIBUTES>() as u32,
            lpSecurityDescriptor: descriptor,
            bInheritHandle: 0,
        };
        // SAFETY: each buffer has 256 bytes, which any one user's identifier fits into, and is read only once it is filled.
        unsafe {
            let is_private = GetTokenInformation(OWN_TOKEN, TokenUser, user.cast(), 256, &mut 0) != 0
                && InitializeAcl(list, 256, ACL_REVISION) != 0
                && AddAccessAllowedAce(
                    list,
                    ACL_REVISION,
                    GENERIC_ALL,
                    (*user.cast::<TOKEN_USER>()).User.Sid,
                ) != 0
                && InitializeSecurityDescriptor(descriptor, 1) != 0
                && SetSecurityDescriptorDacl(descriptor, 1, list, 0) != 0;
            let mode = PIPE_NOWAIT | PIPE_REJECT_REMOTE_CLIENTS;
            let create = || {
                CreateNamedPipeW(
                    name.as_ptr(),
                    BOTH_WAYS_AND_FIRST_INSTANCE,
                    mode,
                    1,
                    BUFFER,
                    BUFFER,
                    0,
                    &security,
                )
            };
            let pipe = is_private
                .then(create)
                .filter(|&pipe| pipe != INVALID_HANDLE_VALUE)
                .ok_or_else(io::Error::last_os_error)?;
            Ok(Listener { pipe: Arc::new(File::from_raw_handle(pipe)), has_client: false })
        }
    }

    /// Waits no longer than about that. The connection before must have been closed.
    pub fn accept(&mut self, patience: Duration) -> Option<Connection> {
        let pipe = self.pipe.as_raw_handle();
        // SAFETY: the handle is the listener's.
        let state = unsafe {
            if std::mem::take(&mut self.has_client) {
                // That drops what the client has not read yet.
                std::thread::sleep(patience);
                DisconnectNamedPipe(pipe);
            }
            (ConnectNamedPipe(pipe, null_mut()) == 0).then(|| GetLastError())
        };
        self.has_client = matches!(state, Some(ERROR_PIPE_CONNECTED | ERROR_NO_DATA));
        if !self.has_client {
            std::thread::sleep(patience);
        }
        self.has_client.then(|| Connection { pipe: self.pipe.clone(), is_closed: false.into() })
    }
}

/// There are none.
pub fn block_signals() {}

pub struct Connection {
    pipe: Arc<File>,
    is_closed: AtomicBool,
}

impl Connection {
    pub fn to(path: &Path) -> io::Result<Connection> {
        let pipe = File::options().read(true).write(true).open(pipe_name(path))?;
        Ok(Connection { pipe: Arc::new(pipe), is_closed: false.into() })
    }

    /// Also ends a read on another thread.
    pub fn close(&self) {
        self.is_closed.store(true, Ordering::Relaxed);
    }
}

impl Read for &Connection {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let (pipe, mut waiting) = (self.pipe.as_raw_handle(), 0);
        // SAFETY: the handle is open, and only the count is asked for.
        while !self.is_closed.load(Ordering::Relaxed)
            && unsafe { PeekNamedPipe(pipe, null_mut(), 0, null_mut(), &mut waiting, null_mut()) } != 0
        {
            if waiting > 0 {
                return (&*self.pipe).read(buffer);
            }
            std::thread::sleep(PAUSE);
        }
        Ok(0)
    }
}

impl Write for &Connection {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        // A piece that does not fit the pipe's buffer may not be written at all.
        let (piece, start) = (&bytes[..bytes.len().min(4096)], Instant::now());
        while !self.is_closed.load(Ordering::Relaxed) && start.elapsed() < LONGEST_STALL {
            match (&*self.pipe).write(piece)? {
                0 if !piece.is_empty() => std::thread::sleep(PAUSE),
                count => return Ok(count),
            }
        }
        Err(ErrorKind::TimedOut.into())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
