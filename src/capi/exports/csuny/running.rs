//! CSuny's ways to make an instance and run a program. A failure is printed, and `exit` ends the process.

use std::ffi::{c_char, c_int, c_uchar};
use std::io::IsTerminal;

use crate::capi::exports::arguments::{bridge_of, path, text};
use crate::capi::exports::guards::{guard, on_frame, status};
use crate::capi::exports::programs::{UNNAMED, free_instance, run, run_bytecode, run_with, text_program};
use crate::capi::instance::{Bridge, Failure, Outcome};
use crate::capi::layouts::{Sframe, Suny};
use crate::capi::pointers::{address, allocate, pointee};
use crate::runtime::Prompt;

fn run_on(function: &str, bridge: Option<&Bridge>, work: impl FnOnce(&Bridge) -> Outcome<()>) -> c_int {
    status(function, bridge, || {
        let bridge = bridge.ok_or(Failure::Misuse("the instance is NULL"))?;
        bridge.start_legacy_request();
        work(bridge).map(|()| bridge.forget_failure())
    })
}

/// As `run_on`, and gives the instance's frame.
fn run_giving_frame(
    function: &str,
    bridge: Option<&Bridge>,
    work: impl FnOnce(&Bridge) -> Outcome<()>,
) -> *mut Sframe {
    run_on(function, bridge, work);
    bridge.map(|bridge| bridge.root.to_c()).unwrap_or_default()
}

unsafe fn run_file(bridge: &Bridge, file: *const c_char) -> Outcome<()> {
    let file = path(file)?;
    run_with(bridge, |port| port.run_file(&file))
}

unsafe fn run_text(bridge: &Bridge, source: *const c_char) -> Outcome<()> {
    let source = text(source)?;
    run(bridge, || text_program(source, UNNAMED))
}

/// A new instance, which `SunyFree` frees.
#[unsafe(no_mangle)]
pub extern "C-unwind" fn SunyNew() -> *mut Suny {
    let (bridge, suny) = (Bridge::create().equip(), allocate(Suny::default()));
    // SAFETY: `SunyFree` frees the handle only after the instance.
    unsafe { bridge.handle.set(suny) };
    address(bridge.fill_in(suny))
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
pub unsafe extern "C-unwind" fn prompt() -> c_int {
    let bridge = Bridge::create().equip();
    guard("prompt", Some(bridge), || {
        Prompt::run_plain(bridge.port().context(), std::io::stdin().is_terminal(), false)
            .map_err(Failure::Finished)
    });
    status("prompt", None, || free_instance(bridge))
}
