//! Reading and assigning variables, wherever they live.

use super::emitter::{Emitter, Function, Operand, Target};
use super::scopes::Variable;
use crate::bytecode::{Capture, Constant, Instruction, Op};
use crate::syntax::ast::{Binding, Expression, Name, Pattern, ScopeId, VariableId};

impl<'r> Emitter<'r> {
    pub fn variable(&self, id: VariableId) -> &'r Variable {
        &self.resolution.variables[id.0 as usize]
    }

    pub fn variables_of(&self, scope: ScopeId) -> &'r [VariableId] {
        &self.resolution.scopes[scope.0 as usize]
    }

    /// Gives registers to variables, and readies those that may be read before they are assigned.
    pub fn allocate(&mut self, variables: &[VariableId]) {
        for &id in variables {
            let register = self.reserve(1);
            self.place_variable(id, register, false);
            if self.variable(id).starts_as_null || self.variable(id).needs_cell() {
                self.clear(register, register + 1);
            }
            self.put_in_cell_if_shared(id);
        }
    }

    pub fn put_in_cell_if_shared(&mut self, id: VariableId) {
        if self.variable(id).needs_cell() {
            self.emit(Instruction::new(Op::NewCell).with_a(Operand::Kept(self.registers[id.0 as usize])));
        }
    }

    fn function_at(&mut self, depth: usize) -> &mut Function {
        self.enclosing.get_mut(depth).unwrap_or(&mut self.function)
    }

    /// Where the function at `depth` finds a variable. It captures the variable if it has to.
    fn locate(&mut self, id: VariableId, depth: usize) -> Capture {
        let variable = self.variable(id);
        if variable.function_depth as usize == depth {
            return Capture::Register(self.registers[id.0 as usize]);
        }
        let function = self.function_at(depth);
        if variable.only_function() == function.scope {
            return Capture::Function;
        }
        if let Some(&index) = function.capture_indexes.get(&id) {
            return Capture::Outer(index);
        }
        let outside = self.locate(id, depth - 1);
        let function = self.function_at(depth);
        let index = function.prototype.captures.len() as u32;
        function.prototype.captures.push(outside);
        function.capture_indexes.insert(id, index);
        Capture::Outer(index)
    }

    /// Whether the variable's place holds a cell, as the current function sees it.
    fn is_in_cell(&mut self, id: VariableId) -> bool {
        let variable = self.variable(id);
        let inner = variable.function_depth as usize + 1;
        let is_own_name =
            inner <= self.enclosing.len() && variable.only_function() == self.function_at(inner).scope;
        variable.needs_cell() && !is_own_name
    }

    pub fn read_variable(&mut self, id: VariableId, target: Target) -> Operand {
        let instruction = match (self.locate(id, self.enclosing.len()), self.is_in_cell(id)) {
            (Capture::Register(register), false) => return Operand::Kept(register),
            (Capture::Register(register), true) => {
                Instruction::new(Op::GetCell).with_b(Operand::Kept(register))
            }
            (Capture::Outer(index), false) => Instruction::new(Op::GetCapture).with_count(index as usize),
            (Capture::Outer(index), true) => Instruction::new(Op::GetCapturedCell).with_count(index as usize),
            (Capture::Function, _) => Instruction::new(Op::CurrentFunction),
        };
        self.emit_into(instruction, self.top(), target)
    }

    pub fn read(&mut self, name: &Name, target: Target) -> Operand {
        let instruction = match name.binding.get() {
            Binding::Variable(id) => return self.read_variable(id, target),
            Binding::Global => Instruction::new(Op::GetGlobal),
            Binding::Field => Instruction::new(Op::GetAttribute).with_b(Operand::Kept(self.function.class)),
        };
        self.position = name.position;
        self.emit_into(instruction.with_name(name.word), self.top(), target)
    }

    /// The name's register, if instructions can put their result straight into it.
    pub fn target_for(&self, name: &Name) -> Target {
        match name.binding.get() {
            Binding::Variable(id) if !self.variable(id).needs_cell() => {
                Target::Variable(self.registers[id.0 as usize])
            }
            _ => Target::Any,
        }
    }

    pub fn store(&mut self, name: &Name, value: Operand) {
        if let Target::Variable(register) = self.target_for(name) {
            return self.copy(register, value);
        }
        let value = self.in_register(value);
        let instruction = match name.binding.get() {
            Binding::Variable(id) => match self.locate(id, self.enclosing.len()) {
                Capture::Register(register) => Instruction::new(Op::SetCell).with_a(Operand::Kept(register)),
                Capture::Outer(index) => Instruction::new(Op::SetCapturedCell).with_count(index as usize),
                Capture::Function => {
                    unreachable!("a function that assigns its own name shares it through a cell")
                }
            },
            Binding::Global => Instruction::new(Op::SetGlobal).with_name(name.word),
            Binding::Field => Instruction::new(Op::AddMember)
                .with_a(Operand::Kept(self.function.class))
                .with_name(name.word),
        };
        self.emit(instruction.with_b(value));
    }

    pub fn assign(&mut self, name: &Name, value: &Expression) {
        let value = self.expression(value, self.target_for(name));
        self.store(name, value);
    }

    /// Puts the first items of a sequence into the next temporaries, and gives the first of those.
    pub fn unpack(&mut self, sequence: Operand, count: usize) -> u32 {
        let sequence = self.in_register(sequence);
        let first = self.reserve(count as u32);
        self.emit(
            Instruction::new(Op::Unpack).with_a(Operand::Kept(first)).with_b(sequence).with_count(count),
        );
        first
    }

    /// Assigns a value, or its parts, to the names of a pattern.
    pub fn destructure(&mut self, pattern: &Pattern, value: Operand) {
        let names = match pattern {
            Pattern::Name(name) => return self.store(name, value),
            Pattern::Items(names) | Pattern::Fields(names) => *names,
        };
        let whole = self.in_register(value);
        let first = self.top();
        if let Pattern::Items(_) = pattern {
            self.unpack(whole, names.len());
        } else {
            for name in names {
                self.position = name.position;
                let (floor, key) = (self.top(), self.constant(Constant::Text(name.word)));
                let field =
                    Instruction::new(Op::GetField).with_b(whole.borrowed()).with_c(self.in_register(key));
                self.emit_into(field.with_name(name.word), floor, Target::Any);
            }
            self.discard(whole);
        }
        for (name, register) in names.iter().zip(first..) {
            self.store(name, Operand::Temporary(register));
        }
    }
}
