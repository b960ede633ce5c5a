//! Joining, slicing and comparing short strings.

use super::Translator;
use super::operand::Operand;
use super::state::{B, C, Held, Hold};
use crate::value::machine::offset;
use crate::vm::native::feedback::{Marks, Types};
use crate::vm::native::ir::{Binary, Call, Condition, Node, Test, Val, Width};
use crate::vm::native::running::{Cause, helpers};

impl Translator<'_> {
    /// Calls a helper that makes a string or gives 0, as the instruction's last guard.
    fn make_text(&mut self, helper: *const (), arguments: &[Val]) -> Held {
        self.checkpoint();
        let text = self.ir.call(helper, arguments);
        let is_refused = self.ir.equals(text, 0);
        self.guard_outcome(!is_refused, Cause::Unusual);
        Operand::boxed(text, Types::STRING).held(Hold::Owned)
    }

    pub(super) fn join(&mut self, left: Operand) {
        let right = self.operand(C);
        let arguments = [self.vm_pointer(), self.boxed(left), self.boxed(right)];
        let (joined, released) =
            (self.make_text(helpers::join as *const (), &arguments), self.consume(&[B, C]));
        self.finish(joined, released);
    }

    pub(super) fn slice(&mut self) {
        let first = self.slot(self.instruction().b);
        let sequence = self.read(first);
        let expected = sequence.expected(self.site().operands[B].get());
        self.by_type((sequence, expected), &[Types::STRING], |this, _, text| {
            let (start, end) = (this.read(first + 1), this.read(first + 2));
            let part = if this.site().has(Marks::ANY_SLICE) {
                let arguments = [this.vm_pointer(), this.object(text), this.boxed(start), this.boxed(end)];
                this.make_text(helpers::slice as *const (), &arguments)
            } else {
                this.slice_of_one_byte(text, start, end).held(Hold::Lasting)
            };
            let released = (first..first + 3).map(|slot| this.take(slot)).collect();
            this.finish(part, released);
        });
    }

    fn slice_of_one_byte(&mut self, text: Operand, start: Operand, end: Operand) -> Operand {
        let (start, end, length) =
            (self.whole(start).0, self.whole(end).0, self.length_of(Types::STRING, text));
        self.guard(Test::Below.of(start, length), Cause::Type);
        let after = self.ir.with_word(Binary::Add, start, 1);
        self.guard(Test::Equal.of(end, after), Cause::Type);
        let byte = self.byte(text, start);
        self.string_of_byte(byte)
    }

    /// A string's length, and the word that has all of its bytes if they are fewer than eight.
    fn length_and_first_word(&mut self, text: Operand) -> (Val, Val) {
        let known = self.known_value(text);
        match known
            .as_ref()
            .and_then(|value| value.as_str())
            .and_then(|text| Some((text.len(), text.only_word()?)))
        {
            Some((length, word)) => (self.ir.word(length as i64), self.ir.bits(word)),
            None => {
                let object = self.object(text);
                (
                    self.length_of(Types::STRING, text),
                    self.ir.load_fixed(Width::Word, object.at(offset::TEXT)),
                )
            }
        }
    }

    pub(super) fn are_equal_texts(&mut self, left: Operand, right: Operand) -> Condition {
        let [(length, word), (other_length, other_word)] =
            [left, right].map(|text| self.length_and_first_word(text));
        let (lengths, words) = (
            self.ir.binary(Binary::Xor, length, other_length),
            self.ir.binary(Binary::Xor, word, other_word),
        );
        let difference = self.ir.binary(Binary::Or, lengths, words);
        let start_alike = self.ir.equals(difference, 0);
        if [length, other_length]
            .iter()
            .any(|&length| self.ir.as_word(length).is_some_and(|length| length < 8))
        {
            return start_alike;
        }
        // Only two strings of one length, which is more than a word holds, take a closer look.
        let ([zero, one], objects) =
            ([0, 1].map(|word| self.ir.word(word)), [left, right].map(|text| self.object(text)));
        let shared_length = self.ir.select(Test::Equal.of(length, other_length), length, zero);
        let unread = self.ir.select(Test::Equal.of(objects[0], objects[1]), zero, shared_length);
        let (is_told, answer) =
            (self.ir.test(Test::Below, unread, 8), self.ir.select(start_alike, one, zero));
        let answer = self.ir.emit(Node::Seldom(
            !is_told,
            Call::of(helpers::equal_texts as *const (), &objects),
            answer,
        ));
        let is_known = self.ir.test(Test::Below, answer, 2);
        self.guard(is_known, Cause::Unusual);
        self.ir.equals(answer, 1)
    }
}
