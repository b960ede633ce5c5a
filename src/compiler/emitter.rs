//! The code generator's state: registers, operands, labels and the instructions so far.
//!
//! Registers are used as a stack: a function's variables, then those of its open blocks and loops, then the
//! temporaries of the current statement.

use foldhash::HashMap;

use super::StackGuard;
use super::assertions::Assertions;
use super::exits::Control;
use super::landmarks::Notes;
use super::outline::Outliner;
use super::scopes::Resolution;
use crate::bytecode::landmarks::Atlas;
use crate::bytecode::{Constant, Flags, Instruction, Op, Outline, Prototype};
use crate::syntax::ast::{Block, ScopeId, VariableId};
use crate::syntax::{Position, Word};

/// The program's functions, constants, outline and landmarks; `None` if the tree is too deep for the native stack.
pub fn generate<'r>(
    tree: Block,
    resolution: &'r Resolution,
    outliner: Option<Outliner<'r>>,
    assertions: Option<Assertions>,
) -> Option<(Vec<Prototype>, Vec<Constant>, Outline, Atlas)> {
    let mut emitter = Emitter {
        resolution,
        outliner,
        assertions,
        registers: vec![0; resolution.variables.len()],
        function: Function::default(),
        enclosing: Vec::new(),
        code: Vec::new(),
        finished: Vec::new(),
        landmarks: Atlas::default(),
        spare_notes: Notes::default(),
        constants: Vec::new(),
        position: 0,
        guard: StackGuard::default(),
    };
    emitter.top_level(tree);
    let outline = emitter.outliner.map(|outliner| outliner.outline).unwrap_or_default();
    (!emitter.guard.has_tripped).then_some((emitter.finished, emitter.constants, outline, emitter.landmarks))
}

pub struct Emitter<'r> {
    pub resolution: &'r Resolution,
    /// If the source can be reloaded.
    pub outliner: Option<Outliner<'r>>,
    pub assertions: Option<Assertions>,
    /// For each variable, its register.
    pub registers: Vec<u32>,
    pub function: Function,
    pub enclosing: Vec<Function>,
    /// The instructions of every open function, the outermost one's first.
    pub code: Vec<Instruction>,
    pub finished: Vec<Prototype>,
    /// Of the finished functions.
    pub landmarks: Atlas,
    pub spare_notes: Notes,
    pub constants: Vec<Constant>,
    /// Where the next instruction comes from.
    pub position: Position,
    pub guard: StackGuard,
}

/// A function that is being generated.
#[derive(Default)]
pub struct Function {
    pub prototype: Prototype,
    pub notes: Notes,
    pub scope: Option<ScopeId>,
    pub is_generator: bool,
    pub code_start: usize,
    /// The first register that is not in use.
    pub top: u32,
    pub controls: Vec<Control>,
    pub capture_indexes: HashMap<VariableId, u32>,
    /// The register of the list of deferred calls.
    pub deferred: u32,
    /// The register of the class whose body this is.
    pub class: u32,
}

/// Where a value is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Operand {
    /// In a register that keeps it.
    Kept(u32),
    /// In a temporary, which the instruction that reads it consumes.
    Temporary(u32),
    Constant(u32),
}

impl Operand {
    /// The same value, for an instruction that is not the last to read it.
    pub fn borrowed(self) -> Operand {
        if let Operand::Temporary(register) = self { Operand::Kept(register) } else { self }
    }

    fn encode(self, consume: Flags, constant: Flags) -> (u32, Flags) {
        match self {
            Operand::Kept(register) => (register, Flags::empty()),
            Operand::Temporary(register) => (register, consume),
            Operand::Constant(index) => (index, constant),
        }
    }
}

/// Where an expression's value should go.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Target {
    /// Into the next temporary, or wherever it is already.
    Any,
    Variable(u32),
    Nowhere,
}

impl Target {
    pub fn register(self) -> Option<u32> {
        if let Target::Variable(register) = self { Some(register) } else { None }
    }
}

/// A place that jumps go to. Until it is bound, they form a list through their `d` fields.
#[derive(Default)]
pub struct Label {
    target: Option<u32>,
    last_jump: Option<u32>,
}

const NO_JUMP: u32 = u32::MAX;

impl Label {
    /// Whether a jump waits for it to be bound.
    pub fn is_awaited(&self) -> bool {
        self.last_jump.is_some()
    }
}

impl Instruction {
    pub(super) fn new(op: Op) -> Instruction {
        Instruction { op, flags: Flags::empty(), a: 0, b: 0, c: 0, d: 0, position: 0 }
    }

    /// Makes `a` an operand, which is in a register.
    pub(super) fn with_a(self, operand: Operand) -> Instruction {
        let (a, flags) = operand.encode(Flags::CONSUME_A, Flags::empty());
        Instruction { a, flags: self.flags | flags, ..self }
    }

    pub(super) fn with_b(self, operand: Operand) -> Instruction {
        let (b, flags) = operand.encode(Flags::CONSUME_B, Flags::CONSTANT_B);
        Instruction { b, flags: self.flags | flags, ..self }
    }

    pub(super) fn with_c(self, operand: Operand) -> Instruction {
        let (c, flags) = operand.encode(Flags::CONSUME_C, Flags::CONSTANT_C);
        Instruction { c, flags: self.flags | flags, ..self }
    }

    pub(super) fn with_count(self, count: usize) -> Instruction {
        Instruction { c: count as u32, ..self }
    }

    pub(super) fn with_name(self, name: Word) -> Instruction {
        Instruction { d: name.0, ..self }
    }

    pub(super) fn with_flag(self, flag: Flags, is_set: bool) -> Instruction {
        Instruction { flags: if is_set { self.flags | flag } else { self.flags }, ..self }
    }
}

impl Emitter<'_> {
    pub fn top(&self) -> u32 {
        self.function.top
    }

    pub fn set_top(&mut self, top: u32) {
        self.function.top = top;
        self.function.prototype.frame_size = self.function.prototype.frame_size.max(top);
    }

    /// Takes `count` registers and gives the first.
    pub fn reserve(&mut self, count: u32) -> u32 {
        let first = self.top();
        self.set_top(first + count);
        first
    }

    /// The offset of the next instruction.
    pub fn here(&self) -> u32 {
        (self.code.len() - self.function.code_start) as u32
    }

    pub fn emit(&mut self, instruction: Instruction) {
        self.code.push(Instruction { position: self.position, ..instruction });
    }

    /// Emits an instruction that has a result, after giving up the registers from `floor` on.
    pub fn emit_into(&mut self, instruction: Instruction, floor: u32, target: Target) -> Operand {
        self.set_top(floor);
        let result = match target {
            Target::Variable(register) => Operand::Kept(register),
            Target::Any | Target::Nowhere => Operand::Temporary(self.reserve(1)),
        };
        self.emit(instruction.with_a(result.borrowed()).with_flag(Flags::FRESH, result != result.borrowed()));
        result
    }

    pub fn constant(&mut self, constant: Constant) -> Operand {
        self.constants.push(constant);
        Operand::Constant(self.constants.len() as u32 - 1)
    }

    /// Makes sure that the value is in a register.
    pub fn in_register(&mut self, operand: Operand) -> Operand {
        match operand {
            Operand::Constant(_) => {
                self.emit_into(Instruction::new(Op::Move).with_b(operand), self.top(), Target::Any)
            }
            _ => operand,
        }
    }

    /// An instruction with operands `b` and `c`, of which at most one stays a constant.
    pub fn binary(&mut self, op: Op, left: Operand, right: Operand) -> Instruction {
        let left = if matches!(right, Operand::Constant(_)) { self.in_register(left) } else { left };
        Instruction::new(op).with_b(left).with_c(right)
    }

    /// A `SetIndex`. A constant key stays one, so that the instruction can remember where a map has it.
    pub fn set_index(&mut self, key: Operand, value: Operand) -> Instruction {
        let value = if matches!(key, Operand::Constant(_)) { self.in_register(value) } else { value };
        Instruction::new(Op::SetIndex).with_b(key).with_c(value)
    }

    pub fn copy(&mut self, register: u32, operand: Operand) {
        if operand.borrowed() != Operand::Kept(register) {
            self.emit(Instruction::new(Op::Move).with_a(Operand::Kept(register)).with_b(operand));
        }
    }

    pub fn clear(&mut self, start: u32, end: u32) {
        if start < end {
            self.emit(
                Instruction::new(Op::Clear).with_a(Operand::Kept(start)).with_count((end - start) as usize),
            );
        }
    }

    pub fn discard(&mut self, operand: Operand) {
        if let Operand::Temporary(register) = operand {
            self.clear(register, register + 1);
        }
    }

    pub fn emit_jump(&mut self, instruction: Instruction, label: &mut Label) {
        let d = label.target.unwrap_or_else(|| label.last_jump.replace(self.here()).unwrap_or(NO_JUMP));
        self.emit(Instruction { d, ..instruction });
    }

    pub fn jump(&mut self, label: &mut Label) {
        self.emit_jump(Instruction::new(Op::Jump), label);
    }

    pub fn bind(&mut self, label: &mut Label) {
        let here = self.here();
        let mut jump = label.last_jump.take().unwrap_or(NO_JUMP);
        while jump != NO_JUMP {
            jump = std::mem::replace(&mut self.code[self.function.code_start + jump as usize].d, here);
        }
        label.target = Some(here);
    }

    /// A label that is bound here, for jumping back to.
    pub fn label_here(&self) -> Label {
        Label { target: Some(self.here()), last_jump: None }
    }
}
