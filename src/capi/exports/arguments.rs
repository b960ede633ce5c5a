//! Reading the pointers that C gives.

use std::ffi::{c_char, c_int};

use crate::capi::instance::{Bridge, Failure, Frame, Outcome};
use crate::capi::layouts::{Sobj, Sobj_t, Suny};
use crate::capi::pointers::{c_bytes, c_text, pointee};
use crate::capi::views::{Object, State};

pub fn bridge_of(suny: *mut Suny) -> Option<&'static Bridge> {
    Frame::from_c(pointee(suny)?.frame.get()).map(Frame::bridge)
}

#[inline(always)]
pub fn required<T>(pointer: *const T, problem: &'static str) -> Outcome<&'static T> {
    pointee(pointer).ok_or(Failure::Misuse(problem))
}

/// An object that is read; of a slot, its value.
#[inline(always)]
pub fn object(pointer: *mut Sobj) -> Outcome<&'static Object> {
    Object::from_c(pointer).map(Object::through_slot).ok_or(Failure::Misuse("the object is NULL"))
}

/// An object that is about to be held.
#[inline(always)]
pub fn storable(pointer: *mut Sobj) -> Outcome<&'static Object> {
    object(pointer).map(|object| {
        if object.is(State::SLOT) { Object::create(None, Sobj_t::NULL_OBJ, 0.0) } else { object }
    })
}

pub fn text(pointer: *const c_char) -> Outcome<&'static [u8]> {
    c_text(pointer).ok_or(Failure::Misuse("the text is NULL"))
}

pub fn name(pointer: *const c_char) -> Outcome<std::borrow::Cow<'static, str>> {
    c_text(pointer).map(String::from_utf8_lossy).ok_or(Failure::Misuse("the name is NULL"))
}

pub fn path(pointer: *const c_char) -> Outcome<std::path::PathBuf> {
    c_text(pointer)
        .map(|path| crate::platform::os_string(path).into())
        .ok_or(Failure::Misuse("the path is NULL"))
}

pub fn bytes(start: *const u8, size: c_int) -> Outcome<&'static [u8]> {
    let length = usize::try_from(size).map_err(|_| Failure::Misuse("the size is negative"))?;
    c_bytes(start, length).ok_or(Failure::Misuse("the bytes are NULL"))
}
