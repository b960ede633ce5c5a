//! `map[key]`. Machine code makes the first guess that the interpreter does, and leaves the rest to a helper.

use super::Translator;
use super::facts::Kind;
use super::operand::Operand;
use super::state::{A, B, C};
use crate::value::machine::offset;
use crate::vm::native::feedback::{Marks, Types};
use crate::vm::native::ir::{Binary, Call, Condition, Node, Test, Unary, Val, Width};
use crate::vm::native::running::{Cause, helpers};

/// An entry is a key and a value.
const ENTRY_SHIFT: i64 = 4;

impl Translator<'_> {
    /// The address of an entry if the map has used it, and else of one that has no key.
    pub(super) fn entry(&mut self, map: Val, index: Val) -> Val {
        let (entries, used) = (
            self.ir.load(Width::Word, map.at(offset::MAP_ENTRIES)),
            self.ir.load(Width::Half, map.at(offset::MAP_USED)),
        );
        let offset = self.ir.with_word(Binary::ShiftLeft, index, ENTRY_SHIFT);
        let (entry, none) =
            (self.ir.binary(Binary::Add, entries, offset), self.ir.pointer(&helpers::NO_ENTRY));
        self.ir.select(Test::Below.of(index, used), entry, none)
    }

    /// The first entry in the bucket of a number that is its own hash, as `value/map/index.rs` has it.
    fn index_in_bucket(&mut self, map: Val, key: Operand) -> Val {
        let number = match key.span() {
            Some(_) => key.value,
            None => {
                let number = self.double(key);
                self.ir.unary(Unary::Truncate, number)
            }
        };
        let (entries, capacity) = (
            self.ir.load(Width::Word, map.at(offset::MAP_ENTRIES)),
            self.ir.load(Width::Half, map.at(offset::MAP_CAPACITY)),
        );
        let (size, within) = (
            self.ir.with_word(Binary::ShiftLeft, capacity, ENTRY_SHIFT),
            self.ir.with_word(Binary::ShiftLeft, number, 2),
        );
        let (buckets, count) =
            (self.ir.binary(Binary::Add, entries, size), self.ir.with_word(Binary::ShiftLeft, capacity, 1));
        let (bucket, none) =
            (self.ir.binary(Binary::Add, buckets, within), self.ir.pointer(&helpers::NO_ENTRY));
        let bucket = self.ir.select(Test::Below.of(number, count), bucket, none);
        self.ir.load(Width::Half, bucket.at(0))
    }

    /// The address of a key's value, from a guess or else from the helper.
    fn place_in_map(&mut self, map: Operand, key: usize, helper: *const ()) -> Val {
        let (is_constant, (key, expected)) = (self.field(key).is_constant, self.expected_operand(key));
        let (map, bits) = (self.object(map), self.boxed(key));
        let call = Call::of(helper, &[self.vm_pointer(), map, bits]);
        let index = if is_constant && expected == Types::STRING {
            // SAFETY: an instruction with a constant has a hint too.
            Some(self.ir.word(unsafe { self.cursor().plain() }.hint.get().into()))
        } else {
            (expected == Types::NATURAL && !self.site().has(Marks::WIDE))
                .then(|| self.index_in_bucket(map, key))
        };
        let place = match index {
            Some(index) => {
                let entry = self.entry(map, index);
                let (stored, value) =
                    (self.ir.load(Width::Word, entry.at(0)), self.ir.with_word(Binary::Add, entry, 8));
                self.ir.emit(Node::Seldom(!Test::Equal.of(stored, bits), call, value))
            }
            None => self.ir.emit(Node::Call(call)),
        };
        let is_refused = self.ir.equals(place, 0);
        self.guard(!is_refused, Cause::Unusual);
        place
    }

    /// As `place_in_map`, for a key that is a virtual tuple.
    pub(super) fn place_by_items(&mut self, map: Operand, key: usize) -> Option<Val> {
        let key = self.operand(key);
        let [items, count] = self.items_of_virtual_tuple(key)?;
        let arguments = [self.vm_pointer(), self.object(map), items, count];
        let place = self.ir.call(helpers::find_by_items as *const (), &arguments);
        let is_refused = self.ir.equals(place, 0);
        self.guard(!is_refused, Cause::Unusual);
        Some(place)
    }

    /// Whether a map has a key.
    pub(super) fn has_key(&mut self, map: Operand, key: usize) -> Condition {
        let (place, missing) = (self.place_of_value(map, key), self.ir.pointer(helpers::place_of_missing()));
        !Test::Equal.of(place, missing)
    }

    fn place_of_value(&mut self, map: Operand, key: usize) -> Val {
        self.place_by_items(map, key)
            .unwrap_or_else(|| self.place_in_map(map, key, helpers::find_value as *const ()))
    }

    pub(super) fn value_in_map(&mut self, map: Operand, key: usize) -> Operand {
        let place = self.place_of_value(map, key);
        Operand::boxed(self.ir.load(Width::Word, place.at(0)), Types::ANY)
    }

    pub(super) fn get_from_map(&mut self, map: Operand) {
        let value = self.value_in_map(map, C);
        self.finish_read(value, &[B, C]);
    }

    pub(super) fn set_in_map(&mut self, map: Operand) {
        let object = self.object(map);
        let mirror = self.ir.load(Width::Word, object.at(offset::MAP_MIRROR));
        let is_unmirrored = self.ir.equals(mirror, 0);
        self.guard(is_unmirrored, Cause::Unusual);
        // The helper adds a missing key. Doing this instruction again after that does no harm, but an earlier one may.
        self.note_effect();
        let is_number = self.expected_operand(B).1 == Types::NATURAL;
        let address = self.place_in_map(
            map,
            B,
            if is_number { helpers::place_number as *const () } else { helpers::place_value as *const () },
        );
        let old = Operand::boxed(self.ir.load(Width::Word, address.at(0)), Types::ANY);
        self.finish_store(Kind::Entry.of(address), address.at(0), old, C, &[B, A]);
    }
}
