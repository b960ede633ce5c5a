//! Expressions that evaluate only some of their parts, and give the value of one.

use super::emitter::{Emitter, Label, Operand, Target};
use crate::syntax::ast::Expression;

impl Emitter<'_> {
    /// Puts the value of one way through a choice where all ways have theirs.
    fn settle(&mut self, value: Operand, floor: u32, target: Target) -> Operand {
        if let Target::Variable(register) = target {
            self.copy(register, value);
            self.set_top(floor);
            return Operand::Kept(register);
        }
        self.in_temporary(value);
        Operand::Temporary(floor)
    }

    fn chosen(&mut self, expression: &Expression, floor: u32, target: Target) -> Operand {
        self.set_top(floor);
        let value = self.expression(expression, if target == Target::Nowhere { Target::Any } else { target });
        self.settle(value, floor, target)
    }

    #[inline(never)]
    pub fn if_expression(&mut self, parts: &[Expression], target: Target) -> Operand {
        let (floor, mut end) = (self.top(), Label::default());
        let (branches, otherwise) = parts.as_chunks();
        for [condition, value] in branches {
            let mut next = Label::default();
            self.set_top(floor);
            self.jump_if(condition, false, &mut next);
            self.chosen(value, floor, target);
            self.jump(&mut end);
            self.bind(&mut next);
        }
        let result = self.chosen(&otherwise[0], floor, target);
        self.bind(&mut end);
        result
    }

    #[inline(never)]
    pub fn first_not_null(&mut self, operands: &[Expression], target: Target) -> Operand {
        let (floor, mut end) = (self.top(), Label::default());
        let (candidates, last) = operands.split_at(operands.len() - 1);
        for candidate in candidates {
            self.set_top(floor);
            // The target is left as it is until the choice is made, since a later operand may read it.
            let value = self.register_operand(candidate);
            let is_in_place = match target {
                Target::Variable(register) => value == Operand::Kept(register),
                Target::Any | Target::Nowhere => value == Operand::Temporary(floor),
            };
            if is_in_place {
                self.jump_if_null(value.borrowed(), false, &mut end);
                self.discard(value);
                continue;
            }
            let mut next = Label::default();
            self.jump_if_null(value.borrowed(), true, &mut next);
            self.settle(value, floor, target);
            self.jump(&mut end);
            self.bind(&mut next);
        }
        let result = self.chosen(&last[0], floor, target);
        self.bind(&mut end);
        result
    }
}
