//! Immutable sequences.

use std::cell::Cell;

use super::object::{Header, Kind, Object};
use super::{Heap, MAX_LENGTH, Ref, Result, Value, fail, word};

/// The items follow.
#[repr(C)]
pub struct Tuple {
    header: Header,
    /// 0 until it has been used as a key.
    pub(super) hash: Cell<u32>,
}

// SAFETY: it starts with a header, and the kind is its own.
unsafe impl Object for Tuple {
    const TAG: u64 = word::OTHER;
    const KIND: Kind = Kind::Tuple;
}

impl Tuple {
    /// Making a longer one takes steps.
    pub const MOST_UNCOUNTED: usize = 7;

    /// A tuple of `length` items, each given by `item` from its index.
    #[inline]
    pub fn create(
        heap: &Heap,
        length: usize,
        mut item: impl FnMut(usize) -> Result<Value>,
    ) -> Result<Ref<Tuple>> {
        if length > MAX_LENGTH {
            fail!("tuple is too large: the limit is {MAX_LENGTH} items");
        }
        heap.meter.charge_bytes(length * size_of::<Value>())?;
        let block = heap.allocate(size_of::<Tuple>() + length * size_of::<Value>(), Kind::Tuple)?;
        // SAFETY: the block is new and has room for the items, which are valid zeroes before `item` runs.
        unsafe {
            let items = (*block).after::<Tuple, Value>();
            items.write_bytes(0, length);
            let tuple = Ref::initialize(block, |header| Tuple { header, hash: Cell::new(0) });
            for index in 0..length {
                items.add(index).write(item(index)?);
            }
            Ok(tuple)
        }
    }

    /// As `create`, if that takes no step and a block is at hand. It makes no call.
    ///
    /// # Safety
    /// `item` does not use the heap.
    #[inline(always)]
    pub unsafe fn try_create(
        heap: &Heap,
        length: usize,
        item: impl Fn(usize) -> Value,
    ) -> Option<Ref<Tuple>> {
        if length > Tuple::MOST_UNCOUNTED {
            return None;
        }
        let block = heap.try_allocate(size_of::<Tuple>() + length * size_of::<Value>(), Kind::Tuple)?;
        // SAFETY: the block is new and has room for the items, and nothing sees it before they are all there.
        unsafe {
            let items = (*block).after::<Tuple, Value>();
            (0..length).for_each(|index| items.add(index).write_volatile(item(index)));
            Some(Ref::initialize(block, |header| Tuple { header, hash: Cell::new(0) }))
        }
    }

    pub fn from_slice(heap: &Heap, items: &[Value]) -> Result<Ref<Tuple>> {
        Tuple::create(heap, items.len(), |index| Ok(items[index].clone()))
    }

    #[inline(always)]
    pub fn items(&self) -> &[Value] {
        // SAFETY: the rest of the block is the items.
        unsafe {
            std::slice::from_raw_parts(self.header.after::<Tuple, _>(), self.header.values_after::<Tuple>())
        }
    }
}
