//! The index that leads from a key to its entry. It follows the entries in their buffer:
//!
//! ```text
//! [ entries ... ][ buckets, two for each entry ... ][ for each entry, the next link of its chain ... ]
//! ```
//! A *link* is an entry's index under the high bits of its key's hash. So a look-up passes other keys without reading
//! their entries, which in a large map are far from the cache.
//!
//! A whole number below the number of buckets is its own hash. No two of those collide, so they need no secret, and a
//! map with dense keys is read like an array in whatever order it was filled.

use super::{Entry, Map};
use crate::platform::FAST_PATHS;
use crate::value::key::{are_same_items, hash_of_items, is_same_plain_key};
use crate::value::object::{Header, Kind};
use crate::value::{Heap, MAX_LENGTH, Result, Str, Value, fail, whole};

const NO_LINK: u32 = u32::MAX;
/// Most chains then have one entry at most, which keeps their walk predictable.
const BUCKETS_PER_ENTRY: usize = 2;

/// What a look for a key has found. It holds until the map changes.
#[derive(Clone, Copy)]
pub enum Probe {
    Found { index: u32, slot: *mut Value },
    Missing { hash: u32 },
}

impl Probe {
    #[inline(always)]
    pub fn slot(self) -> Option<*mut Value> {
        if let Probe::Found { slot, .. } = self { Some(slot) } else { None }
    }
}

/// The link that leads to an entry, and that entry's index.
pub(super) type Found = Option<(*mut u32, u32)>;

impl Map {
    #[inline(always)]
    fn bucket_count(&self) -> usize {
        self.capacity.get() as usize * BUCKETS_PER_ENTRY
    }

    /// The bits of a hash that choose its bucket, and those of a link that are its index.
    #[inline(always)]
    fn low_bits(&self) -> u32 {
        self.bucket_count().wrapping_sub(1) as u32
    }

    #[inline(always)]
    fn bucket(&self, number: usize) -> *mut u32 {
        self.entry(self.capacity.get()).cast::<u32>().wrapping_add(number)
    }

    #[inline(always)]
    fn link_after(&self, index: u32) -> *mut u32 {
        self.bucket(self.bucket_count() + index as usize)
    }

    /// The hash of a key that is its own. It holds until the map is rebuilt.
    #[inline(always)]
    pub(super) fn own_hash(&self, key: &Value) -> Option<u32> {
        let number = whole(key.as_float()).filter(|_| FAST_PATHS)? as usize;
        (number < self.bucket_count()).then_some(number as u32)
    }

    /// The place of a value, if its key is `number` and comes first in that bucket. `number` may be anything.
    #[inline(always)]
    pub fn slot_of_number(&self, number: usize, key: f64) -> Option<*mut Value> {
        // SAFETY: the bucket is there, and the entries below `used` are filled in.
        unsafe {
            let index = (number < self.bucket_count()).then(|| *self.bucket(number))?;
            let entry = self.entry(index);
            (index < self.used.get() && (*entry).key.bits() == key.to_bits()).then(|| &raw mut (*entry).value)
        }
    }

    /// The place of a value, if its key is this short string, which has been hashed, and comes first in its bucket.
    #[inline(always)]
    pub fn slot_of_string(&self, key: &Str) -> Option<*mut Value> {
        let (hash, low_bits) = (key.known_hash().filter(|_| self.capacity.get() > 0)?, self.low_bits());
        // SAFETY: the bucket is there, and the entries below `used` are filled in.
        unsafe {
            let index = Some(*self.bucket((hash & low_bits) as usize) ^ hash & !low_bits)
                .filter(|&index| index < self.used.get())?;
            let entry = self.entry(index);
            (*entry).key.as_str()?.equals_if_short(key).then(|| &raw mut (*entry).value)
        }
    }

    /// Whether `key` is `number` and its own hash, and has an empty bucket in a map with room.
    #[inline(always)]
    pub fn is_vacant(&self, number: usize, key: f64) -> bool {
        // SAFETY: the bucket is there.
        let is_empty = number < self.bucket_count() && unsafe { *self.bucket(number) } == NO_LINK;
        is_empty && number as u32 as f64 == key && self.has_room()
    }

    /// As `add`, for a number that has just been found vacant.
    ///
    /// # Safety
    /// `is_vacant` has said so.
    #[inline(always)]
    pub unsafe fn add_vacant(&self, number: usize, value: Value) {
        // SAFETY: the caller's promise.
        unsafe {
            let index = self.append(Entry { key: number.into(), value });
            self.link_after(index).write(NO_LINK);
            self.bucket(number).write(index);
        }
    }

    /// The first entry with this hash that `is_key` accepts.
    #[inline(always)]
    pub(super) fn find(&self, hash: u32, mut is_key: impl FnMut(&Value) -> bool) -> Found {
        if self.capacity.get() == 0 {
            return None;
        }
        let low_bits = self.low_bits();
        let mut link = self.bucket((hash & low_bits) as usize);
        // SAFETY: every link is `NO_LINK`, or has the index of a live entry.
        unsafe {
            while *link != NO_LINK {
                let index = *link & low_bits;
                if *link ^ hash <= low_bits && is_key(&(*self.entry(index)).key) {
                    return Some((link, index));
                }
                link = self.link_after(index);
            }
        }
        None
    }

    #[inline(always)]
    fn as_probe(&self, (hash, found): (u32, Found)) -> Probe {
        match found {
            // SAFETY: the entry is live.
            Some((_, index)) => Probe::Found { index, slot: unsafe { &raw mut (*self.entry(index)).value } },
            None => Probe::Missing { hash },
        }
    }

    /// The hash and the entry of a plain key or a short string.
    #[inline(always)]
    pub(super) fn find_quickly(&self, key: &Value, heap: &Heap) -> Option<(u32, Found)> {
        if let Some(string) = key.as_str() {
            let hash = string.hash_if_short(heap)?;
            return Some((
                hash,
                self.find(hash, |other| other.as_str().is_some_and(|other| string.equals_if_short(other))),
            ));
        }
        let hash = self.own_hash(key).or_else(|| key.plain_hash(heap))?;
        Some((hash, self.find(hash, |other| is_same_plain_key(key, other))))
    }

    /// Looks for a plain key or a short string, and makes no call. `None` says that it needs `get` or `set`.
    #[inline(always)]
    pub fn probe(&self, key: &Value, heap: &Heap) -> Option<Probe> {
        self.find_quickly(key, heap).map(|found| self.as_probe(found))
    }

    /// As `probe`, for a short tuple of such keys.
    #[inline(always)]
    pub fn probe_tuple(&self, key: &Value, heap: &Heap) -> Option<Probe> {
        match key.as_tuple()?.items() {
            // Most are pairs, for which the loops are unrolled.
            pair @ [_, _] => self.probe_items(&pair[..2], heap),
            items => self.probe_items(items, heap),
        }
    }

    /// As `probe`, for the tuple of these items.
    #[inline(always)]
    pub fn probe_items(&self, items: &[Value], heap: &Heap) -> Option<Probe> {
        let hash = hash_of_items(items, heap)?;
        let found = self.find(
            hash,
            #[inline(always)]
            |other| other.as_tuple().is_some_and(|other| are_same_items(items, other.items())),
        );
        Some(self.as_probe((hash, found)))
    }

    /// # Safety
    /// The entry at `index` is live, and in no chain.
    #[inline(always)]
    pub(super) unsafe fn link(&self, index: u32, hash: u32) {
        let low_bits = self.low_bits();
        let (bucket, after) = (self.bucket((hash & low_bits) as usize), self.link_after(index));
        // SAFETY: a map with an entry has its buckets, and a link for that entry.
        unsafe { after.write(bucket.replace(hash & !low_bits | index)) };
    }

    /// # Safety
    /// The two are what `find` has just given.
    pub(super) unsafe fn unlink(&self, link: *mut u32, index: u32) {
        // SAFETY: the caller's promise.
        unsafe { *link = *self.link_after(index) };
    }

    /// Where every key is its own hash, each stays in its bucket, and no chain goes on.
    ///
    /// # Safety
    /// The buffer has just grown from `old_capacity`, and the map has no other key.
    unsafe fn widen_index(&self, old_capacity: usize) {
        let old_count = old_capacity * BUCKETS_PER_ENTRY;
        // SAFETY: the old buckets are still after the old entries, and the new index has room for them.
        unsafe {
            self.bucket(0).copy_from(self.entry(old_capacity as u32).cast(), old_count);
            self.bucket(old_count)
                .write_bytes(0xFF, self.bucket_count() - old_count + self.used.get() as usize);
        }
    }

    /// Gives the map a buffer with room for at least `room` entries. Unless its index only needs widening, that closes
    /// the gaps between the entries.
    pub(super) fn rebuild(&self, room: usize) -> Result<()> {
        if room > MAX_LENGTH {
            fail!("map is too large: the limit is {MAX_LENGTH} entries");
        }
        let (heap, capacity) = (self.header.heap(), room.max(self.len()).max(2).next_power_of_two());
        let size = size_of::<Header>()
            + capacity * (size_of::<Entry>() + (BUCKETS_PER_ENTRY + 1) * size_of::<u32>());
        let (old_capacity, old_buffer) = (self.capacity.get() as usize, self.buffer());
        // SAFETY: only this map points to its buffer, and it is whole wherever allocating may fail or collect cycles.
        // The new buffer has room for every live entry, and an entry moves only towards the start.
        unsafe {
            // A buffer that grows where it is never takes the memory of two.
            let (buffer, source) = match old_buffer {
                Some(old) if capacity == old_capacity => (old, old),
                Some(old) if capacity > old_capacity => heap.resize(old, size).map(|new| (new, new))?,
                _ => heap.allocate(size, Kind::Buffer).map(|new| (new, old_buffer.unwrap_or(new)))?,
            };
            self.entries.set(buffer.add(1).cast());
            self.capacity.set(capacity as u32);
            if capacity > old_capacity && !self.has_hashed_keys.get() {
                self.widen_index(old_capacity);
                return Ok(());
            }
            self.has_hashed_keys.set(false);
            self.bucket(0).write_bytes(0xFF, self.bucket_count());
            let old_entries = (self.first.replace(0)..self.used.replace(self.length.get()))
                .map(|index| source.add(1).cast::<Entry>().add(index as usize).read());
            for (entry, index) in old_entries.filter(|entry| !entry.key.is_unset()).zip(0..) {
                let hash = self.own_hash(&entry.key).unwrap_or_else(|| {
                    self.has_hashed_keys.set(true);
                    entry.key.hash_of_stored_key(heap)
                });
                self.entry(index).write(entry);
                self.link(index, hash);
            }
            if source != buffer {
                heap.deallocate(source);
            }
        }
        Ok(())
    }
}
