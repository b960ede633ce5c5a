//! Maps that keep their insertion order: an array of entries, chained from an array of buckets.

use std::any::Any;
use std::cell::Cell;
use std::ops::Range;
use std::ptr::null_mut;

use super::object::{Header, Kind, Object};
use super::{Heap, MAX_LENGTH, Ref, Result, Value, fail, word};

const NO_ENTRY: u32 = u32::MAX;
/// Most chains then have one entry at most, which keeps their walk predictable.
const BUCKETS_PER_ENTRY: usize = 2;

/// A copy of a map that foreign code reads, and that must hear of every change.
pub trait MapMirror: Any {
    fn store(&self, key: &Value, value: &Value) -> Result<()>;
    fn remove(&self, key: &Value) -> Result<()>;
    /// How many parts `trace` can show.
    fn extent(&self) -> usize;
    /// Shows `visit` the references that nothing but this mirror can reach.
    fn trace(&self, parts: Range<usize>, visit: &mut dyn FnMut(&Value));
}

/// What a look for a key has found. It holds until the map changes.
#[derive(Clone, Copy)]
pub enum Probe {
    Found { index: u32, slot: *mut Value },
    Missing { hash: u32 },
}

/// A removed entry keeps its place, with an unset key, until the map is rebuilt.
#[repr(C)]
struct Entry {
    key: Value,
    value: Value,
    hash: u32,
    next: u32,
}

#[repr(C)]
pub struct Map {
    header: Header,
    /// `capacity` entries, then the buckets.
    entries: Cell<*mut Entry>,
    /// A power of two, or 0.
    capacity: Cell<u32>,
    used: Cell<u32>,
    length: Cell<u32>,
    /// No entry before this one is live.
    first: Cell<u32>,
    /// Changes whenever a key is added or removed.
    version: Cell<u32>,
    mirror: Cell<*mut Box<dyn MapMirror>>,
}

// SAFETY: it starts with a header, and the tag is its own.
unsafe impl Object for Map {
    const TAG: u64 = word::MAP;
    const KIND: Kind = Kind::Map;
}

impl Map {
    pub fn with_capacity(heap: &Heap, capacity: usize) -> Result<Ref<Map>> {
        let block = heap.allocate(size_of::<Map>(), Kind::Map)?;
        // SAFETY: the block is new.
        let map = unsafe {
            Ref::initialize(block, |header| Map {
                header,
                entries: Cell::default(),
                capacity: Cell::default(),
                used: Cell::default(),
                length: Cell::default(),
                first: Cell::default(),
                version: Cell::default(),
                mirror: Cell::default(),
            })
        };
        if capacity > 0 {
            map.rebuild(capacity)?;
        }
        Ok(map)
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.length.get() as usize
    }

    #[inline(always)]
    pub fn version(&self) -> u32 {
        self.version.get()
    }

    #[inline(always)]
    pub fn mirror(&self) -> Option<&dyn MapMirror> {
        // SAFETY: the pointer is null or owns a box.
        unsafe { self.mirror.get().as_ref() }.map(|mirror| &**mirror)
    }

    /// Attaches a mirror that is up to date, to a map that has none.
    pub fn set_mirror(&self, mirror: Box<dyn MapMirror>) {
        self.mirror.set(Box::into_raw(Box::new(mirror)));
    }

    #[inline(always)]
    fn entry(&self, index: u32) -> *mut Entry {
        self.entries.get().wrapping_add(index as usize)
    }

    /// The map must have some capacity.
    #[inline(always)]
    fn bucket(&self, hash: u32) -> *mut u32 {
        self.entry(self.capacity.get())
            .cast::<u32>()
            .wrapping_add(hash as usize & (self.capacity.get() as usize * BUCKETS_PER_ENTRY - 1))
    }

    /// The link that leads to the first entry with this hash that `is_key` accepts.
    #[inline(always)]
    fn find(&self, hash: u32, mut is_key: impl FnMut(&Value) -> bool) -> Option<*mut u32> {
        if self.length.get() == 0 {
            return None;
        }
        let mut link = self.bucket(hash);
        // SAFETY: buckets and links hold `NO_ENTRY` or the index of a live entry.
        unsafe {
            while *link != NO_ENTRY {
                let entry = self.entry(*link);
                if (*entry).hash == hash && is_key(&(*entry).key) {
                    return Some(link);
                }
                link = &raw mut (*entry).next;
            }
        }
        None
    }

    fn find_any(&self, key: &Value, hash: u32) -> Result<Option<*mut u32>> {
        if key.as_tuple().is_none() {
            self.header.heap().meter.charge_bytes(key.as_bytes().map_or(0, <[u8]>::len))?;
            let is_same_text =
                |other: &Value| key.as_str().zip(other.as_str()).is_some_and(|(a, b)| a.equals(b));
            return Ok(self.find(hash, |other| is_same_plain_key(key, other) || is_same_text(other)));
        }
        let mut outcome = Ok(());
        let link = self.find(hash, |other| {
            key.is_same_key(other, self.header.heap(), 0).unwrap_or_else(|error| {
                outcome = Err(error);
                true
            })
        });
        outcome.map(|()| link)
    }

    /// Looks for a key that is quick to compare. `None` says that it needs `get` or `set`.
    #[inline(always)]
    pub fn probe(&self, key: &Value, heap: &Heap) -> Option<Probe> {
        let hash;
        let link = match key.as_str() {
            Some(string) if string.len() > 256 => return None,
            Some(string) => {
                hash = string.hash(heap);
                self.find(hash, |other| other.as_str().is_some_and(|other| string.equals(other)))
            }
            None => {
                hash = key.simple_hash(heap)?;
                self.find(hash, |other| is_same_plain_key(key, other))
            }
        };
        // SAFETY: the link leads to a live entry.
        Some(link.map_or(Probe::Missing { hash }, |link| unsafe {
            Probe::Found { index: *link, slot: &raw mut (*self.entry(*link)).value }
        }))
    }

    /// The place of a value, if the entry at `index` has this very object as its key.
    #[inline(always)]
    pub fn slot_at(&self, index: u32, key: &Value) -> Option<*mut Value> {
        let entry = self.entry(index);
        // SAFETY: the entries below `used` are filled in.
        unsafe {
            (index < self.used.get() && (*entry).key.bits() == key.bits()).then(|| &raw mut (*entry).value)
        }
    }

    #[inline(always)]
    pub fn has_room(&self) -> bool {
        self.used.get() < self.capacity.get()
    }

    /// Adds a key that is missing, to a map that has room. It does not tell the mirror.
    #[inline(always)]
    pub fn add(&self, key: &Value, hash: u32, value: Value) {
        let key = match key.as_number() {
            // SAFETY: it is a sum of numbers, which turns -0 into 0.
            Some(number) => unsafe { Value::computed(number + 0.0) },
            None => key.clone(),
        };
        self.append(Entry { key, value, hash, next: NO_ENTRY });
        self.version.set(self.version.get().wrapping_add(1));
    }

    pub fn get(&self, key: &Value) -> Result<Option<Value>> {
        let link = self.find_any(key, key.key_hash(self.header.heap())?)?;
        // SAFETY: the link leads to a live entry.
        Ok(link.map(|link| unsafe { (*self.entry(*link)).value.clone() }))
    }

    pub fn set(&self, key: &Value, value: Value) -> Result<()> {
        let hash = key.key_hash(self.header.heap())?;
        let link = self.find_any(key, hash)?;
        if link.is_none() && !self.has_room() {
            self.rebuild(self.len() + self.len() / 2 + 1)?;
        }
        if let Some(mirror) = self.mirror() {
            mirror.store(key, &value)?;
        }
        match link {
            // SAFETY: the link leads to a live entry.
            Some(link) => drop(unsafe { (&raw mut (*self.entry(*link)).value).replace(value) }),
            None => self.add(key, hash, value),
        }
        Ok(())
    }

    #[inline(always)]
    fn append(&self, entry: Entry) {
        let index = self.used.get();
        // Its destructor would keep a handler that this is part of from jumping to the next.
        let mut entry = std::mem::ManuallyDrop::new(entry);
        assert!(index < self.capacity.get());
        // SAFETY: the index is within the capacity, and unused.
        unsafe {
            entry.next = self.bucket(entry.hash).replace(index);
            self.entry(index).write(std::mem::ManuallyDrop::into_inner(entry));
        }
        self.used.set(index + 1);
        self.length.set(self.length.get() + 1);
    }

    pub fn remove(&self, key: &Value) -> Result<Option<Value>> {
        if self.capacity.get() > 64 && self.len() < self.capacity.get() as usize / 8 {
            self.rebuild(self.len() * 2)?;
        }
        let Some(link) = self.find_any(key, key.key_hash(self.header.heap())?)? else { return Ok(None) };
        if let Some(mirror) = self.mirror() {
            mirror.remove(key)?;
        }
        // SAFETY: the link leads to a live entry, which is unlinked before it is emptied.
        let removed = unsafe {
            let entry = self.entry(*link);
            *link = (*entry).next;
            entry.replace(Entry { key: Value::UNSET, value: Value::NULL, hash: 0, next: NO_ENTRY })
        };
        self.length.set(self.length.get() - 1);
        self.version.set(self.version.get().wrapping_add(1));
        while self.first.get() < self.used.get() && self.live_entry(self.first.get()).is_none() {
            self.first.set(self.first.get() + 1);
        }
        Ok(Some(removed.value))
    }

    /// Moves the live entries into a new buffer with room for at least `room`.
    fn rebuild(&self, room: usize) -> Result<()> {
        if room > MAX_LENGTH {
            fail!("map is too large: the limit is {MAX_LENGTH} entries");
        }
        let (heap, capacity) = (self.header.heap(), room.max(2).next_power_of_two());
        let buffer = heap.allocate(
            size_of::<Header>() + capacity * (size_of::<Entry>() + BUCKETS_PER_ENTRY * size_of::<u32>()),
            Kind::Buffer,
        )?;
        let (old, used) = (self.entries.replace(buffer.wrapping_add(1).cast()), self.used.replace(0));
        self.capacity.set(capacity as u32);
        self.length.set(0);
        self.first.set(0);
        // SAFETY: the new buffer has the buckets and room for every live entry; the old one is then unused.
        unsafe {
            self.bucket(0).write_bytes(0xFF, capacity * BUCKETS_PER_ENTRY);
            let entries = (0..used as usize).map(|index| old.add(index).read());
            entries.filter(|entry| !entry.key.is_unset()).for_each(|entry| self.append(entry));
            if !old.is_null() {
                heap.deallocate(old.cast::<Header>().sub(1));
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn live_entry(&self, index: u32) -> Option<&Entry> {
        // SAFETY: the entries below `used` are filled in.
        (index < self.used.get())
            .then(|| unsafe { &*self.entry(index) })
            .filter(|entry| !entry.key.is_unset())
    }

    /// The first entry from `cursor` on: the cursor after it, its key and its value.
    #[inline]
    pub fn next_entry(&self, cursor: usize) -> Option<(usize, Value, Value)> {
        let start = u32::try_from(cursor).ok()?.max(self.first.get());
        (start..self.used.get()).find_map(|index| {
            self.live_entry(index).map(|entry| (index as usize + 1, entry.key.clone(), entry.value.clone()))
        })
    }

    /// How many bytes of entries `next_entry` has read, to get from one cursor to the next.
    #[inline]
    pub fn bytes_between(&self, cursor: usize, next: Option<usize>) -> usize {
        let start = cursor.max(self.first.get() as usize);
        next.unwrap_or(self.used.get() as usize).saturating_sub(start) * size_of::<Entry>()
    }

    /// The keys and values in order. It stays sound if the map changes meanwhile.
    pub fn entries(&self) -> impl Iterator<Item = (Value, Value)> {
        let mut cursor = 0;
        std::iter::from_fn(move || {
            let (next, key, value) = self.next_entry(cursor)?;
            cursor = next;
            Some((key, value))
        })
    }

    pub(super) fn extent(&self) -> usize {
        (self.used.get() as usize).max(self.mirror().map_or(0, MapMirror::extent))
    }

    pub(super) fn trace(&self, parts: Range<usize>, visit: &mut dyn FnMut(&Value)) {
        let indexes = parts.start..parts.end.min(self.used.get() as usize);
        for entry in indexes.filter_map(|index| self.live_entry(index as u32)) {
            visit(&entry.key);
            visit(&entry.value);
        }
        if let Some(mirror) = self.mirror() {
            mirror.trace(parts, visit);
        }
    }

    /// Leaves the map empty, with no mirror. The caller goes on to free the dying.
    pub(super) fn release_entries(&self, heap: &Heap) {
        let (entries, used, mirror) =
            (self.entries.replace(null_mut()), self.used.get(), self.mirror.replace(null_mut()));
        [&self.capacity, &self.used, &self.length, &self.first].into_iter().for_each(|field| field.set(0));
        // SAFETY: the map no longer points to what is released here. An entry starts with two values.
        unsafe {
            (0..used as usize).for_each(|index| heap.release_all(entries.add(index).cast(), 2));
            if !entries.is_null() {
                heap.deallocate(entries.cast::<Header>().sub(1));
            }
            if !mirror.is_null() {
                drop(Box::from_raw(mirror));
            }
        }
    }
}

/// For a key that is no string and no tuple.
#[inline(always)]
fn is_same_plain_key(key: &Value, stored: &Value) -> bool {
    // Stored keys are never -0, so comparing as numbers covers that one.
    key.bits() == stored.bits() || key.as_float() == stored.as_float()
}
