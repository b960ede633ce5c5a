//! An instance's settings. All but the collector's outlast `SunyReset`, and a NULL instance is ignored.

use std::ffi::{CString, c_char, c_int, c_uint, c_void};
use std::rc::Rc;

use super::requests::{SunyStatus, running};
use crate::Permissions;
use crate::capi::exports::arguments::{self, bridge_of};
use crate::capi::instance::Bridge;
use crate::capi::layouts::Suny;
use crate::capi::pointers::{Link, c_text};
use crate::runtime::Context;
use crate::value::Heap;

/// `fs`, `include`, and modules in source files.
pub const SUNY_ALLOW_FILES: c_uint = 1;
/// `system`, `os` and `read`.
pub const SUNY_ALLOW_PROCESS: c_uint = 2;
/// `import` and `load` of native libraries.
pub const SUNY_ALLOW_NATIVE: c_uint = 4;

const _: () = assert!(
    Permissions::FILES.bits() == SUNY_ALLOW_FILES
        && Permissions::PROCESS.bits() == SUNY_ALLOW_PROCESS
        && Permissions::NATIVE.bits() == SUNY_ALLOW_NATIVE
);

unsafe fn with_context<T: Default>(suny: *mut Suny, work: impl FnOnce(&Context) -> T) -> T {
    bridge_of(suny).map(|bridge| work(bridge.port().context())).unwrap_or_default()
}

/// Calls back into the host, where an error has no script to go to.
unsafe fn call_back<T: Default>(bridge: &Link<Bridge>, call: impl FnOnce() -> T) -> T {
    let Some(bridge) = bridge.get() else { return T::default() };
    let scope = bridge.open_scope();
    let result = bridge.call_c(call).unwrap_or_else(|error| {
        bridge.report_aside(error);
        T::default()
    });
    bridge.close_scope(scope);
    result
}

/// Sends what scripts print to `output`, in pieces that are not NUL-terminated. NULL means `stdout` again.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn SunySetOutput(
    suny: *mut Suny,
    output: Option<unsafe extern "C-unwind" fn(context: *mut c_void, text: *const c_char, size: usize)>,
    context: *mut c_void,
) {
    let Some(bridge) = bridge_of(suny) else { return };
    bridge.port().settings().output.replace(output.map(|output| {
        // SAFETY: the settings are the runtime's, which ends before the bridge.
        let bridge = unsafe { Link::to(bridge) };
        Rc::new(move |text: &[u8]| {
            // SAFETY: it is the host's own function, with the host's own pointer.
            call_back(&bridge, || unsafe { output(context, text.as_ptr().cast(), text.len()) })
        }) as _
    }));
}

/// Lets `loader` supply the source of modules and included files by name, whatever the permissions. It is
/// asked first, and gives NULL for a name that it does not know. The text stays yours, and is copied at once.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn SunySetModuleLoader(
    suny: *mut Suny,
    loader: Option<unsafe extern "C-unwind" fn(context: *mut c_void, name: *const c_char) -> *const c_char>,
    context: *mut c_void,
) {
    let Some(bridge) = bridge_of(suny) else { return };
    bridge.port().settings().loader.replace(loader.map(|loader| {
        // SAFETY: the settings are the runtime's, which ends before the bridge.
        let bridge = unsafe { Link::to(bridge) };
        Rc::new(move |name: &str| {
            let name = CString::new(name).ok()?;
            // SAFETY: it is the host's own function, with the host's own pointer.
            call_back(&bridge, || c_text(unsafe { loader(context, name.as_ptr()) }).map(<[u8]>::to_vec))
        }) as _
    }));
}

/// Ends the current run with `SUNY_INTERRUPTED`; between runs it does nothing. It may be called from any
/// thread or a signal handler.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn SunyInterrupt(suny: *mut Suny) {
    if let Some(bridge) = bridge_of(suny) {
        bridge.interrupter.interrupt();
    }
}

/// Lets `suny --dap` attach at `path`: a local socket, or on Windows a named pipe, that only this user can open. With
/// `wait`, the next script starts only once a debugger has attached. If that goes away, scripts run on. NULL stops
/// listening. `SunyLastError` tells why it has failed.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn SunyDebug(suny: *mut Suny, path: *const c_char, wait: c_int) -> SunyStatus {
    let path = arguments::path(path).ok();
    running("SunyDebug", suny, |bridge| bridge.serve(|port| port.listen(path.as_deref(), wait != 0)))
}

/// Limits the bytes that `SunyMemoryUsed` counts. 0 is no limit.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn SunySetMemoryLimit(suny: *mut Suny, bytes: usize) {
    with_context(suny, |context| context.set_memory_limit(Some(bytes).filter(|&bytes| bytes > 0)));
}

/// Limits the steps of each run: calls, rounds of loops, and the work of long built-ins. 0 is no limit.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn SunySetStepLimit(suny: *mut Suny, steps: u64) {
    with_context(suny, |context| context.set_step_limit(Some(steps).filter(|&steps| steps > 0)));
}

/// Limits how deep calls go. 0 is the default, 200,000.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn SunySetDepthLimit(suny: *mut Suny, calls: c_int) {
    with_context(suny, |context| {
        context.set_depth_limit(usize::try_from(calls).ok().filter(|&calls| calls > 0))
    });
}

/// Sets what scripts may do, as a set of `SUNY_ALLOW_*`. By default they may do all.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn SunySetPermissions(suny: *mut Suny, allowed: c_uint) {
    with_context(suny, |context| context.set_permissions(Permissions::from_bits_truncate(allowed)));
}

/// Switches compiling hot code to machine code. Unless this says otherwise, that is on for an instance with
/// `SUNY_ALLOW_NATIVE`. It stays off in a library that was built without it, and under `SUNY_JIT=off`.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn SunySetJit(suny: *mut Suny, is_on: c_int) {
    with_context(suny, |context| context.set_jit(is_on != 0));
}

/// The bytes of the instance's values, code and call stack.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn SunyMemoryUsed(suny: *mut Suny) -> usize {
    bridge_of(suny)
        .inspect(|bridge| bridge.uncount_popped())
        .map_or(0, |bridge| bridge.port().heap().bytes_used())
}

/// Frees the cycles that neither a script nor C can reach, and gives the number of objects freed.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn SunyCollectCycles(suny: *mut Suny) -> usize {
    collect(suny, Heap::collect_cycles)
}

/// As `SunyCollectCycles`, for one slice of about that many steps. It works with the collector off too.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn SunyCollectStep(suny: *mut Suny, steps: u64) -> usize {
    collect(suny, |heap| heap.collect_steps(steps as usize))
}

/// Switches collecting cycles in small slices while scripts allocate. It starts off, also after a reset.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn SunySetCollector(suny: *mut Suny, is_on: c_int) {
    with_context(suny, |context| context.set_collector(is_on != 0));
}

unsafe fn collect(suny: *mut Suny, work: impl FnOnce(&Heap) -> usize) -> usize {
    let Some(bridge) = bridge_of(suny) else { return 0 };
    let collected = bridge.serve(|port| {
        bridge.sweep_for_host();
        Ok(work(port.heap()))
    });
    collected.unwrap_or(0)
}
