//! Assignments to names, items and attributes.

use super::emitter::{Emitter, Target};
use crate::bytecode::{Instruction, Op};
use crate::syntax::ast::{Assignment, Expression, Operation, SuffixKind};

impl Emitter<'_> {
    pub fn assignment(&mut self, Assignment { target, operation }: &Assignment) {
        let Operation { operator, position, operand } = operation;
        let update =
            operator.map(|operator| Operation { operator, position: *position, operand: operand.clone() });
        let chain = match (target, &update) {
            (Expression::Name(name), None) => return self.assign(name, operand),
            (Expression::Name(name), Some(update)) => {
                let floor = self.top();
                let old = self.read(name, Target::Any);
                let new = self.operation(old, update, floor, self.target_for(name));
                return self.store(name, new);
            }
            (Expression::Access(chain), _) => chain,
            _ => unreachable!("the parser accepts no other target"),
        };
        let (before, last) = chain.split_last();
        let owner = self.access(&chain.first, before, Target::Any);
        let owner = self.in_register(owner);
        let new_value = |emitter: &mut Self, read: Instruction| {
            let Some(update) = &update else { return emitter.operand(operand) };
            let floor = emitter.top();
            emitter.position = last.position;
            let old = emitter.emit_into(read.with_b(owner.borrowed()), floor, Target::Any);
            emitter.operation(old, update, floor, Target::Any)
        };
        let store = match last.kind {
            SuffixKind::Index(index) => {
                let key = self.operand(index);
                let value = new_value(self, Instruction::new(Op::GetIndex).with_c(key.borrowed()));
                self.set_index(key, value)
            }
            SuffixKind::Attribute(name) => {
                let value = new_value(self, Instruction::new(Op::GetAttribute).with_name(name));
                Instruction::new(Op::SetAttribute).with_b(self.in_register(value)).with_name(name)
            }
            _ => unreachable!("the parser accepts no other target"),
        };
        self.position = last.position;
        self.emit(store.with_a(owner));
    }
}
