//! The rounds of `for` and `times` loops, with the state that `loop_state.rs` draws.

use super::Translator;
use super::operand::{Operand, Span};
use super::state::{B, Held, Hold};
use crate::bytecode::{LOOP_STATE, Op};
use crate::value::Value;
use crate::value::machine::offset;
use crate::vm::interpreter::parts::{CURSOR, END, ITERABLE, OF_CELLS, OF_ITEMS, OF_NUMBERED_CELLS, VERSION};
use crate::vm::native::feedback::{Marks, Types};
use crate::vm::native::ir::{Binary, Test, Val, Width};
use crate::vm::native::running::Cause;

const WALKED: [Types; 4] = [Types::LIST, Types::MAP, Types::STRING, Types::TUPLE];

impl Translator<'_> {
    pub(super) fn part(&self, part: u32) -> usize {
        self.slot(self.instruction().b + part)
    }

    pub(super) fn set_part(&mut self, part: u32, operand: Operand) {
        self.put(self.part(part), operand.held(Hold::Lasting));
    }

    fn plain_part(&mut self, part: u32) -> Val {
        let operand = self.read(self.part(part));
        self.boxed(operand)
    }

    pub(super) fn start_each(&mut self) {
        let iterable = self.expected_operand(B);
        self.by_type(iterable, &WALKED, |this, types, iterable| {
            let (object, zero) = (this.object(iterable), this.ir.word(0));
            let version = if types == Types::MAP {
                this.ir.load(Width::Half, object.at(offset::MAP_VERSION))
            } else {
                zero
            };
            for (part, word) in [(VERSION, version), (CURSOR, zero), (END, version)] {
                this.set_part(part, Operand::plain(word));
            }
            this.go_to_target();
        });
    }

    pub(super) fn next_round(&mut self) {
        let (iterable, mut expected) = self.expected_operand(B);
        if self.site().has(Marks::GENERATOR) && expected == Types::OTHER {
            return self.leave(Cause::Planned);
        }
        if expected.intersects(Types::UNCOUNTED) {
            expected |= Types::UNCOUNTED;
        }
        self.reserve_step();
        let handled = [&[Types::UNCOUNTED][..], &WALKED].concat();
        self.by_type((iterable, expected), &handled, |this, types, iterable| match types {
            Types::UNCOUNTED => this.count_on(),
            Types::LIST if this.may_walk_rows() => this.walk_rows(iterable),
            _ => this.walk_on(types, iterable),
        });
    }

    pub(super) fn start_round(&mut self, item: Held) {
        let mut released = Vec::new();
        self.replace(self.instruction().a, item, &mut released);
        self.release(released);
        self.count_step();
        self.go_to_target();
    }

    pub(super) fn end_loop(&mut self) {
        let released = (ITERABLE..LOOP_STATE).map(|part| self.take(self.part(part))).collect();
        self.release(released);
        self.go_on();
    }

    fn walk_on(&mut self, types: Types, iterable: Operand) {
        let (cursor, object) = (self.plain_part(CURSOR), self.object(iterable));
        let length = if types == Types::MAP {
            let (version, expected) =
                (self.ir.load(Width::Half, object.at(offset::MAP_VERSION)), self.plain_part(VERSION));
            self.guard(Test::Equal.of(version, expected), Cause::Unusual);
            self.ir.load(Width::Half, object.at(offset::MAP_USED))
        } else {
            self.length_of(types, iterable)
        };
        self.branch(Test::Below.of(cursor, length), |this, goes_on| {
            if !goes_on {
                this.size_of(types, iterable);
                return this.end_loop();
            }
            let item = this.item_of_round(types, iterable, cursor);
            this.advance(cursor);
            this.start_round(item);
        });
    }

    fn advance(&mut self, cursor: Val) {
        let after = self.ir.with_word(Binary::Add, cursor, 1);
        self.set_part(CURSOR, Operand::plain(after));
    }

    fn item_of_round(&mut self, types: Types, iterable: Operand, cursor: Val) -> Held {
        match types {
            Types::STRING => {
                let byte = self.byte(iterable, cursor);
                let is_ascii = self.ir.test(Test::Below, byte, 0x80);
                self.guard(is_ascii, Cause::Unusual);
                self.string_of_byte(byte).held(Hold::Lasting)
            }
            Types::MAP => {
                let map = self.object(iterable);
                let entry = self.entry(map, cursor);
                let key = self.ir.load(Width::Word, entry.at(0));
                let is_removed = self.ir.equals(key, Value::UNSET.bits());
                self.guard(!is_removed, Cause::Unusual);
                Operand::boxed(key, Types::ANY).held(Hold::Borrowed)
            }
            _ => {
                let item = self.item(types, iterable, cursor);
                self.speculate_on_result(item).held(Hold::Borrowed)
            }
        }
    }

    fn may_walk_rows(&self) -> bool {
        let body = self.instruction().d as usize;
        self.instruction().op == Op::NextItem
            && self.profile().layout.loop_at(body + 1).is_some_and(|own| own.follows_unpack)
    }

    /// As `fast/rows.rs` does.
    fn walk_rows(&mut self, list: Operand) {
        let (site, version) = (self.site(), self.plain_part(VERSION));
        let has_rows = site.has(Marks::ROWS | Marks::NUMBERED_ROWS);
        let kinds = [
            (OF_CELLS, site.has(Marks::ROWS)),
            (OF_NUMBERED_CELLS, site.has(Marks::NUMBERED_ROWS)),
            (OF_ITEMS, !has_rows || !site.result.get().is_empty()),
        ];
        let cases: Vec<_> = kinds
            .iter()
            .filter(|kind| kind.1)
            .map(|&(kind, _)| (self.ir.equals(version, kind.into()), kind))
            .collect();
        self.choose(&cases, &mut |this, kind| match kind {
            OF_ITEMS => this.walk_on(Types::LIST, list),
            _ => this.next_row(list, kind == OF_NUMBERED_CELLS),
        });
    }

    fn next_row(&mut self, cells: Operand, is_numbered: bool) {
        let body = self.instruction().d as usize;
        let unpack = &self.profile().function().code[body];
        let (cursor, length) = (self.plain_part(CURSOR), self.length_of(Types::LIST, cells));
        let first =
            self.ir.with_word(Binary::Multiply, cursor, if is_numbered { 1 } else { unpack.c.into() });
        self.branch(Test::Below.of(first, length), |this, goes_on| {
            if !goes_on {
                return this.end_loop();
            }
            for column in 0..unpack.c {
                let index =
                    this.ir.with_word(Binary::Add, first, if is_numbered { 0 } else { column.into() });
                let part = match is_numbered && column == 0 {
                    true => Operand::integer(cursor, Span::LENGTH),
                    false => this.item(Types::LIST, cells, index),
                };
                this.put(this.slot(unpack.a + column), part.held(Hold::Borrowed));
            }
            this.advance(cursor);
            this.count_step();
            this.wait_at(body + 1);
        });
    }
}
