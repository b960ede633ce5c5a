//! Numbers as integers. One becomes an integer where an instruction needs that, and stays one for as long as its double
//! would be exact.

use super::Translator;
use super::operand::{Form, Operand, Span};
use crate::syntax::ast::Arithmetic;
use crate::vm::native::feedback::{Marks, Types};
use crate::vm::native::ir::{Binary, Node, Test, Unary, Val};
use crate::vm::native::running::Cause;

const ANY_WORD: Span = Span { low: i64::MIN, high: i64::MAX };
/// 2^63 is truncated to the greatest word, which turns back into 2^63.
const FITTING: Span = Span { low: i64::MIN, high: i64::MAX - 1 };
const FACTOR: Span = Span { low: i32::MIN as i64, high: i32::MAX as i64 };

fn span_for(expected: Types, widest: Span) -> Span {
    let span = if expected.contains(Types::LARGE) { widest } else { widest.within(Span::EXACT) };
    if expected.contains(Types::NEGATIVE) { span } else { Span { low: 0, ..span } }
}

impl Translator<'_> {
    /// Guards that a value is a whole number other than -0. The word is exact unless it is the greatest.
    pub(super) fn whole(&mut self, operand: Operand) -> (Val, Span) {
        if let Form::Integer(span) = operand.form {
            return (operand.value, span);
        }
        let (number, bits) = (self.double(operand), self.boxed(operand));
        let word = self.ir.unary(Unary::Truncate, number);
        let back = self.ir.pure(Node::Unary(Unary::ToDouble, word));
        if back != number {
            let back = self.ir.unary(Unary::BitsOfDouble, back);
            self.guard(Test::Equal.of(back, bits), Cause::Type);
            // The guard has ended a block if it falls back, so this holds only behind it.
            self.ir.equate(Node::Unary(Unary::ToDouble, word), number);
        }
        (word, ANY_WORD)
    }

    pub(super) fn guard_span(&mut self, (word, span): (Val, Span), wanted: Span, cause: Cause) -> Span {
        let is_inside = match (span.low >= wanted.low, span.high <= wanted.high) {
            (true, true) => return span,
            (false, true) => !self.ir.test(Test::Less, word, wanted.low),
            (true, false) => self.ir.test(Test::Less, word, wanted.high + 1),
            (false, false) => {
                let offset = self.ir.with_word(Binary::Subtract, word, wanted.low);
                self.ir.test(Test::Below, offset, wanted.high.wrapping_sub(wanted.low).wrapping_add(1))
            }
        };
        self.guard(is_inside, cause);
        span.within(wanted)
    }

    /// Has the registers keep a value as the integer that it has been found to be.
    pub(super) fn keep_integer(&mut self, operand: Operand, word: Val, span: Span) {
        if Span::EXACT.contains(span) && self.ir.as_word(word).is_none() {
            self.state.refine(operand, Operand::integer(word, span));
        }
    }

    pub(super) fn whole_within(&mut self, operand: Operand, wanted: Span, cause: Cause) -> (Val, Span) {
        let (word, span) = self.whole(operand);
        let span = self.guard_span((word, span), wanted, cause);
        self.keep_integer(operand, word, span);
        (word, span)
    }

    /// The number for a word that may be too large to stay one.
    fn number_of_word(&mut self, word: Val, span: Span) -> Operand {
        if let Some(constant) = self.ir.as_word(word).filter(|&word| Span::EXACT.contains(Span::only(word))) {
            return self.integer(constant);
        }
        if Span::EXACT.contains(span) || self.expects_whole_result() {
            return Operand::integer(word, self.guard_span((word, span), Span::EXACT, Cause::Overflow));
        }
        Operand::double(self.ir.unary(Unary::ToDouble, word))
    }

    fn expects_whole_result(&self) -> bool {
        Types::WHOLE.contains(self.site().result.get() & Types::NUMBER) && !self.site().has(Marks::WIDE)
    }

    /// The result of an operator, if integers give it. Each operand comes with the types that are expected of it.
    pub(super) fn on_integers(
        &mut self,
        operator: Arithmetic,
        left: (Operand, Types),
        right: (Operand, Types),
    ) -> Option<Operand> {
        let are_whole = (left.1 | right.1).is(Types::WHOLE | Types::LARGE);
        match operator {
            Arithmetic::Add | Arithmetic::Subtract => self.sum(operator, left.0, right.0),
            Arithmetic::Multiply => self.product(left, right),
            Arithmetic::FloorDivide => self.floored_quotient(left, right.0),
            Arithmetic::Modulo if are_whole && right.1 == Types::NATURAL => {
                Some(self.remainder(left, right.0))
            }
            Arithmetic::Divide | Arithmetic::Power | Arithmetic::Modulo => None,
            _ => are_whole.then(|| self.on_bits(operator, left, right)),
        }
    }

    fn sum(&mut self, operator: Arithmetic, left: Operand, right: Operand) -> Option<Operand> {
        let (one, other) = (left.span()?, right.span()?);
        let (binary, span) = match operator {
            Arithmetic::Add => (Binary::Add, Span { low: one.low + other.low, high: one.high + other.high }),
            _ => (Binary::Subtract, Span { low: one.low - other.high, high: one.high - other.low }),
        };
        (Span::EXACT.contains(span) || self.expects_whole_result()).then(|| {
            let word = self.ir.binary(binary, left.value, right.value);
            self.number_of_word(word, span)
        })
    }

    fn product(&mut self, left: (Operand, Types), right: (Operand, Types)) -> Option<Operand> {
        let mut spans = [left.0.span()?, right.0.span()?];
        let bounds = |[one, other]: [Span; 2]| {
            let corners =
                [(one.low, other.low), (one.low, other.high), (one.high, other.low), (one.high, other.high)];
            let products: Option<Vec<_>> =
                corners.iter().map(|(left, right)| left.checked_mul(*right)).collect();
            products.map(|all| all.into_iter().map(Span::only).reduce(Span::union).expect("there are four"))
        };
        // 0 times a negative number is -0.
        let is_safe = |[one, other]: [Span; 2]| one.low > 0 || other.low > 0 || one.low.min(other.low) >= 0;
        let is_exact = bounds(spans).is_some_and(|span| Span::EXACT.contains(span));
        if !(is_exact || self.expects_whole_result())
            || !is_safe(spans) && (left.1 | right.1) != Types::NATURAL
        {
            return None;
        }
        let (needs_sign, needs_size) = (!is_safe(spans), bounds(spans).is_none());
        for (span, operand) in spans.iter_mut().zip([left.0, right.0]) {
            let wanted = if needs_size { FACTOR } else { Span::EXACT };
            let wanted = if needs_sign { Span { low: 0, ..wanted } } else { wanted };
            *span = self.whole_within(operand, wanted, Cause::Overflow).1;
        }
        let word = self.ir.binary(Binary::Multiply, left.0.value, right.0.value);
        Some(self.number_of_word(word, bounds(spans).expect("the factors are small")))
    }

    fn floored_quotient(&mut self, (left, expected): (Operand, Types), right: Operand) -> Option<Operand> {
        let divisor =
            self.ir.as_word(right.value).filter(|&divisor| divisor > 0 && right.span().is_some())?;
        // Above this a double's quotient may round up to a whole number.
        let dividends = Span { low: 0, high: Types::EXACT / 2 };
        (expected == Types::NATURAL && !self.site().has(Marks::WIDE)).then(|| {
            let (word, span) = self.whole(left);
            let span = self.guard_span((word, span), dividends, Cause::Overflow);
            let quotient = self.ir.quotient(word, right.value);
            self.number_of_word(quotient, Span { low: span.low / divisor, high: span.high / divisor })
        })
    }

    fn remainder(&mut self, (left, expected): (Operand, Types), right: Operand) -> Operand {
        let (dividend, dividends) = self.whole_within(left, span_for(expected, FITTING), Cause::Type);
        let (divisor, divisors) = self.whole_within(right, Span { low: 1, ..Span::EXACT }, Cause::Unusual);
        if dividends.low >= 0 {
            let word = self.ir.remainder(dividend, divisor);
            return self.number_of_word(word, Span { low: 0, high: dividends.high.min(divisors.high - 1) });
        }
        // It has the dividend's sign, even if it is 0.
        let word = self.ir.binary(Binary::Remainder, dividend, divisor);
        let (size, sign) = (self.ir.unary(Unary::ToDouble, word), self.double(left));
        Operand::double(self.ir.binary(Binary::CopySign, size, sign))
    }

    fn on_bits(&mut self, operator: Arithmetic, left: (Operand, Types), right: (Operand, Types)) -> Operand {
        let (one, ones) = self.whole_within(left.0, span_for(left.1, FITTING), Cause::Type);
        let is_shift = matches!(operator, Arithmetic::ShiftLeft | Arithmetic::ShiftRight);
        let (other, others) = match is_shift {
            true => self.whole_within(right.0, Span { low: 0, high: 63 }, Cause::Unusual),
            false => self.whole_within(right.0, span_for(right.1, FITTING), Cause::Type),
        };
        // The least span of whole bits that holds both.
        let both = ones.union(others);
        let mask = (u64::MAX >> 1)
            .checked_shr((both.high.max(0) | !both.low.min(-1)).leading_zeros() - 1)
            .unwrap_or(0) as i64;
        let covering = Span { low: if both.low < 0 { !mask } else { 0 }, high: mask };
        let (binary, span) = match operator {
            Arithmetic::BitAnd => {
                let high = [ones, others].iter().filter(|span| span.low >= 0).map(|span| span.high).min();
                (Binary::And, high.map_or(covering, |high| Span { low: 0, high }))
            }
            Arithmetic::BitOr => (Binary::Or, covering),
            Arithmetic::BitXor => (Binary::Xor, covering),
            Arithmetic::ShiftRight => (
                Binary::ShiftRightSigned,
                Span { low: ones.low.min(0) >> others.low, high: ones.high.max(0) >> others.low },
            ),
            _ => {
                let shifted = |bound: i64| i64::try_from(i128::from(bound) << others.high).ok();
                let span = shifted(ones.low.min(0))
                    .zip(shifted(ones.high.max(0)))
                    .map(|(low, high)| Span { low, high });
                (Binary::ShiftLeft, span.unwrap_or(ANY_WORD))
            }
        };
        let word = self.ir.binary(binary, one, other);
        self.number_of_word(word, span)
    }

    /// For a value that is expected to be whole, and may be an integer already.
    pub(super) fn complement(&mut self, operand: Operand, expected: Types) -> Operand {
        let (word, span) = self.whole_within(operand, span_for(expected, FITTING), Cause::Type);
        let word = self.ir.with_word(Binary::Xor, word, -1);
        self.number_of_word(word, Span { low: !span.high, high: !span.low })
    }
}
