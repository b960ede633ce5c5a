//! Checks compiled code against the table of instructions. An engine reads registers, captures and constants with
//! no check of its own, so a fault of the compiler's would otherwise show as corrupt memory, far from its cause.

use foldhash::HashMap;

use super::instruction::{Field, Flags, Instruction};
use super::program::{Capture, Program, Prototype};
use super::roles::{Effects, NAMELESS, Role, SAVED_TOGETHER};

type Verdict = Result<(), &'static str>;

fn require(condition: bool, fault: &'static str) -> Verdict {
    if condition { Ok(()) } else { Err(fault) }
}

impl Program {
    /// Says what is wrong, and where, if the program breaks a rule that engines rely on.
    pub fn verify(&self) -> Result<(), String> {
        for (index, function) in self.functions.iter().enumerate() {
            let name = self.describe_function(index);
            self.verify_outline(function).map_err(|fault| format!("function {name}: {fault}"))?;
            let at = |offset: usize, fault| format!("function {name}, instruction {offset}: {fault}");
            for (offset, instruction) in function.code.iter().enumerate() {
                self.verify_instruction(function, instruction).map_err(|fault| at(offset, fault))?;
            }
            let mut contents = Contents::default();
            for (offset, is_target) in function.jump_targets().into_iter().enumerate() {
                if is_target {
                    contents = Contents::default();
                }
                contents.follow(&function.code[offset]).map_err(|fault| at(offset, fault))?;
            }
        }
        Ok(())
    }

    fn verify_outline(&self, function: &Prototype) -> Verdict {
        let (length, frame_size) = (function.code.len() as u32, function.frame_size);
        let leaves = function.code.last().is_some_and(|last| last.op.may(Effects::LEAVES));
        require(leaves, "it runs past its end")?;
        let parameters = function.parameters + u32::from(function.has_rest);
        require(parameters <= frame_size, "its parameters do not fit its frame")?;
        let has_whole_blocks = function.most_saved().is_none() || frame_size.is_multiple_of(SAVED_TOGETHER);
        require(has_whole_blocks, "its frame cannot be saved in blocks")?;
        for handler in &function.handlers {
            require(handler.end <= length && handler.target < length, "a handler lies outside it")?;
            require(handler.register < frame_size, "a handler's register lies outside its frame")?;
        }
        for capture in function.children.iter().flat_map(|&child| &self.functions[child as usize].captures) {
            let exists = match *capture {
                Capture::Register(register) => register < frame_size,
                Capture::Outer(index) => (index as usize) < function.captures.len(),
                Capture::Function => true,
            };
            require(exists, "a child captures what it does not have")?;
        }
        Ok(())
    }

    fn verify_instruction(&self, function: &Prototype, instruction: &Instruction) -> Verdict {
        require(!instruction.flags.contains(Flags::CONSTANT_B | Flags::CONSTANT_C), "it has two constants")?;
        let has_output = instruction.field(Role::Output).is_some();
        let speaks_of_output = instruction.flags.intersects(Flags::FRESH | Flags::DISCARD);
        require(has_output || !speaks_of_output, "it has flags for a result, and no result")?;
        for field in instruction.fields() {
            let is_input = matches!(field.role, Role::Input | Role::Operand) && !field.is_constant;
            require(is_input || !field.is_consumed, "it consumes what is no input")?;
            require(field.role == Role::Operand || !field.is_constant, "it cannot take a constant there")?;
            match instruction.registers(field) {
                Some(registers) => {
                    require(registers.end <= function.frame_size, "a register is outside the frame")?
                }
                None => require(
                    (field.value as usize) < self.bound_of(function, field),
                    "a field is out of range",
                )?,
            }
        }
        Ok(())
    }

    /// What a field that is no register must stay below.
    fn bound_of(&self, function: &Prototype, field: Field) -> usize {
        match field.role {
            _ if field.is_constant => self.constants.len(),
            Role::Unused => 1,
            Role::InUse => function.frame_size as usize + 1,
            Role::Capture => function.captures.len(),
            Role::Child => function.children.len(),
            Role::Callee if field.value == NAMELESS => usize::MAX,
            Role::Global | Role::Name | Role::Method | Role::Callee | Role::Module => self.words.count(),
            Role::Target => function.code.len(),
            _ => usize::MAX,
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Content {
    /// A value that may be an object.
    Filled,
    Consumed,
}

/// What the instructions since the last jump target have left in registers.
#[derive(Default)]
struct Contents(HashMap<u32, Content>);

impl Contents {
    fn follow(&mut self, instruction: &Instruction) -> Verdict {
        let fields = instruction.fields();
        let with_registers =
            || fields.iter().filter_map(|&field| Some((field, instruction.registers(field)?)));
        for (field, mut registers) in with_registers() {
            if matches!(field.role, Role::Kept | Role::Input | Role::Operand | Role::Items | Role::ThreeItems)
            {
                let is_gone = registers.any(|register| self.0.get(&register) == Some(&Content::Consumed));
                require(!is_gone, "it reads a register that has been consumed")?;
            }
        }
        for (field, registers) in with_registers() {
            match field.role {
                _ if field.is_consumed => self.note(registers, Some(Content::Consumed)),
                Role::Items | Role::ThreeItems | Role::Window => {
                    self.note(registers, Some(Content::Consumed))
                }
                Role::Cleared | Role::Updated | Role::LoopState | Role::NewWindow => {
                    self.note(registers, None)
                }
                _ => {}
            }
        }
        if let Some(register) = instruction.output() {
            self.fill(register, instruction.flags.contains(Flags::FRESH))?;
        }
        if let Some(first) = instruction.field(Role::Outputs) {
            (first..first + instruction.c).try_for_each(|register| self.fill(register, true))?;
        }
        if instruction.op.may(Effects::LEAVES) {
            *self = Contents::default();
        }
        Ok(())
    }

    fn note(&mut self, registers: std::ops::Range<u32>, content: Option<Content>) {
        for register in registers {
            match content {
                Some(content) => self.0.insert(register, content),
                None => self.0.remove(&register),
            };
        }
    }

    fn fill(&mut self, register: u32, is_fresh: bool) -> Verdict {
        let was_filled = self.0.insert(register, Content::Filled) == Some(Content::Filled);
        require(!(is_fresh && was_filled), "it overwrites a value without releasing it")
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Runtime;
    use crate::bytecode::Op;

    const SOURCE: &str = "
        function f(x, y) do
            let g() = x
            if y then return [g() + g() * 2, h(y)] end
        end";

    /// What the verifier says once the first instruction of `f` that does `op` has been changed.
    fn fault_after(op: Op, change: impl FnOnce(&mut Instruction)) -> String {
        let mut program = Runtime::new().compile(SOURCE, "test").unwrap().0;
        assert_eq!(program.verify(), Ok(()));
        change(program.functions[1].code.iter_mut().find(|instruction| instruction.op == op).unwrap());
        program.verify().unwrap_err()
    }

    #[test]
    fn each_kind_of_fault_is_named() {
        let add = Op::Arithmetic(crate::syntax::ast::Arithmetic::Add);
        let multiply = Op::Arithmetic(crate::syntax::ast::Arithmetic::Multiply);
        let faults = [
            (fault_after(add, |add| add.a = 99), "a register is outside the frame"),
            (fault_after(Op::Call, |call| call.c = 99), "a register is outside the frame"),
            (fault_after(Op::JumpIf, |jump| jump.d = 99), "a field is out of range"),
            (fault_after(Op::Closure, |closure| closure.c = 1), "a field is out of range"),
            (fault_after(multiply, |multiply| multiply.c = 99), "a field is out of range"),
            (fault_after(Op::JumpIf, |jump| jump.flags |= Flags::CONSTANT_B), "cannot take a constant"),
            (fault_after(Op::JumpIf, |jump| jump.flags |= Flags::FRESH), "no result"),
            (fault_after(Op::Call, |call| call.flags |= Flags::CONSUME_B), "consumes what is no input"),
            (fault_after(add, |add| add.flags -= Flags::CONSUME_B), "without releasing it"),
            (fault_after(add, |add| add.a += 1), "has been consumed"),
        ];
        for (fault, expected) in faults {
            assert!(fault.starts_with("function f, instruction ") && fault.contains(expected), "{fault}");
        }
    }
}
