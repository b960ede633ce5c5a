//! Lists.
//!
//! The items lie right after the list, or in a buffer, or, once C has seen the list, in C's own array.
//! A list of the last kind has no plain items and no room for any, so the VM's fast paths pass it by
//! without a test of their own.

mod buffer;

use std::any::Any;
use std::cell::Cell;
use std::ops::Range;
use std::ptr::null_mut;

use super::object::{Header, Kind, Object, part_of};
use super::{Heap, Ref, Result, Tuple, Value, word};

/// How many items a new list gets between two looks at the limits.
const BATCH: usize = 256;

/// Storage that a list shares with foreign code.
pub trait ForeignList: Any {
    fn len(&self) -> usize;
    fn get(&self, index: usize) -> Result<Value>;
    fn set(&self, index: usize, item: &Value) -> Result<()>;
    fn insert(&self, index: usize, item: &Value) -> Result<()>;
    fn remove(&self, index: usize) -> Result<Value>;
    /// Notes that most items have to move, and tells whether the list had better take them back.
    fn note_move(&self) -> bool;
    /// How many parts `trace` can show.
    fn extent(&self) -> usize;
    /// Shows `visit` the references that nothing but this storage can reach.
    fn trace(&self, parts: Range<usize>, visit: &mut dyn FnMut(&Value));
}

#[repr(C)]
pub struct List {
    header: Header,
    /// With no capacity: null, or a `Box<dyn ForeignList>`.
    pub(super) items: Cell<*mut Value>,
    pub(super) length: Cell<u32>,
    /// From the first item on.
    pub(super) capacity: Cell<u32>,
}

// SAFETY: it starts with a header, and the tag is its own.
unsafe impl Object for List {
    const TAG: u64 = word::LIST;
    const KIND: Kind = Kind::List;
}

impl List {
    /// The most items that are put into the list's own block.
    pub const MAX_INLINE: usize = 16;

    #[inline(always)]
    fn block_size(inline: usize) -> usize {
        size_of::<List>() + inline * size_of::<Value>()
    }

    /// # Safety
    /// The block is new, and of the size for `inline` items.
    #[inline(always)]
    unsafe fn in_block(block: *mut Header, inline: usize) -> Ref<List> {
        // SAFETY: the caller's promise.
        unsafe {
            let items = Cell::new(if inline == 0 { null_mut() } else { (*block).after::<List, _>() });
            Ref::initialize(block, |header| List {
                header,
                items,
                length: Cell::new(0),
                capacity: Cell::new(inline as u32),
            })
        }
    }

    pub fn with_capacity(heap: &Heap, capacity: usize) -> Result<Ref<List>> {
        let inline = if capacity <= List::MAX_INLINE { capacity } else { 0 };
        // SAFETY: the block is new.
        let list = unsafe { List::in_block(heap.allocate(List::block_size(inline), Kind::List)?, inline) };
        if capacity > inline {
            list.set_capacity(capacity)?;
        }
        Ok(list)
    }

    /// As `with_capacity`, if a block is at hand. It makes no call.
    #[inline(always)]
    pub fn try_with_capacity(heap: &Heap, capacity: usize) -> Option<Ref<List>> {
        if capacity > List::MAX_INLINE {
            return None;
        }
        // SAFETY: the block is new.
        Some(unsafe { List::in_block(heap.try_allocate(List::block_size(capacity), Kind::List)?, capacity) })
    }

    /// A list of `length` items, each given by `item` from its index. Each is a step.
    pub fn create(
        heap: &Heap,
        length: usize,
        mut item: impl FnMut(usize) -> Result<Value>,
    ) -> Result<Ref<List>> {
        List::of_rows(heap, length, |index| item(index).map(|item| [item]))
    }

    /// As `create`, where each index gives several items, which are one step together.
    #[inline]
    pub fn of_rows<const WIDTH: usize>(
        heap: &Heap,
        count: usize,
        mut row: impl FnMut(usize) -> Result<[Value; WIDTH]>,
    ) -> Result<Ref<List>> {
        let list = List::with_capacity(heap, count * WIDTH)?;
        let (first, mut start) = (list.items.get(), 0);
        while start < count {
            let end = count.min(start + BATCH);
            heap.meter.charge(end - start)?;
            for index in start..end {
                // SAFETY: it was made with room for them all, and nothing else has it.
                unsafe { first.add(index * WIDTH).cast::<[Value; WIDTH]>().write(row(index)?) };
                list.length.set(((index + 1) * WIDTH) as u32);
            }
            start = end;
        }
        Ok(list)
    }

    /// A new list with the items in `range`, or null for any that is not there. Each is a step.
    pub fn part(&self, range: Range<usize>) -> Result<Ref<List>> {
        // SAFETY: making a list runs no script, so this one stays as it is.
        match unsafe { self.plain_items() }.get(range.clone()) {
            Some(items) => List::create(self.header.heap(), items.len(), |index| Ok(items[index].clone())),
            None => {
                List::create(self.header.heap(), range.len(), |index| self.get_or_null(range.start + index))
            }
        }
    }

    #[inline]
    pub fn get_or_null(&self, index: usize) -> Result<Value> {
        self.get(index).map(Option::unwrap_or_default)
    }

    pub fn from_slice(heap: &Heap, items: &[Value]) -> Result<Ref<List>> {
        let list = List::with_capacity(heap, items.len())?;
        items.iter().try_for_each(|item| list.push(item.clone()))?;
        Ok(list)
    }

    /// The items as they are now, safe from later changes.
    pub fn to_tuple(&self) -> Result<Ref<Tuple>> {
        Tuple::create(self.header.heap(), self.len(), |index| self.get_or_null(index))
    }

    #[inline(always)]
    pub fn foreign(&self) -> Option<&dyn ForeignList> {
        if self.capacity.get() > 0 {
            return None;
        }
        // SAFETY: with no capacity, a pointer that is not null is to the box.
        let storage = unsafe { self.items.get().cast::<Box<dyn ForeignList>>().as_ref() }?;
        Some(&**storage)
    }

    /// Replaces the plain items with a foreign storage, which holds them already.
    pub fn make_foreign(&self, storage: Box<dyn ForeignList>) {
        let heap = self.header.heap();
        self.release_items(heap);
        self.items.set(Box::into_raw(Box::new(storage)).cast());
        heap.free_dying();
    }

    /// Before a change at `index`, makes a foreign list plain again if that pays.
    #[inline]
    fn consider_taking_back(&self, index: usize) -> Result<()> {
        let is_costly = |storage: &dyn ForeignList| storage.len() > 2 * index.max(List::MAX_INLINE);
        if !self.foreign().is_some_and(|storage| is_costly(storage) && storage.note_move()) {
            return Ok(());
        }
        let heap = self.header.heap();
        let plain = List::create(heap, self.len(), |index| self.get_or_null(index))?;
        self.release_items(heap);
        // It is too long for its own block, so its items are in a buffer.
        self.items.swap(&plain.items);
        self.length.swap(&plain.length);
        self.capacity.swap(&plain.capacity);
        heap.free_dying();
        Ok(())
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.foreign().map_or(self.plain_len(), ForeignList::len)
    }

    #[inline(always)]
    pub fn plain_len(&self) -> usize {
        self.length.get() as usize
    }

    /// The place of a plain item. It is good until the list changes.
    #[inline(always)]
    pub fn slot(&self, index: usize) -> Option<*mut Value> {
        (index < self.plain_len()).then(|| self.items.get().wrapping_add(index))
    }

    /// # Safety
    /// The list does not change while they are in use.
    #[inline(always)]
    pub unsafe fn plain_items(&self) -> &[Value] {
        // SAFETY: that many items start at the first slot.
        self.slot(0).map_or(&[], |first| unsafe { std::slice::from_raw_parts(first, self.plain_len()) })
    }

    /// `None` past the end.
    #[inline]
    pub fn get(&self, index: usize) -> Result<Option<Value>> {
        match self.slot(index) {
            // SAFETY: the slot holds an item.
            Some(slot) => Ok(Some(unsafe { (*slot).clone() })),
            None => match self.foreign() {
                Some(storage) if index < storage.len() => storage.get(index).map(Some),
                _ => Ok(None),
            },
        }
    }

    /// Stores an item; past the end, after filling the gap with null.
    pub fn set(&self, index: usize, item: Value) -> Result<()> {
        if let Some(slot) = self.slot(index) {
            // SAFETY: the slot holds an item.
            drop(unsafe { slot.replace(item) });
            return Ok(());
        }
        if let Some(storage) = self.foreign().filter(|storage| index < storage.len()) {
            return storage.set(index, &item);
        }
        self.reserve(index.saturating_add(1))?;
        for _ in self.len()..index {
            self.header.heap().meter.step()?;
            self.push(Value::NULL)?;
        }
        self.push(item)
    }

    #[inline(always)]
    pub fn has_room(&self) -> bool {
        self.length.get() < self.capacity.get()
    }

    /// # Safety
    /// The list has room.
    #[inline(always)]
    pub unsafe fn push_unchecked(&self, item: Value) {
        let length = self.length.get();
        // SAFETY: the caller's promise.
        unsafe { self.items.get().add(length as usize).write(item) };
        self.length.set(length + 1);
    }

    #[inline]
    pub fn push(&self, item: Value) -> Result<()> {
        if !self.has_room() {
            return self.insert(self.len(), item);
        }
        // SAFETY: it has room.
        unsafe { self.push_unchecked(item) };
        Ok(())
    }

    /// Takes the last plain item out.
    #[inline(always)]
    pub fn pop_plain(&self) -> Option<Value> {
        let slot = self.slot(self.plain_len().wrapping_sub(1))?;
        self.length.set(self.length.get() - 1);
        // SAFETY: the slot held an item, and is no longer in use.
        Some(unsafe { slot.read() })
    }

    /// As `push`, if the list has room.
    #[inline(always)]
    pub fn push_quickly(&self, item: &Value) -> Option<()> {
        // SAFETY: it has room.
        self.has_room().then(|| unsafe { self.push_unchecked(item.clone()) })
    }

    /// Inserts before `index`; past the end, appends.
    pub fn insert(&self, index: usize, item: Value) -> Result<()> {
        let length = self.len();
        let index = index.min(length);
        self.consider_taking_back(index)?;
        if self.is_near_front(index) {
            return self.insert_near_front(index, item);
        }
        self.header.heap().meter.charge_bytes((length - index) * size_of::<Value>())?;
        self.reserve(length + 1)?;
        if let Some(storage) = self.foreign() {
            return storage.insert(index, &item);
        }
        // SAFETY: there is room for one more item.
        unsafe {
            let slot = self.items.get().add(index);
            slot.copy_to(slot.add(1), length - index);
            slot.write(item);
        }
        self.length.set(length as u32 + 1);
        Ok(())
    }

    /// Appends another list's items, all or none. Each is a step.
    pub fn extend(&self, other: &List) -> Result<()> {
        let items = other.to_tuple()?;
        self.header.heap().meter.charge(items.items().len())?;
        self.reserve(self.len() + items.items().len())?;
        items.items().iter().try_for_each(|item| self.push(item.clone()))
    }

    /// Takes an item out; `None` past the end.
    #[inline]
    pub fn remove(&self, index: usize) -> Result<Option<Value>> {
        let Some(later) = self.len().checked_sub(index.saturating_add(1)) else { return Ok(None) };
        if later > 0 {
            self.consider_taking_back(index)?;
            if self.is_near_front(index) {
                self.header.heap().meter.charge_bytes(index * size_of::<Value>())?;
                return Ok(Some(self.remove_near_front(index)));
            }
            self.header.heap().meter.charge_bytes(later * size_of::<Value>())?;
        }
        let Some(slot) = self.slot(index) else {
            return self.foreign().map(|storage| storage.remove(index)).transpose();
        };
        self.length.set(self.length.get() - 1);
        // SAFETY: the slot and the `later` ones after it hold items.
        unsafe {
            let item = slot.read();
            if later > 0 {
                slot.copy_from(slot.add(1), later);
            }
            Ok(Some(item))
        }
    }

    pub fn swap(&self, first: usize, second: usize) -> Result<()> {
        let (Some(left), Some(right)) = (self.get(first)?, self.get(second)?) else { return Ok(()) };
        self.set(first, right)?;
        self.set(second, left)
    }

    pub(super) fn extent(&self) -> usize {
        self.foreign().map_or(self.plain_len(), ForeignList::extent)
    }

    pub(super) fn trace(&self, parts: Range<usize>, visit: &mut dyn FnMut(&Value)) {
        match self.foreign() {
            Some(storage) => storage.trace(parts, visit),
            // SAFETY: tracing changes no list.
            None => part_of(unsafe { self.plain_items() }, parts).iter().for_each(visit),
        }
    }

    /// Leaves the list empty and plain. The caller goes on to free the dying.
    #[inline(always)]
    pub(super) fn release_items(&self, heap: &Heap) {
        let (buffer, is_foreign) = (self.buffer(), self.foreign().is_some());
        let (items, length) = (self.items.replace(null_mut()), self.length.replace(0));
        self.capacity.set(0);
        // SAFETY: the list no longer points to what is released here.
        unsafe {
            heap.release_all(items, length as usize);
            if let Some(buffer) = buffer {
                heap.deallocate(buffer);
            } else if is_foreign {
                drop(Box::from_raw(items.cast::<Box<dyn ForeignList>>()));
            }
        }
    }
}
