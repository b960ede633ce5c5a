//! The attributes and items of any value. A key or a value that you have not retained is the instance's afterwards,
//! even if the function fails.

use std::cell::Cell;
use std::ffi::{c_char, c_int};

use super::requests::{quietly, setting, take_over, with_object};
use crate::capi::exports::arguments::{bridge_of, name, object, required};
use crate::capi::layouts::{Sobj, Suny};
use crate::capi::pointers::pointee;
use crate::runtime::port::Port;

/// `owner.name`, borrowed until the next run or call. A method comes bound to its instance. NULL after a failure.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn SunyGetAttribute(
    suny: *mut Suny,
    owner: *mut Sobj,
    attribute: *const c_char,
) -> *mut Sobj {
    with_object("SunyGetAttribute", suny, |bridge| {
        let (owner, attribute) = (object(owner)?, name(attribute)?);
        bridge.serve(|port| bridge.lend_to_host(&port.attribute(&bridge.adopt(owner)?, &attribute)?))
    })
}

/// `owner.name = value`. A value that you have not retained is the instance's afterwards, even after a failure.
/// Gives 0, or the status of a failure.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn SunySetAttribute(
    suny: *mut Suny,
    owner: *mut Sobj,
    attribute: *const c_char,
    value: *mut Sobj,
) -> c_int {
    // With no instance the value stays the caller's, which released hosts may count on.
    if bridge_of(suny).is_some() {
        take_over(suny, value);
    }
    setting("SunySetAttribute", suny, |bridge| {
        let (owner, attribute, value) = (object(owner)?, name(attribute)?, object(value)?);
        bridge.serve(|port| port.set_attribute(&bridge.adopt(owner)?, &attribute, bridge.adopt(value)?))
    })
}

/// `container[key]`, borrowed until the next run or call; NULL after a failure. It takes the key as
/// `SunySetAttribute` takes a value.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn SunyGetItem(
    suny: *mut Suny,
    container: *mut Sobj,
    key: *mut Sobj,
) -> *mut Sobj {
    take_over(suny, key);
    with_object("SunyGetItem", suny, |bridge| {
        let (container, key) = (object(container)?, object(key)?);
        bridge.serve(|port| bridge.lend_to_host(&port.index(&bridge.adopt(container)?, &bridge.adopt(key)?)?))
    })
}

/// `container[key] = value`. It takes the key and the value as `SunySetAttribute` takes a value. Gives 0, or the
/// status of a failure.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn SunySetItem(
    suny: *mut Suny,
    container: *mut Sobj,
    key: *mut Sobj,
    value: *mut Sobj,
) -> c_int {
    take_over(suny, key);
    if value != key {
        take_over(suny, value);
    }
    setting("SunySetItem", suny, |bridge| {
        let (container, key, value) = (object(container)?, object(key)?, object(value)?);
        bridge.serve(|port| port.store(&bridge.adopt(container)?, &bridge.adopt(key)?, bridge.adopt(value)?))
    })
}

/// Walks a map, a list or a tuple in its order, from a `*cursor` of 0. Gives 1 for an entry, 0 at the end and -1 after
/// a failure. The key, which for a list is the index, and the value are borrowed until the next run or call. Either
/// place may be NULL. If the container changes during a walk, entries may be missed or come again.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn SunyNext(
    suny: *mut Suny,
    container: *mut Sobj,
    cursor: *mut usize,
    key: *mut *mut Sobj,
    value: *mut *mut Sobj,
) -> c_int {
    let found = quietly("SunyNext", suny, |bridge| {
        let (container, cursor) =
            (object(container)?, required(cursor.cast::<Cell<usize>>(), "the cursor is NULL")?);
        bridge.serve(|_| {
            let Some((next, own_key, item)) = Port::next_entry(&bridge.adopt(container)?, cursor.get())?
            else {
                return Ok(0);
            };
            for (place, part) in [(key, own_key), (value, item)] {
                if let Some(place) = pointee(place.cast::<Cell<*mut Sobj>>()) {
                    place.set(bridge.lend_to_host(&part)?);
                }
            }
            cursor.set(next);
            Ok(1)
        })
    });
    found.unwrap_or(-1)
}
