//! A map as C sees it. Once it is bound, the value is the authority and this mirrors every change.

use std::cell::{Cell, RefCell};
use std::hash::{BuildHasher, RandomState};
use std::ops::Range;
use std::ptr::null_mut;
use std::sync::OnceLock;

use super::attachment::Attachment;
use super::keeper::Keeper;
use super::object::Object;
use crate::capi::layouts::{Shash_entry, Shashmap, Sobj_t};
use crate::capi::pointers::{Link, address, allocate, deallocate, pointee};
use crate::platform::Traps;
use crate::value::{MapMirror, Result, Value, fail};

#[repr(C)]
struct Entry {
    c: Shash_entry,
    /// Tells the order of insertion.
    serial: u64,
}

impl Entry {
    /// The entry that a bucket, or the entry before it, leads to.
    fn at(link: &Cell<*mut Shash_entry>) -> Option<&Entry> {
        // SAFETY: only the map writes these links, and each leads to an entry that it owns.
        unsafe { pointee(link.get().cast()) }
    }

    fn pair<'o>(&self) -> [Option<&'o Object>; 2] {
        // SAFETY: the map holds both, and they stay until they are no longer counted.
        [&self.c.key, &self.c.value].map(|object| unsafe { Object::from_c(object.get()) })
    }
}

#[repr(C)]
#[derive(Default)]
pub struct CMap {
    pub c: Shashmap,
    buckets: RefCell<Vec<Cell<*mut Shash_entry>>>,
    next_serial: Cell<u64>,
    /// The object that it is part of, once that is known.
    pub owner: Link<Object>,
    /// C is storing objects of its own, so the mirror must not make others.
    is_storing: Cell<bool>,
}

/// What identifies a key: equal keys have equal ones.
#[derive(PartialEq, Hash)]
enum Identity<'k> {
    Bits(u64),
    Text(&'k [u8]),
    Tuple(u32),
}

fn identity(key: &Object) -> Result<Identity<'_>> {
    Ok(match (key.scalar(), key.bytes(), key.bound()) {
        (Some(scalar), ..) => {
            Identity::Bits(scalar.as_number().map_or(scalar.bits(), |number| (number + 0.0).to_bits()))
        }
        (_, Some(bytes), _) => Identity::Text(bytes),
        (.., Some(value)) if key.kind() != Sobj_t::USER_DATA_OBJ => {
            match key.owner().filter(|_| value.as_tuple().is_some()) {
                Some(keeper) => {
                    Identity::Tuple(Traps::disabled_for(|| value.key_hash(keeper.port().heap()))?)
                }
                None => Identity::Bits(value.bits()),
            }
        }
        _ => Identity::Bits(key.to_c().addr() as u64),
    })
}

/// `Shash`. It needs no instance, so its secret seed is the process's.
pub fn hash(key: &Object) -> Result<u64> {
    static SEED: OnceLock<u64> = OnceLock::new();
    let seed = *SEED.get_or_init(|| RandomState::new().hash_one(0));
    Ok(foldhash::quality::FixedState::with_seed(seed).hash_one(identity(key)?))
}

fn is_same_key(one: &Object, other: &Object) -> Result<bool> {
    match (identity(one)?, identity(other)?, one.bound().zip(other.bound()).zip(one.owner())) {
        (Identity::Tuple(_), Identity::Tuple(_), Some(((one, other), keeper))) => {
            one.is_same_key(&other, keeper.port().heap(), 0)
        }
        (one, other, _) => Ok(one == other),
    }
}

impl CMap {
    pub fn create<'o>() -> &'o CMap {
        let map = allocate(CMap::default());
        map.rehash(8);
        map
    }

    pub fn put_in_object<'o>(&'o self, keeper: Option<&Keeper>) -> &'o Object {
        let object = Object::with_parts(keeper, Sobj_t::MAP_OBJ);
        object.parts.f_hashmap.set(address(&self.c));
        // SAFETY: the map is freed with the object.
        unsafe { self.owner.set(object) };
        object
    }

    pub fn len(&self) -> usize {
        self.c.count.get() as usize
    }

    fn entries(&self) -> Vec<&Entry> {
        self.entries_in(0..usize::MAX).collect()
    }

    fn entries_in(&self, buckets: Range<usize>) -> impl Iterator<Item = &Entry> {
        (buckets.start..buckets.end.min(self.buckets.borrow().len())).flat_map(|index| {
            std::iter::successors(Entry::at(self.bucket(index as u64)), |entry| Entry::at(&entry.c.next))
        })
    }

    /// The keys and values in the order of insertion.
    pub fn pairs(&self) -> Vec<[&Object; 2]> {
        let mut entries = self.entries();
        entries.sort_unstable_by_key(|entry| entry.serial);
        let whole_pair = |entry: &Entry| {
            let [key, value] = entry.pair();
            Some([key?, value?])
        };
        entries.into_iter().filter_map(whole_pair).collect()
    }

    fn bucket(&self, hash: u64) -> &Cell<*mut Shash_entry> {
        let index = hash as usize & (self.buckets.borrow().len() - 1);
        // SAFETY: the buckets move only in `rehash`, and no reference to one is held across that.
        unsafe { &*self.buckets.borrow().as_ptr().add(index) }
    }

    fn rehash(&self, capacity: usize) {
        let entries = self.entries();
        self.buckets.replace(vec![Cell::new(null_mut()); capacity]);
        self.c.buckets.set(self.buckets.borrow().as_ptr().cast_mut().cast());
        self.c.capacity.set(capacity as i32);
        for entry in entries {
            entry.c.next.set(self.bucket(entry.c.hash).replace(address(&entry.c)));
        }
    }

    /// The link that leads to a key's entry, or the null one at the end of its chain.
    fn find(&self, key: &Object) -> Result<&Cell<*mut Shash_entry>> {
        let hash = hash(key)?;
        let mut link = self.bucket(hash);
        while let Some(entry) = Entry::at(link) {
            if entry.c.hash == hash
                && let [Some(known), _] = entry.pair()
                && is_same_key(key, known)?
            {
                break;
            }
            link = &entry.c.next;
        }
        Ok(link)
    }

    pub fn get(&self, key: &Object) -> Result<Option<&Object>> {
        Ok(Entry::at(self.find(key)?).and_then(|entry| entry.pair()[1]))
    }

    /// Stores and counts a pair. It gives the pair that it replaces, which is the caller's to collect.
    pub fn put(&self, key: &Object, value: &Object) -> Result<[Option<&Object>; 2]> {
        if self.len() >= self.c.capacity.get() as usize && self.len() < 1 << 30 {
            self.rehash(2 * self.len());
        }
        let (link, hash) = (self.find(key)?, hash(key)?);
        let entry = Entry::at(link).unwrap_or_else(|| {
            let c = Shash_entry { key: Cell::default(), value: Cell::default(), hash, next: Cell::default() };
            let entry = allocate(Entry { c, serial: self.next_serial.replace(self.next_serial.get() + 1) });
            link.set(address(&entry.c));
            self.c.count.set(self.c.count.get() + 1);
            entry
        });
        key.hold();
        value.hold();
        let old = entry.pair();
        entry.c.key.set(key.to_c());
        entry.c.value.set(value.to_c());
        Ok(old.map(let_go))
    }

    /// Changes the value to match what is, or is about to be, here.
    pub fn without_mirroring(&self, change: impl FnOnce() -> Result<()>) -> Result<()> {
        self.is_storing.set(true);
        let outcome = change();
        self.is_storing.set(false);
        outcome
    }

    /// `Shashmap_store_pair`
    pub fn store_from_c(&self, key: &Object, value: &Object) -> Result<[Option<&Object>; 2]> {
        match key.kind() {
            Sobj_t::LIST_OBJ => fail!("a list cannot be a map key"),
            Sobj_t::MAP_OBJ => fail!("a map cannot be a map key"),
            Sobj_t::NUMBER_OBJ if key.float().is_nan() => fail!("nan cannot be a map key"),
            _ => {}
        }
        if let Some(owner) = self.owner.get()
            && let (Some(keeper), Some(map)) = (owner.owner(), owner.bound())
            && let Some(map) = map.as_map()
        {
            let (key, value) = (keeper.adopt(key)?, keeper.adopt(value)?);
            self.without_mirroring(|| map.set(&key, value))?;
        }
        self.put(key, value)
    }

    /// Releases the pairs. The objects that nothing else has go to `orphans`.
    pub fn empty(&self, orphans: &mut Vec<&Object>) {
        let entries = self.entries();
        self.buckets.borrow().iter().for_each(|bucket| bucket.set(null_mut()));
        self.c.count.set(0);
        // SAFETY: no bucket leads to them any more.
        entries.into_iter().for_each(|entry| unsafe { free_entry(entry, orphans) });
    }

    /// # Safety
    /// It is not used again.
    pub unsafe fn free(&self, orphans: &mut Vec<&Object>) {
        self.empty(orphans);
        // SAFETY: the caller's promise.
        unsafe { deallocate(address(self)) };
    }
}

/// Stops holding an object, and gives it if nothing else has it.
fn let_go(object: Option<&Object>) -> Option<&Object> {
    object?.unhold();
    object.filter(|object| object.is_garbage())
}

/// # Safety
/// The entry has been unlinked.
unsafe fn free_entry(entry: &Entry, orphans: &mut Vec<&Object>) {
    orphans.extend(entry.pair().into_iter().filter_map(let_go));
    deallocate(address(entry));
}

pub struct Mirror(pub Attachment);

impl Mirror {
    fn map(&self) -> Option<&CMap> {
        self.0.object.get()?.map().filter(|map| !map.is_storing.get())
    }
}

impl MapMirror for Mirror {
    fn store(&self, key: &Value, value: &Value) -> Result<()> {
        let (Some(map), keeper) = (self.map(), self.0.keeper()) else { return Ok(()) };
        self.0.pay_for(2 * map.len() + 2)?;
        // SAFETY: the new pair is pinned until the map holds it, and the old one is not used again.
        unsafe {
            let replaced =
                keeper.with_exposed(key, |key| keeper.with_exposed(value, |value| map.put(key, value)))?;
            replaced.into_iter().flatten().for_each(|old| keeper.dispose(old));
        }
        Ok(())
    }

    fn remove(&self, key: &Value) -> Result<()> {
        let (Some(map), mut orphans) = (self.map(), Vec::new()) else { return Ok(()) };
        // SAFETY: the key is pinned while it is used, and the entry is unlinked before it and its pair go.
        unsafe {
            let link = self.0.keeper().with_exposed(key, |key| map.find(key))?;
            if let Some(entry) = Entry::at(link) {
                link.set(entry.c.next.get());
                map.c.count.set(map.c.count.get() - 1);
                free_entry(entry, &mut orphans);
            }
            orphans.into_iter().for_each(|orphan| self.0.keeper().dispose(orphan));
        }
        Ok(())
    }

    fn extent(&self) -> usize {
        self.0.object.get().and_then(Object::map).map_or(0, |map| map.buckets.borrow().len())
    }

    fn trace(&self, parts: Range<usize>, visit: &mut dyn FnMut(&Value)) {
        let Some(map) = self.0.object.get().and_then(Object::map) else { return };
        for entry in map.entries_in(parts) {
            entry.pair().into_iter().flatten().for_each(|object| self.0.trace(object, visit));
        }
    }
}
