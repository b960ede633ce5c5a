//! F-strings. Each value is added to the text before the next one is evaluated.

use super::emitter::{Emitter, Operand, Target};
use crate::bytecode::{Instruction, Op};
use crate::syntax::Position;
use crate::syntax::ast::{Expression, Piece};

fn is_plain_text(piece: &Piece) -> bool {
    matches!((&piece.value, &piece.spec), (Expression::Text(_), Expression::Null))
}

impl Emitter<'_> {
    #[inline(never)]
    pub fn f_string(&mut self, mut pieces: &[Piece], position: Position, target: Target) -> Operand {
        let floor = self.top();
        let first = pieces.first().is_some_and(is_plain_text).then(|| pieces.split_off_first()).flatten();
        let last = pieces.last().is_some_and(is_plain_text).then(|| pieces.split_off_last()).flatten();
        let [first, last] =
            [first, last].map(|piece| self.operand(piece.map_or(&Expression::Null, |piece| &piece.value)));
        self.position = position;
        let text = self.emit_into(Instruction::new(Op::StartText).with_b(first), floor, Target::Any);
        for piece in pieces {
            let value = self.operand(&piece.value);
            let add = if matches!(piece.spec, Expression::Null) {
                Instruction::new(Op::AddText).with_b(value)
            } else {
                let spec = self.operand(&piece.spec);
                self.binary(Op::AddFormatted, value, spec)
            };
            self.position = piece.position;
            self.emit(add.with_a(text.borrowed()));
            self.set_top(floor + 1);
        }
        self.position = position;
        self.emit_into(Instruction::new(Op::EndText).with_b(text).with_c(last), floor, target)
    }
}
