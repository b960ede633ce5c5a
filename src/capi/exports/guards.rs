//! What an exported function runs its work in, so that no failure or panic gets out the wrong way.

use std::cell::UnsafeCell;
use std::ffi::c_int;
use std::mem::MaybeUninit;
use std::ptr::null_mut;

use crate::capi::instance::{Bridge, Failure, Frame, Outcome, contained, fail};
use crate::capi::layouts::{Sframe, Sobj, Sobj_t};
use crate::capi::views::{Object, State};

/// What a function gives its host after a failure.
pub trait Harmless {
    fn harmless() -> Self;
}

impl Harmless for () {
    fn harmless() {}
}

impl Harmless for c_int {
    fn harmless() -> c_int {
        1
    }
}

impl Harmless for bool {
    fn harmless() -> bool {
        false
    }
}

impl Harmless for f64 {
    fn harmless() -> f64 {
        0.0
    }
}

impl Harmless for u64 {
    fn harmless() -> u64 {
        0
    }
}

impl<T> Harmless for *mut T {
    fn harmless() -> *mut T {
        null_mut()
    }
}

impl Harmless for &Object {
    fn harmless() -> Self {
        placeholder(Sobj_t::NULL_OBJ)
    }
}

/// A null object, or a slot that holds one. It is the thread's own, so releasing it or not is harmless.
#[cold]
pub fn placeholder<'o>(kind: Sobj_t) -> &'o Object {
    thread_local!(static PLACEHOLDERS: [UnsafeCell<MaybeUninit<Object>>; 2] = const { [const { UnsafeCell::new(MaybeUninit::zeroed()) }; 2] });
    // SAFETY: zeroes are a valid object, and no stack or container ever holds these.
    let [null, slot] =
        PLACEHOLDERS.with(|both| both.each_ref().map(|one| unsafe { (*one.get()).assume_init_ref() }));
    for (object, kind) in [(null, Sobj_t::NULL_OBJ), (slot, Sobj_t::GLOBAL_OBJ)] {
        object.point_to_itself();
        object.c.r#type.set(kind);
        object.mark(State::SLOT, true);
    }
    // SAFETY: both last as long as the thread.
    unsafe { slot.show(null) };
    if kind == Sobj_t::NULL_OBJ { null } else { slot }
}

/// Runs an exported function's work. A failure unwinds to the running script, or is reported to the host.
#[inline(always)]
pub fn guard<T: Harmless>(function: &str, bridge: Option<&Bridge>, work: impl FnOnce() -> Outcome<T>) -> T {
    contained(work).unwrap_or_else(|failure| {
        fail(function, bridge, failure);
        T::harmless()
    })
}

/// As `guard`, for a function that gives an object.
#[inline(always)]
pub fn giving<'o>(function: &str, work: impl FnOnce() -> Outcome<&'o Object>) -> *mut Sobj {
    guard(function, None, work).to_c()
}

/// As `guard`, for a function that gives 0 on success.
#[inline(always)]
pub fn status(function: &str, bridge: Option<&Bridge>, work: impl FnOnce() -> Outcome<()>) -> c_int {
    guard(function, bridge, || work().map(|()| 0))
}

/// As `guard`, for a function that takes a frame.
#[inline(always)]
pub unsafe fn on_frame<'f, T: Harmless>(
    function: &str,
    frame: *mut Sframe,
    work: impl FnOnce(&'f Frame) -> Outcome<T>,
) -> T {
    let frame = Frame::from_c(frame);
    guard(function, frame.map(Frame::bridge), || work(frame.ok_or(Failure::Misuse("the frame is NULL"))?))
}

/// As `on_frame`, for a function that gives the frame.
#[inline(always)]
pub unsafe fn chained(
    function: &str,
    frame: *mut Sframe,
    work: impl FnOnce(&Frame) -> Outcome<()>,
) -> *mut Sframe {
    on_frame(function, frame, work);
    frame
}
