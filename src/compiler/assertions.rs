//! For `suny --test`: a failed `assert(a == b)` shows its operands to a function first.

use super::calls::{global_call, range_call};
use super::emitter::{Emitter, Label, Operand, Target};
use crate::bytecode::{Constant, FRAME_HEADER, Instruction, Op};
use crate::syntax::Word;
use crate::syntax::ast::{Chain, Expression, Suffix};

#[derive(Clone, Copy)]
pub struct Assertions {
    pub assert: Word,
    /// The global function that gets both operands. Its result takes the comparison's place.
    pub witness: Word,
}

impl Emitter<'_> {
    /// Generates the arguments and gives the call, if the access starts with such an assertion.
    pub fn witnessed_assertion(&mut self, first: &Expression, steps: &[Suffix]) -> Option<Instruction> {
        let Assertions { assert, witness } = self.assertions?;
        let (name, arguments) = global_call(first, steps).filter(|(name, _)| name.word == assert)?;
        let [Expression::Comparison(Chain { first: left, steps: [step] }), others @ ..] = arguments else {
            return None;
        };
        // As a value, it would be a list of any length.
        if range_call(&step.operand).is_some() {
            return None;
        }
        let (window, mut holds, mut end) = (self.top(), Label::default(), Label::default());
        let (truth, operands) = (window + FRAME_HEADER, window + 2 * FRAME_HEADER);
        self.read(name, Target::Any);
        self.set_top(operands);
        self.push_all(std::slice::from_ref(left));
        self.push_all(std::slice::from_ref(&step.operand));
        self.position = step.position;
        self.jump_if_compares(step.operator, [operands, operands + 1].map(Operand::Kept), true, &mut holds);
        self.position = name.position;
        let call =
            Instruction::new(Op::CallGlobal).with_b(Operand::Kept(truth)).with_count(2).with_name(witness);
        self.emit_into(call, truth, Target::Any);
        self.jump(&mut end);
        self.bind(&mut holds);
        self.clear(operands, operands + 2);
        let is_true = self.constant(Constant::Bool(true));
        self.copy(truth, is_true);
        self.bind(&mut end);
        self.push_all(others);
        self.position = name.position;
        Some(
            Instruction::new(Op::Call)
                .with_b(Operand::Kept(window))
                .with_count(arguments.len())
                .with_name(assert),
        )
    }
}
