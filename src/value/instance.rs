//! Instances: a class, and fields in slots. The VM's shapes say which field is in which slot.

use std::cell::Cell;

use super::object::{Header, Kind, Object};
use super::{Heap, Ref, Result, Value, word};

/// What a cache needs to know of an instance.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
#[repr(C, align(8))]
pub struct Layout {
    pub shape: u32,
    /// No two classes ever have the same.
    pub class: u32,
}

/// The slots follow, until they outgrow the block and move to a buffer. A slot that is not in use holds 0.
#[repr(C)]
pub struct Instance {
    header: Header,
    pub(super) shape: Cell<u32>,
    class_id: u32,
    pub(super) class: Value,
    pub(super) slots: Cell<*mut Value>,
}

// SAFETY: it starts with a header, and the tag is its own.
unsafe impl Object for Instance {
    const TAG: u64 = word::INSTANCE;
    const KIND: Kind = Kind::Instance;
}

impl Instance {
    /// The most slots that are put into the instance's own block.
    pub const MAX_INLINE: usize = 28;

    #[inline(always)]
    fn block_size(slots: usize) -> usize {
        size_of::<Instance>() + slots * size_of::<Value>()
    }

    /// # Safety
    /// The block is new, and of the size for `room` slots.
    #[inline(always)]
    unsafe fn in_block(block: *mut Header, room: usize, class: Value, layout: Layout) -> Ref<Instance> {
        // SAFETY: the caller's promise. The writes are volatile so that they do not become a call of `memset`.
        unsafe {
            let slots = (*block).after::<Instance, Value>();
            (0..room).for_each(|index| slots.add(index).write_volatile(Value::plain(0)));
            let (shape, slots) = (Cell::new(layout.shape), Cell::new(slots));
            Ref::initialize(block, |header| Instance { header, shape, class_id: layout.class, class, slots })
        }
    }

    /// # Safety
    /// `class` is the VM's class with the layout's id, and `room` is at least the number of fields in its shape.
    pub unsafe fn create(heap: &Heap, room: usize, class: Value, layout: Layout) -> Result<Ref<Instance>> {
        let block = heap.allocate(Instance::block_size(room), Kind::Instance)?;
        // SAFETY: the block is new.
        Ok(unsafe { Instance::in_block(block, room, class, layout) })
    }

    /// As `create`, if a block is at hand. It makes no call.
    ///
    /// # Safety
    /// As for `create`.
    #[inline(always)]
    pub unsafe fn try_create(
        heap: &Heap,
        room: usize,
        class: &Value,
        layout: Layout,
    ) -> Option<Ref<Instance>> {
        let block = heap.try_allocate(Instance::block_size(room), Kind::Instance)?;
        // SAFETY: the block is new.
        Some(unsafe { Instance::in_block(block, room, class.clone(), layout) })
    }

    /// A new instance with the same class and fields, which all hold 0.
    #[cfg(feature = "re")]
    #[inline]
    pub fn blank_like(&self, heap: &Heap) -> Result<Ref<Instance>> {
        // SAFETY: the class, the layout and the room are those of another instance.
        unsafe { Instance::create(heap, self.room(), self.class.clone(), self.layout()) }
    }

    #[inline(always)]
    pub fn class(&self) -> &Value {
        &self.class
    }

    #[inline(always)]
    pub fn shape(&self) -> u32 {
        self.shape.get()
    }

    #[inline(always)]
    pub fn layout(&self) -> Layout {
        Layout { shape: self.shape.get(), class: self.class_id }
    }

    /// # Safety
    /// The instance has a slot for each field of the shape.
    #[inline(always)]
    pub unsafe fn set_shape(&self, shape: u32) {
        self.shape.set(shape);
    }

    #[inline(always)]
    fn buffer(&self) -> Option<&Header> {
        let slots = self.slots.get();
        // SAFETY: slots that are not in the instance's block follow a buffer's header.
        (slots != self.header.after::<Instance, _>()).then(|| unsafe { &*slots.cast::<Header>().sub(1) })
    }

    /// How many slots it has.
    #[inline(always)]
    pub fn room(&self) -> usize {
        self.buffer().map_or_else(|| self.header.values_after::<Instance>(), Header::values_after::<Header>)
    }

    /// Whether the instance's own block is in a page and has this slot; if so, `room` is above `index`.
    #[inline(always)]
    pub fn has_inline_slot(&self, index: usize) -> bool {
        index + size_of::<Instance>() / size_of::<Value>() < usize::from(self.header.words)
    }

    /// The place of a slot below `room`. It is good until the instance grows.
    #[inline(always)]
    pub fn slot(&self, index: usize) -> *mut Value {
        self.slots.get().wrapping_add(index)
    }

    pub fn get(&self, index: usize) -> Value {
        assert!(index < self.room());
        // SAFETY: every slot holds a value.
        unsafe { (*self.slot(index)).clone() }
    }

    /// Stores into a slot, and makes room for it first if need be.
    pub fn set(&self, index: usize, value: Value) -> Result<()> {
        let room = self.room();
        if index >= room {
            let (heap, new_room) = (self.header.heap(), (index * 2).max(4));
            let buffer = heap.allocate(size_of::<Header>() + new_room * size_of::<Value>(), Kind::Buffer)?;
            // SAFETY: the new buffer is larger than the old slots, which are unused once they are copied.
            unsafe {
                let slots = buffer.add(1).cast::<Value>();
                slots.copy_from_nonoverlapping(self.slots.get(), room);
                slots.add(room).write_bytes(0, new_room - room);
                let old = self.buffer().map(Header::pointer);
                self.slots.set(slots);
                if let Some(old) = old {
                    heap.deallocate(old);
                }
            }
        }
        // SAFETY: every slot holds a value.
        drop(unsafe { self.slot(index).replace(value) });
        Ok(())
    }

    pub(super) fn trace(&self, visit: &mut dyn FnMut(&Value)) {
        visit(&self.class);
        // SAFETY: every slot holds a value.
        (0..self.room()).for_each(|index| visit(unsafe { &*self.slot(index) }));
    }

    pub(super) fn clear(&self) {
        // SAFETY: every slot holds a value.
        (0..self.room()).for_each(|index| drop(unsafe { self.slot(index).replace(Value::NULL) }));
    }

    /// # Safety
    /// The instance is dead, and `heap` is freeing the dying.
    #[inline(always)]
    pub(super) unsafe fn destroy(&self, heap: &Heap) {
        // SAFETY: the caller's promise.
        unsafe {
            heap.release_all((&raw const self.class).cast_mut(), 1);
            heap.release_all(self.slots.get(), self.room());
            if let Some(buffer) = self.buffer() {
                heap.deallocate(buffer.pointer());
            }
        }
    }
}
