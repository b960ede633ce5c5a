//! What machine code needs to know of values and the heap: where their parts lie, and the few ways in which it may
//! make the heap grow. Those run no script, collect no cycles and count no steps.

use std::mem::offset_of;
use std::ops::Range;

use super::allocator::{Allocator, FreeBlock, PAGE_SIZE};
use super::meter::BYTES_PER_STEP;
use super::object::Header;
use super::{
    Boxed, Closure, Entry, Heap, Instance, Kind, Layout, List, Map, SharedCell, Str, Tuple, Value, word,
};

/// The top bits of a value.
pub mod tag {
    use super::word;

    pub const SHIFT: u32 = word::TAG_SHIFT;
    pub const IMMEDIATE: u64 = word::IMMEDIATE;
    pub const STRING: u64 = word::STRING;
    pub const LIST: u64 = word::LIST;
    pub const MAP: u64 = word::MAP;
    pub const INSTANCE: u64 = word::INSTANCE;
    pub const CLOSURE: u64 = word::CLOSURE;
    pub const OTHER: u64 = word::OTHER;
}

/// In bytes, from the start of the object or the heap.
pub mod offset {
    use super::*;

    pub const COUNT: usize = offset_of!(Header, count);
    pub const KIND: usize = offset_of!(Header, kind);
    pub const WORDS: usize = offset_of!(Header, words);
    pub const NEXT_FREE: usize = offset_of!(FreeBlock, next);

    pub const TEXT_LENGTH: usize = offset_of!(Str, length);
    /// The bytes, or the buffer of a prefix.
    pub const TEXT: usize = size_of::<Str>();

    pub const LIST_ITEMS: usize = offset_of!(List, items);
    pub const LIST_LENGTH: usize = offset_of!(List, length);
    pub const LIST_CAPACITY: usize = offset_of!(List, capacity);

    pub const TUPLE_HASH: usize = offset_of!(Tuple, hash);
    pub const TUPLE_ITEMS: usize = size_of::<Tuple>();

    pub const MAP_ENTRIES: usize = offset_of!(Map, entries);
    pub const MAP_CAPACITY: usize = offset_of!(Map, capacity);
    pub const MAP_USED: usize = offset_of!(Map, used);
    pub const MAP_LENGTH: usize = offset_of!(Map, length);
    pub const MAP_VERSION: usize = offset_of!(Map, version);
    pub const MAP_MIRROR: usize = offset_of!(Map, mirror);

    /// The shape, and then the id of the class.
    pub const LAYOUT: usize = offset_of!(Instance, shape);
    pub const CLASS: usize = offset_of!(Instance, class);
    pub const SLOTS: usize = offset_of!(Instance, slots);

    pub const ENTRY: usize = offset_of!(Closure, entry);
    pub const ARITY: usize = ENTRY + offset_of!(Entry, arity);
    pub const FRAME_SIZE: usize = ENTRY + offset_of!(Entry, frame_size);
    pub const CODE: usize = offset_of!(Closure, code);
    pub const CAPTURES: usize = size_of::<Closure>();

    pub const CELL_VALUE: usize = offset_of!(SharedCell, value);

    pub const HEADROOM: usize = offset_of!(Heap, headroom);
    pub const DYING: usize = offset_of!(Heap, dying);
    /// One for each size in words.
    pub const FREE_LISTS: usize = offset_of!(Heap, allocator) + offset_of!(Allocator, free_lists);
    pub const ONE_BYTE_STRINGS: usize = offset_of!(Heap, one_byte_strings);
}

pub const NULL_BITS: u64 = tag::IMMEDIATE << tag::SHIFT;
pub const UNSET_BITS: u64 = NULL_BITS + 3;

/// Where a boxed object has its content.
pub fn content<T>() -> usize {
    offset_of!(Boxed<T>, content)
}

/// A layout as the word that an instance has it in.
pub fn bits_of(layout: Layout) -> u64 {
    u64::from(layout.class) << 32 | u64::from(layout.shape)
}

/// The largest block that comes from a free list.
pub const LARGEST_BLOCK: usize = super::allocator::MAX_SMALL;

/// The first word of a new block in a page.
pub fn header_of_new(kind: Kind, size: usize) -> u64 {
    1 << (8 * offset::COUNT) | (kind as u64) << (8 * offset::KIND) | (size as u64 / 8) << (8 * offset::WORDS)
}

impl Heap {
    pub fn has_pages(&self) -> bool {
        self.uses_pages
    }

    /// Whether that many bytes can be had without collecting cycles or meeting the limit.
    pub fn can_spare(&self, bytes: usize) -> bool {
        self.headroom.get() >= bytes as isize && self.has_room_for(bytes + PAGE_SIZE)
    }

    /// Gives an empty free list a new page, and then its first block; or null.
    pub fn refill(&self, size: usize) -> *mut () {
        if self.can_spare(size) && self.make_way_for(PAGE_SIZE).is_ok() {
            self.allocator.add_page(self, size);
        }
        self.allocator.free_lists[size / size_of::<Value>()].get().cast()
    }

    /// A new block, or null. The caller fills it in before anything else is allocated.
    pub fn spare_block(&self, size: usize, kind: Kind) -> *mut () {
        self.can_spare(size).then(|| self.allocate(size, kind).ok()).flatten().unwrap_or_default().cast()
    }

    /// A block for an object that machine code has put off making, whatever the limit says. Its count is 0. The caller
    /// fills it in before the heap is walked.
    pub fn block_regardless(&self, kind: Kind, size: usize) -> *mut u64 {
        let block =
            self.try_allocate(size, kind).or_else(|| self.without_limits(|| self.allocate(size, kind).ok()));
        let block = block
            .unwrap_or_else(|| std::alloc::handle_alloc_error(std::alloc::Layout::new::<[u8; PAGE_SIZE]>()));
        // SAFETY: the block is new.
        unsafe { (*block).count.set(0) };
        block.cast()
    }

    /// # Safety
    /// As for `bury`.
    #[inline(always)]
    pub unsafe fn free_at_once(&self, object: *mut ()) {
        // SAFETY: the caller's promise.
        unsafe { self.free_alone(object.cast()) };
    }

    /// Leaves an object to `free_dying`.
    ///
    /// # Safety
    /// It is this heap's, and its count has just reached zero.
    pub unsafe fn bury(&self, object: *mut ()) {
        // SAFETY: the caller's promise.
        unsafe { self.add_dying(object.cast()) };
    }
}

impl List {
    /// Makes room for one more item as `push` would, and tells whether it could.
    pub fn grow_quietly(&self, heap: &Heap) -> bool {
        let size = size_of::<Header>() + (2 * self.plain_len()).max(4) * size_of::<Value>();
        self.foreign().is_none()
            && self.gap() == 0
            && heap.can_spare(size)
            && self.reserve(self.plain_len() + 1).is_ok()
    }

    /// `[item] * count`, if there is room for it.
    #[inline(always)]
    pub fn repeat_quietly(heap: &Heap, item: &Value, count: usize) -> Option<Value> {
        let size = size_of::<List>() + size_of::<Header>() + count * size_of::<Value>();
        // The list and its buffer may each take a new page.
        let has_room = || heap.can_spare(size) && heap.has_room_for(size + 2 * PAGE_SIZE);
        let list = List::try_with_capacity(heap, count)
            .or_else(|| has_room().then(|| List::with_capacity(heap, count).ok())?)?;
        // SAFETY: it was made with room for them all, and nothing else has it.
        (0..count).for_each(|index| unsafe { list.items.get().add(index).write(item.clone()) });
        list.length.set(count as u32);
        Some(list.into())
    }
}

impl Str {
    pub fn is_quietly_made(length: usize) -> bool {
        length < super::string::LONG
    }

    /// The bytes in `range`, if they are few.
    pub fn part_quietly(&self, heap: &Heap, range: Range<usize>) -> Option<Value> {
        let is_easy = Str::is_quietly_made(range.len()) && heap.can_spare(LARGEST_BLOCK);
        is_easy.then(|| Str::create(heap, self.bytes().get(range)?).ok())?
    }

    /// As `concat`, if the result is short.
    pub fn concat_quietly(&self, heap: &Heap, right: &[u8]) -> Option<Value> {
        let is_easy = Str::is_quietly_made(self.len() + right.len()) && heap.can_spare(LARGEST_BLOCK);
        is_easy.then(|| self.concat(heap, right).ok())?
    }
}

impl Map {
    /// Adds a key that has just been found missing with this hash, and gives the place of its value, which is null.
    #[inline(always)]
    pub fn add_quietly(&self, heap: &Heap, key: &Value, hash: u32) -> Option<*mut Value> {
        /// More than a map takes for each entry just after it has grown.
        const BYTES_PER_ENTRY: usize = 128;
        // Where the map has to grow, `set` counts steps for a key that takes long to compare.
        let is_simple =
            || key.as_tuple().is_none() && key.as_str().is_none_or(|text| text.len() < BYTES_PER_STEP);
        if self.has_room() {
            self.add(key, hash, Value::NULL);
        } else if is_simple() && heap.can_spare((self.len() + 1) * BYTES_PER_ENTRY) {
            self.set(key, Value::NULL).ok()?;
        } else {
            return None;
        }
        Some(self.place_of_newest())
    }

    /// The place of the value whose key has just been added.
    #[inline(always)]
    pub fn place_of_newest(&self) -> *mut Value {
        self.entries.get().cast::<Value>().wrapping_add(2 * self.used.get() as usize - 1)
    }
}
