//! Values as map keys: their hashes and their equality.

use std::hash::BuildHasher;

use super::{Heap, Result, Tuple, Value, View, check_nesting, fail};

impl Value {
    /// The hash of a key that is not a tuple, and is known to be valid.
    #[inline(always)]
    pub(super) fn simple_hash(&self, heap: &Heap) -> Option<u32> {
        if let Some(string) = self.as_str() {
            return Some(string.hash(heap));
        }
        let bits = match self.as_number() {
            Some(number) if number.is_nan() => return None,
            Some(number) if number as i64 as f64 == number => {
                // Neighbours get neighbouring buckets, in runs that are too short to be turned against the map.
                let (run, offset) = (number as i64 >> 6, number as i64 & 63);
                return Some((heap.hasher.hash_one(run) as u32).wrapping_add(offset as u32));
            }
            Some(number) => number.to_bits(),
            None if self.as_list().is_some() || self.as_map().is_some() || self.as_tuple().is_some() => {
                return None;
            }
            None => self.bits(),
        };
        Some(heap.hasher.hash_one(bits) as u32)
    }

    /// The hash of a key, or why the value cannot be one.
    #[inline]
    pub fn key_hash(&self, heap: &Heap) -> Result<u32> {
        self.nested_hash(heap, 0)
    }

    #[inline]
    fn nested_hash(&self, heap: &Heap, depth: u32) -> Result<u32> {
        match (self.simple_hash(heap), self.as_tuple()) {
            (Some(hash), _) => Ok(hash),
            (None, Some(tuple)) => tuple_hash(tuple, heap, depth),
            (None, None) if self.is_counted() => fail!("a {} cannot be a map key", self.type_name()),
            (None, None) => fail!("nan cannot be a map key"),
        }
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

#[inline(never)]
fn tuple_hash(tuple: &Tuple, heap: &Heap, depth: u32) -> Result<u32> {
    if tuple.hash.get() == 0 {
        check_nesting(depth)?;
        heap.meter.charge(tuple.items().len() / 4)?;
        let mut hash = 0;
        for item in tuple.items() {
            if let Some(text) = item.as_bytes() {
                heap.meter.charge_bytes(text.len())?;
            }
            hash = heap.hasher.hash_one((hash, item.nested_hash(heap, depth + 1)?));
        }
        tuple.hash.set(hash as u32 | 1 << 31);
    }
    Ok(tuple.hash.get())
}
