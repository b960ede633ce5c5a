//! Assignments to names, items and attributes.

use super::emitter::{Emitter, Label, Operand, Target};
use crate::bytecode::{Instruction, Op};
use crate::syntax::ast::{Assignment, Expression, Name, Operation, SuffixKind, Update};
use crate::syntax::{Position, Word};

/// What is assigned to, once its operands have been evaluated.
#[derive(Clone, Copy)]
enum Place<'n> {
    Name(&'n Name),
    Item { owner: Operand, key: Operand, position: Position },
    Attribute { owner: Operand, name: Word, position: Position },
}

impl Emitter<'_> {
    pub fn assignment(&mut self, Assignment { target, operation }: &Assignment) {
        let (start, place) = (self.top(), self.place(target));
        let floor = self.top();
        let target = if let Place::Name(name) = place { self.target_for(name) } else { Target::Any };
        match operation.operator {
            None => {
                let value = self.expression(&operation.operand, target);
                self.write_to(place, value);
            }
            Some(Update::Arithmetic(operator)) => {
                let old = self.read_from(place);
                let step =
                    Operation { operator, position: operation.position, operand: operation.operand.clone() };
                let new = self.operation(old, &step, floor, target);
                self.write_to(place, new);
            }
            Some(Update::IfNull) => {
                let (old, mut end) = (self.read_from(place), Label::default());
                self.jump_if_null(old, false, &mut end);
                self.set_top(floor);
                let value = self.expression(&operation.operand, target);
                self.write_to(place, value);
                self.bind(&mut end);
                self.clear(start, floor);
            }
        }
    }

    /// Values that are written out go to their targets with no tuple between.
    #[inline(never)]
    pub fn assign_each(&mut self, mut targets: &[Expression], value: &Expression) {
        let (position, mut first) = (self.position, self.top());
        match *value {
            Expression::Tuple(values, _) if values.len() == targets.len() => {
                let waiting = values.len() - usize::from(self.can_go_first(targets));
                self.push_all(&values[..waiting]);
                if let [Expression::Name(last)] = &targets[waiting..] {
                    self.assign(last, &values[waiting]);
                }
                targets = &targets[..waiting];
            }
            _ => {
                let whole = self.operand(value);
                self.position = position;
                first = self.unpack(whole, targets.len());
            }
        }
        for (target, register) in targets.iter().zip(first..) {
            self.set_top(first + targets.len() as u32);
            let place = self.place(target);
            self.write_to(place, Operand::Temporary(register));
        }
    }

    /// Whether nothing can tell if the last target gets its value before the others.
    fn can_go_first(&self, targets: &[Expression]) -> bool {
        let register = |target: &Expression| self.target_for(target.as_name()?).register();
        let Some((last, others)) = targets.split_last() else { return false };
        register(last)
            .is_some_and(|last| others.iter().all(|other| register(other).is_some_and(|other| other != last)))
    }

    fn place<'n>(&mut self, target: &'n Expression) -> Place<'n> {
        let chain = match target {
            Expression::Name(name) => return Place::Name(name),
            Expression::Access(chain) => chain,
            _ => unreachable!("the parser accepts no other target"),
        };
        let (before, last) = chain.split_last();
        let owner = self.access(&chain.first, before, Target::Any);
        let (owner, position) = (self.in_register(owner), last.position);
        match last.kind {
            SuffixKind::Index(index) => Place::Item { owner, key: self.operand(index), position },
            SuffixKind::Attribute(name) => Place::Attribute { owner, name, position },
            _ => unreachable!("the parser accepts no other target"),
        }
    }

    fn read_from(&mut self, place: Place) -> Operand {
        let (read, owner, position) = match place {
            Place::Name(name) => return self.read(name, Target::Any),
            Place::Item { owner, key, position } => {
                (Instruction::new(Op::GetIndex).with_c(key.borrowed()), owner, position)
            }
            Place::Attribute { owner, name, position } => {
                (Instruction::new(Op::GetAttribute).with_name(name), owner, position)
            }
        };
        self.position = position;
        self.emit_into(read.with_b(owner.borrowed()), self.top(), Target::Any)
    }

    /// Consumes the place's operands.
    fn write_to(&mut self, place: Place, value: Operand) {
        let (store, owner, position) = match place {
            Place::Name(name) => return self.store(name, value),
            Place::Item { owner, key, position } => (self.set_index(key, value), owner, position),
            Place::Attribute { owner, name, position } => {
                let value = self.in_register(value);
                (Instruction::new(Op::SetAttribute).with_b(value).with_name(name), owner, position)
            }
        };
        self.position = position;
        self.emit(store.with_a(owner));
    }
}
