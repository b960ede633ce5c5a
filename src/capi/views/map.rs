//! A map as C sees it. Once it is bound, the value is the authority and this mirrors every change.

use std::cell::{Cell, RefCell};
use std::hash::{BuildHasher, RandomState};
use std::ptr::null_mut;
use std::sync::OnceLock;

use super::attachment::Attachment;
use super::keeper::Keeper;
use super::object::Object;
use crate::capi::layouts::{Shash_entry, Shashmap, Sobj, Sobj_t};
use crate::capi::pointers::{address, allocate, deallocate, pointee};
use crate::platform::Traps;
use crate::value::{MapMirror, Result, Value, fail};

#[repr(C)]
struct Entry {
    c: Shash_entry,
    /// Tells the order of insertion.
    serial: u64,
}

#[repr(C)]
#[derive(Default)]
pub struct CMap {
    pub c: Shashmap,
    buckets: RefCell<Vec<Cell<*mut Shash_entry>>>,
    next_serial: Cell<u64>,
    /// The object that it is part of, once that is known.
    pub owner: Cell<Option<&'static Object>>,
    /// C is storing objects of its own, so the mirror must not make others.
    is_storing: Cell<bool>,
}

/// What identifies a key: equal keys have equal ones.
#[derive(PartialEq, Hash)]
enum Identity {
    Bits(u64),
    Text(&'static [u8]),
    Tuple(u32),
}

fn identity(key: &Object) -> Result<Identity> {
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
    pub fn create() -> &'static CMap {
        let map = allocate(CMap::default());
        map.rehash(8);
        map
    }

    pub fn put_in_object(&'static self, keeper: Option<&Keeper>) -> &'static Object {
        let object = Object::with_parts(keeper, Sobj_t::MAP_OBJ);
        object.parts.f_hashmap.set(address(&self.c));
        self.owner.set(Some(object));
        object
    }

    pub fn len(&self) -> usize {
        self.c.count.get() as usize
    }

    fn entries(&self) -> Vec<&'static Entry> {
        let chain = |first: &Cell<*mut Shash_entry>| {
            std::iter::successors(pointee(first.get().cast::<Entry>()), |entry| {
                pointee(entry.c.next.get().cast())
            })
        };
        self.buckets.borrow().iter().flat_map(chain).collect()
    }

    /// The keys and values in the order of insertion.
    pub fn pairs(&self) -> Vec<[&'static Object; 2]> {
        let mut entries = self.entries();
        entries.sort_unstable_by_key(|entry| entry.serial);
        entries
            .iter()
            .filter_map(|entry| {
                Some([Object::from_c(entry.c.key.get())?, Object::from_c(entry.c.value.get())?])
            })
            .collect()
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
        entries
            .into_iter()
            .for_each(|entry| entry.c.next.set(self.bucket(entry.c.hash).replace(address(&entry.c))));
    }

    /// The link that leads to a key's entry, or the null one at the end of its chain.
    fn find(&self, key: &Object) -> Result<&Cell<*mut Shash_entry>> {
        let hash = hash(key)?;
        let mut link = self.bucket(hash);
        while let Some(entry) = pointee(link.get()) {
            if entry.hash == hash
                && Object::from_c(entry.key.get()).map_or(Ok(false), |known| is_same_key(key, known))?
            {
                break;
            }
            link = &entry.next;
        }
        Ok(link)
    }

    pub fn get(&self, key: &Object) -> Result<Option<&'static Object>> {
        Ok(pointee(self.find(key)?.get()).and_then(|entry| Object::from_c(entry.value.get())))
    }

    /// Stores and counts a pair. It gives the pair that it replaces, which is the caller's to collect.
    pub fn put(&self, key: &'static Object, value: &'static Object) -> Result<[Option<&'static Object>; 2]> {
        if self.len() >= self.c.capacity.get() as usize && self.len() < 1 << 30 {
            self.rehash(2 * self.len());
        }
        let (link, hash) = (self.find(key)?, hash(key)?);
        let entry = pointee(link.get()).unwrap_or_else(|| {
            let c = Shash_entry { key: Cell::default(), value: Cell::default(), hash, next: Cell::default() };
            let entry =
                &allocate(Entry { c, serial: self.next_serial.replace(self.next_serial.get() + 1) }).c;
            link.set(address(entry));
            self.c.count.set(self.c.count.get() + 1);
            entry
        });
        key.hold();
        value.hold();
        Ok([entry.key.replace(key.to_c()), entry.value.replace(value.to_c())].map(let_go))
    }

    /// Changes the value to match what is, or is about to be, here.
    pub fn without_mirroring(&self, change: impl FnOnce() -> Result<()>) -> Result<()> {
        self.is_storing.set(true);
        let outcome = change();
        self.is_storing.set(false);
        outcome
    }

    /// `Shashmap_store_pair`
    pub fn store_from_c(
        &self,
        key: &'static Object,
        value: &'static Object,
    ) -> Result<[Option<&'static Object>; 2]> {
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
    pub fn empty(&self, orphans: &mut Vec<&'static Object>) {
        let entries = self.entries();
        self.buckets.borrow().iter().for_each(|bucket| bucket.set(null_mut()));
        self.c.count.set(0);
        entries.into_iter().for_each(|entry| free_entry(&entry.c, orphans));
    }

    /// # Safety
    /// It is not used again.
    pub unsafe fn free(&self, orphans: &mut Vec<&'static Object>) {
        self.empty(orphans);
        // SAFETY: the caller's promise.
        unsafe { deallocate(address(self)) };
    }
}

fn let_go(object: *mut Sobj) -> Option<&'static Object> {
    Object::from_c(object).inspect(|object| object.unhold()).filter(|object| object.is_garbage())
}

fn free_entry(entry: &Shash_entry, orphans: &mut Vec<&'static Object>) {
    orphans.extend([entry.key.get(), entry.value.get()].into_iter().filter_map(let_go));
    // SAFETY: it has been unlinked.
    unsafe { deallocate(address(entry).cast::<Entry>()) };
}

pub struct Mirror(pub Attachment);

impl Mirror {
    fn map(&self) -> Option<&'static CMap> {
        self.0.object.get()?.map().filter(|map| !map.is_storing.get())
    }
}

impl MapMirror for Mirror {
    fn store(&self, key: &Value, value: &Value) -> Result<()> {
        let (Some(map), keeper) = (self.map(), self.0.keeper) else { return Ok(()) };
        self.0.pay_for(2 * map.len() + 2)?;
        let replaced =
            keeper.with_exposed(key, |key| keeper.with_exposed(value, |value| map.put(key, value)))?;
        replaced.into_iter().flatten().for_each(|old| keeper.dispose(old));
        Ok(())
    }

    fn remove(&self, key: &Value) -> Result<()> {
        let (Some(map), mut orphans) = (self.map(), Vec::new()) else { return Ok(()) };
        let link = self.0.keeper.with_exposed(key, |key| map.find(key))?;
        if let Some(entry) = pointee(link.get()) {
            link.set(entry.next.get());
            map.c.count.set(map.c.count.get() - 1);
            free_entry(entry, &mut orphans);
        }
        orphans.into_iter().for_each(|orphan| self.0.keeper.dispose(orphan));
        Ok(())
    }

    fn trace(&self, visit: &mut dyn FnMut(&Value)) {
        for entry in self.0.object.get().and_then(Object::map).map(CMap::entries).unwrap_or_default() {
            self.0.trace(entry.c.key.get(), visit);
            self.0.trace(entry.c.value.get(), visit);
        }
    }
}
