//! The arithmetic operators: on numbers, on short strings and lists, and on instances that define them.

use super::Translator;
use super::operand::{Operand, Span};
use super::state::{B, C};
use crate::syntax::ast::{self, Arithmetic};
use crate::vm::frames::Return;
use crate::vm::native::feedback::Types;
use crate::vm::native::ir::{Binary, Unary, Val};
use crate::vm::native::running::helpers;
use crate::vm::objects::Special;
use crate::vm::operations::{power, special_for};

impl Translator<'_> {
    pub(super) fn arithmetic(&mut self, operator: Arithmetic) {
        let ((left, lefts), (_, rights)) = (self.expected_operand(B), self.expected_operand(C));
        if (lefts | rights).is(Types::NUMBER) {
            return self.on_numbers(operator);
        }
        let mut handled = Vec::new();
        handled.extend(rights.intersects(Types::NUMBER).then_some(Types::NUMBER));
        handled.extend(
            (operator == Arithmetic::Add && rights.intersects(Types::STRING | Types::NUMBER))
                .then_some(Types::STRING),
        );
        handled.extend((operator == Arithmetic::Multiply && rights == Types::NATURAL).then_some(Types::LIST));
        handled.extend(special_for(operator).map(|_| Types::INSTANCE));
        self.by_type((left, lefts), &handled, |this, types, left| match (types, special_for(operator)) {
            (Types::NUMBER, _) => {
                this.fall_back();
                this.on_numbers(operator);
            }
            (Types::INSTANCE, Some(special)) => this.call_special(special, &[B, C], Return::empty()),
            (Types::LIST, _) => this.repeat(left),
            _ => this.join(left),
        });
    }

    fn expected_number(&mut self, index: usize) -> (Operand, Types) {
        let (operand, expected) = self.expected_operand(index);
        (operand, expected & Types::NUMBER)
    }

    pub(super) fn number_operand(&mut self, index: usize) -> Operand {
        let (operand, expected) = self.expected_operand(index);
        self.number(operand, expected)
    }

    fn on_numbers(&mut self, operator: Arithmetic) {
        let (left, right) = (self.expected_number(B), self.expected_number(C));
        let Some(result) = self.on_integers(operator, left, right).or_else(|| self.on_doubles(operator))
        else {
            return self.run_alone();
        };
        self.finish_after(result, &[B, C]);
    }

    /// `None` for an operator that may fail.
    fn on_doubles(&mut self, operator: Arithmetic) -> Option<Operand> {
        let (left, right) = (self.number_operand(B), self.number_operand(C));
        let (left, right) = (self.double(left), self.double(right));
        let constant = self.ir.as_double(right);
        Some(Operand::double(match operator {
            Arithmetic::Add => self.ir.binary(Binary::AddDoubles, left, right),
            Arithmetic::Subtract => self.ir.binary(Binary::SubtractDoubles, left, right),
            Arithmetic::Multiply => self.ir.binary(Binary::MultiplyDoubles, left, right),
            Arithmetic::Divide => self.divide(left, right),
            Arithmetic::FloorDivide => {
                let quotient = self.divide(left, right);
                self.ir.unary(Unary::Floor, quotient)
            }
            Arithmetic::Power if constant == Some(2.0) => self.ir.binary(Binary::MultiplyDoubles, left, left),
            Arithmetic::Power => self.apply_to_pair(power, left, right),
            Arithmetic::Modulo => self.apply_to_pair(|left, right| left % right, left, right),
            _ => return None,
        }))
    }

    fn divide(&mut self, left: Val, right: Val) -> Val {
        let is_power_of_two =
            |number: &f64| number.is_normal() && number.to_bits() << 12 == 0 && number.recip().is_normal();
        match self.ir.as_double(right).filter(is_power_of_two) {
            Some(divisor) => {
                let factor = self.ir.double(divisor.recip());
                self.ir.binary(Binary::MultiplyDoubles, left, factor)
            }
            None => self.ir.binary(Binary::DivideDoubles, left, right),
        }
    }

    pub(super) fn apply_to_pair(&mut self, function: fn(f64, f64) -> f64, left: Val, right: Val) -> Val {
        let [left, right] = [left, right].map(|number| self.ir.unary(Unary::BitsOfDouble, number));
        let function = self.ir.pointer(function as *const ());
        let bits = self.ir.call(helpers::apply_to_pair as *const (), &[function, left, right]);
        self.ir.unary(Unary::DoubleOfBits, bits)
    }

    pub(super) fn unary(&mut self, operator: ast::Unary) {
        let (operand, expected) = self.expected_operand(B);
        let result = match operator {
            ast::Unary::Complement if expected.is(Types::WHOLE | Types::LARGE) => {
                self.complement(operand, expected)
            }
            ast::Unary::Negate if expected == Types::INSTANCE => {
                return self.call_special(Special::Negate, &[B], Return::empty());
            }
            ast::Unary::Negate if expected.is(Types::NUMBER) => match operand.span() {
                // The negative of 0 is -0.
                Some(Span { low, high }) if low > 0 || high < 0 => {
                    let zero = self.ir.word(0);
                    Operand::integer(
                        self.ir.binary(Binary::Subtract, zero, operand.value),
                        Span { low: -high, high: -low },
                    )
                }
                _ => {
                    let number = self.number(operand, expected);
                    let number = self.double(number);
                    Operand::double(self.ir.unary(Unary::Negate, number))
                }
            },
            _ => return self.run_alone(),
        };
        self.finish_after(result, &[B]);
    }
}
