//! The strings that a heap makes once: those of one byte, and the names of the types.

use std::cell::Cell;

use super::{Heap, Result, Str, Value};
use crate::platform::FAST_PATHS;

impl Str {
    /// What `type` gives for a value, unless a hook or a host's class says otherwise.
    #[inline]
    pub fn type_of(heap: &Heap, value: &Value) -> Result<Value> {
        let make = || Str::create(heap, value.type_name().as_bytes());
        if !FAST_PATHS {
            return make();
        }
        let place = &heap.type_names[value.type_number()];
        Str::kept_in(place).map_or_else(|| make().map(|name| Str::keep(place, name)), Ok)
    }

    /// As `type_of`, if that name has been made.
    #[inline(always)]
    pub fn known_type_of(heap: &Heap, value: &Value) -> Option<Value> {
        Str::kept_in(&heap.type_names[value.type_number()])
    }

    #[inline(always)]
    fn kept_in(place: &Cell<u64>) -> Option<Value> {
        // SAFETY: the heap's tables keep their references for as long as it lives.
        (place.get() != 0)
            .then(|| (*std::mem::ManuallyDrop::new(unsafe { Value::from_bits(place.get()) })).clone())
    }

    fn keep(place: &Cell<u64>, string: Value) -> Value {
        place.set(string.clone().into_bits());
        string.into_fixture()
    }

    /// The heap's own string for a byte, if it has been made.
    #[inline(always)]
    pub fn known_byte(heap: &Heap, byte: u8) -> Option<Value> {
        Str::kept_in(&heap.one_byte_strings[usize::from(byte)])
    }

    pub fn one_byte(heap: &Heap, byte: u8) -> Result<Value> {
        if !FAST_PATHS {
            return Str::from_parts(heap, &[byte], &[]);
        }
        if let Some(string) = Str::known_byte(heap, byte) {
            return Ok(string);
        }
        Ok(Str::keep(&heap.one_byte_strings[usize::from(byte)], Str::from_parts(heap, &[byte], &[])?))
    }
}
