//! The exported functions, a file for each family. Their comments become the header's.
//!
//! All have one safety contract, which the header states: a pointer is NULL or valid, and an instance is
//! used by one thread at a time. Each converts its arguments, calls the boundary, and hands any failure to
//! `guard`.

mod buffers;
mod builtins;
mod by_hand;
mod calls;
mod checked;
mod comparisons;
mod counts;
mod embedding;
mod hashmaps;
mod libraries;
mod lists;
mod memory;
mod objects;
mod operators;
mod parts;
mod running;
mod settings;
mod slots;
mod stack;
mod strings;
mod symbols;
mod variadic;

use std::cell::UnsafeCell;
use std::ffi::{c_char, c_int};
use std::mem::MaybeUninit;
use std::ptr::null_mut;

pub use builtins::builtin_named;

use super::bridge::Bridge;
use super::failure::{Failure, Outcome, contained, fail};
use super::frame::Frame;
use super::layouts::{Sframe, Sobj, Sobj_t, Suny};
use super::object::{Object, State};
use super::{c_text, pointee};

/// What a function gives its host after a failure.
trait Harmless {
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

impl Harmless for &'static Object {
    fn harmless() -> &'static Object {
        placeholder(Sobj_t::NULL_OBJ)
    }
}

/// A null object, or a slot that holds one. It is the thread's own, so releasing it or not is harmless.
#[cold]
fn placeholder(kind: Sobj_t) -> &'static Object {
    thread_local!(static PLACEHOLDERS: [UnsafeCell<MaybeUninit<Object>>; 2] = const { [const { UnsafeCell::new(MaybeUninit::zeroed()) }; 2] });
    // SAFETY: zeroes are a valid object, and no stack or container ever holds these.
    let [null, slot] =
        PLACEHOLDERS.with(|both| both.each_ref().map(|one| unsafe { (*one.get()).assume_init_ref() }));
    for (object, kind) in [(null, Sobj_t::NULL_OBJ), (slot, Sobj_t::GLOBAL_OBJ)] {
        object.point_to_itself();
        object.c.r#type.set(kind);
        object.mark(State::SLOT, true);
    }
    slot.show(null);
    if kind == Sobj_t::NULL_OBJ { null } else { slot }
}

/// Runs an exported function's work. A failure unwinds to the running script, or is reported to the host.
#[inline(always)]
fn guard<T: Harmless>(function: &str, bridge: Option<&Bridge>, work: impl FnOnce() -> Outcome<T>) -> T {
    contained(work).unwrap_or_else(|failure| {
        fail(function, bridge, failure);
        T::harmless()
    })
}

/// As `guard`, for a function that gives an object.
#[inline(always)]
fn giving(function: &str, work: impl FnOnce() -> Outcome<&'static Object>) -> *mut Sobj {
    guard(function, None, work).to_c()
}

/// As `guard`, for a function that gives 0 on success.
#[inline(always)]
fn status(function: &str, bridge: Option<&Bridge>, work: impl FnOnce() -> Outcome<()>) -> c_int {
    guard(function, bridge, || work().map(|()| 0))
}

/// As `guard`, for a function that takes a frame.
#[inline(always)]
fn on_frame<T: Harmless>(
    function: &str,
    frame: *mut Sframe,
    work: impl FnOnce(&'static Frame) -> Outcome<T>,
) -> T {
    let frame = Frame::from_c(frame);
    guard(function, frame.map(Frame::bridge), || work(frame.ok_or(Failure::Misuse("the frame is NULL"))?))
}

/// As `on_frame`, for a function that gives the frame.
#[inline(always)]
fn chained(
    function: &str,
    frame: *mut Sframe,
    work: impl FnOnce(&'static Frame) -> Outcome<()>,
) -> *mut Sframe {
    on_frame(function, frame, work);
    frame
}

fn bridge_of(suny: *mut Suny) -> Option<&'static Bridge> {
    Frame::from_c(pointee(suny)?.frame.get()).map(Frame::bridge)
}

#[inline(always)]
fn required<T>(pointer: *const T, problem: &'static str) -> Outcome<&'static T> {
    pointee(pointer).ok_or(Failure::Misuse(problem))
}

/// An object that is read; of a slot, its value.
#[inline(always)]
fn object(pointer: *mut Sobj) -> Outcome<&'static Object> {
    Object::from_c(pointer).map(Object::through_slot).ok_or(Failure::Misuse("the object is NULL"))
}

/// An object that is about to be held.
#[inline(always)]
fn storable(pointer: *mut Sobj) -> Outcome<&'static Object> {
    object(pointer).map(|object| {
        if object.is(State::SLOT) { Object::create(None, Sobj_t::NULL_OBJ, 0.0) } else { object }
    })
}

fn text(pointer: *const c_char) -> Outcome<&'static [u8]> {
    c_text(pointer).ok_or(Failure::Misuse("the text is NULL"))
}

fn name(pointer: *const c_char) -> Outcome<std::borrow::Cow<'static, str>> {
    c_text(pointer).map(String::from_utf8_lossy).ok_or(Failure::Misuse("the name is NULL"))
}

fn path(pointer: *const c_char) -> Outcome<std::path::PathBuf> {
    c_text(pointer)
        .map(|path| crate::platform::os_string(path).into())
        .ok_or(Failure::Misuse("the path is NULL"))
}

fn bytes(start: *const u8, size: c_int) -> Outcome<&'static [u8]> {
    let length = usize::try_from(size).map_err(|_| Failure::Misuse("the size is negative"))?;
    super::c_bytes(start, length).ok_or(Failure::Misuse("the bytes are NULL"))
}

/// Frees objects that a container has let go of, and runs their destructors.
fn free_orphans(orphans: Vec<&'static Object>) -> Outcome<()> {
    let owner = orphans.iter().find_map(|orphan| orphan.owner());
    freeing(owner, || orphans.into_iter().rev().for_each(Object::destroy))
}

/// Frees objects as a run of the instance that has them, if one does, so that their destructors run.
fn freeing(owner: Option<&'static Bridge>, free: impl FnOnce()) -> Outcome<()> {
    let Some(bridge) = owner else {
        free();
        return Ok(());
    };
    bridge.serve(|_| {
        free();
        Ok(())
    })
}
