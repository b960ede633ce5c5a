//! Reference counts and pools.

use std::ffi::c_int;

use crate::capi::exports::arguments::required;
use crate::capi::exports::guards::{guard, status};
use crate::capi::instance::{Bridge, Failure, Outcome};
use crate::capi::layouts::{Garbage_pool, Sobj};
use crate::capi::pointers::{address, allocate, deallocate, pointee};
use crate::capi::views::{Keeper, Object, Pool, State};

unsafe fn add_to_count(function: &str, object: *mut Sobj, change: c_int) {
    guard(function, None, || {
        required(object, "the object is NULL")
            .map(|object| object.r#ref.set(object.r#ref.get().wrapping_add(change)))
    });
}

/// Adds 1 to `ref`: the object stays, at this address, until you release it.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn _SUNYINREF(object: *mut Sobj) {
    add_to_count("_SUNYINREF", object, 1);
}

/// Takes 1 from `ref`, and frees nothing. `MOVETOGC` follows.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn _SUNYDEREF(object: *mut Sobj) {
    add_to_count("_SUNYDEREF", object, -1);
}

#[cold]
fn no_pool(function: &str) -> c_int {
    status(function, None, || Err(Failure::Misuse("the pool is NULL")))
}

#[inline(always)]
unsafe fn move_to_pool(function: &str, object: *mut Sobj, pool: *mut Garbage_pool) -> c_int {
    match (Object::from_c(object), pointee(pool.cast::<Pool>())) {
        (Some(object), Some(pool)) => pool.take_over(object),
        (Some(_), None) => return no_pool(function),
        (None, _) => {}
    }
    0
}

/// Gives an object up. If its `ref` is still below 1 when the native returns, or outside one at the next
/// run, call or `Sgc_collect`, it is freed. Until then it can be read. A NULL object is ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn MOVETOGC(object: *mut Sobj, pool: *mut Garbage_pool) -> c_int {
    move_to_pool("MOVETOGC", object, pool)
}

/// As `MOVETOGC`; gives the pool.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Sgc_push_garbage_obj(
    pool: *mut Garbage_pool,
    object: *mut Sobj,
) -> *mut Garbage_pool {
    move_to_pool("Sgc_push_garbage_obj", object, pool);
    pool
}

/// A new pool, which you free, unless you make it a frame's `gc_pool`.
#[unsafe(no_mangle)]
pub extern "C-unwind" fn Sgc_new_pool() -> *mut Garbage_pool {
    address(&allocate(Pool::default()).c)
}

unsafe fn collect(pool: &Pool) -> Outcome<()> {
    let owner = pool.keeper.get().or_else(|| pool.array().objects().find_map(Object::owner));
    freeing(owner, || pool.sweep(owner.map(|keeper| &keeper.spares)))
}

/// Frees now the pool's objects whose `ref` is below 1. In a native, only those that it has put there.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Sgc_collect(pool: *mut Garbage_pool) {
    guard("Sgc_collect", None, || collect(required(pool.cast(), "the pool is NULL")?));
}

/// Collects a pool and frees it. An instance's pool is only collected: it goes with the instance.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Sgc_free_pool(pool: *mut Garbage_pool) -> c_int {
    let Some(pool) = pointee(pool.cast::<Pool>()) else { return 0 };
    status("Sgc_free_pool", None, || {
        collect(pool)?;
        if pool.keeper.get().is_none() {
            // SAFETY: the caller gives it up.
            unsafe { deallocate(address(pool)) };
        }
        Ok(())
    })
}

pub unsafe fn free_object(object: *mut Sobj) -> Outcome<()> {
    let Some(object) = Object::from_c(object).filter(|object| !object.is(State::SLOT)) else { return Ok(()) };
    if object.holders.get() == 0 && object.pins.get() == 0 {
        return free_orphans(vec![object]);
    }
    match object.owner().or_else(|| Keeper::current()) {
        Some(keeper) => keeper.pool().take_over(object),
        // Whatever has it frees it in the end.
        None => object.mark(State::DISPOSABLE, true),
    }
    Ok(())
}

/// Frees an object of your own now, with what only it holds. On one that a frame or a container has, or has
/// just had, it acts as `MOVETOGC`. NULL and slots are ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Sobj_free(object: *mut Sobj) -> c_int {
    status("Sobj_free", None, || free_object(object))
}

/// `Sobj_free` on `count` objects, then frees the array.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Sobj_free_objs(objects: *mut *mut Sobj, count: c_int) -> c_int {
    status("Sobj_free_objs", None, || {
        let count = if objects.is_null() { 0 } else { count.max(0) as usize };
        (0..count).try_for_each(|index| free_object(*objects.add(index)))?;
        // SAFETY: the caller gives up the array, which is on libc's heap.
        unsafe { deallocate(objects) };
        Ok(())
    })
}

/// Frees objects that a container has let go of, and runs their destructors.
pub unsafe fn free_orphans(orphans: Vec<&Object>) -> Outcome<()> {
    let owner = orphans.iter().find_map(|orphan| orphan.owner());
    freeing(owner, || orphans.into_iter().rev().for_each(|orphan| orphan.destroy()))
}

/// Frees objects as a run of the instance that has them, if one does, so that their destructors run.
unsafe fn freeing(owner: Option<&Keeper>, free: impl FnOnce()) -> Outcome<()> {
    let Some(bridge) = owner.map(Bridge::of) else {
        free();
        return Ok(());
    };
    bridge.serve(|_| {
        free();
        Ok(())
    })
}
