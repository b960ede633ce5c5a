//! `for` and `times` loops, with the state that `loop_state.rs` draws.

use super::Translator;
use super::calls::Window;
use super::operand::{Form, Operand, Span};
use super::state::{B, Held, Hold, Slot};
use crate::bytecode::{LOOP_STATE, Op};
use crate::value::Value;
use crate::value::machine::offset;
use crate::vm::frames::Return;
use crate::vm::interpreter::parts::{
    BIAS, CURSOR, END, ITERABLE, MAX_COUNTED, NEXT, OF_CELLS, OF_ITEMS, OF_NUMBERED_CELLS, STEP, VERSION,
    is_range,
};
use crate::vm::native::feedback::{Marks, Seen, Types};
use crate::vm::native::ir::{Binary, Test, Val, Width};
use crate::vm::native::running::Cause;

const COUNTED: Span = Span { low: -MAX_COUNTED, high: MAX_COUNTED - 1 };
const WALKED: [Types; 4] = [Types::LIST, Types::MAP, Types::STRING, Types::TUPLE];

impl Translator<'_> {
    fn part(&self, part: u32) -> usize {
        self.slot(self.instruction().b + part)
    }

    fn set_part(&mut self, part: u32, operand: Operand) {
        self.put(self.part(part), operand.held(Hold::Lasting));
    }

    fn plain_part(&mut self, part: u32) -> Val {
        let operand = self.read(self.part(part));
        self.boxed(operand)
    }

    fn count_part(&mut self, part: u32) -> (Val, Span) {
        let operand = self.read(self.part(part));
        if let Form::Count(span) = operand.form {
            return (operand.value, span);
        }
        let bits = self.boxed(operand);
        (self.ir.with_word(Binary::Subtract, bits, BIAS), Span::EXACT)
    }

    fn start_counting(&mut self, first: (Val, Span), step: (Val, Span), bound: (Val, Span)) {
        let (is_upward, size) = (step.1.low > 0, self.ir.as_word(step.0).map(i64::abs));
        let (low, high) = if is_upward { (first.0, bound.0) } else { (bound.0, first.0) };
        let (distance, zero) = (self.ir.binary(Binary::Subtract, high, low), self.ir.word(0));
        let mut distance = self.ir.select(Test::Less.of(low, high), distance, zero);
        if size != Some(1) {
            // The count ends exactly, so the distance is rounded up to whole steps.
            let size = size.map_or(step.0, |size| self.ir.word(size));
            let (almost, more) = (self.ir.with_word(Binary::Subtract, size, 1), distance);
            let more = self.ir.binary(Binary::Add, more, almost);
            let rounds = self.ir.quotient(more, size);
            distance = self.ir.binary(Binary::Multiply, rounds, size);
        }
        let end = self.ir.binary(if is_upward { Binary::Add } else { Binary::Subtract }, first.0, distance);
        let beyond = Span { low: bound.1.low + step.1.low.min(0), high: bound.1.high + step.1.high.max(0) };
        let instruction = self.instruction();
        let used = instruction.registers(self.field(B)).expect("a loop has its state");
        used.for_each(|register| self.state.set(self.slot(register), Slot::Dead));
        for (part, (word, span)) in [(NEXT, first), (STEP, step), (END, (end, first.1.union(beyond)))] {
            self.set_part(part, Operand::count(word, span));
        }
        self.go_to_target();
    }

    fn count_of(&mut self, (operand, expected): (Operand, Types), wanted: Span) -> (Val, Span) {
        let wanted =
            if expected == Types::NATURAL { Span { low: wanted.low.max(0), ..wanted } } else { wanted };
        self.whole_within(operand, wanted, Cause::Unusual)
    }

    fn constant_count(&mut self, number: i64) -> (Val, Span) {
        (self.ir.word(number), Span::only(number))
    }

    pub(super) fn start_range(&mut self) {
        let window = Window {
            callee: self.part(LOOP_STATE),
            apart: None,
            first: None,
            count: self.instruction().c as usize,
            way: Return::empty(),
        };
        let callee = self.read(window.callee);
        match (self.known_value(callee), &self.site().ranked()[..]) {
            (Some(known), _) if !is_range(&known) => return self.go_on(),
            (Some(_), _) => {}
            (None, [(Seen::Builtin(seen), _)]) if is_range(&seen.value()) => {
                let bits = self.boxed(callee);
                let is_range = self.ir.equals(bits, seen.value().bits());
                self.guard(is_range, Cause::Unusual);
            }
            (None, _) => return self.run_alone(),
        }
        let expected: Vec<_> = (0..window.count.min(3)).map(|index| self.argument(window, index).1).collect();
        let goes_both_ways = expected.get(2) == Some(&Types::WHOLE);
        if !(1..=3).contains(&window.count)
            || goes_both_ways
            || !expected.iter().all(|types| types.is(Types::WHOLE))
        {
            return self.run_alone();
        }
        let mut count = |index: usize, wanted: Span| {
            let argument = self.argument(window, index);
            self.count_of(argument, wanted)
        };
        let first = (window.count > 1).then(|| count(0, COUNTED));
        let bound = count(usize::from(window.count > 1), COUNTED);
        let step = match expected.get(2) {
            Some(&Types::NATURAL) => Some(count(2, Span { low: 1, ..COUNTED })),
            Some(_) => Some(count(2, Span { high: -1, ..COUNTED })),
            None => None,
        };
        let (first, step) =
            (first.unwrap_or_else(|| self.constant_count(0)), step.unwrap_or_else(|| self.constant_count(1)));
        self.start_counting(first, step, bound);
    }

    pub(super) fn start_times(&mut self) {
        let count = self.expected_operand(B);
        if !count.1.is(Types::WHOLE) {
            return self.run_alone();
        }
        let (bound, first, step) =
            (self.count_of(count, COUNTED), self.constant_count(0), self.constant_count(1));
        self.start_counting(first, step, bound);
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

    fn start_round(&mut self, item: Held) {
        let mut released = Vec::new();
        self.replace(self.instruction().a, item, &mut released);
        self.release(released);
        self.count_step();
        self.go_to_target();
    }

    fn end_loop(&mut self) {
        let released = (ITERABLE..LOOP_STATE).map(|part| self.take(self.part(part))).collect();
        self.release(released);
        self.go_on();
    }

    fn count_on(&mut self) {
        let [(next, nexts), (step, steps), (end, ends)] = [NEXT, STEP, END].map(|part| self.count_part(part));
        self.branch(!Test::Equal.of(next, end), |this, goes_on| {
            if !goes_on {
                return this.end_loop();
            }
            // It lies between where it is known to have started and its end.
            let span = match (steps.low > 0, steps.high < 0) {
                (true, _) => Span { low: nexts.low.min(ends.high), high: ends.high },
                (_, true) => Span { low: ends.low, high: nexts.high.max(ends.low) },
                _ => Span::EXACT,
            };
            let after = this.ir.binary(Binary::Add, next, step);
            this.set_part(NEXT, Operand::count(after, span));
            this.start_round(Operand::integer(next, span).held(Hold::Lasting));
        });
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
