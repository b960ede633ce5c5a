//! Expressions that give a value.

use super::emitter::{Emitter, Label, Operand, Target};
use crate::bytecode::{Constant, Instruction, Op};
use crate::syntax::Position;
use crate::syntax::ast::{Arithmetic, Chain, Expression, Operation};

/// How many items of a list literal are in registers at once.
const LIST_BATCH: usize = 32;

impl Emitter<'_> {
    /// Generates an expression and tells where its value is. `target` is a wish: a variable or a constant
    /// stays where it is. A temporary result is in the first register that was free.
    pub fn expression(&mut self, expression: &Expression, target: Target) -> Operand {
        if !self.guard.enter() {
            return Operand::Kept(0);
        }
        let floor = self.top();
        let result = match *expression {
            Expression::Null => self.constant(Constant::Null),
            Expression::Bool(truth) => self.constant(Constant::Bool(truth)),
            Expression::Number(number) => self.constant(Constant::Number(number)),
            Expression::Text(word) => self.constant(Constant::Text(word)),
            Expression::Name(ref name) => self.read(name, target),
            Expression::List(items, position) => self.list(items, position, target),
            Expression::Tuple(items, position) => {
                let tuple = self.gather(Op::NewTuple, items, position);
                self.emit_into(tuple, floor, target)
            }
            Expression::Map(entries, position) => self.map(entries, position),
            Expression::Function(function) => self.closure(function, target),
            Expression::Unary(operator, operand, position) => {
                let operand = self.register_operand(operand);
                self.position = position;
                self.emit_into(Instruction::new(Op::Unary(operator)).with_b(operand), floor, target)
            }
            Expression::Arithmetic(chain) => self.arithmetic(chain, target),
            Expression::Access(chain) => self.access(&chain.first, chain.steps, target),
            Expression::FirstNotNull(operands) => self.first_not_null(operands, target),
            Expression::Format(pieces, position) => self.f_string(pieces, position, target),
            Expression::If(parts) => self.if_expression(parts, target),
            Expression::Comprehension(comprehension) => self.comprehension(comprehension),
            Expression::Not(_) | Expression::Comparison(_) | Expression::And(_) | Expression::Or(_) => {
                self.truth_value(expression, target)
            }
        };
        self.guard.leave();
        result
    }

    pub fn operand(&mut self, expression: &Expression) -> Operand {
        self.expression(expression, Target::Any)
    }

    pub fn register_operand(&mut self, expression: &Expression) -> Operand {
        let operand = self.operand(expression);
        self.in_register(operand)
    }

    /// Makes sure that a value which was just generated is in the last temporary.
    pub fn in_temporary(&mut self, operand: Operand) {
        if !matches!(operand, Operand::Temporary(_)) {
            self.emit_into(Instruction::new(Op::Move).with_b(operand), self.top(), Target::Any);
        }
    }

    /// Puts the values into the next temporaries.
    pub fn push_all(&mut self, expressions: &[Expression]) {
        for expression in expressions {
            let operand = self.operand(expression);
            self.in_temporary(operand);
        }
    }

    /// Pushes the items, and gives the instruction that takes them.
    pub fn gather(&mut self, op: Op, items: &[Expression], position: Position) -> Instruction {
        let first = self.top();
        self.push_all(items);
        self.position = position;
        Instruction::new(op).with_b(Operand::Kept(first)).with_count(items.len())
    }

    fn list(&mut self, items: &[Expression], position: Position, target: Target) -> Operand {
        let floor = self.top();
        let (first, later) = items.split_at(items.len().min(LIST_BATCH));
        let start = self.gather(Op::NewList, first, position);
        let list = self.emit_into(start, floor, if later.is_empty() { target } else { Target::Any });
        for batch in later.chunks(LIST_BATCH) {
            let extend = self.gather(Op::ExtendList, batch, position);
            self.emit(extend.with_a(list.borrowed()));
            self.set_top(floor + 1);
        }
        list
    }

    fn map(&mut self, entries: &[Expression], position: Position) -> Operand {
        let floor = self.top();
        self.position = position;
        let map =
            self.emit_into(Instruction::new(Op::NewMap).with_count(entries.len() / 2), floor, Target::Any);
        for entry in entries.chunks(2) {
            let (key, value) = (self.operand(&entry[0]), self.operand(&entry[1]));
            self.position = position;
            let store = self.set_index(key, value);
            self.emit(store.with_a(map.borrowed()));
            self.set_top(floor + 1);
        }
        map
    }

    fn arithmetic(&mut self, chain: &Chain<Operation<Arithmetic>>, target: Target) -> Operand {
        let floor = self.top();
        let mut left = self.operand(&chain.first);
        for (index, step) in chain.steps.iter().enumerate() {
            let target = if index + 1 == chain.steps.len() { target } else { Target::Any };
            left = self.operation(left, step, floor, target);
        }
        left
    }

    /// Applies one operator and its right operand to `left`.
    pub fn operation(
        &mut self,
        left: Operand,
        step: &Operation<Arithmetic>,
        floor: u32,
        target: Target,
    ) -> Operand {
        let right = self.operand(&step.operand);
        self.position = step.position;
        let instruction = self.binary(Op::Arithmetic(step.operator), left, right);
        self.emit_into(instruction, floor, target)
    }

    /// A condition as `true` or `false`.
    fn truth_value(&mut self, condition: &Expression, target: Target) -> Operand {
        let floor = self.top();
        let (mut when_false, mut end) = (Label::default(), Label::default());
        let load = |emitter: &mut Self, truth| {
            let constant = emitter.constant(Constant::Bool(truth));
            emitter.emit_into(Instruction::new(Op::Move).with_b(constant), floor, target)
        };
        self.jump_if(condition, false, &mut when_false);
        load(self, true);
        self.jump(&mut end);
        self.bind(&mut when_false);
        let result = load(self, false);
        self.bind(&mut end);
        result
    }
}
