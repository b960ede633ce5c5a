//! What `stdio` needs to keep signals from interrupting a write. Only on Linux can a stream's buffer be seen,
//! so elsewhere every write is a plain one.

pub use system::{
    await_output, await_stderr, can_output_block, has_pending_output, room_in_stdout, without_signals,
};

#[cfg(target_os = "linux")]
mod system {
    use std::io;
    use std::mem::MaybeUninit;

    use crate::platform::system::c_streams::stdout;

    const PATIENCE_IN_MILLISECONDS: i32 = 2;
    /// A fault cannot wait, and a process whose write blocks all the same must stay easy to end.
    const NEVER_HELD_BACK: [i32; 6] =
        [libc::SIGSEGV, libc::SIGBUS, libc::SIGTTOU, libc::SIGQUIT, libc::SIGINT, libc::SIGTERM];

    unsafe extern "C" {
        fn __fbufsize(stream: *mut libc::FILE) -> usize;
        fn __fpending(stream: *mut libc::FILE) -> usize;
        fn __flbf(stream: *mut libc::FILE) -> i32;
    }

    /// How many bytes `stdout` surely takes without a call of the system.
    pub fn room_in_stdout() -> usize {
        // SAFETY: they only read the C library's own stream.
        unsafe {
            if __flbf(stdout()) != 0 {
                0
            } else {
                __fbufsize(stdout()).saturating_sub(__fpending(stdout()) + 1)
            }
        }
    }

    pub fn has_pending_output() -> bool {
        // SAFETY: it only reads the C library's own stream.
        unsafe { __fpending(stdout()) > 0 }
    }

    pub fn can_output_block() -> bool {
        let mut status = MaybeUninit::uninit();
        // SAFETY: the status is read only after it was filled in.
        unsafe {
            libc::fstat(libc::fileno(stdout()), status.as_mut_ptr()) == 0
                && status.assume_init().st_mode & libc::S_IFMT != libc::S_IFREG
        }
    }

    /// Waits until `stdout` is ready or broken.
    pub fn await_output(gives_up: &dyn Fn() -> bool) -> io::Result<()> {
        // SAFETY: the stream is the C library's own.
        await_descriptor(unsafe { libc::fileno(stdout()) }, gives_up)
    }

    pub fn await_stderr(gives_up: &dyn Fn() -> bool) -> io::Result<()> {
        await_descriptor(libc::STDERR_FILENO, gives_up)
    }

    fn await_descriptor(fd: i32, gives_up: &dyn Fn() -> bool) -> io::Result<()> {
        let mut wanted = libc::pollfd { fd, events: libc::POLLOUT, revents: 0 };
        // A stream in memory has no descriptor, and one that is not for writing never gets ready.
        while wanted.fd >= 0 {
            // SAFETY: it gets one request.
            match unsafe { libc::poll(&mut wanted, 1, PATIENCE_IN_MILLISECONDS) } {
                1.. => break,
                -1 if io::Error::last_os_error().kind() != io::ErrorKind::Interrupted => break,
                _ if gives_up() => return Err(io::ErrorKind::Interrupted.into()),
                _ if is_read_only(wanted.fd) => break,
                _ => {}
            }
        }
        Ok(())
    }

    fn is_read_only(descriptor: i32) -> bool {
        // SAFETY: it only reads the descriptor's flags.
        unsafe { libc::fcntl(descriptor, libc::F_GETFL) & libc::O_ACCMODE == libc::O_RDONLY }
    }

    /// Signals that arrive during `work` are handled after it.
    pub fn without_signals<T>(work: impl FnOnce() -> T) -> T {
        let (mut held, mut before) = (MaybeUninit::uninit(), MaybeUninit::uninit());
        // SAFETY: each set is filled in before it is read.
        unsafe {
            libc::sigfillset(held.as_mut_ptr());
            for signal in NEVER_HELD_BACK {
                libc::sigdelset(held.as_mut_ptr(), signal);
            }
            libc::pthread_sigmask(libc::SIG_BLOCK, held.as_ptr(), before.as_mut_ptr());
            let result = work();
            libc::pthread_sigmask(libc::SIG_SETMASK, before.as_ptr(), std::ptr::null_mut());
            result
        }
    }
}

#[cfg(not(target_os = "linux"))]
mod system {
    pub fn room_in_stdout() -> usize {
        usize::MAX
    }

    pub fn has_pending_output() -> bool {
        false
    }

    pub fn can_output_block() -> bool {
        false
    }

    pub fn await_output(_: &dyn Fn() -> bool) -> std::io::Result<()> {
        Ok(())
    }

    pub use await_output as await_stderr;

    pub fn without_signals<T>(work: impl FnOnce() -> T) -> T {
        work()
    }
}
