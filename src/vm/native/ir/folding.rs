//! Operations, worked out beforehand where their inputs are constants or undo one another.

use super::{Address, Binary, Builder, Condition, Node, Test, Unary, Val, Width};

/// One over a divisor that is no power of two, rounded up to 64 significant bits. That is too little to carry the
/// quotient of any dividend of 63 bits to the next whole number.
fn reciprocal(divisor: i64) -> u64 {
    ((1u128 << (64 + divisor.ilog2())) / divisor as u128 + 1) as u64
}

impl Builder {
    pub fn as_word(&self, value: Val) -> Option<i64> {
        if let Node::Word(word) = *self.graph.node(value) { Some(word) } else { None }
    }

    pub fn as_double(&self, value: Val) -> Option<f64> {
        if let Node::Double(bits) = *self.graph.node(value) { Some(f64::from_bits(bits)) } else { None }
    }

    pub fn unary(&mut self, operator: Unary, input: Val) -> Val {
        match (operator, self.graph.node(input)) {
            (Unary::DoubleOfBits, &Node::Unary(Unary::BitsOfDouble, inner))
            | (Unary::BitsOfDouble, &Node::Unary(Unary::DoubleOfBits, inner)) => inner,
            (Unary::DoubleOfBits, &Node::Word(bits)) => self.double(f64::from_bits(bits as u64)),
            (Unary::BitsOfDouble, &Node::Double(bits)) => self.bits(bits),
            (Unary::ToDouble, &Node::Word(word)) => self.double(word as f64),
            (Unary::Negate, &Node::Double(bits)) => self.double(-f64::from_bits(bits)),
            _ => self.pure(Node::Unary(operator, input)),
        }
    }

    pub fn binary(&mut self, operator: Binary, left: Val, right: Val) -> Val {
        use Binary::*;
        match (operator, self.as_word(left), self.as_word(right)) {
            (Add, Some(left), Some(right)) => self.word(left.wrapping_add(right)),
            (Subtract, Some(left), Some(right)) => self.word(left.wrapping_sub(right)),
            (Multiply, Some(left), Some(right)) => self.word(left.wrapping_mul(right)),
            (And, Some(left), Some(right)) => self.word(left & right),
            (Or, Some(left), Some(right)) => self.word(left | right),
            (Xor, Some(left), Some(right)) => self.word(left ^ right),
            (ShiftLeft, Some(left), Some(right)) => self.word(left << (right & 63)),
            (ShiftRight, Some(left), Some(right)) => self.bits(left as u64 >> (right & 63)),
            (Add | Subtract | Or | Xor | ShiftLeft | ShiftRight | ShiftRightSigned, _, Some(0))
            | (Multiply | Divide, _, Some(1)) => left,
            (Add | Multiply | And | Or | Xor, Some(_), None) => self.binary(operator, right, left),
            (Multiply, _, Some(factor @ 1..)) if factor.count_ones() == 1 => {
                self.with_word(ShiftLeft, left, factor.ilog2().into())
            }
            _ => self.pure(Node::Binary(operator, left, right)),
        }
    }

    pub fn with_word(&mut self, operator: Binary, left: Val, right: i64) -> Val {
        let right = self.word(right);
        self.binary(operator, left, right)
    }

    /// The quotient of a dividend that is not negative. A constant divisor takes a multiplication.
    pub fn quotient(&mut self, dividend: Val, divisor: Val) -> Val {
        let Some(divisor @ 1..) = self.as_word(divisor) else {
            return self.binary(Binary::Divide, dividend, divisor);
        };
        let bits = divisor.ilog2();
        if divisor.count_ones() == 1 {
            return self.with_word(Binary::ShiftRight, dividend, bits.into());
        }
        let high = self.with_word(Binary::MultiplyHigh, dividend, reciprocal(divisor) as i64);
        self.with_word(Binary::ShiftRight, high, bits.into())
    }

    /// As `quotient`.
    pub fn remainder(&mut self, dividend: Val, divisor: Val) -> Val {
        match self.as_word(divisor) {
            Some(divisor) if divisor.count_ones() == 1 => self.with_word(Binary::And, dividend, divisor - 1),
            Some(_) => {
                let quotient = self.quotient(dividend, divisor);
                let multiple = self.binary(Binary::Multiply, quotient, divisor);
                self.binary(Binary::Subtract, dividend, multiple)
            }
            None => self.binary(Binary::Remainder, dividend, divisor),
        }
    }

    pub fn select(&mut self, condition: Condition, then: Val, otherwise: Val) -> Val {
        match self.decide(condition) {
            Some(holds) => [otherwise, then][usize::from(holds)],
            None if then == otherwise => then,
            None => self.pure(Node::Select(condition, then, otherwise)),
        }
    }

    pub fn store(&mut self, width: Width, address: Address, value: Val) {
        match (width, self.graph.node(value)) {
            (Width::Word, &Node::Unary(Unary::BitsOfDouble, number)) => {
                self.emit(Node::Store(Width::Double, address, number))
            }
            _ => self.emit(Node::Store(width, address, value)),
        };
    }

    pub fn store_word(&mut self, address: Address, word: i64) {
        let word = self.word(word);
        self.store(Width::Word, address, word);
    }

    /// The address of an item in an array of words.
    pub fn item(&mut self, first: Address, index: Val) -> Address {
        if let Some(offset) = self.as_word(index).filter(|index| (0..1 << 24).contains(index)) {
            return Address { offset: first.offset + 8 * offset as i32, ..first };
        }
        let offset = self.with_word(Binary::ShiftLeft, index, 3);
        Address { base: self.binary(Binary::Add, first.base, offset), ..first }
    }

    pub fn test(&mut self, test: Test, left: Val, right: i64) -> Condition {
        test.of(left, self.word(right))
    }

    pub fn equals(&mut self, left: Val, right: u64) -> Condition {
        self.test(Test::Equal, left, right as i64)
    }

    pub fn always(&mut self, holds: bool) -> Condition {
        let zero = self.word(0);
        Condition { is_negated: !holds, ..Test::Equal.of(zero, zero) }
    }

    pub(super) fn fold_condition(
        &self,
        Condition { test, left, right, is_negated }: Condition,
    ) -> Option<bool> {
        let words = || self.as_word(left).zip(self.as_word(right));
        let doubles = || self.as_double(left).zip(self.as_double(right));
        let holds = match test {
            Test::Equal if left == right => true,
            Test::Equal => words().map(|(left, right)| left == right)?,
            Test::Less => words().map(|(left, right)| left < right)?,
            Test::Below => words().map(|(left, right)| (left as u64) < right as u64)?,
            Test::EqualDoubles => doubles().map(|(left, right)| left == right)?,
            Test::LessDoubles => doubles().map(|(left, right)| left < right)?,
            Test::AtMostDoubles => doubles().map(|(left, right)| left <= right)?,
            Test::Ordered => doubles().map(|(left, right)| !left.is_nan() && !right.is_nan())?,
        };
        Some(holds != is_negated)
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn multiplying_by_the_reciprocal_divides() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..100_000 {
            let divisor = (random.i64(0..1 << 53) >> random.u32(..53)) | 3;
            let multiple = random.i64(0..) / divisor * divisor;
            for dividend in [multiple, (multiple - 1).max(0), i64::MAX] {
                let high = (dividend as u128 * u128::from(super::reciprocal(divisor))) >> 64;
                assert_eq!(high as i64 >> divisor.ilog2(), dividend / divisor);
            }
        }
    }
}
