//! The heap of the shared C runtime. The functions with C's names are as safe as in C.

use std::ffi::c_void;

use super::c_runtime::CRuntime;
use crate::platform::memory::discard;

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

/// Gives back the pages of the gaps in this heap and in Rust's, which may be another. Not every heap does that for a gap
/// between live blocks, and none has a call for it. So the gaps are taken as blocks, and those are emptied.
pub fn trim(unused: usize) {
    const BLOCK: usize = 64 << 10;
    const PAGE: usize = 4 << 10;
    let (mut in_rust, mut in_c) = (Vec::new(), Vec::new());
    // SAFETY: only pages inside a new block are discarded, and each of C's goes back to where it came from.
    unsafe {
        let empty = |block: *mut u8| discard(block.wrapping_add(block.align_offset(PAGE)), BLOCK - PAGE);
        for _ in 0..unused / BLOCK {
            let mut block = Vec::<u8>::new();
            if block.try_reserve_exact(BLOCK).is_ok() {
                empty(block.as_mut_ptr());
                in_rust.push(block);
            }
            if let Some(block) =
                CRuntime::shared_so_far().map(|_| malloc(BLOCK)).filter(|block| !block.is_null())
            {
                empty(block.cast());
                in_c.push(block);
            }
        }
        in_c.into_iter().for_each(|block| free(block));
    }
}
