//! An array of objects whose pointer, count and capacity are fields that C sees, and may write.

use std::cell::Cell;
use std::ffi::c_int;
use std::ptr::null_mut;

use super::object::Object;
use crate::capi::layouts::Sobj;
use crate::capi::pointers::pointee;
use crate::platform::c_heap;
use crate::value::{Error, ErrorKind, MAX_LENGTH, Result};

#[derive(Clone, Copy)]
pub struct Array<'a> {
    pub items: &'a Cell<*mut *mut Sobj>,
    pub count: &'a Cell<c_int>,
    pub capacity: &'a Cell<c_int>,
}

/// A place to push to.
pub struct FreeEnd<'a> {
    place: *mut *mut Sobj,
    count: &'a Cell<c_int>,
    length: u32,
}

impl FreeEnd<'_> {
    /// # Safety
    /// The array has not changed meanwhile.
    #[inline(always)]
    pub unsafe fn fill(self, object: &Object) {
        // SAFETY: the place is within the array's capacity.
        unsafe { self.place.write(object.to_c()) };
        self.count.set(self.length as c_int + 1);
    }
}

pub fn out_of_memory() -> Error {
    Error::new(ErrorKind::Limit, "out of memory: the system's memory limit is reached".into())
}

impl<'a> Array<'a> {
    #[inline(always)]
    pub fn len(self) -> usize {
        self.count.get().max(0) as usize
    }

    #[inline(always)]
    pub fn set_len(self, length: usize) {
        self.count.set(length as c_int);
    }

    /// The items, good until the array grows.
    #[inline(always)]
    pub fn cells(self) -> &'a [Cell<*mut Sobj>] {
        // SAFETY: C keeps `count` within what `items` points to, as it must for its own reading.
        unsafe {
            pointee(self.items.get())
                .map_or(&[], |_| std::slice::from_raw_parts(self.items.get().cast(), self.len()))
        }
    }

    #[inline(always)]
    pub fn get(self, index: usize) -> Option<&'a Object> {
        // SAFETY: C keeps `count` within what `items` points to, and each item is NULL or an object that is counted.
        (index < self.len()).then(|| unsafe { Object::from_c(*self.items.get().add(index)) })?
    }

    pub fn objects(self) -> impl Iterator<Item = &'a Object> {
        (0..self.len()).filter_map(move |index| self.get(index))
    }

    /// Makes room for `capacity` items.
    #[inline(always)]
    pub fn reserve(self, capacity: usize) -> Result<()> {
        if capacity <= self.capacity.get().max(0) as usize { Ok(()) } else { self.grow(capacity) }
    }

    #[cold]
    fn grow(self, needed: usize) -> Result<()> {
        let capacity = needed.max(2 * self.len()).clamp(8, MAX_LENGTH);
        if needed > capacity {
            crate::value::fail!("list is too large: the limit is {MAX_LENGTH} items");
        }
        self.reallocate(capacity)
    }

    fn reallocate(self, capacity: usize) -> Result<()> {
        // SAFETY: the array is null or on libc's heap.
        let items = unsafe { c_heap::realloc(self.items.get().cast(), capacity * size_of::<*mut Sobj>()) };
        if items.is_null() {
            return Err(out_of_memory());
        }
        self.items.set(items.cast());
        self.capacity.set(capacity as c_int);
        Ok(())
    }

    /// Gives back most of the room of an array that was once much longer.
    pub fn shrink(self) {
        let capacity = 2 * self.len().max(512);
        if self.capacity.get().max(0) as usize > 2 * capacity {
            // The array stays as it is if that fails.
            drop(self.reallocate(capacity));
        }
    }

    /// The place after the last item, if the array has room for one more.
    #[inline(always)]
    pub fn free_end(self) -> Option<FreeEnd<'a>> {
        let length = self.count.get() as u32;
        let place = || self.items.get().wrapping_add(length as usize);
        (length < self.capacity.get() as u32).then(|| FreeEnd { place: place(), count: self.count, length })
    }

    #[inline(always)]
    pub fn push(self, object: &Object) -> Result<()> {
        loop {
            if let Some(end) = self.free_end() {
                // SAFETY: nothing has happened since.
                unsafe { end.fill(object) };
                return Ok(());
            }
            self.set_len(self.len());
            self.grow(self.len() + 1)?;
        }
    }

    /// The last item, if there is one.
    #[inline(always)]
    pub fn last(self) -> Option<&'a Object> {
        let count = self.count.get();
        // SAFETY: C keeps `count` within what `items` points to, and each item is NULL or an object.
        if count > 0 { unsafe { Object::from_c(*self.items.get().add(count as usize - 1)) } } else { None }
    }

    /// Takes the last item off. A NULL there counts as none.
    #[inline(always)]
    pub fn pop(self) -> Option<&'a Object> {
        let last = self.cells().last()?.get();
        self.set_len(self.len() - 1);
        // SAFETY: each item is NULL, or an object that stays until it is no longer counted.
        unsafe { Object::from_c(last) }
    }

    /// # Safety
    /// Nothing that `cells` has given is in use.
    pub unsafe fn free(self) {
        // SAFETY: the array is null or on libc's heap, and the only pointer to it goes.
        unsafe { c_heap::free(self.items.replace(null_mut()).cast()) };
        self.count.set(0);
        self.capacity.set(0);
    }
}
