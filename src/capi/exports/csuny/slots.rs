//! Globals, locals and constants by address.

use std::ffi::c_int;

use crate::capi::exports::arguments::{Storable, object, required, storable};
use crate::capi::exports::guards::{chained, on_frame, placeholder};
use crate::capi::instance::{Failure, Frame, Outcome};
use crate::capi::layouts::{Sframe, Sobj, Sobj_t};
use crate::capi::views::{Object, State};
use crate::value::{Result, fail};

unsafe fn giving_slot(
    function: &str,
    frame: *mut Sframe,
    work: impl FnOnce(&Frame) -> Outcome<&Object>,
) -> *mut Sobj {
    let slot = on_frame(function, frame, |frame| work(frame).map(Object::to_c));
    if slot.is_null() { placeholder(Sobj_t::GLOBAL_OBJ).to_c() } else { slot }
}

/// Notes a slot in the frame's array of globals.
fn listed<'s>(frame: &Frame, slot: &'s Object) -> Result<&'s Object> {
    let is_root = std::ptr::eq(frame, &frame.bridge().root);
    let is_listed = if is_root {
        slot.is(State::LISTED)
    } else {
        frame.globals().objects().any(|other| std::ptr::eq(other, slot))
    };
    if !is_listed {
        frame.globals().push(slot)?;
        slot.mark(State::LISTED, is_root || slot.is(State::LISTED));
    }
    Ok(slot)
}

unsafe fn load_global(frame: &Frame, address: c_int) -> Outcome<&Object> {
    let bridge = frame.bridge();
    bridge.serve(|_| {
        bridge.join_assigned()?;
        let Some(global) = bridge.global_at(address)? else {
            fail!("there is no global at address {address}")
        };
        listed(frame, bridge.slot_of(&global, address)?)
    })
}

unsafe fn checked<'o>(value: *mut Sobj, expected: Sobj_t) -> Outcome<Storable<'o>> {
    use Sobj_t::*;
    let family = |kind| match kind {
        CHAR_OBJ => STRING_OBJ,
        INSTANCE_OBJ => CLASS_OBJ,
        CLOSURE_OBJ => FUNC_OBJ,
        FALSE_OBJ => TRUE_OBJ,
        other => other,
    };
    let actual = object(value)?.kind();
    if matches!(expected, GLOBAL_OBJ | LOCAL_OBJ) || family(expected) == family(actual) {
        return storable(value);
    }
    Err(crate::value::Error::runtime(format_args!(
        "cannot store a {actual:?} where a {expected:?} is expected"
    ))
    .into())
}

unsafe fn store_global<'f>(frame: &'f Frame, address: c_int, value: &Object) -> Outcome<&'f Object> {
    let bridge = frame.bridge();
    bridge.serve(|_| {
        bridge.join_assigned()?;
        let global = bridge.global_at(address)?.map_or_else(|| bridge.new_global_at(address), Ok)?;
        bridge.port().declare(&global);
        bridge.store(&global, value)?;
        listed(frame, bridge.slot_of(&global, address)?)
    })
}

unsafe fn load_local(frame: &Frame, address: c_int) -> Outcome<&Object> {
    Frame::find_slot(frame.locals(), address).map_or_else(|| load_global(frame, address), Ok)
}

/// The slot of a global: a `GLOBAL_OBJ` whose `f_value` is the value, and is current whenever C has control.
/// The slot lasts as long as the instance; its `f_value` is borrowed until the global changes.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Sframe_load_global(frame: *mut Sframe, address: c_int) -> *mut Sobj {
    giving_slot("Sframe_load_global", frame, |frame| load_global(frame, address))
}

/// The slot of a local that C has stored in this frame, or else of the global. It lasts as long as the frame.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Sframe_load_local(frame: *mut Sframe, address: c_int) -> *mut Sobj {
    giving_slot("Sframe_load_local", frame, |frame| load_local(frame, address))
}

/// The same as `Sframe_load_local`.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Sframe_load_closure(frame: *mut Sframe, address: c_int) -> *mut Sobj {
    giving_slot("Sframe_load_closure", frame, |frame| load_local(frame, address))
}

/// Stores and retains a value, and gives the slot. `kind` is `GLOBAL_OBJ`, or the type that the value must have.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Sframe_store_global(
    frame: *mut Sframe,
    address: c_int,
    value: *mut Sobj,
    kind: Sobj_t,
) -> *mut Sobj {
    giving_slot("Sframe_store_global", frame, |frame| store_global(frame, address, &*checked(value, kind)?))
}

/// As `Sframe_store_global`, for a local of this frame, which no script sees. `kind` may be `LOCAL_OBJ`.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Sframe_store_local(
    frame: *mut Sframe,
    address: c_int,
    value: *mut Sobj,
    kind: Sobj_t,
) -> *mut Sobj {
    giving_slot("Sframe_store_local", frame, |frame| {
        Ok(frame.store_slot(frame.locals(), address, &*checked(value, kind)?)?)
    })
}

/// The same as `Sframe_store_local`, but that `kind` may also be `CLOSURE_OBJ` for any value.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Sframe_store_closure(
    frame: *mut Sframe,
    address: c_int,
    value: *mut Sobj,
    kind: Sobj_t,
) -> *mut Sobj {
    let kind = if kind == Sobj_t::CLOSURE_OBJ { Sobj_t::LOCAL_OBJ } else { kind };
    giving_slot("Sframe_store_closure", frame, |frame| {
        Ok(frame.store_slot(frame.locals(), address, &*checked(value, kind)?)?)
    })
}

/// The slot of a constant that C has stored in this frame or in the instance's own.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Sframe_load_const(frame: *mut Sframe, address: c_int) -> *mut Sobj {
    giving_slot("Sframe_load_const", frame, |frame| {
        let found = [frame, &frame.bridge().root]
            .into_iter()
            .find_map(|frame| Frame::find_slot(frame.constants(), address));
        found.ok_or(Failure::Misuse("there is no constant at that address"))
    })
}

/// Stores and retains a constant of this frame, and gives the slot.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Sframe_store_const(
    frame: *mut Sframe,
    address: c_int,
    value: *mut Sobj,
) -> *mut Sobj {
    giving_slot("Sframe_store_const", frame, |frame| {
        Ok(frame.store_slot(frame.constants(), address, &*storable(value)?)?)
    })
}

/// 1 if this frame has a local at that address, else 0.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Sframe_already_defined(frame: *mut Sframe, address: c_int) -> c_int {
    on_frame("Sframe_already_defined", frame, |frame| Ok(Frame::find_slot(frame.locals(), address).is_some()))
        .into()
}

unsafe fn insert(
    slots: *mut *mut Sobj,
    count: c_int,
    store: impl Fn(c_int, &Object) -> Outcome<()>,
) -> Outcome<()> {
    // Storing may move the array, which can be a frame's own.
    let mut given = Vec::new();
    for index in 0..count.max(0) as usize {
        required(slots, "the array is NULL")?;
        given.push(*slots.add(index));
    }
    given
        .into_iter()
        .try_for_each(|slot| store(required(slot, "a slot is NULL")?.address.get(), &*storable(slot)?))
}

/// Stores the value of each of `count` slots in the global at the slot's address. The slots stay yours.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Sframe_insert_global(
    frame: *mut Sframe,
    slots: *mut *mut Sobj,
    count: c_int,
) -> *mut Sframe {
    chained("Sframe_insert_global", frame, |frame| {
        insert(slots, count, |address, value| store_global(frame, address, value).map(drop))
    })
}

/// As `Sframe_insert_global`, for the frame's locals.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Sframe_insert_local(
    frame: *mut Sframe,
    slots: *mut *mut Sobj,
    count: c_int,
) -> *mut Sframe {
    chained("Sframe_insert_local", frame, |frame| {
        insert(slots, count, |address, value| {
            Ok(frame.store_slot(frame.locals(), address, value).map(drop)?)
        })
    })
}
