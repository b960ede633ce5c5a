//! A frame's stack.

use std::ffi::{c_char, c_int};

use crate::capi::exports::arguments::{bytes, storable};
use crate::capi::exports::guards::{chained, on_frame};
use crate::capi::instance::{Frame, Outcome};
use crate::capi::layouts::{Sframe, Sobj, Sobj_t};
use crate::capi::views::{Object, State};

/// Pushes an object, or a slot's value, and adds 1 to its `ref`. Gives the object.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Sframe_push(frame: *mut Sframe, object: *mut Sobj) -> *mut Sobj {
    on_frame("Sframe_push", frame, |frame| Ok(frame.push(&*storable(object)?)?));
    object
}

/// Pops an object and takes 1 from its `ref`. It stays until the native returns, or outside one for the
/// next 256 pops; retain it to keep it longer. An empty stack is an error.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Sframe_pop(frame: *mut Sframe) -> *mut Sobj {
    match Frame::from_c(frame).and_then(|frame| frame.try_pop(&frame.bridge().popped)) {
        Some(object) => object.to_c(),
        None => pop(frame),
    }
}

#[inline(never)]
unsafe fn pop(frame: *mut Sframe) -> *mut Sobj {
    on_frame("Sframe_pop", frame, |frame| Ok(frame.pop()?)).to_c()
}

/// `Sframe_pop`, then `MOVETOGC`.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Sframe_true_pop(frame: *mut Sframe) -> *mut Sobj {
    match Frame::from_c(frame).and_then(|frame| frame.try_pop(frame.bridge().pool())) {
        Some(object) => object.to_c(),
        None => true_pop(frame),
    }
}

#[inline(never)]
unsafe fn true_pop(frame: *mut Sframe) -> *mut Sobj {
    let object = on_frame("Sframe_true_pop", frame, |frame| {
        let object = frame.pop_unpinned()?;
        object.mark(State::UNSEEN, false);
        frame.bridge().pool().take_over(object);
        Ok(object)
    });
    object.to_c()
}

fn top(frame: &Frame) -> Option<&Object> {
    frame.stack().get(frame.stack().len().checked_sub(1)?).inspect(|top| top.mark(State::UNSEEN, false))
}

/// The top object, borrowed. An empty stack is an error.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Sframe_get_top(frame: *mut Sframe) -> *mut Sobj {
    on_frame("Sframe_get_top", frame, |frame| Ok(top(frame).ok_or_else(|| frame.underflow())?)).to_c()
}

/// The top object, borrowed; NULL if the stack is empty.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Sframe_back(frame: *mut Sframe) -> *mut Sobj {
    on_frame("Sframe_back", frame, |frame| Ok(top(frame).map(Object::to_c).unwrap_or_default()))
}

#[inline(always)]
fn push_new(frame: &Frame, object: &Object) -> Outcome<()> {
    object.state.set(State::UNSEEN);
    Ok(frame.push(object)?)
}

#[inline(never)]
unsafe fn push_scalar(function: &str, frame: *mut Sframe, kind: Sobj_t, number: f64) -> *mut Sframe {
    let push = |frame: &Frame| push_new(frame, Object::create(Some(frame.bridge()), kind, number));
    // If the result were known, callers would keep it aside and call this, instead of jumping here.
    std::hint::black_box(chained(function, frame, push))
}

/// Pushes a new number. Gives the frame.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Sframe_push_number(frame: *mut Sframe, number: f64) -> *mut Sframe {
    if Frame::from_c(frame)
        .is_some_and(|frame| frame.try_push_number(number, State::UNSEEN | State::DISPOSABLE))
    {
        return frame;
    }
    push_scalar("Sframe_push_number", frame, Sobj_t::NUMBER_OBJ, number)
}

/// Pushes a new string with a copy of `size` bytes. Gives the frame.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Sframe_push_string(
    frame: *mut Sframe,
    text: *const c_char,
    size: c_int,
) -> *mut Sframe {
    chained("Sframe_push_string", frame, |frame| {
        push_new(frame, Object::string(Some(frame.bridge()), bytes(text.cast(), size)?)?)
    })
}

/// Pushes a new `false` for 0, else a new `true`. Gives the frame.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Sframe_push_bool(frame: *mut Sframe, truth: c_int) -> *mut Sframe {
    let kind = if truth != 0 { Sobj_t::TRUE_OBJ } else { Sobj_t::FALSE_OBJ };
    push_scalar("Sframe_push_bool", frame, kind, f64::from(truth != 0))
}

/// Pushes a new null. Gives the frame.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Sframe_push_null(frame: *mut Sframe) -> *mut Sframe {
    push_scalar("Sframe_push_null", frame, Sobj_t::NULL_OBJ, 0.0)
}
