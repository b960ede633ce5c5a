//! Making and resuming tasks.

use std::ffi::{c_char, c_int};

use super::requests::{SunyStatus, on_stack, quietly, take_over, with_object};
use crate::capi::exports::arguments::{bridge_of, object, text};
use crate::capi::instance::{Answer, Bridge, Outcome, Progress};
use crate::capi::layouts::{Sobj, Suny};
use crate::capi::views::Object;
use crate::value::{Error, Value, seldom};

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

impl From<Progress> for SunyStatus {
    #[inline(always)]
    fn from(progress: Progress) -> SunyStatus {
        match progress {
            Progress::Done => SunyStatus::SUNY_OK,
            Progress::Suspended => SunyStatus::SUNY_SUSPENDED,
            Progress::Paused => SunyStatus::SUNY_PAUSED,
        }
    }
}

#[inline(never)]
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
    progress.map_or_else(|status| status, SunyStatus::from)
}

fn budget_of(steps: u64) -> Option<u64> {
    (steps > 0).then_some(steps)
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
    let given = Object::from_c(value);
    let scalar = given.map_or(Some(Value::NULL), Object::scalar);
    given.inspect(|_| take_over(suny, value));
    let usual = bridge_of(suny).filter(|_| scalar.is_some()).and_then(|bridge| {
        bridge.start_request(false);
        Some((bridge, bridge.prepare_usual_resume(Object::from_c(task)?)?))
    });
    match (usual, scalar) {
        (Some((bridge, resume)), Some(scalar)) => {
            match bridge.resume_usually(resume, scalar, budget_of(budget)) {
                Ok(progress) => progress.into(),
                Err(error) => {
                    seldom(move || resuming("SunyResume", suny, |bridge| bridge.failed_call(error)))
                }
            }
        }
        (_, scalar) => seldom(move || {
            let answer =
                scalar.map_or_else(|| object(value).map(Answer::Object), |scalar| Ok(Answer::Scalar(scalar)));
            resuming("SunyResume", suny, |bridge| bridge.resume(object(task)?, answer?, budget_of(budget)))
        }),
    }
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
    resuming("SunyResumeWithError", suny, |bridge| {
        bridge.resume(object(task)?, Answer::Error(error?), budget_of(budget))
    })
}
