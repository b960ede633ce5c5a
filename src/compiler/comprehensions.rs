//! Comprehensions: loops in the running function, around one instruction that adds to the result.

use super::emitter::{Emitter, Label, Operand, Target};
use crate::bytecode::{Instruction, LOOP_STATE, Op};
use crate::syntax::ast::{Clause, Comprehension, ForHeader, Pattern, ScopeId};

/// A `for` clause whose end has yet to be generated.
struct OpenLoop {
    /// Its last instruction.
    next: Instruction,
    start: Label,
    /// Where a round that has failed an `if` goes on.
    skip: Label,
    test: Label,
    /// How many variables lie above the item's register.
    parts: u32,
}

impl Emitter<'_> {
    #[inline(never)]
    pub fn comprehension(&mut self, source: &Comprehension) -> Operand {
        let floor = self.top();
        self.position = source.position;
        let new = Instruction::new(if source.key.is_some() { Op::NewMap } else { Op::NewList });
        let result = self.emit_into(new, floor, Target::Any);
        let mut loops: Vec<OpenLoop> = Vec::new();
        for clause in source.clauses {
            match (clause, loops.last_mut()) {
                (Clause::For(header, scope), _) => loops.push(self.open_loop(header, scope.get())),
                (Clause::If(condition), Some(innermost)) => {
                    self.jump_if(condition, false, &mut innermost.skip)
                }
                (Clause::If(_), None) => unreachable!("the parser starts with a `for`"),
            }
        }
        let add = match &source.key {
            Some(key) => {
                let (key, value) = (self.operand(key), self.operand(&source.value));
                self.set_index(key, value)
            }
            None => self.gather(Op::ExtendList, std::slice::from_ref(&source.value), source.position),
        };
        self.position = source.position;
        self.emit(add.with_a(result.borrowed()));
        loops.into_iter().rev().for_each(|open| self.close_loop(open));
        self.set_top(floor + 1);
        result
    }

    /// A single variable lives in the register that gets each item, and several in those above it.
    fn open_loop(&mut self, header: &ForHeader, scope: ScopeId) -> OpenLoop {
        let (state, mut test) = (self.top(), Label::default());
        let op = self.start_walk(header, &mut test);
        let (item, start, variables) = (state + LOOP_STATE, self.label_here(), self.variables_of(scope));
        self.set_top(item + 1);
        let (first, parts) = match header.pattern {
            Pattern::Name(_) => (item, 0),
            _ => (self.unpack(Operand::Temporary(item), variables.len()), variables.len() as u32),
        };
        for (&id, register) in variables.iter().zip(first..) {
            self.place_variable(id, register, true);
            self.put_in_cell_if_shared(id);
        }
        let next = Instruction { position: self.position, a: item, b: state, ..Instruction::new(op) };
        OpenLoop { next, start, skip: Label::default(), test, parts }
    }

    fn close_loop(&mut self, OpenLoop { next, mut start, mut skip, mut test, parts }: OpenLoop) {
        let item = next.a;
        self.position = next.position;
        self.bind(&mut skip);
        self.end_variables(item);
        self.clear(item + 1, item + 1 + parts);
        self.bind(&mut test);
        self.emit_jump(next, &mut start);
        self.clear(item, item + 1);
    }
}
