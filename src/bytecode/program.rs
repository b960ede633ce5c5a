//! A compiled program. It holds no value of any instance.

use foldhash::{HashMap, HashSet};

use super::landmarks::Atlas;
use super::{Flags, Instruction, Op, Role};
use crate::syntax::{Position, SourceMap, Word, Words};

pub struct Program {
    /// Inner functions come before the function around them, so the top level is last.
    pub functions: Vec<Prototype>,
    pub constants: Vec<Constant>,
    pub words: Words,
    pub sources: SourceMap,
    /// The globals that the top level binds.
    pub declared: Vec<Word>,
    /// The name of each variable and where it first appears, for suggestions.
    pub variable_names: Vec<(Word, Position)>,
    /// Those of them that a function in their scope has tried to read before they appear.
    pub late_variables: Vec<(Word, Position)>,
    pub outline: Outline,
    pub landmarks: Atlas,
}

/// What a reload needs to know of the top level; nothing, if the source cannot be reloaded.
#[derive(Default)]
pub struct Outline {
    /// The key of each function, class and method, by its position.
    pub definitions: HashMap<Position, u64>,
    /// The digest of each other statement, and the offset at which its instructions end.
    pub statements: Vec<(u64, u32)>,
    /// In a reload: the members that keep their values, each with the key of its class.
    pub unchanged_members: HashSet<(u64, Word)>,
}

impl Program {
    pub fn top_level(&self) -> usize {
        self.functions.len() - 1
    }

    pub fn function_name(&self, index: usize) -> Option<&str> {
        self.functions[index].name.map(|name| self.words.name(name))
    }

    /// What a call stack or a listing calls a function.
    pub fn describe_function(&self, index: usize) -> &str {
        self.function_name(index).unwrap_or(if index == self.top_level() {
            "<top level>"
        } else {
            "<function>"
        })
    }

    /// Whether it only sets globals to null, bools, numbers and what is empty. However often such a program
    /// runs, each global that it sets holds a few bytes at most.
    pub fn only_clears_globals(&self) -> bool {
        let is_small = |constant: &Constant| !matches!(*constant, Constant::Text(word) if !self.words.bytes(word).is_empty());
        let clears = |instruction: &Instruction| match instruction.op {
            Op::NewList | Op::NewTuple | Op::NewMap => instruction.c == 0,
            op => matches!(op, Op::Move | Op::SetGlobal | Op::Return),
        };
        self.functions[self.top_level()].code.iter().all(clears) && self.constants.iter().all(is_small)
    }

    /// Roughly how many bytes it occupies.
    pub fn size(&self) -> usize {
        let code =
            self.functions.iter().map(|function| size_of::<Prototype>() + size_of_val(&*function.code));
        let text = self.sources.sources().map(|source| source.length() as usize);
        code.chain(text).sum::<usize>()
            + size_of_val(&*self.constants)
            + self.landmarks.size()
            + self.outline.definitions.capacity() * size_of::<(Position, u64)>()
    }
}

#[derive(Clone, Copy, Debug)]
pub enum Constant {
    Null,
    Bool(bool),
    Number(f64),
    Text(Word),
}

/// A compiled function.
#[derive(Default)]
pub struct Prototype {
    pub name: Option<Word>,
    pub position: Position,
    /// Not counting a rest parameter.
    pub parameters: u32,
    pub required: u32,
    pub has_rest: bool,
    /// It is defined inside another function.
    pub is_inner: bool,
    pub frame_size: u32,
    pub code: Box<[Instruction]>,
    /// Inner ones first.
    pub handlers: Vec<Handler>,
    pub captures: Vec<Capture>,
    /// Indexes into the program's functions.
    pub children: Vec<u32>,
}

impl Prototype {
    /// If it only stores parameters and constants in fields of its first parameter, how many instructions do that.
    pub fn plain_stores(&self) -> Option<u32> {
        let (last, body) = self.code.split_last()?;
        let is_plain = |(offset, one): (usize, &Instruction)| match one.op {
            Op::Move => {
                one.flags == Flags::CONSTANT_B | Flags::FRESH
                    && self.code[offset + 1].flags == Flags::CONSUME_B
            }
            Op::SetAttribute if one.flags == Flags::CONSUME_B => one.a == 0,
            Op::SetAttribute => one.flags.is_empty() && one.a == 0 && (1..self.parameters).contains(&one.b),
            _ => false,
        };
        let returns_constant = last.op == Op::Return && last.flags == Flags::CONSTANT_B;
        (returns_constant && body.iter().enumerate().all(is_plain)).then_some(body.len() as u32)
    }

    /// For a generator, the most registers that are in use where it is suspended.
    pub fn most_saved(&self) -> Option<u32> {
        self.code.iter().filter(|one| matches!(one.op, Op::NewGenerator | Op::Yield)).map(|one| one.c).max()
    }

    /// For each instruction, whether a jump or a handler leads to it.
    pub fn jump_targets(&self) -> Vec<bool> {
        let mut is_target = vec![false; self.code.len()];
        let jumps = self.code.iter().filter_map(|instruction| instruction.field(Role::Target));
        for target in jumps.chain(self.handlers.iter().map(|handler| handler.target)) {
            is_target[target as usize] = true;
        }
        is_target
    }
}

/// Where the enclosing function has a value that a new closure takes along.
#[derive(Clone, Copy, Debug)]
pub enum Capture {
    Register(u32),
    /// One of its own captures.
    Outer(u32),
    /// The enclosing function itself.
    Function,
}

/// Takes the errors of the instructions in `start..end`.
#[derive(Clone, Copy, Debug)]
pub struct Handler {
    pub start: u32,
    pub end: u32,
    pub target: u32,
    /// Gets the error, once it and all registers above it are cleared.
    pub register: u32,
    /// A `catch` gets a value; a `finally` gets what `Op::Resume` takes.
    pub is_catch: bool,
}
