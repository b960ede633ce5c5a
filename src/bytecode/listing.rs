//! A readable listing of compiled functions.

use std::fmt::Write;

use super::{Constant, Flags, Instruction, Op, Program};
use crate::syntax::Word;

/// What each of the fields `a`, `b`, `c` and `d` is: a register, a count, a word, a jump, or unused.
fn fields(op: Op) -> &'static [u8; 4] {
    use Op::*;
    match op {
        NewCell | CurrentFunction => b"r---",
        Move | GetCell | SetCell | Unary(_) | Slice | Inherit | Parents => b"rr--",
        Arithmetic(_) | GetIndex | SetIndex => b"rrr-",
        Clear | GetCapture | GetCapturedCell | Closure | NewMap => b"r-n-",
        NewList | ExtendList | NewTuple | Unpack | Call | CallMethod | Defer => b"rrn-",
        GetGlobal | NewClass | Import => b"r--w",
        GetField | Size | Pop | GetAttribute | SetAttribute | AddMember => b"rr-w",
        CallGlobal | Method => b"rrnw",
        Push => b"rrrw",
        SetGlobal => b"-r-w",
        SetCapturedCell | Return | Yield => b"-rn-",
        Raise | Resume | ImportAll => b"-r--",
        NewGenerator => b"--n-",
        Finish => b"----",
        Jump => b"---j",
        JumpIf | JumpIfGiven | StartTimes | StartEach => b"-r-j",
        JumpIfCompares(_) => b"-rrj",
        StartRange => b"-rnj",
        NextNumber | NextItem | RunDeferred => b"rr-j",
    }
}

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
        let &Instruction { op, flags, a, b, c, d, .. } = instruction;
        let condition = if flags.contains(Flags::SENSE) { "JumpIf" } else { "JumpUnless" };
        let name = match op {
            Op::Arithmetic(operator) => format!("{operator:?}"),
            Op::Unary(operator) => format!("{operator:?}"),
            Op::JumpIfCompares(operator) => format!("{condition}{operator:?}"),
            Op::JumpIf => condition.into(),
            _ => format!("{op:?}"),
        };
        let is_constant =
            [false, flags.contains(Flags::CONSTANT_B), flags.contains(Flags::CONSTANT_C), false];
        let mut text = format!("{name:<24}");
        for ((field, value), is_constant) in fields(op).iter().zip([a, b, c, d]).zip(is_constant) {
            let _ = match field {
                _ if is_constant => write!(text, "{} ", self.describe_constant(value)),
                b'r' => write!(text, "r{value} "),
                b'n' => write!(text, "#{value} "),
                b'w' => write!(text, "{} ", self.words.name(Word(value)).escape_debug()),
                b'j' => write!(text, "-> {value}"),
                _ => Ok(()),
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
