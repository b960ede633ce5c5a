//! The last failure.

use std::ffi::{c_char, c_int};

use super::requests::SunyStatus;
use crate::capi::exports::arguments::bridge_of;
use crate::capi::instance::Record;
use crate::capi::layouts::Suny;
use crate::runtime::Status;

unsafe fn failure_text(suny: *mut Suny, part: fn(&Record) -> *const c_char) -> *const c_char {
    bridge_of(suny).and_then(|bridge| bridge.with_failure(part)).unwrap_or(c"".as_ptr())
}

unsafe fn failure_number(suny: *mut Suny, part: fn(&Record) -> Option<c_int>) -> c_int {
    bridge_of(suny).and_then(|bridge| bridge.with_failure(part)?).unwrap_or(0)
}

/// The whole report of the last failure; "" if the last run or call had none. It is borrowed until the next
/// run, call or failure, and so are its parts below.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn SunyLastError(suny: *mut Suny) -> *const c_char {
    failure_text(suny, |record| record.report.as_ptr())
}

/// The last failure's status, which tells a limit from an error where a function gives only NULL; or `SUNY_OK`.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn SunyErrorStatus(suny: *mut Suny) -> SunyStatus {
    let status = bridge_of(suny).and_then(|bridge| bridge.with_failure(|record| record.error.status()));
    status.map_or(SunyStatus::SUNY_OK, SunyStatus::from)
}

/// The last failure's message alone, or "".
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn SunyErrorMessage(suny: *mut Suny) -> *const c_char {
    failure_text(suny, |record| record.message.as_ptr())
}

/// The name of the source in which the last failure arose, or "".
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn SunyErrorFile(suny: *mut Suny) -> *const c_char {
    failure_text(suny, |record| record.file.as_ptr())
}

/// The last failure's line, from 1; or 0.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn SunyErrorLine(suny: *mut Suny) -> c_int {
    failure_number(suny, |record| Some(record.error.place()?.line as c_int))
}

/// The last failure's column in characters, from 1; or 0.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn SunyErrorColumn(suny: *mut Suny) -> c_int {
    failure_number(suny, |record| Some(record.error.place()?.column as c_int))
}

/// What the script gave to `exit`, after `SUNY_EXITED`; else 0.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn SunyExitCode(suny: *mut Suny) -> c_int {
    failure_number(suny, |record| match record.error.status() {
        Status::Exited(code) => Some(code),
        _ => None,
    })
}
