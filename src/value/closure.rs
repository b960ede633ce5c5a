//! Script functions, and the cells through which they share variables.

use std::cell::{Cell, UnsafeCell};

use super::object::{Header, Kind, Object};
use super::{Heap, Ref, Result, Value, word};

/// What a call needs of the function's code, copied into each closure to save a load.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Entry {
    /// The first instruction, as the VM's engine knows it.
    pub point: *const (),
    /// A call with this many arguments needs no adjusting; `u32::MAX` if every call does.
    pub arity: u32,
    pub frame_size: u32,
}

/// The captured values follow.
#[repr(C)]
pub struct Closure {
    header: Header,
    pub entry: Cell<Entry>,
    pub(super) code: UnsafeCell<Value>,
}

// SAFETY: it starts with a header, and the tag is its own.
unsafe impl Object for Closure {
    const TAG: u64 = word::CLOSURE;
    const KIND: Kind = Kind::Closure;
}

impl Closure {
    /// # Safety
    /// `code` is the VM's code of a function, and `entry` and `captures` are that function's.
    #[inline(always)]
    pub unsafe fn create(
        heap: &Heap,
        code: &Value,
        entry: Entry,
        captures: impl ExactSizeIterator<Item = Value>,
    ) -> Result<Ref<Closure>> {
        let block =
            heap.allocate(size_of::<Closure>() + captures.len() * size_of::<Value>(), Kind::Closure)?;
        // SAFETY: the block is new and has room for the captures, which come from a slice and do not allocate.
        unsafe {
            let slots = (*block).after::<Closure, Value>();
            captures.enumerate().for_each(|(index, capture)| slots.add(index).write(capture));
            Ok(Ref::initialize(block, |header| Closure {
                header,
                entry: Cell::new(entry),
                code: UnsafeCell::new(code.clone()),
            }))
        }
    }

    pub fn duplicate(&self) -> Result<Ref<Closure>> {
        // SAFETY: all three are this closure's.
        unsafe {
            Closure::create(
                self.header.heap(),
                self.code(),
                self.entry.get(),
                self.captures().iter().cloned(),
            )
        }
    }

    #[inline(always)]
    pub fn code(&self) -> &Value {
        // SAFETY: `replace_code` requires that no reference to it is in use.
        unsafe { &*self.code.get() }
    }

    /// # Safety
    /// As for `create`, once the captures fit. No frame runs the closure, and no reference into it is in use.
    pub unsafe fn replace_code(&self, code: Value, entry: Entry) {
        self.entry.set(entry);
        // SAFETY: the caller's promise.
        drop(unsafe { self.code.get().replace(code) });
    }

    /// # Safety
    /// As for `replace_code`. They are as many as it has.
    pub unsafe fn replace_captures(&self, captures: &[Value]) {
        for (index, capture) in captures.iter().enumerate() {
            // SAFETY: the caller's promise.
            drop(unsafe { self.header.after::<Closure, Value>().add(index).replace(capture.clone()) });
        }
    }

    pub fn captures(&self) -> &[Value] {
        // SAFETY: the rest of the block is the captures.
        unsafe {
            std::slice::from_raw_parts(
                self.header.after::<Closure, _>(),
                self.header.values_after::<Closure>(),
            )
        }
    }

    /// # Safety
    /// The closure has that capture.
    #[inline(always)]
    pub unsafe fn capture(&self, index: u32) -> &Value {
        // SAFETY: the caller's promise.
        unsafe { &*self.header.after::<Closure, Value>().add(index as usize) }
    }

    /// # Safety
    /// The closure is dead, and `heap` is freeing the dying.
    #[inline(always)]
    pub(super) unsafe fn destroy(&self, heap: &Heap) {
        // SAFETY: the caller's promise; the code lies right before the captures.
        unsafe { heap.release_all(self.header.after::<Closure, Value>().sub(1), 1 + self.captures().len()) };
    }
}

/// A variable that closures share, or a member that classes share.
#[repr(C)]
pub struct SharedCell {
    header: Header,
    pub(super) value: UnsafeCell<Value>,
}

// SAFETY: it starts with a header, and the kind is its own.
unsafe impl Object for SharedCell {
    const TAG: u64 = word::OTHER;
    const KIND: Kind = Kind::Cell;
}

impl SharedCell {
    #[inline]
    pub fn create(heap: &Heap, value: Value) -> Result<Ref<SharedCell>> {
        let block = heap.allocate(size_of::<SharedCell>(), Kind::Cell)?;
        // SAFETY: the block is new.
        Ok(unsafe { Ref::initialize(block, |header| SharedCell { header, value: UnsafeCell::new(value) }) })
    }

    #[inline(always)]
    pub fn slot(&self) -> *mut Value {
        self.value.get()
    }

    #[inline(always)]
    pub(super) fn peek(&self) -> &Value {
        // SAFETY: callers in this module let go of the reference before the cell is set.
        unsafe { &*self.slot() }
    }

    #[inline(always)]
    pub fn get(&self) -> Value {
        self.peek().clone()
    }

    pub fn set(&self, value: Value) {
        // SAFETY: no reference to the content is held across a call of this.
        drop(unsafe { self.slot().replace(value) });
    }
}
