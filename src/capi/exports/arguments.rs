//! Reading the pointers that C gives.

use std::ffi::{c_char, c_int};
use std::ops::Deref;

use crate::capi::instance::{Bridge, Failure, Frame, Outcome};
use crate::capi::layouts::{Sobj, Sobj_t, Suny};
use crate::capi::pointers::{c_bytes, c_text, pointee};
use crate::capi::views::{Object, State};

pub unsafe fn bridge_of<'o>(suny: *mut Suny) -> Option<&'o Bridge> {
    Frame::from_c(pointee(suny)?.frame.get()).map(Frame::bridge)
}

#[inline(always)]
pub unsafe fn required<'o, T>(pointer: *const T, problem: &'static str) -> Outcome<&'o T> {
    pointee(pointer).ok_or(Failure::Misuse(problem))
}

/// An object that is read; of a slot, its value.
#[inline(always)]
pub unsafe fn object<'o>(pointer: *mut Sobj) -> Outcome<&'o Object> {
    Object::from_c(pointer).map(Object::through_slot).ok_or(Failure::Misuse("the object is NULL"))
}

/// An object that is about to be held. A new null stands in for a placeholder, and goes with this if nothing holds it.
pub struct Storable<'o> {
    object: &'o Object,
    stands_in: bool,
}

impl Deref for Storable<'_> {
    type Target = Object;

    #[inline(always)]
    fn deref(&self) -> &Object {
        self.object
    }
}

impl Drop for Storable<'_> {
    #[inline(always)]
    fn drop(&mut self) {
        if self.stands_in {
            self.object.pins.set(self.object.pins.get() - 1);
            self.object.mark(State::DISPOSABLE, true);
            // SAFETY: no reference to it outlives this, unless something counts it.
            unsafe { self.object.collect(None) };
        }
    }
}

#[inline(always)]
pub unsafe fn storable<'o>(pointer: *mut Sobj) -> Outcome<Storable<'o>> {
    let given = object(pointer)?;
    if !given.is(State::SLOT) {
        return Ok(Storable { object: given, stands_in: false });
    }
    let null = Object::create(None, Sobj_t::NULL_OBJ, 0.0);
    null.pins.set(1);
    Ok(Storable { object: null, stands_in: true })
}

pub unsafe fn text<'o>(pointer: *const c_char) -> Outcome<&'o [u8]> {
    c_text(pointer).ok_or(Failure::Misuse("the text is NULL"))
}

pub unsafe fn name<'o>(pointer: *const c_char) -> Outcome<std::borrow::Cow<'o, str>> {
    c_text(pointer).map(String::from_utf8_lossy).ok_or(Failure::Misuse("the name is NULL"))
}

pub unsafe fn path(pointer: *const c_char) -> Outcome<std::path::PathBuf> {
    c_text(pointer)
        .map(|path| crate::platform::os_string(path).into())
        .ok_or(Failure::Misuse("the path is NULL"))
}

pub unsafe fn bytes<'o>(start: *const u8, size: c_int) -> Outcome<&'o [u8]> {
    let length = usize::try_from(size).map_err(|_| Failure::Misuse("the size is negative"))?;
    c_bytes(start, length).ok_or(Failure::Misuse("the bytes are NULL"))
}
