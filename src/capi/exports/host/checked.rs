//! Typed userdata, and accessors that check the type.

use std::cell::Cell;
use std::ffi::{c_char, c_int, c_void};

use crate::capi::exports::arguments::{object, required};
use crate::capi::exports::guards::{Harmless, giving, on_frame};
use crate::capi::instance::{Failure, Frame, Outcome};
use crate::capi::layouts::{Sframe, Sobj, Sobj_t, SunyType};
use crate::capi::pointers::pointee;
use crate::capi::views::{Keeper, Object};
use crate::value::Error;

/// A new userdata of a type. `destroy` runs once for `data`, even when the `suny` command ends with the
/// object alive. Hooks may be added to it.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn SunyMakeUserdata(kind: *const SunyType, data: *mut c_void) -> *mut Sobj {
    giving("SunyMakeUserdata", || {
        required(kind, "the type is NULL")?;
        let object = Object::userdata(Keeper::at_hand(), data);
        object.userdata_type.set(kind);
        Ok(object)
    })
}

fn number_of(value: &Object) -> Option<f64> {
    (value.kind() == Sobj_t::NUMBER_OBJ).then(|| value.float())
}

unsafe fn text_of(value: &Object, size: *mut usize) -> Option<*mut c_char> {
    let bytes = value.bytes()?;
    store_found(size, Some(bytes.len()));
    Some(bytes.as_ptr().cast_mut().cast())
}

#[inline(always)]
fn data_of(value: &Object, kind: *const SunyType) -> Option<*mut c_void> {
    let is_of_kind = !kind.is_null() && value.userdata_type.get() == kind && !value.is_invalidated.get();
    is_of_kind.then(|| value.data())?
}

/// Stores a value that has been found, unless `place` is NULL, and gives 1; else gives 0.
unsafe fn store_found<T>(place: *mut T, found: Option<T>) -> c_int {
    let Some(value) = found else { return 0 };
    if let Some(place) = pointee(place.cast::<Cell<T>>()) {
        place.set(value);
    }
    1
}

/// If the object is a number, stores it and gives 1. Else, NULL too, gives 0.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn SunyToNumber(value: *mut Sobj, number: *mut f64) -> c_int {
    store_found(number, object(value).ok().and_then(number_of))
}

/// If the object is a bool, stores 1 or 0 and gives 1. Else, NULL too, gives 0.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn SunyToBool(value: *mut Sobj, truth: *mut c_int) -> c_int {
    let found = object(value).ok().and_then(|value| value.scalar()?.as_bool());
    store_found(truth, found.map(c_int::from))
}

/// A string's bytes, borrowed from it, and their number unless `size` is NULL. NULL for any other object.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn SunyToString(value: *mut Sobj, size: *mut usize) -> *const c_char {
    object(value).ok().and_then(|value| text_of(value, size)).unwrap_or_default()
}

/// The data of a userdata of this type. NULL for any other object, and for one that has been invalidated.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn SunyToUserdata(value: *mut Sobj, kind: *const SunyType) -> *mut c_void {
    object(value).ok().and_then(|value| data_of(value, kind)).unwrap_or_default()
}

/// The type that a userdata was made with, also after it has been invalidated. NULL for any other object.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn SunyTypeOf(value: *mut Sobj) -> *const SunyType {
    object(value).map_or(std::ptr::null(), |value| value.userdata_type.get())
}

fn describe(value: &Object) -> String {
    if let Some(name) = value.host_type_name() {
        return String::from_utf8_lossy(name).into();
    }
    match value.known_value() {
        Some(known) => known.type_name().into(),
        None => format!("{:?}", value.kind()),
    }
}

/// Raises the error for an argument that is not what was expected.
#[cold]
#[inline(never)]
unsafe fn refuse<T: Harmless>(
    function: &str,
    frame: *mut Sframe,
    index: c_int,
    expected: Outcome<&str>,
) -> T {
    on_frame(function, frame, |frame| {
        let (expected, value) = (expected?, frame.stack().get(index as usize));
        let found = value.map_or("nothing".into(), |value| match value.is_invalidated.get() {
            true => format!("a {} that has been destroyed", describe(value)),
            false => format!("a {} value", describe(value)),
        });
        let (function, place) = (frame.native_name().unwrap_or("the stack"), i64::from(index) + 1);
        Err(Error::runtime(format_args!("{function}: argument {place} must be a {expected}, got {found}"))
            .into())
    })
}

#[inline(always)]
unsafe fn argument<'o>(frame: *mut Sframe, index: c_int) -> Option<&'o Object> {
    Frame::from_c(frame)?.stack().get(index as usize)
}

/// A native's argument, counted from 0, as a number. It pops nothing. A missing argument or another type
/// raises an error that names the native and the argument.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn SunyCheckNumber(frame: *mut Sframe, index: c_int) -> f64 {
    argument(frame, index)
        .and_then(number_of)
        .unwrap_or_else(|| refuse("SunyCheckNumber", frame, index, Ok("number")))
}

/// As `SunyCheckNumber`, for a string. The bytes are borrowed until the native returns; `size` may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn SunyCheckString(
    frame: *mut Sframe,
    index: c_int,
    size: *mut usize,
) -> *const c_char {
    let text = argument(frame, index).and_then(|value| text_of(value, size));
    text.unwrap_or_else(|| refuse("SunyCheckString", frame, index, Ok("string")))
}

/// As `SunyCheckNumber`, for the data of a userdata of this type.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn SunyCheckUserdata(
    frame: *mut Sframe,
    index: c_int,
    kind: *const SunyType,
) -> *mut c_void {
    argument(frame, index)
        .and_then(|value| data_of(value, kind))
        .unwrap_or_else(|| refuse_userdata(frame, index, kind))
}

#[cold]
#[inline(never)]
unsafe fn refuse_userdata(frame: *mut Sframe, index: c_int, kind: *const SunyType) -> *mut c_void {
    let name = pointee(kind).map(SunyType::shown_name);
    refuse("SunyCheckUserdata", frame, index, name.as_deref().ok_or(Failure::Misuse("the type is NULL")))
}
