//! Calling from C.

use std::ffi::c_void;

use crate::capi::exports::arguments::{object, required};
use crate::capi::exports::guards::chained;
use crate::capi::instance::{CFunction, Count, Frame, Outcome};
use crate::capi::layouts::{Sframe, Sobj};
use crate::value::{Error, seldom};

/// Runs a call that pushes its result. After a failure outside any script, null is pushed instead.
#[inline(always)]
unsafe fn pushing_result(
    function: &str,
    frame: *mut Sframe,
    call: impl FnOnce(&Frame) -> Outcome<()>,
) -> *mut Sframe {
    chained(function, frame, |frame| {
        frame.bridge().start_legacy_request();
        call(frame).map(|()| frame.bridge().forget_failure()).inspect_err(|_| {
            if !frame.bridge().is_current() {
                frame.bridge().push_failure(frame);
            }
        })
    })
}

#[inline(never)]
unsafe fn call(frame: *mut Sframe, callee: *mut Sobj) -> *mut Sframe {
    let usual = Frame::from_c(frame).and_then(|frame| {
        frame.bridge().start_legacy_request();
        frame.bridge().prepare_usual_call(frame, callee, |_| true)
    });
    match usual.map(
        #[inline(always)]
        |call| call.run(),
    ) {
        Some(Ok(())) => frame,
        other => seldom(move || call_or_fail(frame, callee, other.and_then(Result::err))),
    }
}

#[inline(never)]
unsafe fn call_or_fail(frame: *mut Sframe, callee: *mut Sobj, error: Option<Error>) -> *mut Sframe {
    pushing_result("Svm_call_function", frame, |frame| match error {
        Some(error) => frame.bridge().failed_call(error),
        None => frame.bridge().call(frame, object(callee)?, Count::OfParameters),
    })
}

/// Calls any callable. It pops one argument for each parameter, with null for the last ones if too few are
/// there; a native pops what it wants from this frame. It pushes the result, or null after a failure.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Svm_call_function(frame: *mut Sframe, callee: *mut Sobj) -> *mut Sframe {
    call(frame, callee)
}

/// The same as `Svm_call_function`.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Svm_call_closure(frame: *mut Sframe, callee: *mut Sobj) -> *mut Sframe {
    call(frame, callee)
}

/// The same as `Svm_call_function`.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Svm_call_class_function(
    frame: *mut Sframe,
    callee: *mut Sobj,
) -> *mut Sframe {
    call(frame, callee)
}

/// The same as `Svm_call_function`.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Sclass_call(frame: *mut Sframe, callee: *mut Sobj) -> *mut Sframe {
    call(frame, callee)
}

/// The same as `Svm_call_function`.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Sfunc_call_c_api_func(frame: *mut Sframe, callee: *mut Sobj) -> *mut Sframe {
    call(frame, callee)
}

/// Calls a `builtin_func` on this frame, and pushes its result.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Sframe_call_c_api_func(
    frame: *mut Sframe,
    function: *mut c_void,
) -> *mut Sframe {
    pushing_result("Sframe_call_c_api_func", frame, |frame| {
        required(function, "the function is NULL")?;
        frame
            .bridge()
            .serve(|_| CFunction::new(frame.bridge(), function, 0, 0).call_on(frame, "a native function"))
    })
}
