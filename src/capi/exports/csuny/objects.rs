//! Making, copying and reading objects. A new one has `ref` 0, and is yours until you push, store, return
//! or free it.

use std::ffi::{c_char, c_int, c_void};
use std::ptr::null_mut;

use crate::capi::exports::arguments::{bytes, object, required};
use crate::capi::exports::guards::{giving, guard, status};
use crate::capi::instance::{Bridge, Failure, Outcome};
use crate::capi::layouts::{Slist, Sobj, Sobj_t, Sstr, Stype};
use crate::capi::pointers::{address, allocate, pointee};
use crate::capi::views::{CList, CMap, FIRST_CAPACITY, Keeper, Object, c_copy};
use crate::value::Result;

#[inline(always)]
unsafe fn scalar(kind: Sobj_t, number: f64) -> *mut Sobj {
    Object::create(Keeper::at_hand(), kind, number).to_c()
}

/// A new null object. To build another by hand, set its `type`, its `f_type` and that one's part.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Sobj_new() -> *mut Sobj {
    scalar(Sobj_t::NULL_OBJ, 0.0)
}

/// A new null object.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Sobj_make_null() -> *mut Sobj {
    scalar(Sobj_t::NULL_OBJ, 0.0)
}

/// A new `true`.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Sobj_make_true() -> *mut Sobj {
    scalar(Sobj_t::TRUE_OBJ, 1.0)
}

/// A new `false`.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Sobj_make_false() -> *mut Sobj {
    scalar(Sobj_t::FALSE_OBJ, 0.0)
}

/// A new `false` for 0, else a new `true`.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Sobj_make_bool(truth: c_int) -> *mut Sobj {
    if truth != 0 { Sobj_make_true() } else { Sobj_make_false() }
}

/// A new number.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Sobj_make_number(number: f64) -> *mut Sobj {
    scalar(Sobj_t::NUMBER_OBJ, number)
}

/// A new string of one byte.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Sobj_make_char(byte: c_char) -> *mut Sobj {
    giving("Sobj_make_char", || Ok(Object::string(Keeper::at_hand(), &byte.to_ne_bytes())?))
}

/// A new string with a copy of `size` bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Sobj_make_string(text: *const c_char, size: c_int) -> *mut Sobj {
    giving("Sobj_make_string", || Ok(Object::string(Keeper::at_hand(), bytes(text.cast(), size)?)?))
}

/// A new string that takes over `text`.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Sobj_make_string_object(text: *mut Sstr) -> *mut Sobj {
    giving("Sobj_make_string_object", || {
        let text = required(text, "the string is NULL")?;
        if text.is_owned.get() != 0 {
            return Ok(Object::string(Keeper::at_hand(), text.bytes())?);
        }
        let object = Object::with_parts(Keeper::at_hand(), Sobj_t::STRING_OBJ);
        text.is_owned.set(1);
        object.parts.f_str.set(address(text));
        Ok(object)
    })
}

/// A new list that takes over `list`; if an object has that already, that object.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Sobj_make_list(list: *mut Slist) -> *mut Sobj {
    giving("Sobj_make_list", || {
        let list: &CList = required(list.cast(), "the list is NULL")?;
        Ok(list.owner.get().unwrap_or_else(|| list.put_in_object(Keeper::at_hand())))
    })
}

/// A new userdata with no hooks. `data` stays yours.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Sobj_make_userdata(data: *mut c_void) -> *mut Sobj {
    Object::userdata(Keeper::at_hand(), data).to_c()
}

/// A new object of a type: 0, or an empty string, list, map or userdata.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Sobj_make_type(kind: Sobj_t) -> *mut Sobj {
    let bridge = Keeper::at_hand();
    giving("Sobj_make_type", || {
        Ok(match kind {
            Sobj_t::STRING_OBJ | Sobj_t::CHAR_OBJ => Object::string(bridge, b"")?,
            Sobj_t::LIST_OBJ => CList::create(FIRST_CAPACITY)?.put_in_object(bridge),
            Sobj_t::MAP_OBJ => CMap::create().put_in_object(bridge),
            Sobj_t::USER_DATA_OBJ => Object::userdata(bridge, null_mut()),
            _ => Object::create(bridge, kind, f64::from(kind == Sobj_t::TRUE_OBJ)),
        })
    })
}

unsafe fn shallow_copy(original: &Object) -> Outcome<&Object> {
    let bridge = Keeper::at_hand();
    Ok(if original.scalar().is_some() {
        Object::create(bridge, original.kind(), original.float())
    } else if let Some(bytes) = original.bytes() {
        Object::string(bridge, bytes)?
    } else if let Some(list) = original.list() {
        CList::collect(list.array().len(), list.array().objects().map(Ok))?.put_in_object(bridge)
    } else if let Some(map) = original.map() {
        let copy = CMap::create();
        map.pairs().into_iter().try_for_each(|[key, value]| copy.put(key, value).map(drop))?;
        copy.put_in_object(bridge)
    } else if let Some(data) = original.data() {
        // The data has one owner, so the copy gets no destructor.
        let copy = Object::userdata(bridge, data);
        if let Some(meta) = original.meta() {
            copy.c.meta.set(address(allocate(meta.without_destructor())));
        }
        copy
    } else {
        Bridge::with_values([original], |bridge, _, [value]| bridge.hand_over(value))?
    })
}

/// A new object with the same content. A list's or a map's items are shared, and so is a userdata's data.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Sobj_shallow_copy(original: *mut Sobj) -> *mut Sobj {
    giving("Sobj_shallow_copy", || shallow_copy(object(original)?))
}

pub unsafe fn deep_copy(original: &Object) -> Outcome<&Object> {
    if !matches!(
        original.kind(),
        Sobj_t::LIST_OBJ | Sobj_t::MAP_OBJ | Sobj_t::CLASS_OBJ | Sobj_t::SUNY_TUPLE_OBJ
    ) {
        return shallow_copy(original);
    }
    Bridge::with_values([original], |bridge, port, [value]| bridge.hand_over(&port.deep_copy(value)?))
}

/// A new object, as the built-in `copy` makes it.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Sobj_deep_copy(original: *mut Sobj) -> *mut Sobj {
    giving("Sobj_deep_copy", || deep_copy(object(original)?))
}

/// The value of a number; 1 or 0 for a bool. Any other type is an error.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Sobj_to_number(number: *mut Sobj) -> f64 {
    guard("Sobj_to_number", None, || {
        let numeric = object(number)?.scalar().and_then(|value| value.as_numeric());
        numeric.ok_or(Failure::Misuse("the object is not a number"))
    })
}

/// The part of `f_type` for `kind`, which is NULL on an object of another type; `f_value` for a slot's
/// type; else `value`. It is borrowed.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Sobj_get_obj(whole: *mut Sobj, kind: Sobj_t) -> *mut c_void {
    guard("Sobj_get_obj", None, || {
        let value = &object(whole)?.c;
        let no_parts = Stype::default();
        let parts = pointee(value.f_type.get()).unwrap_or(&no_parts);
        Ok(match kind {
            Sobj_t::GLOBAL_OBJ | Sobj_t::LOCAL_OBJ => {
                required(whole, "the object is NULL")?.f_value.get().cast()
            }
            Sobj_t::STRING_OBJ | Sobj_t::CHAR_OBJ => parts.f_str.get().cast(),
            Sobj_t::LIST_OBJ => parts.f_list.get().cast(),
            Sobj_t::MAP_OBJ => parts.f_hashmap.get().cast(),
            Sobj_t::USER_DATA_OBJ => parts.f_userdata.get().cast(),
            Sobj_t::FUNC_OBJ | Sobj_t::CLOSURE_OBJ => parts.f_func.get().cast(),
            Sobj_t::CLASS_OBJ | Sobj_t::INSTANCE_OBJ => parts.f_class.get().cast(),
            _ => value.value.get().cast(),
        })
    })
}

/// Prints an object as `puts` does.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Sio_write(printed: *mut Sobj) -> c_int {
    status("Sio_write", None, || {
        Bridge::with_values([object(printed)?], |_, port, [value]| port.print(value))
    })
}

/// Gives `then` an object's text.
pub unsafe fn with_text<T>(printed: *mut Sobj, then: impl FnOnce(&[u8]) -> Result<T>) -> Outcome<T> {
    Bridge::with_values([object(printed)?], |_, port, [value]| {
        then(port.to_text(value)?.as_bytes().unwrap_or_default())
    })
}

/// An object's text, as the built-in `string` gives it. You `free` it.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Sio_sprintf(printed: *mut Sobj) -> *mut c_char {
    guard("Sio_sprintf", None, || with_text(printed, c_copy))
}
