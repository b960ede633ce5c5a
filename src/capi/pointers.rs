//! Pointers to and from C, and libc's heap.

use std::ffi::{CStr, c_char};

/// What a pointer from C, or one that C can see, points to; `None` for NULL.
///
/// This is the boundary's one assumption, which the header states: such a pointer is NULL or valid for
/// as long as it is used. Every field that C may write is a `Cell`.
#[inline(always)]
pub fn pointee<'p, T>(pointer: *const T) -> Option<&'p T> {
    // SAFETY: the assumption above.
    unsafe { pointer.as_ref() }
}

/// A C string's bytes, on the same assumption as `pointee`.
pub fn c_text<'t>(text: *const c_char) -> Option<&'t [u8]> {
    // SAFETY: it is valid, so it ends in NUL.
    (!text.is_null()).then(|| unsafe { CStr::from_ptr(text) }.to_bytes())
}

/// `length` bytes from C, on the same assumption as `pointee`.
pub fn c_bytes<'b>(start: *const u8, length: usize) -> Option<&'b [u8]> {
    // SAFETY: it is valid, so it has that many.
    (!start.is_null())
        .then(|| unsafe { std::slice::from_raw_parts(start, length) })
        .or((length == 0).then_some(&[]))
}

/// The address of something that C may write through.
#[inline(always)]
pub fn address<T>(target: &T) -> *mut T {
    std::ptr::from_ref(target).cast_mut()
}

/// Moves a value to libc's heap, from where C may `free` it.
pub fn allocate<'a, T>(value: T) -> &'a T {
    // SAFETY: `malloc` aligns for any of our types, and the block is checked before it is written.
    unsafe {
        let block = libc::malloc(size_of::<T>()).cast::<T>();
        if block.is_null() {
            std::alloc::handle_alloc_error(std::alloc::Layout::new::<T>());
        }
        block.write(value);
        &*block
    }
}

/// Drops and frees what `allocate` made. Null is fine.
///
/// # Safety
/// It is not used again.
pub unsafe fn deallocate<T>(pointer: *mut T) {
    if !pointer.is_null() {
        // SAFETY: the caller's promise.
        unsafe {
            pointer.drop_in_place();
            libc::free(pointer.cast());
        }
    }
}
