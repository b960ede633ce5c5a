//! Strings on libc's heap.

use std::ffi::{c_char, c_int};

use super::array::out_of_memory;
use super::keeper::Keeper;
use super::object::Object;
use crate::capi::layouts::{Sobj_t, Sstr};
use crate::capi::pointers::{address, allocate, c_bytes, deallocate};
use crate::platform::c_heap;
use crate::value::{MAX_LENGTH, Result, fail};

/// `Sstr::is_owned` of a view whose bytes are a value's.
pub const BORROWED: c_int = 2;

/// A copy with a NUL after it, which `free` takes.
pub fn c_copy(bytes: &[u8]) -> Result<*mut c_char> {
    if bytes.len() > MAX_LENGTH {
        fail!("string is too large: the limit is {MAX_LENGTH} bytes");
    }
    // SAFETY: the block is checked, and has room for the bytes and the NUL.
    unsafe {
        let copy = c_heap::malloc(bytes.len() + 1).cast::<u8>();
        if copy.is_null() {
            return Err(out_of_memory());
        }
        copy.copy_from_nonoverlapping(bytes.as_ptr(), bytes.len());
        copy.add(bytes.len()).write(0);
        Ok(copy.cast())
    }
}

impl Sstr {
    pub fn create<'o>(bytes: &[u8]) -> Result<&'o Sstr> {
        let text = Sstr::default();
        // SAFETY: the copy is the string's own.
        unsafe { text.set(c_copy(bytes)?, bytes.len(), 0) };
        Ok(allocate(text))
    }

    /// # Safety
    /// `length` bytes are at `start` for as long as the string shows them.
    pub unsafe fn set(&self, start: *mut c_char, length: usize, is_owned: c_int) {
        self.string.set(start);
        self.size.set(length as c_int);
        self.is_owned.set(is_owned);
    }

    pub fn bytes(&self) -> &[u8] {
        // SAFETY: a string owns its bytes, or its object has a reference to the value that does.
        unsafe { c_bytes(self.string.get().cast(), self.size.get().max(0) as usize) }.unwrap_or_default()
    }

    /// Frees the bytes, and the struct unless it lies in an object.
    ///
    /// # Safety
    /// It is not used again.
    pub unsafe fn free(&self, is_in_object: bool) {
        // SAFETY: the caller's promise.
        unsafe {
            if self.is_owned.get() != BORROWED {
                deallocate(self.string.get());
            }
            if !is_in_object {
                deallocate(address(self));
            }
        }
    }
}

impl Object {
    /// A string object that shows `length` bytes at `start`.
    ///
    /// # Safety
    /// As for `Sstr::set`.
    pub unsafe fn with_text<'o>(
        keeper: Option<&Keeper>,
        start: *mut c_char,
        length: usize,
        is_owned: c_int,
    ) -> &'o Object {
        let object = Object::with_parts(keeper, Sobj_t::STRING_OBJ);
        object.text.set(start, length, is_owned);
        object.parts.f_str.set(address(&object.text));
        object
    }

    /// A string object with a copy of `bytes`.
    pub fn string<'o>(keeper: Option<&Keeper>, bytes: &[u8]) -> Result<&'o Object> {
        // SAFETY: the copy is the object's own.
        Ok(unsafe { Object::with_text(keeper, c_copy(bytes)?, bytes.len(), 1) })
    }
}
