//! Expressions whose truth decides a jump.

use super::emitter::{Emitter, Label, Operand};
use crate::bytecode::{Constant, Flags, Instruction, Op};
use crate::syntax::ast::{Chain, Comparison, Expression, Operation};

impl Emitter<'_> {
    /// Jumps to `label` if the condition's truth is `sense`, and else goes on.
    pub fn jump_if(&mut self, condition: &Expression, sense: bool, label: &mut Label) {
        if !self.guard.enter() {
            return;
        }
        let floor = self.top();
        match *condition {
            Expression::Bool(truth) if truth == sense => self.jump(label),
            Expression::Bool(_) => {}
            Expression::Not(operand) => self.jump_if(operand, !sense, label),
            Expression::And(operands) => self.jump_if_logic(operands, false, sense, label),
            Expression::Or(operands) => self.jump_if_logic(operands, true, sense, label),
            Expression::Comparison(chain) => self.jump_if_chain(chain, sense, label),
            _ => {
                let value = self.register_operand(condition);
                self.emit_jump(
                    Instruction::new(Op::JumpIf).with_b(value).with_flag(Flags::SENSE, sense),
                    label,
                );
            }
        }
        self.set_top(floor);
        self.guard.leave();
    }

    /// The first operand whose truth is `deciding` gives the whole that truth.
    fn jump_if_logic(&mut self, operands: &[Expression], deciding: bool, sense: bool, label: &mut Label) {
        let mut end = Label::default();
        for (index, operand) in operands.iter().enumerate() {
            if deciding == sense || index + 1 == operands.len() {
                self.jump_if(operand, sense, label);
            } else {
                self.jump_if(operand, deciding, &mut end);
            }
        }
        self.bind(&mut end);
    }

    pub fn jump_if_compares(
        &mut self,
        operator: Comparison,
        operands: [Operand; 2],
        sense: bool,
        label: &mut Label,
    ) {
        let instruction = self.binary(Op::JumpIfCompares(operator), operands[0], operands[1]);
        self.emit_jump(instruction.with_flag(Flags::SENSE, sense), label);
    }

    /// Jumps to `label` if it is `sense` that the value is null.
    pub fn jump_if_null(&mut self, value: Operand, sense: bool, label: &mut Label) {
        let null = self.constant(Constant::Null);
        self.jump_if_compares(Comparison::Is, [value, null], sense, label);
    }

    fn jump_if_chain(&mut self, chain: &Chain<Operation<Comparison>>, sense: bool, label: &mut Label) {
        let floor = self.top();
        let (mut failed, mut end) = (Label::default(), Label::default());
        let mut left = self.operand(&chain.first);
        let mut highest = floor;
        for (index, step) in chain.steps.iter().enumerate() {
            let is_last = index + 1 == chain.steps.len();
            let right = match step.operator {
                Comparison::In | Comparison::NotIn if is_last => self.searched_operand(&step.operand),
                _ => self.operand(&step.operand),
            };
            self.position = step.position;
            if is_last {
                self.jump_if_compares(step.operator, [left, right], sense, label);
            } else {
                // A middle operand is read twice, so a failure must release it.
                self.jump_if_compares(step.operator, [left, right.borrowed()], false, &mut failed);
                highest = highest.max(self.top());
            }
            left = right;
        }
        if chain.steps.len() > 1 {
            self.jump(&mut end);
            self.bind(&mut failed);
            self.clear(floor, highest);
            if !sense {
                self.jump(label);
            }
            self.bind(&mut end);
        }
    }
}
