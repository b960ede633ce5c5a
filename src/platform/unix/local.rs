//! A connection between two processes of one user: a socket in the file system.

use std::fs::Permissions;
use std::io::{self, ErrorKind, Read, Write};
use std::mem::MaybeUninit;
use std::os::fd::{AsRawFd, FromRawFd, OwnedFd};
use std::os::unix::fs::{FileTypeExt, MetadataExt, PermissionsExt};
use std::os::unix::net::{UnixListener, UnixStream};
use std::path::{Path, PathBuf};
use std::time::Duration;

/// A write fails if the other end takes nothing for this long.
const LONGEST_STALL: Duration = Duration::from_secs(10);

pub struct Listener {
    socket: UnixListener,
    /// Its file, which another may have replaced since.
    file: (PathBuf, u64),
}

fn check(result: libc::c_int) -> io::Result<libc::c_int> {
    if result < 0 { Err(io::Error::last_os_error()) } else { Ok(result) }
}

/// Removes what a process has left that ended without closing its socket, and nothing else.
fn remove_if_stale(path: &Path) -> io::Result<()> {
    let taken = |reason| Err(io::Error::new(ErrorKind::AddrInUse, reason));
    match path.symlink_metadata() {
        Ok(found) if !found.file_type().is_socket() => taken("there is a file of that name"),
        Ok(_)
            if UnixStream::connect(path).is_err_and(|error| error.kind() == ErrorKind::ConnectionRefused) =>
        {
            std::fs::remove_file(path)
        }
        Ok(_) => taken("another instance listens there"),
        Err(_) => Ok(()),
    }
}

impl Listener {
    /// The standard library would listen before the file's permissions could be set.
    pub fn bind(path: &Path) -> io::Result<Listener> {
        // SAFETY: zeroes are a valid address.
        let mut address = unsafe { MaybeUninit::<libc::sockaddr_un>::zeroed().assume_init() };
        let (name, most) = (path.as_os_str().as_encoded_bytes(), address.sun_path.len() - 1);
        if !(1..=most).contains(&name.len()) || name.contains(&0) {
            return Err(io::Error::new(
                ErrorKind::InvalidInput,
                format!("a socket's path has 1 to {most} bytes"),
            ));
        }
        address.sun_family = libc::AF_UNIX as _;
        address.sun_path.iter_mut().zip(name).for_each(|(place, &byte)| *place = byte as _);
        remove_if_stale(path)?;
        // SAFETY: the descriptor is new, and the address has that size.
        let socket = unsafe {
            let socket = OwnedFd::from_raw_fd(check(libc::socket(libc::AF_UNIX, libc::SOCK_STREAM, 0))?);
            check(libc::fcntl(socket.as_raw_fd(), libc::F_SETFD, libc::FD_CLOEXEC))?;
            check(libc::bind(socket.as_raw_fd(), (&raw const address).cast(), size_of_val(&address) as _))?;
            UnixListener::from(socket)
        };
        let listener =
            Listener { socket, file: (std::path::absolute(path)?, path.symlink_metadata()?.ino()) };
        std::fs::set_permissions(path, Permissions::from_mode(0o600))?;
        listener.socket.set_nonblocking(true)?;
        // SAFETY: the descriptor is the listener's.
        check(unsafe { libc::listen(listener.socket.as_raw_fd(), 16) })?;
        Ok(listener)
    }

    /// Waits no longer than about that.
    pub fn accept(&mut self, patience: Duration) -> Option<Connection> {
        let mut wanted = libc::pollfd { fd: self.socket.as_raw_fd(), events: libc::POLLIN, revents: 0 };
        // SAFETY: there is one entry.
        if unsafe { libc::poll(&mut wanted, 1, patience.as_millis() as _) } <= 0 {
            return None;
        }
        // With no descriptor to spare, it would fail again at once.
        let (stream, _) = self.socket.accept().inspect_err(|_| std::thread::sleep(patience)).ok()?;
        stream.set_nonblocking(false).and(stream.set_write_timeout(Some(LONGEST_STALL))).ok()?;
        Some(Connection(stream))
    }
}

impl Drop for Listener {
    fn drop(&mut self) {
        if self.file.0.symlink_metadata().is_ok_and(|found| found.ino() == self.file.1) {
            let _ = std::fs::remove_file(&self.file.0);
        }
    }
}

/// Leaves signals to the host's threads.
pub fn block_signals() {
    let mut all = MaybeUninit::uninit();
    // SAFETY: the set is filled before it is read.
    unsafe {
        libc::sigfillset(all.as_mut_ptr());
        libc::pthread_sigmask(libc::SIG_BLOCK, all.as_ptr(), std::ptr::null_mut());
    }
}

pub struct Connection(UnixStream);

impl Connection {
    pub fn to(path: &Path) -> io::Result<Connection> {
        UnixStream::connect(path).map(Connection)
    }

    /// Also ends a read on another thread.
    pub fn close(&self) {
        let _ = self.0.shutdown(std::net::Shutdown::Both);
    }
}

impl Read for &Connection {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        (&self.0).read(buffer)
    }
}

impl Write for &Connection {
    /// A host may not ignore `SIGPIPE`.
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        // SAFETY: it reads just those bytes.
        let count =
            unsafe { libc::send(self.0.as_raw_fd(), bytes.as_ptr().cast(), bytes.len(), libc::MSG_NOSIGNAL) };
        usize::try_from(count).map_err(|_| io::Error::last_os_error())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
