//! Maps that keep their insertion order: an array of entries, and an index into that.

mod index;

use std::any::Any;
use std::cell::Cell;
use std::ops::Range;
use std::ptr::null_mut;

use self::index::Found;
pub use self::index::Probe;
use super::key::is_same_plain_key;
use super::object::{Header, Kind, Object};
use super::{Heap, Ref, Result, Value, truncate, word};
use crate::platform::FAST_PATHS;

/// A copy of a map that foreign code reads, and that must hear of every change.
pub trait MapMirror: Any {
    fn store(&self, key: &Value, value: &Value) -> Result<()>;
    fn remove(&self, key: &Value) -> Result<()>;
    /// How many parts `trace` can show.
    fn extent(&self) -> usize;
    /// Shows `visit` the references that nothing but this mirror can reach.
    fn trace(&self, parts: Range<usize>, visit: &mut dyn FnMut(&Value));
}

/// A removed entry keeps its place, with an unset key, until the map is rebuilt.
#[repr(C)]
pub(super) struct Entry {
    key: Value,
    value: Value,
}

#[repr(C)]
pub struct Map {
    header: Header,
    /// `capacity` entries, then the index.
    pub(super) entries: Cell<*mut Entry>,
    /// A power of two, or 0.
    pub(super) capacity: Cell<u32>,
    pub(super) used: Cell<u32>,
    pub(super) length: Cell<u32>,
    /// No entry before this one is live.
    first: Cell<u32>,
    /// Changes whenever a key is added or removed.
    pub(super) version: Cell<u32>,
    /// Some key may not be its own hash.
    has_hashed_keys: Cell<bool>,
    pub(super) mirror: Cell<*mut Box<dyn MapMirror>>,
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
                has_hashed_keys: Cell::default(),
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

    fn buffer(&self) -> Option<*mut Header> {
        (self.capacity.get() > 0).then(|| self.entries.get().cast::<Header>().wrapping_sub(1))
    }

    #[inline]
    fn hash_of(&self, key: &Value) -> Result<u32> {
        self.own_hash(key).map_or_else(|| key.key_hash(self.header.heap()), Ok)
    }

    fn find_any(&self, key: &Value, hash: u32) -> Result<Found> {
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

    /// Adds a key that has just been found missing with this hash, to a map that has room. It does not tell the mirror.
    #[inline(always)]
    pub fn add(&self, key: &Value, hash: u32, value: Value) {
        // A destructor would keep a handler that this is part of from jumping to the next.
        let value = std::mem::ManuallyDrop::new(value);
        assert!(self.has_room());
        let key = match key.as_number() {
            // SAFETY: it is a sum of numbers, which turns -0 into 0.
            Some(number) => unsafe { Value::computed(number + 0.0) },
            None => key.clone(),
        };
        if let Some(tuple) = key.as_tuple() {
            tuple.hash.set(hash);
        }
        if self.own_hash(&key).is_none() {
            self.has_hashed_keys.set(true);
        }
        // SAFETY: it has room, and the new entry is in no chain.
        unsafe {
            self.link(self.append(Entry { key, value: std::mem::ManuallyDrop::into_inner(value) }), hash)
        };
    }

    /// Gives the entry's index.
    ///
    /// # Safety
    /// The map has room, and the caller links the entry.
    #[inline(always)]
    unsafe fn append(&self, entry: Entry) -> u32 {
        let index = self.used.replace(self.used.get() + 1);
        self.length.set(self.length.get() + 1);
        self.version.set(self.version.get().wrapping_add(1));
        // SAFETY: the caller's promise.
        unsafe { self.entry(index).write(entry) };
        index
    }

    /// The place of a key's value, where the first guess finds it.
    #[inline(always)]
    pub fn slot_at_a_glance(&self, key: &Value) -> Option<*mut Value> {
        match key.as_str() {
            Some(string) => self.slot_of_string(string),
            None => self.slot_of_number(truncate(key.as_float()) as usize, key.as_float()),
        }
    }

    /// As `get`, for a key that is quick to compare.
    #[inline(always)]
    pub fn get_quickly(&self, key: &Value, heap: &Heap) -> Option<Option<Value>> {
        let slot = self
            .slot_at_a_glance(key)
            .map_or_else(|| self.look_further(key, heap), |slot| Some(Some(slot)))?;
        // SAFETY: the slot holds a value.
        Some(slot.map(|slot| unsafe { (*slot).clone() }))
    }

    #[inline(never)]
    fn look_further(&self, key: &Value, heap: &Heap) -> Option<Option<*mut Value>> {
        self.probe(key, heap).or_else(|| self.probe_tuple(key, heap)).map(Probe::slot)
    }

    pub fn get(&self, key: &Value) -> Result<Option<Value>> {
        if FAST_PATHS && let Some(found) = self.get_quickly(key, self.header.heap()) {
            return Ok(found);
        }
        let found = self.find_any(key, self.hash_of(key)?)?;
        // SAFETY: the entry is live.
        Ok(found.map(|(_, index)| unsafe { (*self.entry(index)).value.clone() }))
    }

    pub fn set(&self, key: &Value, value: Value) -> Result<()> {
        let mut hash = self.hash_of(key)?;
        let found = self.find_any(key, hash)?;
        if found.is_none() && !self.has_room() {
            self.rebuild(self.len() + self.len() / 2 + 1)?;
            hash = self.hash_of(key)?;
        }
        if let Some(mirror) = self.mirror() {
            mirror.store(key, &value)?;
        }
        match found {
            // SAFETY: the entry is live.
            Some((_, index)) => drop(unsafe { (&raw mut (*self.entry(index)).value).replace(value) }),
            None => self.add(key, hash, value),
        }
        Ok(())
    }

    fn is_too_empty(&self) -> bool {
        self.capacity.get() > 64 && self.len() < self.capacity.get() as usize / 8
    }

    /// As `remove`, for a plain key or a short string, if the map has no mirror and need not shrink.
    #[inline(always)]
    pub fn remove_quickly(&self, key: &Value, heap: &Heap) -> Option<Option<Value>> {
        if self.is_too_empty() || self.mirror().is_some() {
            return None;
        }
        // SAFETY: the two are what has just been found.
        Some(self.find_quickly(key, heap)?.1.map(|(link, index)| unsafe { self.take_out(link, index) }))
    }

    pub fn remove(&self, key: &Value) -> Result<Option<Value>> {
        if self.is_too_empty() {
            self.rebuild(self.len() * 2)?;
        }
        let Some((link, index)) = self.find_any(key, self.hash_of(key)?)? else { return Ok(None) };
        if let Some(mirror) = self.mirror() {
            mirror.remove(key)?;
        }
        // SAFETY: the two are what has just been found, and a mirror does not change its map.
        Ok(Some(unsafe { self.take_out(link, index) }))
    }

    /// # Safety
    /// The two are what `find` has just given.
    #[inline(always)]
    unsafe fn take_out(&self, link: *mut u32, index: u32) -> Value {
        // SAFETY: the link leads to a live entry, which is unlinked before it is emptied.
        let removed = unsafe {
            self.unlink(link, index);
            self.entry(index).replace(Entry { key: Value::UNSET, value: Value::NULL })
        };
        self.length.set(self.length.get() - 1);
        self.version.set(self.version.get().wrapping_add(1));
        while self.first.get() < self.used.get() && self.live_entry(self.first.get()).is_none() {
            self.first.set(self.first.get() + 1);
        }
        removed.value
    }

    #[inline(always)]
    fn live_entry(&self, index: u32) -> Option<&Entry> {
        // SAFETY: the entries below `used` are filled in.
        (index < self.used.get())
            .then(|| unsafe { &*self.entry(index) })
            .filter(|entry| !entry.key.is_unset())
    }

    /// The key of the entry at `cursor`, unless that has been removed.
    #[inline(always)]
    pub fn key_at(&self, cursor: usize) -> Option<Value> {
        self.live_entry(cursor as u32).map(|entry| entry.key.clone())
    }

    #[inline(always)]
    pub fn ends_before(&self, cursor: usize) -> bool {
        cursor >= self.used.get() as usize
    }

    /// The first entry from `cursor` on: the cursor after it, its key and its value.
    #[inline]
    pub fn next_entry(&self, cursor: usize) -> Option<(usize, Value, Value)> {
        if let Some(entry) = u32::try_from(cursor).ok().and_then(|index| self.live_entry(index)) {
            return Some((cursor + 1, entry.key.clone(), entry.value.clone()));
        }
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
        let buffer = self.buffer();
        let (entries, used, mirror) =
            (self.entries.replace(null_mut()), self.used.get(), self.mirror.replace(null_mut()));
        [&self.capacity, &self.used, &self.length, &self.first].into_iter().for_each(|field| field.set(0));
        // SAFETY: the map no longer points to what is released here. An entry is two values.
        unsafe {
            heap.release_all(entries.cast(), 2 * used as usize);
            if let Some(buffer) = buffer {
                heap.deallocate(buffer);
            }
            if !mirror.is_null() {
                drop(Box::from_raw(mirror));
            }
        }
    }
}
