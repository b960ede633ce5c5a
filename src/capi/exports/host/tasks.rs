//! Making and resuming tasks.

use std::ffi::{c_char, c_int};

use super::requests::{SunyStatus, on_stack, quietly, take_over, with_object};
use crate::capi::exports::arguments::{object, text};
use crate::capi::instance::{Bridge, Outcome, Progress};
use crate::capi::layouts::{Sobj, Suny};
use crate::capi::views::Object;
use crate::value::Error;

/// A new task for a call of `callee`, with `argc` arguments that it pops from `suny->frame`. Nothing runs yet. Retain
/// it between resumes. NULL after a failure.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn SunyNewTask(suny: *mut Suny, callee: *mut Sobj, argc: c_int) -> *mut Sobj {
    with_object("SunyNewTask", suny, |bridge| {
        let count = on_stack(bridge, argc)?;
        bridge.serve(|_| {
            let callee =
                object(callee).map_err(|_| Error::runtime(format_args!("SunyNewTask: the callee is NULL")));
            bridge.new_task(callee.and_then(|callee| bridge.adopt(callee)), count).map(Object::to_c)
        })
    })
}

#[inline(always)]
unsafe fn resuming(
    function: &str,
    suny: *mut Suny,
    work: impl FnOnce(&Bridge) -> Outcome<Progress>,
) -> SunyStatus {
    let progress = quietly(function, suny, |bridge| {
        bridge.start_request(false);
        // A native or a destructor may have met a failure of its own.
        work(bridge).inspect(|_| bridge.forget_failure())
    });
    match progress {
        Ok(Progress::Done) => SunyStatus::SUNY_OK,
        Ok(Progress::Suspended) => SunyStatus::SUNY_SUSPENDED,
        Ok(Progress::Paused) => SunyStatus::SUNY_PAUSED,
        Err(status) => status,
    }
}

/// Runs a task until it returns, suspends, or has taken `budget` steps; 0 is no budget. `SUNY_OK` pushes its result on
/// `suny->frame`, and `SUNY_SUSPENDED` the value that it has suspended with. `SUNY_PAUSED` and a failure push nothing.
///
/// `value` becomes the result of the call in which the task waits; a new or a paused task ignores it. It may be NULL,
/// and is taken as by `SunySetAttribute`. A pause waits for a running built-in or native, and covers the tasks that
/// this one has resumed. The step limit counts for each resume.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn SunyResume(
    suny: *mut Suny,
    task: *mut Sobj,
    value: *mut Sobj,
    budget: u64,
) -> SunyStatus {
    if !value.is_null() {
        take_over(suny, value);
    }
    resuming("SunyResume", suny, |bridge| bridge.resume(object(task)?, Ok(Object::from_c(value)), budget))
}

/// As `SunyResume`, but raises an `Error` with a copy of the message where the task stands.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn SunyResumeWithError(
    suny: *mut Suny,
    task: *mut Sobj,
    message: *const c_char,
    budget: u64,
) -> SunyStatus {
    // The message may be the last failure's own, which a resume drops.
    let error = text(message).map(|text| Error::runtime(format_args!("{}", String::from_utf8_lossy(text))));
    resuming("SunyResumeWithError", suny, |bridge| bridge.resume(object(task)?, Err(error?), budget))
}
