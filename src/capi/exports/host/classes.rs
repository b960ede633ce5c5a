//! Methods, properties and held values for typed userdata.

use std::ffi::{c_char, c_int, c_void};
use std::ptr::null_mut;

use super::requests::{SunyStatus, setting, take_over, with_object};
use crate::capi::exports::arguments::{name, object, required};
use crate::capi::instance::{Bridge, CFunction, Failure, Outcome, contained};
use crate::capi::layouts::{Sobj, Suny, SunyType, builtin_func};
use crate::capi::pointers::address;
use crate::capi::views::Object;
use crate::runtime::port::Port;
use crate::value::Value;

/// Gives all userdata of a type a method, in this instance. Its argument 0 is the object. The names of special methods
/// work as in a class, so an operator gets its left and its right operand, of which either may be of another type.
/// Gives 0, or the status of a failure.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn SunyDefineMethod(
    suny: *mut Suny,
    kind: *const SunyType,
    method: *const c_char,
    function: builtin_func,
    context: *mut c_void,
) -> c_int {
    setting("SunyDefineMethod", suny, |bridge| {
        let (kind, method) = (required(kind, "the type is NULL")?, name(method)?);
        bridge.serve(|port| {
            let native = CFunction::of_host(bridge, function, context).into_value(method.as_bytes())?;
            port.define_method(&kind.class_in(port)?, &method, native)
        })
    })
}

/// As `SunyDefineMethod`, for a property. `get` has the object, and `set` the object and the value. With a NULL `set`
/// it is read-only.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn SunyDefineProperty(
    suny: *mut Suny,
    kind: *const SunyType,
    property: *const c_char,
    get: builtin_func,
    set: builtin_func,
    context: *mut c_void,
) -> c_int {
    setting("SunyDefineProperty", suny, |bridge| {
        let (kind, property) = (required(kind, "the type is NULL")?, name(property)?);
        let native = |function| CFunction::of_host(bridge, function, context).into_value(property.as_bytes());
        bridge.serve(|port| {
            let (get, set) = (native(get)?, if set.is_some() { native(set)? } else { Value::NULL });
            port.define_property(&kind.class_in(port)?, &property, get, set)
        })
    })
}

fn held_index(index: c_int) -> Outcome<usize> {
    usize::try_from(index).map_err(|_| Failure::Misuse("the index is negative"))
}

/// Has a userdata keep a value alive, at an index from 0. Unlike one that you retain, the cycle collector sees it.
/// NULL unsets the index. It takes the value as `SunySetAttribute` does. Gives 0, or the status of a failure.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn SunySetHeld(
    suny: *mut Suny,
    userdata: *mut Sobj,
    index: c_int,
    value: *mut Sobj,
) -> c_int {
    take_over(suny, value);
    setting("SunySetHeld", suny, |bridge| {
        let (userdata, index) = (object(userdata)?, held_index(index)?);
        bridge.serve(|port| {
            let value = Object::from_c(value).map(|value| bridge.adopt(value)).transpose()?;
            port.set_held(&bridge.adopt(userdata)?, index, value)
        })
    })
}

/// The value that a userdata holds, borrowed until the next run or call. NULL if the index is unset, or after a
/// failure.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn SunyGetHeld(suny: *mut Suny, userdata: *mut Sobj, index: c_int) -> *mut Sobj {
    with_object("SunyGetHeld", suny, |bridge| {
        let (userdata, index) = (object(userdata)?, held_index(index)?);
        bridge.serve(|port| {
            let held = port.held(&bridge.adopt(userdata)?, index)?;
            held.map_or(Ok(null_mut()), |held| bridge.lend_to_host(&held))
        })
    })
}

/// Says that the host's object behind a userdata is gone. Its held values are released, no destructor will run for it,
/// its data is NULL, and a script's use of it is an error. Gives 0, or non-zero for what is no userdata of C's.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn SunyInvalidate(userdata: *mut Sobj) -> c_int {
    let Ok(userdata) = object(userdata) else { return SunyStatus::SUNY_RUNTIME_ERROR as c_int };
    let is_of_c = userdata.userdata_part().is_some()
        && userdata.bound().is_none_or(|value| !Port::face_of(&value).is_null());
    let check = || is_of_c.then_some(()).ok_or(Failure::Misuse("the object is no userdata that C has made"));
    match userdata.owner().map(Bridge::of) {
        // As a request, so that the destructors of the held values run.
        Some(bridge) => setting("SunyInvalidate", address(bridge.suny()), |bridge| {
            check()?;
            bridge.serve(|_| {
                userdata.invalidate();
                Ok(())
            })
        }),
        None => contained(|| check().map(|()| userdata.invalidate()))
            .map_or(SunyStatus::SUNY_RUNTIME_ERROR as c_int, |()| 0),
    }
}
