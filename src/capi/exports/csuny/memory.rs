//! libc's heap, under CSuny's names. These blocks and those of `malloc` are interchangeable.

use std::ffi::{c_int, c_void};

use crate::platform::c_heap;

/// A new block of zeroes, or NULL.
#[unsafe(no_mangle)]
pub extern "C-unwind" fn Smem_RawMalloc(size: usize) -> *mut c_void {
    Smem_RawCalloc(1, size)
}

/// A new block of zeroes for `count` items, or NULL.
#[unsafe(no_mangle)]
pub extern "C-unwind" fn Smem_RawCalloc(count: usize, size: usize) -> *mut c_void {
    // SAFETY: `calloc` takes any sizes.
    unsafe { c_heap::calloc(count.max(1), size.max(1)) }
}

/// As `realloc`. For NULL it gives a new block of zeroes.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Smem_RawRealloc(block: *mut c_void, size: usize) -> *mut c_void {
    // SAFETY: the block is on libc's heap.
    if block.is_null() { Smem_RawMalloc(size) } else { unsafe { c_heap::realloc(block, size.max(1)) } }
}

/// As `free`. Gives 0.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Smem_RawFree(block: *mut c_void) -> c_int {
    // SAFETY: the block is on libc's heap, and the caller gives it up.
    unsafe { c_heap::free(block) };
    0
}
