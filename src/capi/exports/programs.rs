//! Running a program and freeing an instance, which both families of functions do.

use std::ffi::{c_int, c_uchar};

use super::arguments::bytes;
use crate::capi::instance::{Bridge, Outcome};
use crate::capi::pointers::{address, pointee};
use crate::runtime::port::Port;
use crate::runtime::sources;
use crate::syntax::Source;
use crate::value::Result;

/// What reports call a source that has no name.
pub const UNNAMED: &str = "<string>";

/// Runs a program, after freeing what the host has released.
pub unsafe fn run(bridge: &Bridge, read: impl FnOnce() -> Result<Vec<Source>>) -> Outcome<()> {
    // Read first: the text may be in an object that is about to go.
    let program = read();
    run_with(bridge, |port| port.run_sources(program?).map(drop))
}

/// Does work that runs a source, after freeing what the host has released.
pub unsafe fn run_with(bridge: &Bridge, work: impl FnOnce(&Port) -> Result<()>) -> Outcome<()> {
    bridge.serve(|port| {
        if !bridge.presence.is_in_c() {
            bridge.join_assigned()?;
        }
        bridge.sweep_for_host();
        work(port)
    })
}

pub fn text_program(source: &[u8], name: &str) -> Result<Vec<Source>> {
    Ok(vec![Source::from_bytes(name.into(), None, source.into())])
}

pub unsafe fn run_bytecode(bridge: &Bridge, bytecode: *const c_uchar, size: c_int) -> Outcome<()> {
    let bytecode = bytes(bytecode, size)?;
    run(bridge, || sources::unpack(bytecode, None))
}

pub unsafe fn free_instance(bridge: &Bridge) -> Outcome<()> {
    let handle = bridge.handle.get().map(address);
    if !bridge.port().is_running() {
        bridge.serve(|_| bridge.join_assigned())?;
    }
    bridge.with_idle_runtime(|runtime| *runtime = None)?;
    if let Some(suny) = handle.and_then(|handle| pointee(handle)) {
        suny.frame.set(std::ptr::null_mut());
    }
    Ok(())
}
