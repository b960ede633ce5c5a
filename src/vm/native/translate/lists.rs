//! Changing lists.

use super::Translator;
use super::facts::Kind;
use super::operand::Operand;
use super::state::{A, B, C, Held, Hold};
use crate::bytecode::Flags;
use crate::value::machine::offset;
use crate::vm::native::feedback::{Marks, Types};
use crate::vm::native::ir::{Binary, Call, Node, Test, Val, Width};
use crate::vm::native::running::{Cause, helpers};

impl Translator<'_> {
    fn capacity(&mut self, list: Operand) -> Val {
        let object = self.object(list);
        self.load_part(Kind::Extent, Width::Half, object.at(offset::LIST_CAPACITY))
    }

    /// The length of a list that is guarded to keep its own items.
    pub(super) fn whole_length(&mut self, list: Operand) -> Val {
        let (object, capacity, zero) = (self.object(list), self.capacity(list), self.ir.word(0));
        let items = self.load_part(Kind::Extent, Width::Word, object.at(offset::LIST_ITEMS));
        let has_no_room = self.ir.equals(capacity, 0);
        let foreign = self.ir.select(has_no_room, items, zero);
        let is_plain = self.ir.equals(foreign, 0);
        self.guard(is_plain, Cause::Unusual);
        self.length_of(Types::LIST, list)
    }

    /// Makes room for one more item, as the instruction's last guard. Gives 1 if the list has had to grow, and else 0.
    pub(super) fn make_room(&mut self, list: Operand) -> Val {
        let (length, capacity) = (self.length_of(Types::LIST, list), self.capacity(list));
        let (call, zero) =
            (Call::of(helpers::grow as *const (), &[self.vm_pointer(), self.object(list)]), self.ir.word(0));
        let has_grown = self.ir.emit(Node::Seldom(!Test::Below.of(length, capacity), call, zero));
        let has_room = self.ir.test(Test::Below, has_grown, 2);
        self.guard_outcome(has_room, Cause::Unusual);
        self.forget(Kind::Extent);
        let object = self.object(list);
        self.remember_part(Kind::Extent, object.at(offset::LIST_LENGTH), length);
        has_grown
    }

    fn set_length(&mut self, list: Operand, length: Val) {
        let address = self.object(list).at(offset::LIST_LENGTH);
        self.ir.store(Width::Half, address, length);
        self.forget(Kind::Extent);
        self.remember_part(Kind::Extent, address, length);
        self.commit();
    }

    /// For a list that has room.
    pub(super) fn append(&mut self, list: Operand, item: Held) {
        let length = self.length_of(Types::LIST, list);
        let (place, address) = self.place_of_item(Types::LIST, list, length);
        // An item that has been popped may be remembered at this index.
        self.forget(Kind::Item);
        self.initialize(place, address, item);
        let length = self.ir.with_word(Binary::Add, length, 1);
        self.set_length(list, length);
    }

    pub(super) fn push(&mut self) {
        if !self.has(Flags::DISCARD) || !self.has_its_builtin() {
            return self.run_alone();
        }
        let list = self.expected_operand(B);
        self.by_type(list, &[Types::LIST], |this, _, list| {
            // Growing takes the call of the built-in, which is a step.
            this.reserve_step();
            let has_grown = this.make_room(list);
            this.state.steps_left = this.ir.binary(Binary::Subtract, this.state.steps_left, has_grown);
            this.state.steps_assured -= 1;
            let item = this.fetch(C);
            this.append(list, item);
            let released = this.consume(&[B]);
            this.release(released);
            this.go_on();
        });
    }

    pub(super) fn extend_list(&mut self) {
        if self.instruction().c != 1 {
            return self.run_alone();
        }
        let list = self.operand(A);
        let list = self.narrow(list, Types::LIST);
        self.make_room(list);
        let item = self.take(self.slot(self.instruction().b));
        self.append(list, item);
        self.go_on();
    }

    /// Takes the last item out, after the instruction's last guards.
    pub(super) fn take_last(&mut self, list: Operand) -> Held {
        let length = self.length_of(Types::LIST, list);
        let is_empty = self.ir.equals(length, 0);
        self.guard(!is_empty, Cause::Unusual);
        let last = self.ir.with_word(Binary::Subtract, length, 1);
        let item = self.item(Types::LIST, list, last);
        let item = self.speculate_on_result(item);
        self.set_length(list, last);
        item.held(Hold::Owned)
    }

    pub(super) fn pop(&mut self) {
        if self.has(Flags::DISCARD) || !self.has_its_builtin() {
            return self.run_alone();
        }
        let list = self.expected_operand(B);
        self.by_type(list, &[Types::LIST], |this, _, list| {
            let (item, released) = (this.take_last(list), this.consume(&[B]));
            this.finish(item, released);
        });
    }

    pub(super) fn set_in_list(&mut self, list: Operand) {
        let length = self.length_of(Types::LIST, list);
        let offset = self.offset_for(B, length);
        let appends = if self.site().has(Marks::APPENDS) {
            Test::Equal.of(offset.1, length)
        } else {
            self.ir.always(false)
        };
        self.branch(appends, |this, appends| {
            if !appends {
                let offset = this.guard_offset(offset, length);
                let (place, address) = this.place_of_item(Types::LIST, list, offset);
                let old = this.load_value(place, address);
                return this.finish_store(place, address, old, C, &[A, B]);
            }
            this.make_room(list);
            let item = this.fetch(C);
            this.append(list, item);
            let released = this.consume(&[A, B]);
            this.release(released);
            this.go_on();
        });
    }
}
