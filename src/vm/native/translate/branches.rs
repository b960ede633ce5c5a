//! Jumps and truth. A backward jump is a step.

use super::Translator;
use super::operand::{Form, Operand};
use super::state::B;
use crate::bytecode::Flags;
use crate::value::Value;
use crate::vm::native::feedback::{Marks, Types};
use crate::vm::native::ir::{Call, Condition, Node, Test};
use crate::vm::native::running::helpers;

pub const FLAGS: Types = Types::NULL.union(Types::BOOL);

impl Translator<'_> {
    fn jumps_backward(&self) -> bool {
        self.instruction().d as usize <= self.offset()
    }

    fn take_jump(&mut self) {
        if self.jumps_backward() {
            self.count_step();
        }
        self.go_to_target();
    }

    fn reserve_jump(&mut self) {
        if self.jumps_backward() {
            self.reserve_step();
        }
    }

    pub(super) fn jump(&mut self) {
        self.reserve_jump();
        self.take_jump();
    }

    /// Ends a conditional jump. `learn` is told on each way whether the condition holds there.
    pub(super) fn decide(&mut self, truth: Condition, operands: &[usize], learn: impl Fn(&mut Self, bool)) {
        self.reserve_jump();
        let released = self.consume(operands);
        self.release(released);
        self.branch(truth, |this, holds| {
            learn(this, holds);
            if holds == this.has(Flags::SENSE) { this.take_jump() } else { this.go_on() }
        });
    }

    pub(super) fn jump_if_given(&mut self) {
        let parameter = self.operand(B);
        let is_unset = self.type_test(parameter, Types::UNSET);
        self.branch(is_unset, |this, is_unset| {
            this.assume(parameter, if is_unset { Types::UNSET } else { Types::ANY });
            if is_unset { this.go_on() } else { this.go_to_target() }
        });
    }

    /// It needs no guard.
    pub(super) fn truth(&mut self, value: Operand) -> Condition {
        match value.form {
            Form::Integer(_) => return !self.ir.equals(value.value, 0),
            Form::Double => return !Test::EqualDoubles.of(value.value, self.ir.double(0.0)),
            Form::Boxed | Form::Count(_) => {}
        }
        if value.types.is(Types::NULL | Types::INSTANCE | Types::CLOSURE | Types::BUILTIN) {
            return !self.type_test(value, Types::NULL);
        }
        let mut bits = self.boxed(value);
        if !value.types.is(FLAGS) {
            let is_flag = self.type_test(value, FLAGS);
            bits = self.ir.emit(Node::Seldom(!is_flag, Call::of(helpers::truth as *const (), &[bits]), bits));
        }
        self.ir.equals(bits, Value::TRUE.bits())
    }

    pub(super) fn jump_if(&mut self) {
        let (value, expected) = self.expected_operand(B);
        let handled = [FLAGS, Types::NUMBER, Types::INSTANCE, Types::LIST, Types::STRING];
        let kinds = handled.iter().filter(|types| types.intersects(expected)).count();
        if kinds > 2 || !expected.is(handled.into_iter().collect()) || self.site().has(Marks::GENERAL) {
            let truth = self.truth(value);
            return self.decide(truth, &[B], |_, _| ());
        }
        self.by_type((value, expected), &handled, |this, types, value| {
            let truth = match types {
                Types::LIST | Types::STRING => {
                    let size = this.size_of(types, value);
                    !this.ir.equals(size, 0)
                }
                _ => this.truth(value),
            };
            this.decide(truth, &[B], |_, _| ());
        });
    }
}
