//! Functions and classes.

use super::emitter::{Emitter, Function, Label, Operand, Target};
use super::exits::Exit;
use super::shortcuts::take_shortcuts;
use crate::bytecode::{Constant, Flags, Instruction, Op, Prototype, SAVED_TOGETHER};
use crate::platform::FAST_PATHS;
use crate::syntax::ast::{self, Binding, Block, Class, Name, Statement, StatementKind, VariableId};

fn variable_of(name: &Name) -> VariableId {
    let Binding::Variable(id) = name.binding.get() else {
        unreachable!("a function's own names are variables")
    };
    id
}

impl Emitter<'_> {
    /// The top level is a function that returns the value of its last statement, if that is an expression.
    pub fn top_level(&mut self, tree: Block) {
        match tree {
            [before @ .., last @ Statement { kind: StatementKind::Expression(value), .. }]
                if !self.is_reload() =>
            {
                self.top_statements(before);
                self.start_statement(last.position);
                let value = self.operand(value);
                self.set_top(0);
                self.leave(Exit::Return(value));
                self.note_last_statement(last);
            }
            _ => {
                self.top_statements(tree);
                self.body(&[]);
            }
        }
        let function = std::mem::take(&mut self.function);
        self.finish(function);
    }

    fn body(&mut self, body: Block) {
        self.block(body);
        if !matches!(body, [.., Statement { kind: StatementKind::Return(_), .. }]) {
            let null = self.constant(Constant::Null);
            self.leave(Exit::Return(null));
        }
    }

    fn finish(&mut self, mut function: Function) -> u32 {
        let mut code: Box<[_]> = self.code.drain(function.code_start..).collect();
        if FAST_PATHS {
            take_shortcuts(&mut code, &mut function.notes);
        }
        self.file_notes(function.notes);
        let block = if function.is_generator { SAVED_TOGETHER } else { 1 };
        let frame_size = function.prototype.frame_size.next_multiple_of(block);
        self.finished.push(Prototype { code, frame_size, ..function.prototype });
        self.finished.len() as u32 - 1
    }

    pub fn closure(&mut self, source: &ast::Function, target: Target) -> Operand {
        let fixed = &source.parameters[..source.parameters.len() - usize::from(source.has_rest)];
        let prototype = Prototype {
            name: source.name,
            position: source.position,
            parameters: fixed.len() as u32,
            required: fixed.iter().filter(|parameter| parameter.default.is_none()).count() as u32,
            has_rest: source.has_rest,
            is_inner: !self.enclosing.is_empty(),
            ..Prototype::default()
        };
        let (scope, is_generator) = (Some(source.scope.get()), source.is_generator);
        let (code_start, notes) = (self.code.len(), std::mem::take(&mut self.spare_notes));
        let inner = Function { prototype, scope, is_generator, code_start, notes, ..Function::default() };
        self.enclosing.push(std::mem::replace(&mut self.function, inner));

        self.position = source.position;
        self.prologue(source);
        if source.has_defer {
            self.function.deferred = self.top();
            self.emit_into(Instruction::new(Op::NewList), self.top(), Target::Any);
            self.with_finally(|emitter| emitter.body(source.body), Self::run_deferred);
            self.body(&[]);
        } else {
            self.body(source.body);
        }

        self.note_captures();
        let inner = std::mem::replace(&mut self.function, self.enclosing.pop().unwrap_or_default());
        let index = self.finish(inner);
        let children = &mut self.function.prototype.children;
        children.push(index);
        let closure = Instruction::new(Op::Closure).with_count(children.len() - 1);
        self.position = source.position;
        self.emit_into(closure, self.top(), target)
    }

    fn prologue(&mut self, source: &ast::Function) {
        for parameter in source.parameters {
            let register = self.reserve(1);
            self.place_variable(variable_of(&parameter.name), register, true);
        }
        // The scope lists the function's own name, then its parameters, then the rest.
        let (own_name, others) =
            self.variables_of(source.scope.get()).split_at(source.inner_name.iter().len());
        self.allocate(own_name);
        self.allocate(&others[source.parameters.len()..]);
        let floor = self.top();
        self.function.notes.unassigned = source.parameters.len() as u32..floor;
        if let Some(name) = &source.inner_name {
            let function =
                self.emit_into(Instruction::new(Op::CurrentFunction), floor, self.target_for(name));
            self.store(name, function);
        }
        for (parameter, register) in source.parameters.iter().zip(0..) {
            self.set_top(floor);
            if let Some(default) = &parameter.default {
                let mut given = Label::default();
                self.emit_jump(Instruction::new(Op::JumpIfGiven).with_b(Operand::Kept(register)), &mut given);
                let value = self.expression(default, Target::Variable(register));
                self.copy(register, value);
                self.bind(&mut given);
            }
            self.put_in_cell_if_shared(variable_of(&parameter.name));
        }
        self.set_top(floor);
        if source.is_generator {
            self.emit(Instruction::new(Op::NewGenerator).with_count(floor as usize));
        }
    }

    /// It has a key if a reload can redefine it.
    pub fn class(&mut self, source: &Class, key: Option<u64>) -> Operand {
        if !self.guard.enter() {
            return Operand::Kept(0);
        }
        let register = self.top();
        self.position = source.name.position;
        let class =
            self.emit_into(Instruction::new(Op::NewClass).with_name(source.name.word), register, Target::Any);
        for parent in source.parents {
            let inherit = Instruction::new(Op::Inherit).with_b(self.register_operand(&parent.class));
            self.position = parent.position;
            self.emit(inherit.with_a(class.borrowed()).with_flag(Flags::VARIANT, parent.is_shared));
            self.set_top(register + 1);
        }
        let (parents, own) = self.variables_of(source.scope.get()).split_at(source.parents.len().min(1));
        if let [parents] = *parents
            && self.variable(parents).is_read
        {
            self.registers[parents.0 as usize] = self.top();
            self.emit_into(Instruction::new(Op::Parents).with_b(class.borrowed()), self.top(), Target::Any);
        }
        self.allocate(own);
        let outer = std::mem::replace(&mut self.function.class, register);
        match key {
            Some(key) => self.keyed_class_body(source.body, key),
            None => self.block(source.body),
        }
        self.function.class = outer;
        self.end_variables(register);
        self.clear(register + 1, self.top());
        self.set_top(register + 1);
        self.guard.leave();
        class
    }
}
