//! A readable listing of compiled functions.

use std::fmt::Write;

use super::{Constant, Flags, Instruction, Op, Program, Role};
use crate::syntax::Word;

impl Program {
    /// Lists every function, the top level first.
    pub fn listing(&self) -> String {
        self.listing_of(self.top_level())
    }

    /// Lists a function and those inside it.
    pub fn listing_of(&self, index: usize) -> String {
        let mut out = String::new();
        let mut pending = vec![index];
        while let Some(index) = pending.pop() {
            let function = &self.functions[index];
            let file = &self.sources.locate(function.position).0.name;
            let (name, line) = (self.describe_function(index), self.sources.line(function.position));
            let _ = writeln!(out, "function {name} ({file}:{line}), {} registers", function.frame_size);
            for (offset, instruction) in function.code.iter().enumerate() {
                let line = self.sources.line(instruction.position);
                let _ = writeln!(out, "{offset:6}  line {line:<4} {}", self.describe(instruction).trim_end());
            }
            for handler in &function.handlers {
                let kind = if handler.is_catch { "catch" } else { "finally" };
                let _ = writeln!(out, "  {kind} {}..{} -> {}", handler.start, handler.end, handler.target);
            }
            pending.extend(function.children.iter().rev().map(|&child| child as usize));
        }
        out
    }

    fn describe(&self, instruction: &Instruction) -> String {
        let &Instruction { op, flags, .. } = instruction;
        let condition = if flags.contains(Flags::SENSE) { "JumpIf" } else { "JumpUnless" };
        let name = match op {
            Op::Arithmetic(operator) => format!("{operator:?}"),
            Op::Unary(operator) => format!("{operator:?}"),
            Op::JumpIfCompares(operator) => format!("{condition}{operator:?}"),
            Op::JumpIf => condition.into(),
            _ => format!("{op:?}"),
        };
        let mut text = format!("{name:<24}");
        for field in instruction.fields() {
            let value = field.value;
            let _ = match field.role {
                Role::Unused | Role::Callee => Ok(()),
                _ if field.is_constant => write!(text, "{} ", self.describe_constant(value)),
                _ if instruction.registers(field).is_some() => write!(text, "r{value} "),
                Role::Global | Role::Name | Role::Method | Role::Module => {
                    write!(text, "{} ", self.words.name(Word(value)).escape_debug())
                }
                Role::Target => write!(text, "-> {value}"),
                _ => write!(text, "#{value} "),
            };
        }
        text
    }

    fn describe_constant(&self, index: u32) -> String {
        match self.constants[index as usize] {
            Constant::Null => "null".into(),
            Constant::Bool(truth) => truth.to_string(),
            Constant::Number(number) => number.to_string(),
            Constant::Text(word) => format!("{:?}", String::from_utf8_lossy(self.words.bytes(word))),
        }
    }
}
