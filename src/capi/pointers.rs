//! Pointers to and from C, and libc's heap.

use std::cell::{Cell, RefCell};
use std::ffi::{CStr, c_char};
use std::ptr::{NonNull, null};

use crate::platform::c_heap;

/// What a pointer points to; `None` for NULL. Every field that C may write is a `Cell`, so C may go on using it.
///
/// # Safety
/// The pointer is NULL, or valid for as long as the reference is used. The header asks that of C.
#[inline(always)]
pub unsafe fn pointee<'p, T>(pointer: *const T) -> Option<&'p T> {
    pointer.as_ref()
}

/// A C string's bytes.
///
/// # Safety
/// As for `pointee`, up to the NUL.
pub unsafe fn c_text<'t>(text: *const c_char) -> Option<&'t [u8]> {
    (!text.is_null()).then(|| CStr::from_ptr(text).to_bytes())
}

/// Bytes from C. NULL is fine for none.
///
/// # Safety
/// As for `pointee`, for all `length` bytes.
pub unsafe fn c_bytes<'b>(start: *const u8, length: usize) -> Option<&'b [u8]> {
    if start.is_null() {
        (length == 0).then_some(&[])
    } else {
        Some(std::slice::from_raw_parts(start, length))
    }
}

/// The address of something that C may write through.
#[inline(always)]
pub fn address<T>(target: &T) -> *mut T {
    std::ptr::from_ref(target).cast_mut()
}

/// Moves a value to libc's heap. As with `Box::leak`, it stays there until unsafe code, or C, frees it.
pub fn allocate<'a, T>(value: T) -> &'a T {
    // SAFETY: `malloc` aligns for any of our types, and the block is checked before it is written.
    unsafe {
        let block = c_heap::malloc(size_of::<T>()).cast::<T>();
        if block.is_null() {
            std::alloc::handle_alloc_error(std::alloc::Layout::new::<T>());
        }
        block.write(value);
        &*block
    }
}

/// Drops and frees what is on libc's heap. Null is fine.
///
/// # Safety
/// It is not used again.
pub unsafe fn deallocate<T>(pointer: *mut T) {
    if !pointer.is_null() {
        pointer.drop_in_place();
        c_heap::free(pointer.cast());
    }
}

/// A reference that may be empty, to something whose life no lifetime can describe. Whoever sets it vouches for it.
pub struct Link<T>(Cell<*const T>);

impl<T> Default for Link<T> {
    fn default() -> Link<T> {
        Link(Cell::new(null()))
    }
}

impl<T> Link<T> {
    /// # Safety
    /// As for `set`.
    pub unsafe fn to(target: &T) -> Link<T> {
        Link(Cell::new(target))
    }

    /// # Safety
    /// The link is cleared or dropped before the target is freed.
    #[inline(always)]
    pub unsafe fn set(&self, target: &T) {
        self.0.set(target);
    }

    #[inline(always)]
    pub fn get(&self) -> Option<&T> {
        // SAFETY: the promise of whoever set it.
        unsafe { self.0.get().as_ref() }
    }

    #[inline(always)]
    pub fn take(&self) -> Option<&T> {
        let target = self.get();
        self.clear();
        target
    }

    #[inline(always)]
    pub fn clear(&self) {
        self.0.set(null());
    }

    #[inline(always)]
    pub fn leads_to(&self, target: &T) -> bool {
        std::ptr::eq(self.0.get(), target)
    }
}

/// Things on libc's heap that are freed with this, and stay where they are until then.
pub struct Owned<T>(RefCell<Vec<NonNull<T>>>);

impl<T> Default for Owned<T> {
    fn default() -> Owned<T> {
        Owned(RefCell::default())
    }
}

impl<T> Owned<T> {
    /// # Safety
    /// It is on libc's heap, and nothing else frees it.
    pub unsafe fn take_over(&self, thing: &T) {
        self.0.borrow_mut().push(thing.into());
    }

    pub fn append(&self, other: Owned<T>) {
        self.0.borrow_mut().extend(other.0.take());
    }

    /// It also gives what is taken over meanwhile.
    pub fn iter(&self) -> impl Iterator<Item = &T> {
        // SAFETY: each stays until this is dropped.
        (0..).map_while(|index| self.0.borrow().get(index).map(|thing| unsafe { thing.as_ref() }))
    }
}

impl<T> Drop for Owned<T> {
    fn drop(&mut self) {
        // SAFETY: the promise of `take_over`.
        self.0.take().into_iter().for_each(|thing| unsafe { deallocate(thing.as_ptr()) });
    }
}
