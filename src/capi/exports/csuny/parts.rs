//! The parts of an object that is built by hand, and a userdata's hooks.

use std::cell::Cell;
use std::ffi::{c_char, c_int, c_void};

use crate::capi::exports::arguments::{object, text};
use crate::capi::exports::guards::guard;
use crate::capi::instance::Failure;
use crate::capi::layouts::{Smeta, Sobj, Stype, Suserdata, Svalue};
use crate::capi::pointers::{address, allocate, deallocate, pointee};

/// A new number part, 0. The object that gets it frees it.
#[unsafe(no_mangle)]
pub extern "C-unwind" fn Svalue_new() -> *mut Svalue {
    address(allocate(Svalue::default()))
}

/// A new set of parts, all NULL. The object that gets it frees it, and its part.
#[unsafe(no_mangle)]
pub extern "C-unwind" fn Stype_new() -> *mut Stype {
    address(allocate(Stype::default()))
}

/// Frees what `Stype_new` gave, if no object has it. The parts in it stay yours.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Stype_free(parts: *mut Stype) -> c_int {
    // SAFETY: the caller gives it up.
    unsafe { deallocate(parts) };
    0
}

/// A new userdata part, with NULL for its data.
#[unsafe(no_mangle)]
pub extern "C-unwind" fn Suserdata_new() -> *mut Suserdata {
    Suserdata_set(std::ptr::null_mut())
}

/// A new userdata part. The object that gets it frees it, but never `data`.
#[unsafe(no_mangle)]
pub extern "C-unwind" fn Suserdata_set(data: *mut c_void) -> *mut Suserdata {
    address(allocate(Suserdata { data: Cell::new(data), is_owned: Cell::new(0) }))
}

/// Frees a userdata part, unless an object has it. Its data stays yours.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Suserdata_free(userdata: *mut Suserdata) -> c_int {
    if pointee(userdata).is_some_and(|userdata| userdata.is_owned.get() == 0) {
        // SAFETY: the caller gives it up.
        unsafe { deallocate(userdata) };
    }
    0
}

/// A new set of hooks, all NULL. The object that gets it frees it, so each object needs its own.
#[unsafe(no_mangle)]
pub extern "C-unwind" fn Smeta_new() -> *mut Smeta {
    address(allocate(Smeta::default()))
}

/// Sets a hook, and gives the object its hooks first if it has none. The names are `__add__ __sub__ __mul__
/// __div__ __eq__ __ne__ __gt__ __ge__ __lt__ __le__ __call__ __index__ __store__ __tostring__ __type__ __free__`.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Smeta_set(owner: *mut Sobj, name: *const c_char, hook: *mut c_void) {
    guard("Smeta_set", None, || {
        let (owner, name) = (object(owner)?, text(name)?);
        let meta = owner.meta().unwrap_or_else(|| allocate(Smeta::default()));
        owner.c.meta.set(address(meta));
        meta.named(name).map(|field| field.set(hook)).ok_or(Failure::Misuse("there is no hook of that name"))
    });
}

/// Gives an object these hooks, which it takes over, and frees those that it had. Gives `meta`.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Sobj_set_meta(owner: *mut Sobj, meta: *mut Smeta) -> *mut Smeta {
    guard("Sobj_set_meta", None, || {
        let old = object(owner)?.c.meta.replace(meta);
        let is_kept = old == meta || pointee(meta).is_some_and(|meta| meta.prev.get() == old);
        if !is_kept {
            // SAFETY: the object owned the old hooks, and the new ones do not link to them.
            unsafe { deallocate(old) };
        }
        Ok(())
    });
    meta
}

/// The hook of that name, or NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Sobj_get_metamethod(owner: *mut Sobj, name: *const c_char) -> *mut c_void {
    guard("Sobj_get_metamethod", None, || {
        let name = text(name)?;
        Ok(object(owner)?.meta().and_then(|meta| meta.named(name)).map(Cell::get).unwrap_or_default())
    })
}
