//! The result of an operation that a class may define for itself.

use crate::value::{Result, Value};
use crate::vm::Vm;
use crate::vm::objects::{Special, special_of};

/// An operation does not call a class's method itself, so that an engine can run that in an ordinary frame, with no
/// native stack.
pub enum Answer {
    Known(Value),
    /// The result of this function, called with the operands.
    OfFunction(Value),
    /// The result of this method, called with the operands, of which the first is its receiver.
    OfMethod(Value),
}

impl Vm {
    /// Calls the first operand's special method or hook, if it has that one.
    pub fn try_special(&self, special: Special, operands: &[Value]) -> Result<Option<Value>> {
        let answer = self.answer_specially(special, operands)?;
        answer.map(|answer| self.await_answer(answer, operands)).transpose()
    }

    pub(super) fn answer_specially(&self, special: Special, operands: &[Value]) -> Result<Option<Answer>> {
        match special_of(&operands[0], special) {
            Some(method) => Ok(Some(Answer::OfMethod(method))),
            None => Ok(self.try_hook(&operands[0], special, operands)?.map(Answer::Known)),
        }
    }

    /// Gets the result, for Rust code that waits for it.
    pub(super) fn await_answer(&self, answer: Answer, operands: &[Value]) -> Result<Value> {
        match answer {
            Answer::Known(result) => Ok(result),
            Answer::OfFunction(function) => self.call(&function, operands),
            Answer::OfMethod(method) => self.call_method(&method, operands),
        }
    }
}
