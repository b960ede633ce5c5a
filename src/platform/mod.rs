//! Everything that differs between operating systems, behind safe functions.
#![allow(unsafe_code)]

#[cfg(feature = "jit")]
pub mod executable;
mod interrupt;
pub mod math;
pub mod memory;
pub mod stdio;
mod streams;

#[cfg_attr(unix, path = "unix/mod.rs")]
#[cfg_attr(windows, path = "windows/mod.rs")]
mod system;
mod traps;

use std::ffi::c_void;
use std::sync::Arc;
use std::sync::OnceLock;

pub use interrupt::Interrupt;
pub use system::commands::{Family, command, exit_status, shell};
pub use system::libraries::{
    LIBRARY_SUFFIX, bind_library, close_library, find_own_symbol, find_symbol, follow_c_runtime_of,
    has_rival_runtime, note_instance, open_library, share_own_symbols,
};
#[cfg(feature = "debugger")]
pub use system::local;
pub use system::{c_heap, exit, fork_count, os_string, size_of_frame_at};
pub use traps::Traps;

/// Off in the build of `make test-slow-paths`. A fast path or cache asks this, and must give the same results as the
/// code that it stands in for. `CONTRIBUTING.md` names the four that stay on.
pub const FAST_PATHS: bool = !cfg!(suny_slow_paths);

/// A loaded native library.
pub type LibraryHandle = *mut c_void;

/// Room left for the deepest stretch of code between two checks, a native function included.
const STACK_RESERVE: usize = 64 * 1024;

/// Whether this thread's stack is nearly used up.
pub fn stack_is_low() -> bool {
    stack_has_less_than(STACK_RESERVE)
}

/// Whether the stack is too low for another crate's code, which takes up to `bytes` of it in an optimised build.
#[cfg(any(feature = "re", feature = "time"))]
pub fn stack_is_low_for(bytes: usize) -> bool {
    const GUARD_PAGES: usize = 16 * 1024;
    stack_has_less_than(GUARD_PAGES + bytes * if cfg!(unoptimised) { 10 } else { 1 })
}

/// On a stack that the system does not know, such as a fiber's, the answer is no and only the counted limits apply.
fn stack_has_less_than(bytes: usize) -> bool {
    let marker = 0u8;
    (&raw const marker).addr().wrapping_sub(system::running_stack().start) < bytes
}

/// How many bytes of this thread's stack lie beneath an address; `None` on a stack that the system does not know.
#[cfg(feature = "jit")]
pub fn stack_beneath(address: usize) -> Option<usize> {
    Some(system::running_stack()).filter(|stack| stack.contains(&address)).map(|stack| address - stack.start)
}

/// Whether an address and the caller are both on the stack that the system gave this thread.
pub fn shares_thread_stack(address: usize) -> bool {
    let (marker, stack) = (0u8, system::running_stack());
    stack.contains(&address) && stack.contains(&(&raw const marker).addr())
}

/// Whether every object should come from `malloc`, so that a memory checker sees each one.
pub fn wants_plain_malloc() -> bool {
    static ANSWER: OnceLock<bool> = OnceLock::new();
    *ANSWER.get_or_init(|| {
        let preloaded = std::env::var("LD_PRELOAD").unwrap_or_default();
        cfg!(fuzzing) || std::env::var_os("SUNY_MALLOC").is_some() || preloaded.contains("vgpreload_memcheck")
    })
}

static CTRL_C_FLAG: OnceLock<Arc<Interrupt>> = OnceLock::new();

/// Makes Ctrl-C set the flag of the first call, in place of whatever it does now.
pub fn set_on_ctrl_c(flag: Arc<Interrupt>) {
    CTRL_C_FLAG.get_or_init(|| flag);
    system::install_ctrl_c_handler();
}

/// Sets the flag, and tells whether it was set already: then the script is stuck in native code.
fn note_ctrl_c() -> bool {
    CTRL_C_FLAG.get().is_some_and(|flag| flag.set())
}
