//! What the functions for new hosts run their work in. Nothing here prints, exits or unwinds.

use std::ffi::c_int;

use crate::capi::exports::arguments::bridge_of;
use crate::capi::instance::{Bridge, Failure, Outcome, contained};
use crate::capi::layouts::{Sobj, Suny};
use crate::capi::views::{Object, State};
use crate::runtime::Status;

/// How a run or a call has ended.
#[repr(C)]
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum SunyStatus {
    SUNY_OK,
    /// A source or a bytecode file could not be compiled.
    SUNY_SYNTAX_ERROR,
    /// An error that no script caught. Stack overflow and refusals are of this kind.
    SUNY_RUNTIME_ERROR,
    /// The script called `exit`.
    SUNY_EXITED,
    SUNY_INTERRUPTED,
    /// The memory or the step limit was reached.
    SUNY_LIMIT,
    SUNY_INTERNAL_ERROR,
    /// The task waits, and its value has been pushed.
    SUNY_SUSPENDED,
    /// The task has used up its budget.
    SUNY_PAUSED,
}

/// Does a request, and records its failure.
#[inline(always)]
pub unsafe fn quietly<T>(
    function: &str,
    suny: *mut Suny,
    work: impl FnOnce(&Bridge) -> Outcome<T>,
) -> std::result::Result<T, SunyStatus> {
    let bridge = bridge_of(suny).ok_or(SunyStatus::SUNY_RUNTIME_ERROR)?;
    contained(|| work(bridge)).map_err(|failure| record(function, bridge, failure))
}

#[cold]
fn record(function: &str, bridge: &Bridge, failure: Failure) -> SunyStatus {
    bridge.record_failure(function, failure).into()
}

impl From<Status> for SunyStatus {
    fn from(status: Status) -> SunyStatus {
        match status {
            Status::SyntaxError => SunyStatus::SUNY_SYNTAX_ERROR,
            Status::RuntimeError | Status::OutputFailed(_) => SunyStatus::SUNY_RUNTIME_ERROR,
            Status::Exited(_) => SunyStatus::SUNY_EXITED,
            Status::Interrupted => SunyStatus::SUNY_INTERRUPTED,
            Status::Limit => SunyStatus::SUNY_LIMIT,
            Status::InternalError => SunyStatus::SUNY_INTERNAL_ERROR,
        }
    }
}

/// As `quietly`, for a run or a call, which replaces the last failure.
#[inline(always)]
pub unsafe fn running(
    function: &str,
    suny: *mut Suny,
    work: impl FnOnce(&Bridge) -> Outcome<()>,
) -> SunyStatus {
    let outcome = quietly(function, suny, |bridge| {
        bridge.start_request(false);
        // A native or a destructor may have met a failure of its own.
        work(bridge).map(|()| bridge.forget_failure())
    });
    outcome.err().unwrap_or(SunyStatus::SUNY_OK)
}

/// A count of arguments that are on the instance's own stack.
#[inline(always)]
pub fn on_stack(bridge: &Bridge, count: c_int) -> Outcome<usize> {
    let count = usize::try_from(count).ok().filter(|&count| count <= bridge.root.stack().len());
    count.ok_or(Failure::Misuse("the stack does not have that many arguments"))
}

/// Makes a key or a value that C has passed the instance's, whatever becomes of the request. One that C has retained
/// stays C's as well.
pub unsafe fn take_over(suny: *mut Suny, given: *mut Sobj) {
    match (Object::from_c(given), bridge_of(suny)) {
        (Some(object), Some(bridge)) if object.holders.get() == 0 => bridge.pool().take_over(object),
        (Some(object), None) if !object.is(State::SLOT) => {
            object.mark(State::DISPOSABLE, true);
            object.collect(None);
        }
        _ => {}
    }
}

/// As `quietly`, for a function that gives an object, or NULL.
pub unsafe fn with_object(
    function: &str,
    suny: *mut Suny,
    work: impl FnOnce(&Bridge) -> Outcome<*mut Sobj>,
) -> *mut Sobj {
    quietly(function, suny, work).unwrap_or_default()
}

/// As `quietly`, for a function that gives 0 or a status.
pub unsafe fn setting(function: &str, suny: *mut Suny, work: impl FnOnce(&Bridge) -> Outcome<()>) -> c_int {
    quietly(function, suny, work).err().map_or(0, |status| status as c_int)
}
