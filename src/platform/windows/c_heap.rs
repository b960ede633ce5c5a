//! C's functions of these names, from the shared C runtime. Each is as safe as in C.

use std::ffi::c_void;

use super::c_runtime::CRuntime;

#[inline]
pub unsafe fn malloc(size: usize) -> *mut c_void {
    // SAFETY: it takes any size.
    unsafe { (CRuntime::shared().call.malloc)(size) }
}

#[inline]
pub unsafe fn calloc(count: usize, size: usize) -> *mut c_void {
    // SAFETY: it takes any sizes.
    unsafe { (CRuntime::shared().call.calloc)(count, size) }
}

#[inline]
pub unsafe fn realloc(block: *mut c_void, size: usize) -> *mut c_void {
    // SAFETY: the caller's promise.
    unsafe { (CRuntime::shared().call.realloc)(block, size) }
}

#[inline]
pub unsafe fn free(block: *mut c_void) {
    // SAFETY: the caller's promise.
    unsafe { (CRuntime::shared().call.free)(block) }
}
