//! Leaving a block early: `break`, `continue`, `return` and errors, through `catch` and `finally`.
//!
//! Entering a `try` emits nothing: a table maps its instructions to the handler. A `finally` block is
//! generated once. Each way into it stores a number for what to do next, and what it carries along.

use super::emitter::{Emitter, Label, Operand};
use crate::bytecode::{Constant, Flags, Handler, Instruction, Op};
use crate::syntax::ast::{Comparison, Try};

/// A construct that a jump out of a block has to know about.
pub enum Control {
    Loop(Loop),
    Finally(Finally),
}

pub struct Loop {
    /// The first register of its state.
    pub state: u32,
    pub body_floor: u32,
    pub test: Label,
    pub end: Label,
}

pub struct Finally {
    /// The register of the way out. The next one has the returned value or the error.
    way_out: u32,
    entry: Label,
    /// The jumps that wait for the block. The way out of number `i` is `FIRST_EXIT + i`.
    exits: Vec<Exit>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Exit {
    Break,
    Continue,
    Return(Operand),
}

const FALLS_THROUGH: usize = 0;
const FAILED: usize = 1;
const FIRST_EXIT: usize = 2;

impl Emitter<'_> {
    pub fn leave(&mut self, exit: Exit) {
        let mut controls = std::mem::take(&mut self.function.controls);
        let is_in_the_way = |control: &&mut Control| {
            matches!(control, Control::Finally(_)) || !matches!(exit, Exit::Return(_))
        };
        match (controls.iter_mut().rfind(is_in_the_way), exit) {
            (Some(Control::Finally(finally)), _) => self.leave_through(finally, exit),
            (Some(Control::Loop(inner)), Exit::Break) => {
                self.clear(inner.state, self.top());
                self.jump(&mut inner.end);
            }
            (Some(Control::Loop(inner)), _) => {
                self.clear(inner.body_floor, self.top());
                self.jump(&mut inner.test);
            }
            (None, Exit::Return(value)) if self.function.is_generator => {
                self.discard(value);
                self.emit(Instruction::new(Op::Finish));
            }
            (None, Exit::Return(value)) => {
                if let Some(last @ Instruction { op: Op::NewTuple | Op::NewList, .. }) = self.code.last_mut()
                    && value == Operand::Temporary(last.a)
                {
                    last.flags |= Flags::VARIANT;
                }
                self.emit(Instruction::new(Op::Return).with_b(value).with_count(self.top() as usize));
            }
            (None, _) => unreachable!("the parser accepts break and continue only in a loop"),
        }
        self.function.controls = controls;
    }

    fn leave_through(&mut self, finally: &mut Finally, mut exit: Exit) {
        let carried = finally.way_out + 1;
        if let Exit::Return(value) = exit {
            self.copy(carried, value);
            exit = Exit::Return(Operand::Temporary(carried));
        }
        let index = finally.exits.iter().position(|&known| known == exit).unwrap_or_else(|| {
            finally.exits.push(exit);
            finally.exits.len() - 1
        });
        self.clear(carried + 1, self.top());
        self.set_way_out(finally.way_out, FIRST_EXIT + index);
        self.jump(&mut finally.entry);
    }

    fn set_way_out(&mut self, register: u32, way: usize) {
        let way = self.constant(Constant::Number(way as f64));
        self.copy(register, way);
    }

    pub fn try_statement(&mut self, statement: &Try) {
        match statement.finally {
            Some(cleanup) => {
                self.with_finally(|emitter| emitter.try_catch(statement), |emitter, _| emitter.block(cleanup))
            }
            None => self.try_catch(statement),
        }
    }

    fn try_catch(&mut self, statement: &Try) {
        let start = self.here();
        self.block(statement.body);
        let Some((name, body)) = &statement.catch else { return };
        let (end, mut after) = (self.here(), Label::default());
        self.jump(&mut after);
        let register = self.reserve(1);
        self.function.prototype.handlers.push(Handler {
            start,
            end,
            target: self.here(),
            register,
            is_catch: true,
        });
        match name {
            Some(name) => self.store(name, Operand::Temporary(register)),
            None => self.discard(Operand::Temporary(register)),
        }
        self.set_top(register);
        self.block(body);
        self.bind(&mut after);
    }

    /// Runs `cleanup` on every way out of `body`. `cleanup` is told of the handler that leads to it.
    pub fn with_finally(&mut self, body: impl FnOnce(&mut Self), cleanup: impl FnOnce(&mut Self, Handler)) {
        let (way_out, start) = (self.reserve(2), self.here());
        self.function.controls.push(Control::Finally(Finally {
            way_out,
            entry: Label::default(),
            exits: Vec::new(),
        }));
        body(self);
        let Some(Control::Finally(Finally { mut entry, exits, .. })) = self.function.controls.pop() else {
            unreachable!("a body leaves the controls as it found them")
        };
        let end = self.here();
        self.set_way_out(way_out, FALLS_THROUGH);
        self.jump(&mut entry);
        let handler = Handler { start, end, target: self.here(), register: way_out + 1, is_catch: false };
        self.function.prototype.handlers.push(handler);
        self.set_way_out(way_out, FAILED);
        self.bind(&mut entry);
        cleanup(self, handler);

        let resume = Instruction::new(Op::Resume).with_b(Operand::Temporary(way_out + 1));
        self.on_way_out(way_out, FAILED, |emitter| emitter.emit(resume));
        self.set_top(way_out);
        for (index, exit) in exits.into_iter().enumerate() {
            self.on_way_out(way_out, FIRST_EXIT + index, |emitter| emitter.leave(exit));
        }
    }

    fn on_way_out(&mut self, register: u32, way: usize, then: impl FnOnce(&mut Self)) {
        let mut next = Label::default();
        let operands = [Operand::Kept(register), self.constant(Constant::Number(way as f64))];
        self.jump_if_compares(Comparison::Equal, operands, false, &mut next);
        then(self);
        self.bind(&mut next);
    }

    /// Makes the deferred calls, the last one first. An error in one replaces the way out, and the rest still run.
    pub fn run_deferred(&mut self, handler: Handler) {
        let (start, mut again, mut done) = (self.here(), self.label_here(), Label::default());
        let scratch = self.reserve(1);
        let run = Instruction::new(Op::RunDeferred).with_a(Operand::Kept(scratch));
        self.emit_jump(run.with_b(Operand::Kept(self.function.deferred)), &mut done);
        self.function.prototype.handlers.push(Handler { start, end: self.here(), ..handler });
        self.jump(&mut again);
        self.bind(&mut done);
    }
}
