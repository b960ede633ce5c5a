//! Heap objects whose content is a Rust value that a higher layer defines.

use std::ops::Deref;

use super::object::{Header, Kind, Object};
use super::{Heap, Ref, Result, Value, word};

/// The content of a boxed object. Dropping it may release values, and must not make any.
pub trait Payload {
    /// Shows `visit` references that it owns, each once. One that is left out counts as a root.
    fn trace(&self, _visit: &mut dyn FnMut(&Value)) {}

    /// Drops the references that can be part of a cycle.
    fn clear(&self) {}

    /// Whether foreign code has to run before it is dropped.
    fn awaits_finalizer(&self) -> bool {
        false
    }
}

/// # Safety
/// `KIND` is one of the boxed kinds, and no other type has it.
pub unsafe trait Boxable: Payload + 'static {
    const KIND: Kind;
}

#[repr(C)]
pub struct Boxed<T> {
    header: Header,
    /// Points to `content`.
    payload: *mut dyn Payload,
    pub(super) content: T,
}

// SAFETY: it starts with a header, and `Boxable` promises that the kind is its own.
unsafe impl<T: Boxable> Object for Boxed<T> {
    const TAG: u64 = word::OTHER;
    const KIND: Kind = T::KIND;
}

impl<T: Boxable> Boxed<T> {
    pub fn create(heap: &Heap, content: T) -> Result<Ref<Boxed<T>>> {
        Boxed::with_room(heap, content, 0)
    }

    /// As `create`, with that many words after the content, which are the content's to manage.
    #[inline]
    pub fn with_room(heap: &Heap, content: T, words: usize) -> Result<Ref<Boxed<T>>> {
        let block = heap.allocate(size_of::<Boxed<T>>() + words * size_of::<Value>(), T::KIND)?;
        // SAFETY: the block is new.
        Ok(unsafe { Boxed::in_block(block, content) })
    }

    /// As `with_room`, if a block is at hand. It makes no call.
    #[inline(always)]
    pub fn try_with_room(heap: &Heap, content: fn() -> T, words: usize) -> Option<Ref<Boxed<T>>> {
        let block = heap.try_allocate(size_of::<Boxed<T>>() + words * size_of::<Value>(), T::KIND)?;
        // SAFETY: the block is new, and `content` has no way to this heap.
        Some(unsafe { Boxed::in_block(block, content()) })
    }

    /// # Safety
    /// The block is new, and large enough.
    #[inline(always)]
    unsafe fn in_block(block: *mut Header, content: T) -> Ref<Boxed<T>> {
        const { assert!(align_of::<T>() <= align_of::<Header>()) };
        // SAFETY: the caller's promise.
        unsafe {
            let payload = &raw mut (*block.cast::<Boxed<T>>()).content;
            Ref::initialize(block, |header| Boxed { header, payload, content })
        }
    }
}

impl<T> Deref for Boxed<T> {
    type Target = T;

    #[inline(always)]
    fn deref(&self) -> &T {
        &self.content
    }
}

impl Boxed<()> {
    pub(super) fn payload(&self) -> &dyn Payload {
        // SAFETY: the pointer is into this object.
        unsafe { &*self.payload }
    }

    /// Drops the content and says so, or revives the object for its finalizer.
    ///
    /// # Safety
    /// The object is dead.
    #[inline(never)]
    pub(super) unsafe fn destroy(&self, heap: &Heap) -> bool {
        let awaits_finalizer = self.payload().awaits_finalizer();
        if awaits_finalizer {
            heap.queue_finalizer(self.header.to_value());
        } else {
            // SAFETY: the caller's promise.
            unsafe { self.payload.drop_in_place() };
        }
        !awaits_finalizer
    }
}

impl Value {
    #[inline(always)]
    pub fn as_boxed<T: Boxable>(&self) -> Option<&T> {
        self.downcast::<Boxed<T>>().map(|boxed| &boxed.content)
    }
}
