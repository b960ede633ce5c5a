//! Linux and macOS.

pub mod c_streams;
pub mod commands;
pub mod libraries;
#[cfg(feature = "debugger")]
pub mod local;

use std::cell::Cell;
use std::ffi::{OsString, c_int, c_void};
use std::mem::MaybeUninit;
use std::ops::Range;
use std::os::unix::ffi::OsStringExt;
pub use std::process::exit;
use std::sync::Once;
use std::sync::atomic::{AtomicU64, Ordering};

pub mod c_heap {
    pub use libc::{calloc, free, malloc, realloc};
}

/// A script's string as a path or an argument.
pub fn os_string(bytes: &[u8]) -> OsString {
    OsString::from_vec(bytes.to_vec())
}

/// A number that a process does not share with its parent, if the parent had asked before the `fork`.
pub fn fork_count() -> u64 {
    static FORKS: AtomicU64 = AtomicU64::new(0);
    static IS_COUNTING: Once = Once::new();
    extern "C" fn count() {
        FORKS.fetch_add(1, Ordering::Relaxed);
    }
    // SAFETY: the handler only touches an atomic.
    IS_COUNTING.call_once(|| unsafe {
        libc::pthread_atfork(None, None, Some(count));
    });
    FORKS.load(Ordering::Relaxed)
}

/// The size of the caller's or an outer frame that holds an address, if the unwinder finds one.
pub fn size_of_frame_at(address: usize) -> Option<usize> {
    #[repr(C)]
    struct Walk {
        wanted: usize,
        frame_start: usize,
        frame_end: usize,
    }
    unsafe extern "C" {
        fn _Unwind_Backtrace(visit: extern "C" fn(*mut c_void, &mut Walk) -> c_int, walk: &mut Walk)
        -> c_int;
        fn _Unwind_GetCFA(frame: *mut c_void) -> usize;
    }
    extern "C" fn visit(frame: *mut c_void, walk: &mut Walk) -> c_int {
        // SAFETY: the unwinder has given the frame.
        (walk.frame_start, walk.frame_end) = (walk.frame_end, unsafe { _Unwind_GetCFA(frame) });
        c_int::from(walk.frame_end > walk.wanted)
    }
    let mut walk = Walk { wanted: address, frame_start: 0, frame_end: 0 };
    // SAFETY: it only reads the stack, and passes `walk` on.
    unsafe { _Unwind_Backtrace(visit, &mut walk) };
    Some(walk.frame_start..walk.frame_end).filter(|frame| frame.contains(&address)).map(|frame| frame.len())
}

/// The addresses of the stack that the system gave this thread; empty if it does not say.
pub fn running_stack() -> Range<usize> {
    thread_local!(static BOUNDS: Cell<Option<(usize, usize)>> = const { Cell::new(None) });
    let (lowest, end) = BOUNDS.get().unwrap_or_else(|| stack_bounds().unwrap_or_default());
    BOUNDS.set(Some((lowest, end)));
    lowest..end
}

#[cfg(target_os = "macos")]
fn stack_bounds() -> Option<(usize, usize)> {
    // SAFETY: both functions only read the calling thread's attributes.
    unsafe {
        let thread = libc::pthread_self();
        let end = libc::pthread_get_stackaddr_np(thread).addr();
        Some((end - libc::pthread_get_stacksize_np(thread), end))
    }
}

#[cfg(not(target_os = "macos"))]
fn stack_bounds() -> Option<(usize, usize)> {
    let mut attributes = MaybeUninit::uninit();
    let (mut lowest, mut size) = (std::ptr::null_mut(), 0);
    // SAFETY: the attributes are read and destroyed only after they were filled in.
    unsafe {
        if libc::pthread_getattr_np(libc::pthread_self(), attributes.as_mut_ptr()) != 0 {
            return None;
        }
        libc::pthread_attr_getstack(attributes.as_ptr(), &mut lowest, &mut size);
        libc::pthread_attr_destroy(attributes.as_mut_ptr());
    }
    let end = lowest.addr() + size;
    Some((lowest_of_growing_stack(end).unwrap_or(lowest.addr()), end))
}

/// musl gives only as much of the main thread's stack as has been used so far.
#[cfg(not(target_os = "macos"))]
fn lowest_of_growing_stack(end: usize) -> Option<usize> {
    const NEAR: usize = 64 << 10;
    if !cfg!(target_env = "musl") {
        return None;
    }
    let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
    // SAFETY: they only read the process's settings.
    let [below_arguments, above_arguments] = unsafe {
        libc::getrlimit(libc::RLIMIT_STACK, &mut limit);
        [libc::AT_RANDOM, libc::AT_EXECFN].map(|item| libc::getauxval(item) as usize)
    };
    // The limit counts from the program's name at the very top. Without one, other mappings lie 128 MiB down or more.
    let size = usize::try_from(limit.rlim_cur.min(128 << 20)).ok()?.checked_sub(libc::PATH_MAX as usize)?;
    (below_arguments.abs_diff(end) < NEAR).then(|| above_arguments.saturating_sub(size))
}

pub fn install_ctrl_c_handler() {
    extern "C" fn handler(_: c_int) {
        if super::note_ctrl_c() {
            // SAFETY: `_exit` may be called from a signal handler.
            unsafe { libc::_exit(130) };
        }
    }
    // SAFETY: zeroes are a valid `sigaction`. Leaving out `SA_RESTART` ends a blocked `read`.
    unsafe {
        let mut action = MaybeUninit::<libc::sigaction>::zeroed().assume_init();
        action.sa_sigaction = handler as *const () as usize;
        libc::sigaction(libc::SIGINT, &action, std::ptr::null_mut());
    }
}
