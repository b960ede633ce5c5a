//! Comparisons, each of which ends in a jump.

use super::Translator;
use super::branches::FLAGS;
use super::facts::Kind;
use super::operand::Operand;
use super::state::{B, C};
use crate::bytecode::Flags;
use crate::syntax::ast::Comparison;
use crate::value::machine::{self, offset};
use crate::vm::frames::Return;
use crate::vm::native::feedback::{Marks, Types};
use crate::vm::native::ir::{Condition, Test, Width};
use crate::vm::native::running::{Cause, helpers};
use crate::vm::objects::{Class, Special};
use crate::vm::operations::is_equality;

fn asks_for_sameness(operator: Comparison) -> bool {
    is_equality(operator) || matches!(operator, Comparison::Is | Comparison::IsNot)
}

/// For an operator that asks for sameness: its condition, from that of the same.
fn unless_negated(operator: Comparison, is_same: Condition) -> Condition {
    if matches!(operator, Comparison::NotEqual | Comparison::IsNot) { !is_same } else { is_same }
}

impl Translator<'_> {
    fn compares_with_null(&self, offset: usize, operator: Comparison) -> bool {
        let has_constant = self.profile().function().code[offset].flags.contains(Flags::CONSTANT_C);
        // SAFETY: the instruction has a constant, which needs no frame.
        asks_for_sameness(operator)
            && has_constant
            && unsafe { self.profile().cursor(offset).constant() }.is_null()
    }

    /// Whether that instruction compares with null, and it is known how this operand does.
    pub(super) fn is_known_of_null(&self, offset: usize, operator: Comparison, operand: Operand) -> bool {
        self.compares_with_null(offset, operator)
            && (operand.types == Types::NULL || !operand.types.contains(Types::NULL))
    }

    pub(super) fn jump_if_compares(&mut self, operator: Comparison) {
        let ((left, lefts), (right, rights)) = (self.expected_operand(B), self.expected_operand(C));
        if self.compares_with_null(self.offset(), operator) {
            let (is_null, is_negated) = (
                self.type_test(left, Types::NULL),
                matches!(operator, Comparison::NotEqual | Comparison::IsNot),
            );
            return self.decide(unless_negated(operator, is_null), &[B], |this, holds| {
                this.assume(left, if holds != is_negated { Types::NULL } else { !Types::NULL });
            });
        }
        let truth = match operator {
            Comparison::In | Comparison::NotIn if rights == Types::MAP => {
                self.fall_back_if_many();
                let map = self.narrow(right, Types::MAP);
                let is_there = self.has_key(map, B);
                if operator == Comparison::In { is_there } else { !is_there }
            }
            Comparison::In | Comparison::NotIn => self.compare_quickly(operator, left, right),
            _ if (lefts | rights).is(Types::NUMBER) => self.compare_numbers(operator),
            _ if is_equality(operator) && (lefts | rights).is(Types::STRING | Types::NULL) => {
                return self.compare_alike(operator, Types::STRING, Self::are_equal_texts);
            }
            _ if self.site().has(Marks::MANY) && self.compare_by_method(operator, lefts, rights) => return,
            _ if is_equality(operator) && (lefts | rights).is(Types::INSTANCE | Types::NULL) => {
                return self.compare_alike(operator, Types::INSTANCE, Self::are_one_instance);
            }
            _ if asks_for_sameness(operator) => match self.sameness(operator, (left, lefts), (right, rights))
            {
                Some(is_same) => unless_negated(operator, is_same),
                None => self.compare_quickly(operator, left, right),
            },
            _ => self.compare_quickly(operator, left, right),
        };
        self.decide(truth, &[B, C], |_, _| ());
    }

    fn compare_numbers(&mut self, operator: Comparison) -> Condition {
        let (left, right) = (self.number_operand(B), self.number_operand(C));
        if left.span().is_some() && right.span().is_some() {
            let (left, right) = (left.value, right.value);
            return match operator {
                Comparison::Less => Test::Less.of(left, right),
                Comparison::Greater => Test::Less.of(right, left),
                Comparison::LessEqual => !Test::Less.of(right, left),
                Comparison::GreaterEqual => !Test::Less.of(left, right),
                _ => unless_negated(operator, Test::Equal.of(left, right)),
            };
        }
        let (left, right) = (self.double(left), self.double(right));
        match operator {
            Comparison::Less => Test::LessDoubles.of(left, right),
            Comparison::Greater => Test::LessDoubles.of(right, left),
            Comparison::LessEqual => Test::AtMostDoubles.of(left, right),
            Comparison::GreaterEqual => Test::AtMostDoubles.of(right, left),
            _ => unless_negated(operator, Test::EqualDoubles.of(left, right)),
        }
    }

    /// For equality, where each side has that type or is null.
    fn compare_alike(
        &mut self,
        operator: Comparison,
        types: Types,
        are_equal: fn(&mut Self, Operand, Operand) -> Condition,
    ) {
        self.fall_back_if_many();
        let (left, handled) = (self.expected_operand(B), [types, Types::NULL]);
        self.by_type(left, &handled, |this, lefts, left| {
            let right = this.expected_operand(C);
            this.by_type(right, &handled, |this, rights, right| {
                let is_same = match lefts | rights == types {
                    true => are_equal(this, left, right),
                    false => this.ir.always(lefts == rights),
                };
                this.decide(unless_negated(operator, is_same), &[B, C], |_, _| ());
            });
        });
    }

    /// Guards that neither has an `__eq__`, whatever their classes.
    fn are_one_instance(&mut self, left: Operand, right: Operand) -> Condition {
        for instance in [left, right] {
            let instance = self.object(instance);
            let class = self.load_value(Kind::Fixed.of(instance), instance.at(offset::CLASS));
            let special = machine::content::<Class>() + Class::offset_of_special(Special::Equal);
            let class = self.object(class);
            let place = self.ir.load(Width::Word, class.at(special));
            let has_none = self.ir.equals(place, 0);
            self.guard(has_none, Cause::Unusual);
        }
        Test::Equal.of(self.boxed(left), self.boxed(right))
    }

    /// Whether two values are the same, where their bits tell.
    fn sameness(
        &mut self,
        operator: Comparison,
        (left, lefts): (Operand, Types),
        (right, rights): (Operand, Types),
    ) -> Option<Condition> {
        if (lefts | rights).is(FLAGS) {
            self.narrow(left, FLAGS);
            let right = self.operand(C);
            self.narrow(right, FLAGS);
        } else if is_equality(operator) || lefts.intersects(Types::NUMBER | Types::STRING) {
            return None;
        } else {
            for types in [Types::NUMBER, Types::STRING] {
                let has_type = self.type_test(left, types);
                self.guard(!has_type, Cause::Type);
            }
        }
        Some(Test::Equal.of(self.boxed(left), self.boxed(right)))
    }

    fn compare_quickly(&mut self, operator: Comparison, left: Operand, right: Operand) -> Condition {
        self.fall_back_if_many();
        let arguments =
            [self.vm_pointer(), self.ir.word(operator as i64), self.boxed(left), self.boxed(right)];
        let answer = self.ir.call(helpers::compare as *const (), &arguments);
        let is_known = self.ir.test(Test::Below, answer, 2);
        self.guard(is_known, Cause::Unusual);
        self.ir.equals(answer, 1)
    }

    /// Tells whether it has translated the instruction.
    fn compare_by_method(&mut self, operator: Comparison, lefts: Types, rights: Types) -> bool {
        let (special, operands, expected) = match operator {
            Comparison::Less => (Special::Less, [B, C], lefts),
            Comparison::LessEqual => (Special::LessEqual, [B, C], lefts),
            Comparison::Greater => (Special::Less, [C, B], rights),
            Comparison::GreaterEqual => (Special::LessEqual, [C, B], rights),
            _ if is_equality(operator) => (Special::Equal, [B, C], lefts),
            _ => return false,
        };
        if expected != Types::INSTANCE {
            return false;
        }
        let other = self.operand(operands[1]);
        let is_null = self.type_test(other, Types::NULL);
        self.guard(!is_null, Cause::Unusual);
        let is_inverted = (operator != Comparison::NotEqual) != self.has(Flags::SENSE);
        self.call_special(
            special,
            &operands,
            if is_inverted { Return::DECIDES | Return::INVERTED } else { Return::DECIDES },
        );
        true
    }
}
