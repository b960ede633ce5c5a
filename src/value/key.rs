//! Values as map keys: their hashes and their equality.

use std::hash::{BuildHasher, Hasher};

use super::{Heap, Result, Tuple, Value, View, check_nesting, fail, whole};

/// A tuple of no more items than this is quick to hash and compare, unless one of them is not.
const MOST_QUICK_ITEMS: usize = 8;

/// Neighbouring whole numbers get neighbouring buckets, in runs that are too short to be turned against the map. So do
/// tuples that differ only in such a number at their end.
const RUN_BITS: u32 = 6;

#[inline(always)]
fn in_run(hash_of_run: u64, number: i64) -> u32 {
    (hash_of_run as u32).wrapping_add(number as u32 % (1 << RUN_BITS))
}

impl Value {
    /// What tells a valid key that is no string and no tuple from the others. -0 has the bits of 0.
    #[inline(always)]
    fn plain_bits(&self) -> Option<u64> {
        if !self.as_float().is_nan() {
            return Some((self.as_float() + 0.0).to_bits());
        }
        let is_container = self.as_list().is_some() || self.as_map().is_some() || self.as_tuple().is_some();
        (!is_container && self.as_str().is_none() && self.as_number().is_none()).then(|| self.bits())
    }

    /// The hash of a valid key that is no string and no tuple.
    #[inline(always)]
    pub(super) fn plain_hash(&self, heap: &Heap) -> Option<u32> {
        Some(match whole(self.as_float()) {
            Some(number) => in_run(heap.hasher.hash_one(number >> RUN_BITS), number),
            None => heap.hasher.hash_one(self.plain_bits()?) as u32,
        })
    }

    /// The hash of a key, or why the value cannot be one.
    #[inline]
    pub fn key_hash(&self, heap: &Heap) -> Result<u32> {
        match (self.as_str(), self.as_tuple()) {
            (Some(string), _) => Ok(string.hash(heap)),
            (_, Some(tuple)) => tuple_hash(tuple, heap, 0),
            _ => self.plain_hash(heap).map_or_else(|| self.refuse_as_key(), Ok),
        }
    }

    /// As `key_hash`, for a key that a map has taken.
    #[inline(always)]
    pub(super) fn hash_of_stored_key(&self, heap: &Heap) -> u32 {
        match (self.as_str(), self.as_tuple()) {
            (Some(string), _) => string.hash(heap),
            (_, Some(tuple)) => tuple.hash.get(),
            _ => self.plain_hash(heap).unwrap_or_default(),
        }
    }

    #[cold]
    fn refuse_as_key<T>(&self) -> Result<T> {
        if self.is_counted() {
            fail!("a {} cannot be a map key", self.type_name());
        }
        fail!("nan cannot be a map key")
    }

    /// Whether two valid keys are the same key.
    pub fn is_same_key(&self, other: &Value, heap: &Heap, depth: u32) -> Result<bool> {
        match (self.view(), other.view()) {
            (View::Tuple(left), View::Tuple(right)) if self.bits() != other.bits() => {
                check_nesting(depth)?;
                heap.meter.charge(left.items().len() / 4 + usize::from(depth > 0))?;
                for (left, right) in left.items().iter().zip(right.items()) {
                    if left.bits() != right.bits() && !left.is_same_key(right, heap, depth + 1)? {
                        return Ok(false);
                    }
                }
                Ok(left.items().len() == right.items().len())
            }
            (View::Str(text), _) if self.bits() != other.bits() => {
                heap.meter.charge_bytes(text.len()).map(|()| self.is(other))
            }
            _ => Ok(self.is(other)),
        }
    }
}

/// For a key that is no string and no tuple.
#[inline(always)]
pub(super) fn is_same_plain_key(key: &Value, stored: &Value) -> bool {
    // Comparing as numbers covers -0.
    key.bits() == stored.bits() || key.as_float() == stored.as_float()
}

/// The hash of a tuple, for whose items `word_of` gives words. It is never 0, which means that a tuple has no hash yet.
#[inline(always)]
fn combine<E>(
    items: &[Value],
    heap: &Heap,
    word_of: impl Fn(&Value) -> std::result::Result<u64, E>,
) -> std::result::Result<u32, E> {
    let (mut hasher, mut number) = (heap.hasher.build_hasher(), 0);
    if let Some((last, before)) = items.split_last() {
        for item in before {
            hasher.write_u64(word_of(item)?);
        }
        let word;
        (word, number) = match whole(last.as_float()) {
            Some(number) => ((number >> RUN_BITS) as u64, number),
            None => (word_of(last)?, 0),
        };
        hasher.write_u64(word);
    }
    Ok(in_run(hasher.finish(), number) | 1 << 31)
}

#[inline(never)]
fn tuple_hash(tuple: &Tuple, heap: &Heap, depth: u32) -> Result<u32> {
    if tuple.hash.get() == 0 {
        check_nesting(depth)?;
        heap.meter.charge(tuple.items().len() / 4)?;
        tuple.hash.set(combine(tuple.items(), heap, |item| match (item.as_str(), item.as_tuple()) {
            (Some(string), _) => heap.meter.charge_bytes(string.len()).map(|()| string.hash(heap).into()),
            (_, Some(inner)) => tuple_hash(inner, heap, depth + 1).map(u64::from),
            _ => item.plain_bits().map_or_else(|| item.refuse_as_key(), Ok),
        })?);
    }
    Ok(tuple.hash.get())
}

/// The hash of the tuple of these items, if they are few, and each is a short string or a plain key.
#[inline(always)]
pub(super) fn hash_of_items(items: &[Value], heap: &Heap) -> Option<u32> {
    if items.len() > MOST_QUICK_ITEMS {
        return None;
    }
    combine(
        items,
        heap,
        #[inline(always)]
        |item| item.plain_bits().or_else(|| item.as_str()?.hash_if_short(heap).map(u64::from)).ok_or(()),
    )
    .ok()
}

/// For items that `hash_of_items` has taken.
#[inline(always)]
pub(super) fn are_same_items(items: &[Value], stored: &[Value]) -> bool {
    if items.len() != stored.len() {
        return false;
    }
    for (item, other) in items.iter().zip(stored) {
        let is_same_text = || item.as_str().zip(other.as_str()).is_some_and(|(a, b)| a.equals_if_short(b));
        if !is_same_plain_key(item, other) && !is_same_text() {
            return false;
        }
    }
    true
}
