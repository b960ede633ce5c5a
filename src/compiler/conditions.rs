//! Expressions whose truth decides a jump.

use super::emitter::{Emitter, Label, Operand};
use crate::bytecode::{Constant, Flags, Instruction, Op};
use crate::platform::FAST_PATHS;
use crate::syntax::ast::{Chain, Comparison, Expression, Operation};

/// The most items of a literal that `in` keeps in registers.
const MOST_COMPUTED_ITEMS: usize = 32;

/// The items, if this is a search in a list or a tuple that is written out, and that need not be made.
fn searched_items<'e, 'a>(step: &'e Operation<'a, Comparison>) -> Option<&'e [Expression<'a>]> {
    let (Expression::List(items, _) | Expression::Tuple(items, _)) = step.operand else { return None };
    let is_computed = |item: &&Expression| !matches!(item, Expression::Number(_) | Expression::Text(_));
    let is_search = FAST_PATHS && matches!(step.operator, Comparison::In | Comparison::NotIn);
    (is_search && !items.is_empty() && items.iter().filter(is_computed).count() <= MOST_COMPUTED_ITEMS)
        .then_some(items)
}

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
            Expression::Comparison(Chain { first, steps: [step] }) if searched_items(step).is_some() => {
                self.jump_if_among(first, step, sense == (step.operator == Comparison::In), label)
            }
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

    /// Jumps to `label` if it is `sense` that a value equals one of the `searched_items`.
    #[inline(never)]
    fn jump_if_among(
        &mut self,
        wanted: &Expression,
        step: &Operation<Comparison>,
        sense: bool,
        label: &mut Label,
    ) {
        let floor = self.top();
        let wanted = self.register_operand(wanted).borrowed();
        let items: Vec<_> =
            searched_items(step).into_iter().flatten().map(|item| self.operand(item)).collect();
        let (top, mut found, mut end) = (self.top(), Label::default(), Label::default());
        self.position = step.position;
        for (index, item) in items.iter().enumerate() {
            // With no temporaries to release, a jump goes straight to where it is wanted.
            let (if_equal, label) = match top == floor {
                true if sense || index + 1 == items.len() => (sense, &mut *label),
                _ => (true, &mut found),
            };
            self.jump_if_compares(Comparison::Matches, [wanted, item.borrowed()], if_equal, label);
        }
        if top > floor {
            self.clear(floor, top);
            self.jump(if sense { &mut end } else { label });
        }
        self.bind(&mut found);
        self.clear(floor, top);
        if sense && top > floor {
            self.jump(label);
        }
        self.bind(&mut end);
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
            } else if self.top() == floor {
                self.jump_if_compares(
                    step.operator,
                    [left, right],
                    false,
                    if sense { &mut end } else { label },
                );
            } else {
                // A middle operand is read twice, so a failure must release it.
                self.jump_if_compares(step.operator, [left, right.borrowed()], false, &mut failed);
                highest = highest.max(self.top());
            }
            left = right;
        }
        if failed.is_awaited() {
            self.jump(&mut end);
            self.bind(&mut failed);
            self.clear(floor, highest);
            if !sense {
                self.jump(label);
            }
        }
        self.bind(&mut end);
    }
}
