//! Making natives, and what a running one can ask and do without unwinding.

use std::ffi::{c_char, c_int, c_void};
use std::ptr::null_mut;

use super::requests::{take_over, with_object};
use crate::capi::exports::arguments::name;
use crate::capi::instance::{Bridge, CFunction, Frame, contained};
use crate::capi::layouts::{Sframe, Sobj, Suny, builtin_func};
use crate::capi::pointers::{address, c_text};
use crate::capi::views::{Object, State};
use crate::value::{Error, Value, seldom};

/// A new native, which reports call `name`. `context` is as for `SunyRegister`. NULL after a failure.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn SunyMakeFunction(
    suny: *mut Suny,
    name_in_reports: *const c_char,
    function: builtin_func,
    context: *mut c_void,
) -> *mut Sobj {
    with_object("SunyMakeFunction", suny, |bridge| {
        let (name, native) = (name(name_in_reports)?, CFunction::of_host(bridge, function, context));
        bridge.serve(|_| bridge.hand_over(&native.into_value(name.as_bytes())?).map(Object::to_c))
    })
}

/// The context of the native that runs on this frame; NULL if it has none.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Sframe_context(frame: *mut Sframe) -> *mut c_void {
    Frame::from_c(frame).map(|frame| frame.context.get()).unwrap_or_default()
}

/// The frame's instance, also in an extension that the `suny` command has loaded. It lasts as long as the instance.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Sframe_suny(frame: *mut Sframe) -> *mut Suny {
    Frame::from_c(frame).map_or(null_mut(), |frame| address(frame.bridge().suny()))
}

/// How many arguments the native has, of those that it has not popped.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn SunyArgumentCount(frame: *mut Sframe) -> c_int {
    Frame::from_c(frame).map_or(0, |frame| frame.stack().len() as c_int)
}

/// An argument, counted from 0, and borrowed until the native returns. NULL beyond the last.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn SunyArgument(frame: *mut Sframe, index: c_int) -> *mut Sobj {
    let argument = Frame::from_c(frame).and_then(|frame| frame.stack().get(index as usize));
    argument.inspect(|argument| argument.mark(State::UNSEEN, false)).map_or(null_mut(), Object::to_c)
}

/// Has the running native end with an error. Outside one there is nothing to end, and it is only recorded.
unsafe fn end_with(function: &str, frame: *mut Sframe, error: impl FnOnce(&Bridge) -> Error) -> *mut Sobj {
    if let Some(bridge) = Frame::from_c(frame).map(Frame::bridge) {
        let error = contained(|| Ok(error(bridge))).unwrap_or_else(|failure| failure.into_core(function));
        if bridge.presence.is_in_c() {
            bridge.fail_on_return(error);
        } else {
            bridge.record_failure(function, error.without_suspension().into());
        }
    }
    null_mut()
}

/// `return SunyFail(frame, "...");` in a native or a hook raises an `Error` with a copy of that message. Unlike
/// `SunyRaise` it returns, so it suits `noexcept` code and other languages.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn SunyFail(frame: *mut Sframe, message: *const c_char) -> *mut Sobj {
    let message = String::from_utf8_lossy(c_text(message).unwrap_or(b"SunyFail: the message is NULL"));
    end_with("SunyFail", frame, |_| Error::runtime(format_args!("{message}")))
}

/// As `SunyFail`, with the last failure that this native has met, as it was: a raised value keeps its class, and a
/// limit or `exit` still cannot be caught.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn SunyFailAgain(frame: *mut Sframe) -> *mut Sobj {
    let none = || Error::runtime(format_args!("SunyFailAgain: the native has met no failure"));
    end_with("SunyFailAgain", frame, |bridge| bridge.take_kept_error().unwrap_or_else(none))
}

/// `return SunySuspend(frame, value);` in a native suspends the task that has called it. The call's result is what the
/// task is resumed with. The value may be NULL, and is taken as by `SunySetAttribute`.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn SunySuspend(frame: *mut Sframe, value: *mut Sobj) -> *mut Sobj {
    let given = Object::from_c(value);
    let bridge = Frame::from_c(frame).map(Frame::bridge).filter(|bridge| bridge.presence.is_in_c());
    match (bridge, given.map_or(Some(Value::NULL), Object::scalar)) {
        (Some(bridge), Some(scalar)) => {
            given.filter(|given| given.holders.get() == 0).inspect(|given| bridge.pool().take_over(given));
            bridge.fail_on_return(bridge.port().suspension(scalar));
            null_mut()
        }
        _ => seldom(move || suspend_with_any(frame, value)),
    }
}

#[inline(never)]
unsafe fn suspend_with_any(frame: *mut Sframe, value: *mut Sobj) -> *mut Sobj {
    take_over(Sframe_suny(frame), value);
    end_with("SunySuspend", frame, |bridge| {
        if !bridge.presence.is_in_c() {
            return Error::runtime(format_args!("cannot suspend outside a task"));
        }
        bridge.settle();
        let value = Object::from_c(value).map_or(Ok(Value::NULL), |value| bridge.adopt(value));
        value.map_or_else(|error| error, Error::suspension)
    })
}
