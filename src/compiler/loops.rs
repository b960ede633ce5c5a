//! Loops. Each tests at its end, so that a round takes one jump.

use super::calls::range_call;
use super::emitter::{Emitter, Label, Operand, Target};
use super::exits::{Control, Loop};
use crate::bytecode::{FRAME_HEADER, Instruction, LOOP_STATE, Op};
use crate::syntax::ast::{Block, Branch, Expression, For, ForHeader, Pattern, Times};

impl Emitter<'_> {
    /// Generates a body and binds `test` after it. The result has the label that `break` jumps to.
    fn loop_body(&mut self, state: u32, test: Label, body: Block) -> Label {
        self.function.controls.push(Control::Loop(Loop {
            state,
            body_floor: self.top(),
            test,
            end: Label::default(),
        }));
        self.block(body);
        let Some(Control::Loop(Loop { mut test, end, .. })) = self.function.controls.pop() else {
            unreachable!("a body leaves the controls as it found them")
        };
        self.bind(&mut test);
        end
    }

    pub fn while_loop(&mut self, Branch { condition, body }: &Branch) {
        let (position, mut test) = (self.position, Label::default());
        // The test is the statement, and not the jump to it.
        self.end_statement();
        if !matches!(condition, Expression::Bool(true)) {
            self.jump(&mut test);
        }
        if self.here() == 0 {
            self.function.notes.unassigned = 0..0;
        }
        let mut start = self.label_here();
        let mut end = self.loop_body(self.top(), test, body);
        self.start_statement(position);
        self.jump_if(condition, true, &mut start);
        self.bind(&mut end);
    }

    pub fn times_loop(&mut self, statement: &Times) {
        let (state, position, mut test) = (self.top(), self.position, Label::default());
        self.push_all(std::slice::from_ref(&statement.count));
        self.position = position;
        self.emit_jump(Instruction::new(Op::StartTimes).with_b(Operand::Kept(state)), &mut test);
        self.rounds(Op::NextNumber, state, test, statement.counter.as_ref(), statement.body);
    }

    pub fn for_loop(&mut self, statement: &For) {
        let (state, mut test) = (self.top(), Label::default());
        let next = self.start_walk(&statement.header, &mut test);
        self.rounds(next, state, test, Some(&statement.header.pattern), statement.body);
    }

    /// Fills a loop's state from the first free register on, and jumps to `test`. Gives the instruction that belongs
    /// there.
    pub fn start_walk(&mut self, header: &ForHeader, test: &mut Label) -> Op {
        let state = self.top();
        let mut next = Op::NextItem;
        if let Some((name, arguments)) = range_call(&header.iterable) {
            let window = self.reserve(LOOP_STATE) + LOOP_STATE;
            self.read(name, Target::Any);
            self.set_top(window + FRAME_HEADER);
            self.push_all(arguments);
            self.position = name.position;
            let start =
                Instruction::new(Op::StartRange).with_b(Operand::Kept(state)).with_count(arguments.len());
            self.emit_jump(start, test);
            // Reached if `range` is hidden, or has something to say about its arguments.
            let call = Instruction::new(Op::Call).with_b(Operand::Kept(window)).with_count(arguments.len());
            self.emit_into(call.with_name(name.word), state, Target::Any);
            next = Op::NextNumber;
        } else {
            self.push_all(std::slice::from_ref(&header.iterable));
        }
        self.position = header.iterable_position;
        self.emit_jump(Instruction::new(Op::StartEach).with_b(Operand::Kept(state)), test);
        next
    }

    fn rounds(&mut self, next: Op, state: u32, test: Label, pattern: Option<&Pattern>, body: Block) {
        let (position, floor) = (self.position, state + LOOP_STATE);
        let target = match pattern {
            Some(Pattern::Name(name)) => self.target_for(name),
            _ => Target::Any,
        };
        let mut start = self.label_here();
        self.set_top(floor + 1);
        let item = if let Target::Variable(register) = target {
            Operand::Kept(register)
        } else {
            Operand::Temporary(floor)
        };
        if let Some(pattern) = pattern {
            self.destructure(pattern, item);
        }
        self.set_top(floor);
        let mut end = self.loop_body(state, test, body);
        self.start_statement(position);
        self.emit_jump(
            Instruction::new(next).with_a(item.borrowed()).with_b(Operand::Kept(state)),
            &mut start,
        );
        self.bind(&mut end);
    }
}
