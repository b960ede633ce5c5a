//! Loops that count, as `fast/loops.rs` runs them.

use super::Translator;
use super::calls::Window;
use super::operand::{Form, Operand, Span};
use super::state::{B, Hold, Slot};
use crate::bytecode::LOOP_STATE;
use crate::vm::frames::Return;
use crate::vm::interpreter::parts::{BIAS, END, MAX_COUNTED, NEXT, STEP, is_range};
use crate::vm::native::feedback::{Seen, Types};
use crate::vm::native::ir::{Binary, Test, Val};
use crate::vm::native::running::Cause;

const COUNTED: Span = Span { low: -MAX_COUNTED, high: MAX_COUNTED - 1 };

impl Translator<'_> {
    fn count_part(&mut self, part: u32) -> (Val, Span) {
        let operand = self.read(self.part(part));
        if let Form::Count(span) = operand.form {
            return (operand.value, span);
        }
        let bits = self.boxed(operand);
        (self.ir.with_word(Binary::Subtract, bits, BIAS), Span::EXACT)
    }

    fn start_counting(&mut self, first: (Val, Span), step: (Val, Span), bound: (Val, Span)) {
        let (is_upward, zero) = (step.1.low > 0, self.ir.word(0));
        let size = if is_upward { step.0 } else { self.ir.binary(Binary::Subtract, zero, step.0) };
        let (low, high) = if is_upward { (first.0, bound.0) } else { (bound.0, first.0) };
        let distance = self.ir.binary(Binary::Subtract, high, low);
        let mut distance = self.ir.select(Test::Less.of(low, high), distance, zero);
        if self.ir.as_word(size) != Some(1) {
            // The count ends exactly, so the distance is rounded up to whole steps.
            let almost = self.ir.with_word(Binary::Subtract, size, 1);
            let more = self.ir.binary(Binary::Add, distance, almost);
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

    pub(super) fn count_on(&mut self) {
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
}
