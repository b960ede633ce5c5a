//! Maps.

use std::ffi::c_int;

use super::counts::free_orphans;
use super::lists::list;
use crate::capi::exports::arguments::{object, required, storable};
use crate::capi::exports::guards::{guard, status};
use crate::capi::instance::{Bridge, Failure, Frame, Outcome};
use crate::capi::layouts::{Sframe, Shashmap, Slist, Sobj};
use crate::capi::pointers::{address, pointee};
use crate::capi::views::{CMap, Keeper, Object};

unsafe fn store(frame: *mut Sframe, map: &CMap, key: &Object, value: &Object) -> Outcome<()> {
    let owner = map.owner.get().and_then(Object::owner).map(Bridge::of);
    let replaced = match owner {
        Some(bridge) => bridge.serve(|_| map.store_from_c(key, value))?,
        None => map.store_from_c(key, value)?,
    };
    let replaced = replaced.into_iter().flatten();
    match owner.or(Frame::from_c(frame).map(Frame::bridge)) {
        Some(bridge) => replaced.for_each(|old| bridge.pool().add(old)),
        None => free_orphans(replaced.collect())?,
    }
    Ok(())
}

/// A new, empty map, for an object that you build by hand or for `Shashmap_free`.
#[unsafe(no_mangle)]
pub extern "C-unwind" fn Shashmap_new() -> *mut Shashmap {
    address(&CMap::create().c)
}

/// A key's value, borrowed; NULL if the key is missing.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Shashmap_get(map: *mut Shashmap, key: *mut Sobj) -> *mut Sobj {
    guard("Shashmap_get", None, || {
        let map: &CMap = required(map.cast(), "the map is NULL")?;
        Ok(map.get(object(key)?)?.map(Object::to_c).unwrap_or_default())
    })
}

/// Stores a pair and retains both; it releases the pair that it replaces. Gives 1, or 0 after a failure.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Shashmap_store_pair(
    frame: *mut Sframe,
    map: *mut Shashmap,
    key: *mut Sobj,
    value: *mut Sobj,
) -> c_int {
    let work = || {
        store(frame, required(map.cast(), "the map is NULL")?, &*storable(key)?, &*storable(value)?)
            .map(|()| true)
    };
    guard("Shashmap_store_pair", Frame::from_c(frame).map(Frame::bridge), work).into()
}

/// Frees a map that no object has, and releases its keys and values. A NULL map is ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Shashmap_free(frame: *mut Sframe, map: *mut Shashmap) -> c_int {
    let Some(map) = pointee(map.cast::<CMap>()) else { return 0 };
    status("Shashmap_free", Frame::from_c(frame).map(Frame::bridge), || {
        if map.owner.get().is_some() {
            return Err(Failure::Misuse("the map is part of an object"));
        }
        let mut orphans = Vec::new();
        // SAFETY: the caller gives it up.
        unsafe { map.free(&mut orphans) };
        free_orphans(orphans)
    })
}

/// A new map of these keys and values, which it retains; the lists stay yours. NULL if their sizes differ.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Sobj_make_hashmap(
    frame: *mut Sframe,
    keys: *mut Slist,
    values: *mut Slist,
) -> *mut Sobj {
    guard("Sobj_make_hashmap", Frame::from_c(frame).map(Frame::bridge), || {
        let (keys, values) = (list(keys)?, list(values)?);
        if keys.array().len() != values.array().len() {
            return Ok(std::ptr::null_mut());
        }
        let map = CMap::create();
        let object = map.put_in_object(Keeper::at_hand());
        for (key, value) in keys.array().objects().zip(values.array().objects()) {
            store(frame, map, key, value).inspect_err(|_| object.destroy())?;
        }
        Ok(object.to_c())
    })
}
