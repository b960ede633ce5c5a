//! The room for a list's items, at either end.
//!
//! A buffer may have a gap before the items, so that the front is as cheap to change as the end. The word before
//! the first item is then a header of kind `Free`, whose count is the gap's length:
//!
//! ```text
//! [ buffer's header ][ ... ][ Free, 2 ][ items ... ][ room ... ]
//! ```

use super::List;
use crate::value::object::{Header, Kind};
use crate::value::{MAX_LENGTH, Result, Value, fail};

/// Moving the items of a shorter list takes less than a step.
const SHORTEST_WITH_GAP: usize = 8;

fn check_length(length: usize) -> Result<()> {
    if length > MAX_LENGTH {
        fail!("list is too large: the limit is {MAX_LENGTH} items");
    }
    Ok(())
}

impl List {
    pub(in crate::value) fn reserve(&self, length: usize) -> Result<()> {
        check_length(length)?;
        let capacity = self.capacity.get() as usize;
        if length <= capacity || self.foreign().is_some() {
            return Ok(());
        }
        match self.gap() {
            0 => self.set_capacity(length.max((capacity * 2).clamp(4, MAX_LENGTH))),
            gap => self.rearrange(gap.min(self.plain_len() / 4), (length + length / 2).min(MAX_LENGTH)),
        }
    }

    /// How many unused places a buffer has before the items.
    #[inline(always)]
    pub(in crate::value) fn gap(&self) -> usize {
        // SAFETY: a header comes before the items of a buffer.
        let before = self.has_buffer().then(|| unsafe { &*self.items.get().cast::<Header>().sub(1) });
        before.filter(|before| before.kind() == Kind::Free).map_or(0, |marker| marker.count.get() as usize)
    }

    /// # Safety
    /// The list's buffer has `gap` unused places before `first`, and `capacity` from it on, which is not 0.
    #[inline(always)]
    unsafe fn start_at(&self, first: *mut Value, gap: usize, capacity: usize) {
        if gap > 0 {
            let marker = Header::new(Kind::Free, 0);
            marker.count.set(gap as u32);
            // SAFETY: the caller's promise.
            unsafe { first.cast::<Header>().sub(1).write(marker) };
        }
        self.items.set(first);
        self.capacity.set(capacity.min(MAX_LENGTH) as u32);
    }

    /// Moves the items within their buffer, which is resized to fit, so that they have this gap and capacity.
    fn rearrange(&self, gap: usize, capacity: usize) -> Result<()> {
        let (heap, length, old_gap) = (self.header.heap(), self.plain_len(), self.gap());
        let Some(mut buffer) = self.buffer() else { return Ok(()) };
        heap.meter.charge_bytes(length * size_of::<Value>())?;
        let (places, old_places) = (gap + capacity, old_gap + self.capacity.get() as usize);
        let size = size_of::<Header>() + places * size_of::<Value>();
        // SAFETY: only this list points to its buffer, which has room for the items at both places when they move.
        // Wherever resizing may fail or collect cycles, the list is whole.
        unsafe {
            if places > old_places {
                buffer = heap.resize(buffer, size)?;
            }
            let start = buffer.add(1).cast::<Value>();
            start.add(gap).copy_from(start.add(old_gap), length);
            self.start_at(start.add(gap), gap, places.max(old_places) - gap);
            if places < old_places / 2 {
                let start = heap.resize(buffer, size)?.add(1).cast::<Value>();
                self.start_at(start.add(gap), gap, capacity);
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn has_buffer(&self) -> bool {
        self.capacity.get() > 0 && self.items.get() != self.header.after::<List, _>()
    }

    #[inline(always)]
    pub(super) fn buffer(&self) -> Option<*mut Header> {
        self.has_buffer().then(|| self.items.get().cast::<Header>().wrapping_sub(1 + self.gap()))
    }

    /// For a list with no gap.
    pub(super) fn set_capacity(&self, capacity: usize) -> Result<()> {
        check_length(capacity)?;
        let (heap, size) = (self.header.heap(), size_of::<Header>() + capacity * size_of::<Value>());
        // SAFETY: only this list points to its buffer, and the new one has room for the items.
        let items = unsafe {
            match self.buffer() {
                Some(buffer) => heap.resize(buffer, size)?.add(1).cast(),
                None => {
                    let items = heap.allocate(size, Kind::Buffer)?.add(1).cast::<Value>();
                    (0..self.plain_len())
                        .for_each(|index| items.add(index).write(self.items.get().add(index).read()));
                    items
                }
            }
        };
        self.items.set(items);
        self.capacity.set(capacity as u32);
        Ok(())
    }

    /// Whether it is cheaper to move the items before `index` than those after it.
    #[inline(always)]
    pub(super) fn is_near_front(&self, index: usize) -> bool {
        self.plain_len() >= SHORTEST_WITH_GAP && index < self.plain_len() / 2 && self.has_buffer()
    }

    pub(super) fn insert_near_front(&self, index: usize, item: Value) -> Result<()> {
        let length = self.plain_len();
        check_length(length + 1)?;
        self.header.heap().meter.charge_bytes(index * size_of::<Value>())?;
        if self.gap() == 0 {
            self.rearrange(length / 2, (self.capacity.get() as usize).min(length + length / 2))?;
        }
        let (gap, old_first) = (self.gap(), self.items.get());
        // SAFETY: the gap has room for one more item.
        unsafe {
            old_first.sub(1).copy_from(old_first, index);
            old_first.sub(1).add(index).write(item);
            self.start_at(old_first.sub(1), gap - 1, self.capacity.get() as usize + 1);
        }
        self.length.set(length as u32 + 1);
        Ok(())
    }

    /// Takes the first item out, if that moves no other.
    #[inline(always)]
    pub fn remove_first_quickly(&self) -> Option<Value> {
        self.is_near_front(0).then(|| self.remove_near_front(0))
    }

    /// For an index that `is_near_front`.
    #[inline(always)]
    pub(super) fn remove_near_front(&self, index: usize) -> Value {
        let (gap, old_first) = (self.gap(), self.items.get());
        self.length.set(self.length.get() - 1);
        // SAFETY: the index is that of an item, and more items follow it.
        unsafe {
            let item = old_first.add(index).read();
            old_first.add(1).copy_from(old_first, index);
            self.start_at(old_first.add(1), gap + 1, self.capacity.get() as usize - 1);
            item
        }
    }
}
