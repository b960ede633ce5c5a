//! `x[i]`, `size(x)` and unpacking, on whatever has items.

use super::Translator;
use super::facts::{Kind, Place};
use super::operand::{Operand, Span};
use super::state::{A, B, C, Hold};
use crate::value::machine::offset;
use crate::value::{self, Tuple};
use crate::vm::frames::Return;
use crate::vm::native::feedback::Types;
use crate::vm::native::ir::{Address, Binary, Node, Test, Val, Width};
use crate::vm::native::running::Cause;
use crate::vm::objects::Special;

impl Translator<'_> {
    /// How many items can be read from a list, a tuple, a string or a map. A list that C has seen has none.
    pub(super) fn length_of(&mut self, types: Types, container: Operand) -> Val {
        let object = self.object(container);
        match types {
            Types::LIST => self.load_part(Kind::Extent, Width::Half, object.at(offset::LIST_LENGTH)),
            Types::STRING => self.ir.load_fixed(Width::Half, object.at(offset::TEXT_LENGTH)),
            Types::MAP => self.ir.load(Width::Half, object.at(offset::MAP_LENGTH)),
            _ => {
                // A block that is in no page has its size in the word before it.
                let words = self.load_part(Kind::Fixed, Width::Byte, object.at(offset::WORDS));
                let bytes = self.ir.load_fixed(Width::Word, Address { base: object, offset: -8 });
                let (is_large, large) =
                    (self.ir.equals(words, 0), self.ir.with_word(Binary::ShiftRight, bytes, 3));
                let words = self.ir.select(is_large, large, words);
                self.ir.with_word(Binary::Subtract, words, size_of::<Tuple>() as i64 / 8)
            }
        }
    }

    /// What `size` gives.
    pub(super) fn size_of(&mut self, types: Types, container: Operand) -> Val {
        if types == Types::LIST { self.whole_length(container) } else { self.length_of(types, container) }
    }

    /// For an item of a list or a tuple that is known to be there.
    pub(super) fn place_of_item(&mut self, types: Types, sequence: Operand, index: Val) -> (Place, Address) {
        let object = self.object(sequence);
        let (kind, first) = match types {
            Types::LIST => {
                (Kind::Item, self.load_part(Kind::Extent, Width::Word, object.at(offset::LIST_ITEMS)).at(0))
            }
            _ => (Kind::Fixed, object.at(offset::TUPLE_ITEMS)),
        };
        // A tuple's other fixed parts are known by their offsets.
        let part = if types == Types::LIST { index } else { self.ir.with_word(Binary::Xor, index, -1) };
        (kind.part_of(object, part), self.ir.item(first, index))
    }

    pub(super) fn item(&mut self, types: Types, sequence: Operand, index: Val) -> Operand {
        let (place, address) = self.place_of_item(types, sequence, index);
        self.load_value(place, address)
    }

    /// For a byte that is known to be there.
    pub(super) fn byte(&mut self, string: Operand, index: Val) -> Val {
        let own = self.object(string);
        let (kind, buffer) = (
            self.ir.load_fixed(Width::Byte, own.at(offset::KIND)),
            self.ir.load_fixed(Width::Word, own.at(offset::TEXT)),
        );
        let (is_prefix, buffer) = (
            self.ir.equals(kind, value::Kind::Prefix as u64),
            self.object(Operand::boxed(buffer, Types::STRING)),
        );
        let holder = self.ir.select(is_prefix, buffer, own);
        let address = self.ir.binary(Binary::Add, holder, index);
        self.ir.load_fixed(Width::Byte, address.at(offset::TEXT))
    }

    /// The heap's own string for a byte. The interpreter makes one that is missing.
    pub(super) fn string_of_byte(&mut self, byte: Val) -> Operand {
        let heap = self.ir.pointer(&self.vm.heap);
        let address = self.ir.item(heap.at(offset::ONE_BYTE_STRINGS), byte);
        let string = self.ir.load(Width::Word, address);
        let is_missing = self.ir.equals(string, 0);
        self.guard(!is_missing, Cause::Passing);
        let operand = Operand::boxed(string, Types::STRING);
        let (object, one) = (self.object(operand), self.ir.word(1));
        self.ir.equate(Node::Load(Width::Half, object.at(offset::TEXT_LENGTH)), one);
        self.ir.equate(Node::Load(Width::Word, object.at(offset::TEXT)), byte);
        operand
    }

    /// An operand as an offset from the start, which has not been compared with the length.
    pub(super) fn offset_for(&mut self, index: usize, length: Val) -> (Operand, Val) {
        let (key, expected) = self.expected_operand(index);
        let (word, span) = self.whole(key);
        if span.low >= 0 || !expected.contains(Types::NEGATIVE) {
            return (key, word);
        }
        let (is_negative, from_end) =
            (self.ir.test(Test::Less, word, 0), self.ir.binary(Binary::Add, word, length));
        (key, self.ir.select(is_negative, from_end, word))
    }

    pub(super) fn guard_offset(&mut self, (key, offset): (Operand, Val), length: Val) -> Val {
        // An index that has turned negative is one that the observer learns from.
        self.guard(Test::Below.of(offset, length), Cause::Type);
        if self.whole(key).0 == offset {
            self.keep_integer(key, offset, key.span().map_or(Span::LENGTH, |span| span.within(Span::LENGTH)));
        }
        offset
    }

    pub(super) fn get_index(&mut self) {
        let (container, handled) = (
            self.expected_operand(B),
            [Types::LIST, Types::MAP, Types::STRING, Types::TUPLE, Types::INSTANCE],
        );
        self.by_type(container, &handled, |this, types, container| match types {
            Types::MAP => this.get_from_map(container),
            Types::INSTANCE => this.call_special(Special::Index, &[B, C], Return::empty()),
            _ => {
                let length = this.length_of(types, container);
                let offset = this.offset_for(C, length);
                let offset = this.guard_offset(offset, length);
                if types != Types::STRING {
                    let item = this.item(types, container, offset);
                    return this.finish_read(item, &[B, C]);
                }
                let byte = this.byte(container, offset);
                let (item, released) = (this.string_of_byte(byte), this.consume(&[B, C]));
                this.finish(item.held(Hold::Lasting), released);
            }
        });
    }

    pub(super) fn set_index(&mut self) {
        let container = self.expected_operand(A);
        self.by_type(container, &[Types::LIST, Types::MAP, Types::INSTANCE], |this, types, container| {
            match types {
                Types::LIST => this.set_in_list(container),
                Types::MAP => this.set_in_map(container),
                _ => this.call_special(Special::Store, &[A, B, C], Return::DISCARD),
            }
        });
    }

    /// Whether the instruction's global is the built-in that it stands for.
    pub(super) fn has_its_builtin(&mut self) -> bool {
        self.global().is_untouched() && self.assumed_value(self.global()).is_some()
    }

    pub(super) fn size(&mut self) {
        if !self.has_its_builtin() {
            return self.run_alone();
        }
        let container = self.expected_operand(B);
        self.by_type(
            container,
            &[Types::LIST, Types::STRING, Types::MAP, Types::TUPLE],
            |this, types, container| {
                let size = this.size_of(types, container);
                this.finish_after(Operand::integer(size, Span::LENGTH), &[B]);
            },
        );
    }

    pub(super) fn unpack(&mut self) {
        let (sequence, first, count) =
            (self.expected_operand(B), self.slot(self.instruction().a), self.instruction().c as usize);
        self.by_type(sequence, &[Types::TUPLE, Types::LIST], |this, types, sequence| {
            let length = this.length_of(types, sequence);
            let is_short = this.ir.test(Test::Below, length, count as i64);
            this.guard(!is_short, Cause::Unusual);
            let released = this.consume(&[B]);
            for index in 0..count {
                let word = this.ir.word(index as i64);
                let item = this.item(types, sequence, word);
                this.put(first + index, item.held(Hold::Borrowed));
            }
            this.release(released);
            this.go_on();
        });
    }
}
