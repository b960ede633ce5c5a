//! CSuny's ways to make an instance and run a program. A failure is printed, and `exit` ends the process.

use std::ffi::{c_char, c_int, c_uchar};
use std::io::IsTerminal;

use super::{bridge_of, bytes, guard, on_frame, path, status, text};
use crate::capi::bridge::Bridge;
use crate::capi::failure::{Failure, Outcome};
use crate::capi::layouts::{Sframe, Suny};
use crate::capi::{address, allocate, pointee};
use crate::runtime::{Prompt, sources};
use crate::syntax::Source;
use crate::value::Result;

/// What reports call a source that has no name.
pub const UNNAMED: &str = "<string>";

/// Runs a program, after freeing what the host has released.
pub fn run(bridge: &'static Bridge, read: impl FnOnce() -> Result<Vec<Source>>) -> Outcome<()> {
    bridge.serve(|vm| {
        // Read first: the text may be in an object that is about to go.
        let program = read();
        if !bridge.presence.is_in_c() {
            bridge.join_assigned()?;
        }
        bridge.sweep_for_host();
        sources::run(vm, program?).map(drop)
    })
}

pub fn text_program(source: &[u8], name: &str) -> Result<Vec<Source>> {
    Ok(vec![Source::from_bytes(name.into(), None, source.into())])
}

fn run_on(
    function: &str,
    bridge: Option<&'static Bridge>,
    work: impl FnOnce(&'static Bridge) -> Outcome<()>,
) -> c_int {
    status(function, bridge, || {
        let bridge = bridge.ok_or(Failure::Misuse("the instance is NULL"))?;
        bridge.start_legacy_request();
        work(bridge).map(|()| bridge.forget_failure())
    })
}

/// As `run_on`, and gives the instance's frame.
fn run_giving_frame(
    function: &str,
    bridge: Option<&'static Bridge>,
    work: impl FnOnce(&'static Bridge) -> Outcome<()>,
) -> *mut Sframe {
    run_on(function, bridge, work);
    bridge.map(|bridge| bridge.root.to_c()).unwrap_or_default()
}

fn run_file(bridge: &'static Bridge, file: *const c_char) -> Outcome<()> {
    let file = path(file)?;
    run(bridge, || sources::read_program(&file))
}

fn run_text(bridge: &'static Bridge, source: *const c_char) -> Outcome<()> {
    let source = text(source)?;
    run(bridge, || text_program(source, UNNAMED))
}

pub fn run_bytecode(bridge: &'static Bridge, bytecode: *const c_uchar, size: c_int) -> Outcome<()> {
    let bytecode = bytes(bytecode, size)?;
    run(bridge, || sources::unpack(bytecode, None))
}

/// A new instance, which `SunyFree` frees.
#[unsafe(no_mangle)]
pub extern "C-unwind" fn SunyNew() -> *mut Suny {
    let (bridge, suny) = (Bridge::create().equip(), allocate(Suny::default()));
    bridge.handle.set(Some(suny));
    suny.frame.set(bridge.root.to_c());
    suny.compiler.set(bridge.root.c.compiler.get());
    suny.table.set(bridge.root.c.table.get());
    suny.gc_pool.set(bridge.c_pool());
    address(suny)
}

/// Runs the source or bytecode file `suny->file`. Gives 0 on success. Given a path instead of an instance, as in
/// CSuny's manual, it is `SframeRunFile`: a macro below sees to that.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn SunyRunFile(suny: *mut Suny) -> c_int {
    run_on("SunyRunFile", bridge_of(suny), |bridge| {
        run_file(bridge, pointee(suny).map(|suny| suny.file.get()).unwrap_or_default())
    })
}

/// Runs source text; globals stay from run to run. Gives the instance's frame.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn SframeRunString(source: *const c_char, suny: *mut Suny) -> *mut Sframe {
    run_giving_frame("SframeRunString", bridge_of(suny), |bridge| run_text(bridge, source))
}

/// Checks and runs bytecode, which stays yours. Gives the instance's frame.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn SframeRunByteCode(
    bytecode: *const c_uchar,
    size: c_int,
    suny: *mut Suny,
) -> *mut Sframe {
    run_giving_frame("SframeRunByteCode", bridge_of(suny), |bridge| run_bytecode(bridge, bytecode, size))
}

/// Runs a file on a new instance. Gives its frame, which `Sframe_free` frees.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn SframeRunFile(file: *const c_char) -> *mut Sframe {
    run_giving_frame("SframeRunFile", Some(Bridge::create().equip()), |bridge| run_file(bridge, file))
}

/// As `SframeRunFile`, for source text. A text that names a file runs that file, as on CSuny.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn SframeRunAloneString(source: *const c_char) -> *mut Sframe {
    let run = if path(source).is_ok_and(|file| file.is_file()) { run_file } else { run_text };
    run_giving_frame("SframeRunAloneString", Some(Bridge::create().equip()), |bridge| run(bridge, source))
}

/// As `SframeRunFile`, for bytecode, which stays yours.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn SframeRunAloneBytecode(bytecode: *const c_uchar, size: c_int) -> *mut Sframe {
    run_giving_frame("SframeRunAloneBytecode", Some(Bridge::create().equip()), |bridge| {
        run_bytecode(bridge, bytecode, size)
    })
}

/// The manual's name for `SframeRunString`.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn SunyRunString(source: *const c_char, suny: *mut Suny) -> *mut Sframe {
    // SAFETY: the contract is the same.
    unsafe { SframeRunString(source, suny) }
}

/// The manual's name for `SframeRunByteCode`.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn SunyRunByteCode(
    bytecode: *const c_uchar,
    size: c_int,
    suny: *mut Suny,
) -> *mut Sframe {
    // SAFETY: the contract is the same.
    unsafe { SframeRunByteCode(bytecode, size, suny) }
}

/// The manual's name for `SframeRunAloneString`.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn SunyRunAloneString(source: *const c_char) -> *mut Sframe {
    // SAFETY: the contract is the same.
    unsafe { SframeRunAloneString(source) }
}

/// The manual's name for `SframeRunAloneBytecode`.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn SunyRunAloneBytecode(bytecode: *const c_uchar, size: c_int) -> *mut Sframe {
    // SAFETY: the contract is the same.
    unsafe { SframeRunAloneBytecode(bytecode, size) }
}

/// A new instance with no table or compiler yet, as its frame. `Sframe_free` frees it.
#[unsafe(no_mangle)]
pub extern "C-unwind" fn Sframe_new() -> *mut Sframe {
    Bridge::create().root.to_c()
}

pub fn free_instance(bridge: &'static Bridge) -> Outcome<()> {
    let handle = bridge.handle.get();
    if !bridge.vm().is_running() {
        bridge.serve(|_| bridge.join_assigned())?;
    }
    bridge.with_idle_runtime(|runtime| *runtime = None)?;
    if let Some(suny) = handle {
        suny.frame.set(std::ptr::null_mut());
    }
    Ok(())
}

/// Frees the instance of a frame, with its pool, table and compiler. A `struct Suny` of it is left to
/// `SunyFree` or `free`. NULL is ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Sframe_free(frame: *mut Sframe) -> c_int {
    if frame.is_null() {
        return 0;
    }
    on_frame("Sframe_free", frame, |frame| free_instance(frame.bridge()).map(|()| 0))
}

/// Runs a prompt on a new instance and the standard streams, until the input ends. Gives 0.
#[unsafe(no_mangle)]
pub extern "C-unwind" fn prompt() -> c_int {
    let bridge = Bridge::create().equip();
    guard("prompt", Some(bridge), || {
        Prompt::run_plain(bridge.context(), std::io::stdin().is_terminal(), false).map_err(Failure::Finished)
    });
    status("prompt", None, || free_instance(bridge))
}
