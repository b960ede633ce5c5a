//! Memory whose gaps can be measured and given back, which those of `malloc` cannot.
//!
//! ```text
//! up to 16 KiB    a slot in a slab, which is a run of units with slots of one size
//! up to 256 KiB   a run of 8 KiB units in a chunk
//! more            a mapping of its own
//! ```

use std::alloc::Layout;
use std::collections::BTreeSet;
use std::ptr::with_exposed_provenance_mut as pointer_to;

use crate::platform::memory;

pub const UNIT: usize = 8192;
const UNITS: usize = u128::BITS as usize;
/// A chunk's units, and room to align them.
const CHUNK_MAPPING: usize = (UNITS + 1) * UNIT;
const SMALLEST_SLOT: usize = 320;
const LARGEST_SLOT: usize = 2 * UNIT;
const LONGEST_RUN: usize = 32 * UNIT;
/// Four sizes of slot for each doubling.
const SLOT_SIZES: usize = 4 * (LARGEST_SLOT / SMALLEST_SLOT.next_power_of_two() * 2).ilog2() as usize;

#[derive(Clone, Copy)]
enum Tier {
    Slot(SlotSize),
    Run { units: usize },
    Mapping { bytes: usize },
}

impl Tier {
    fn of(layout: Layout) -> Tier {
        match layout.size() {
            size @ ..=LARGEST_SLOT if layout.align() < UNIT => Tier::Slot(SlotSize::for_block(size)),
            size @ ..=LONGEST_RUN => Tier::Run { units: size.div_ceil(UNIT) },
            size => Tier::Mapping { bytes: size.next_multiple_of(UNIT) },
        }
    }
}

/// An index into the free lists.
#[derive(Clone, Copy)]
struct SlotSize(usize);

impl SlotSize {
    fn for_block(size: usize) -> SlotSize {
        let size = size.max(SMALLEST_SLOT);
        let doublings = (size.next_power_of_two() / SMALLEST_SLOT.next_power_of_two()).ilog2() as usize;
        SlotSize(4 * doublings + size.div_ceil(64 << doublings) - 5)
    }

    fn bytes(self) -> usize {
        (SMALLEST_SLOT + self.0 % 4 * 64) << (self.0 / 4)
    }

    /// The shortest run of which the slots leave at most an eighth unused.
    fn slab_units(self) -> usize {
        (1..).find(|units| units * UNIT % self.bytes() <= units * UNIT / 8).unwrap_or(1)
    }
}

struct Chunk {
    mapping: usize,
    /// A bit for each unit.
    used: u128,
    /// The units that have been handed out since they were last discarded.
    resident: u128,
    /// For each unit of a slab, the slab's first unit.
    slab_of: [u8; UNITS],
    /// For the first unit of a slab, how many of its slots are in use.
    slots_in_use: [u8; UNITS],
}

fn bits(first: usize, count: usize) -> u128 {
    u128::MAX >> (UNITS - count) << first
}

impl Chunk {
    fn address_of(&self, unit: usize) -> usize {
        self.mapping.next_multiple_of(UNIT) + unit * UNIT
    }

    fn unit_of(&self, address: usize) -> usize {
        (address - self.address_of(0)) / UNIT
    }

    fn slab_at(&self, address: usize) -> usize {
        self.slab_of[self.unit_of(address)].into()
    }

    fn first_free_run(&self, units: usize) -> Option<usize> {
        let starts = (1..units).fold(!self.used, |starts, _| starts & starts >> 1);
        (starts != 0).then(|| starts.trailing_zeros() as usize)
    }

    fn discard_unused(&mut self) {
        while self.resident != self.used {
            let unused = self.resident & !self.used;
            let first = unused.trailing_zeros() as usize;
            let count = (unused >> first).trailing_ones() as usize;
            // SAFETY: the units are this chunk's, and not in use.
            unsafe { memory::discard(pointer_to(self.address_of(first)), count * UNIT) };
            self.resident &= !bits(first, count);
        }
    }
}

impl Drop for Chunk {
    fn drop(&mut self) {
        // SAFETY: a chunk goes when it is empty, or with its heap.
        unsafe { memory::unmap(pointer_to(self.mapping), CHUNK_MAPPING) };
    }
}

/// Every block must be freed before it is dropped.
#[derive(Default)]
pub struct Arena {
    /// In the order of their addresses.
    chunks: Vec<Chunk>,
    /// The chunk that had room last time.
    latest: usize,
    free_slots: [Vec<usize>; SLOT_SIZES],
    mappings: BTreeSet<usize>,
    resident_bytes: usize,
}

impl Arena {
    /// The most room that it takes in the process, with its own lists and the allocator's list of pages.
    pub fn footprint(&self) -> usize {
        let free_lists: usize =
            self.free_slots.iter().map(|slots| slots.capacity() * size_of::<usize>()).sum();
        self.resident_bytes + self.resident_bytes / 256 + free_lists
    }

    fn chunk_index(&self, address: usize) -> Option<usize> {
        let index = self.chunks.partition_point(|chunk| chunk.mapping <= address).checked_sub(1)?;
        (address < self.chunks[index].mapping + CHUNK_MAPPING).then_some(index)
    }

    pub fn owns(&self, block: *mut u8) -> bool {
        self.chunk_index(block.addr()).is_some() || self.mappings.contains(&block.addr())
    }

    /// A block that is aligned to a word, or to a unit if it is a run. `None` if the system refuses.
    pub fn allocate(&mut self, layout: Layout) -> Option<*mut u8> {
        let address = match Tier::of(layout) {
            Tier::Slot(size) => self.take_slot(size)?,
            Tier::Run { units } => {
                let first = self.take_run(units)?;
                self.chunks[self.latest].address_of(first)
            }
            Tier::Mapping { bytes } => self.note_mapping(memory::map(bytes)?, bytes),
        };
        Some(pointer_to(address))
    }

    fn note_mapping(&mut self, start: *mut u8, bytes: usize) -> usize {
        self.mappings.insert(start.expose_provenance());
        self.resident_bytes += bytes;
        start.addr()
    }

    /// Takes units of what is then the latest chunk, and gives the first.
    fn take_run(&mut self, units: usize) -> Option<usize> {
        let mut indexes = (self.latest..self.chunks.len()).chain(0..self.latest);
        let found = indexes.find_map(|index| Some((index, self.chunks[index].first_free_run(units)?)));
        let (index, first) = found.or_else(|| Some((self.add_chunk()?, 0)))?;
        let chunk = &mut self.chunks[index];
        self.resident_bytes += (bits(first, units) & !chunk.resident).count_ones() as usize * UNIT;
        chunk.used |= bits(first, units);
        chunk.resident |= bits(first, units);
        self.latest = index;
        Some(first)
    }

    fn add_chunk(&mut self) -> Option<usize> {
        let mapping = memory::map(CHUNK_MAPPING)?.expose_provenance();
        let index = self.chunks.partition_point(|chunk| chunk.mapping < mapping);
        self.chunks.insert(
            index,
            Chunk { mapping, used: 0, resident: 0, slab_of: [0; UNITS], slots_in_use: [0; UNITS] },
        );
        Some(index)
    }

    fn take_slot(&mut self, size: SlotSize) -> Option<usize> {
        if self.free_slots[size.0].is_empty() {
            let units = size.slab_units();
            let first = self.take_run(units)?;
            let chunk = &mut self.chunks[self.latest];
            chunk.slab_of[first..first + units].fill(first as u8);
            let slots = (0..units * UNIT / size.bytes()).rev();
            self.free_slots[size.0].extend(slots.map(|slot| chunk.address_of(first) + slot * size.bytes()));
        }
        let address = self.free_slots[size.0].pop()?;
        let index = self.chunk_index(address)?;
        let chunk = &mut self.chunks[index];
        chunk.slots_in_use[chunk.slab_at(address)] += 1;
        Some(address)
    }

    /// Frees a block if it is the arena's, and tells whether it was.
    ///
    /// # Safety
    /// The block has this layout, and if it is the arena's it is not used again.
    pub unsafe fn try_free(&mut self, block: *mut u8, layout: Layout) -> bool {
        let address = block.addr();
        let chunk = self.chunk_index(address).map(|index| &mut self.chunks[index]);
        match (Tier::of(layout), chunk) {
            (Tier::Slot(size), Some(chunk)) => {
                chunk.slots_in_use[chunk.slab_at(address)] -= 1;
                self.free_slots[size.0].push(address);
            }
            (Tier::Run { units }, Some(chunk)) => chunk.used &= !bits(chunk.unit_of(address), units),
            (Tier::Mapping { bytes }, _) if self.mappings.remove(&address) => {
                // SAFETY: the caller's promise.
                unsafe { memory::unmap(block, bytes) };
                self.resident_bytes -= bytes;
            }
            _ => return false,
        }
        true
    }

    /// Resizes a block without a second one beside it, if it is and stays a mapping.
    ///
    /// # Safety
    /// The block has the layout `old`, and nothing else points to it.
    pub unsafe fn try_remap(&mut self, block: *mut u8, old: Layout, new: Layout) -> Option<*mut u8> {
        let (Tier::Mapping { bytes: old_bytes }, Tier::Mapping { bytes }) = (Tier::of(old), Tier::of(new))
        else {
            return None;
        };
        self.mappings.get(&block.addr())?;
        // SAFETY: the caller's promise.
        let moved = unsafe { memory::remap(block, old_bytes, bytes) }?;
        self.mappings.remove(&block.addr());
        self.resident_bytes -= old_bytes;
        Some(pointer_to(self.note_mapping(moved, bytes)))
    }

    /// Gives the system all that is not in use, but for the free slots beside used ones.
    pub fn purge(&mut self) {
        for size in (0..SLOT_SIZES).map(SlotSize) {
            let (mut slots, units) = (std::mem::take(&mut self.free_slots[size.0]), size.slab_units());
            slots.retain(|&address| !self.free_slab_if_empty(address, units));
            slots.shrink_to_fit();
            self.free_slots[size.0] = slots;
        }
        let resident = |chunks: &[Chunk]| {
            chunks.iter().map(|chunk| chunk.resident.count_ones() as usize * UNIT).sum::<usize>()
        };
        self.resident_bytes -= resident(&self.chunks);
        self.chunks.retain(|chunk| chunk.used != 0);
        self.chunks.iter_mut().for_each(Chunk::discard_unused);
        self.resident_bytes += resident(&self.chunks);
        self.latest = 0;
    }

    fn free_slab_if_empty(&mut self, slot: usize, units: usize) -> bool {
        let Some(index) = self.chunk_index(slot) else { return false };
        let chunk = &mut self.chunks[index];
        let slab = chunk.slab_at(slot);
        let is_empty = chunk.slots_in_use[slab] == 0;
        if is_empty {
            chunk.used &= !bits(slab, units);
        }
        is_empty
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slot_holds_its_block_with_at_most_a_quarter_to_spare() {
        for size in 257..=LARGEST_SLOT {
            let slot = SlotSize::for_block(size);
            assert!(slot.0 < SLOT_SIZES && (size..=size + size / 4).contains(&slot.bytes()), "{size}");
            assert!((1..=255).contains(&(slot.slab_units() * UNIT / slot.bytes())), "{size}");
        }
    }

    #[test]
    fn a_slab_wastes_at_most_an_eighth_and_slabs_share_a_chunk() {
        let (mut arena, mut blocks) = (Arena::default(), Vec::new());
        for size in (0..8).cycle().take(80).map(SlotSize) {
            let layout = Layout::from_size_align(size.bytes(), 8).unwrap();
            blocks.push((arena.allocate(layout).unwrap(), layout));
        }
        assert_eq!(arena.chunks.len(), 1);
        assert!(arena.resident_bytes <= 20 * UNIT);
        for size in (0..SLOT_SIZES).map(SlotSize) {
            let slab = size.slab_units() * UNIT;
            assert!(slab % size.bytes() <= slab / 8);
        }
        // SAFETY: the blocks are in use no more.
        assert!(blocks.into_iter().all(|(block, layout)| unsafe { arena.try_free(block, layout) }));
    }

    #[test]
    fn a_mapping_that_grows_counts_once() {
        let [small, large] = [4 << 20, 8 << 20].map(|size| Layout::from_size_align(size, 8).unwrap());
        let mut arena = Arena::default();
        let block = arena.allocate(small).unwrap();
        // SAFETY: the block is the arena's, and each address is used until the next replaces it.
        unsafe {
            let block = arena.try_remap(block, small, large).unwrap();
            assert_eq!(arena.resident_bytes, large.size());
            assert!(arena.try_free(block, large));
        }
        assert_eq!(arena.footprint(), 0);
    }

    #[test]
    fn blocks_keep_their_content_through_purges_and_leave_nothing() {
        let (mut arena, mut random, mut blocks) = (Arena::default(), fastrand::Rng::with_seed(1), Vec::new());
        let free = |arena: &mut Arena, (block, layout, mark): (*mut u8, Layout, u8)| {
            // SAFETY: the block is live and filled, and goes here.
            unsafe {
                assert!(std::slice::from_raw_parts(block, layout.size()) == vec![mark; layout.size()]);
                assert!(arena.try_free(block, layout));
            }
        };
        for round in 0..20_000 {
            if random.usize(..600) < blocks.len() {
                free(&mut arena, blocks.swap_remove(random.usize(..blocks.len())));
            } else {
                let most = 512 << random.u32(..11);
                let layout = Layout::from_size_align(random.usize(264..most), 8).unwrap();
                let (block, mark) = (arena.allocate(layout).unwrap(), random.u8(1..));
                // SAFETY: the block is new.
                unsafe { block.write_bytes(mark, layout.size()) };
                blocks.push((block, layout, mark));
            }
            if round % 500 == 0 {
                arena.purge();
                assert!(arena.footprint() >= blocks.iter().map(|block| block.1.size()).sum());
            }
        }
        blocks.into_iter().for_each(|block| free(&mut arena, block));
        arena.purge();
        assert_eq!((arena.footprint(), arena.chunks.len()), (0, 0));
    }
}
