//! What is known of one file by itself. Its parts refer to one another by their indexes.

use std::ops::{Range, RangeInclusive};
use std::path::PathBuf;
use std::rc::Rc;

use Suny::internals::{Diagnostic, Position, Source, Word, Words};
use foldhash::HashMap;

use super::project::Found;

pub struct File {
    /// The same for all paths to it.
    pub identity: PathBuf,
    pub source: Rc<Source>,
    pub words: Words,
    pub errors: Vec<Diagnostic>,
    pub index: Index,
}

#[derive(Default)]
pub struct Index {
    pub symbols: Vec<Symbol>,
    /// In the order in which they run.
    pub uses: Vec<Use>,
    /// In the order in which they open. The first is the top level.
    pub blocks: Vec<Block>,
    pub classes: Vec<Class>,
    pub links: Vec<Link>,
}

/// A variable or a member. A global that the file only reads has one too.
pub struct Symbol {
    pub word: Word,
    pub home: Home,
    pub origin: Origin,
    /// Where it is first given a value; or else first used.
    pub position: Position,
    pub assignments: u32,
    pub is_read: bool,
    /// The first value that it is given is null.
    pub starts_as_null: bool,
    /// The first value that it is given, other than null.
    pub known: Known,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Home {
    Global,
    /// In the scope that this block opens.
    Local(usize),
    /// Of this class.
    Member(usize),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Origin {
    /// Nothing in the file defines it.
    Elsewhere,
    Statement,
    /// `let {x, y}`, where the name is also that of a field.
    Field,
    /// A parameter, a function's own name, or the variable of a loop or a `catch`. The syntax asks for these.
    Header,
    Import,
    /// `self.name = value`
    Attribute,
}

pub enum Known {
    Nothing,
    /// It has been null so far.
    Null,
    Function(Function),
    Class(usize),
    /// The first parameter of a method of this class.
    Receiver(usize),
    /// `super` in this class.
    Parents(usize),
    /// The result of the call at this use.
    ResultOf(usize),
    /// The module of this link.
    Module(usize),
    /// A name that the module of this link exports.
    Export(usize, Word),
}

pub struct Function {
    pub parameters: Vec<Word>,
    pub arguments: RangeInclusive<usize>,
    pub is_generator: bool,
    pub end: Position,
}

pub struct Class {
    /// The use that names each, if it is a name.
    pub parents: Vec<Option<usize>>,
    pub members: HashMap<Word, usize>,
    pub end: Position,
}

pub struct Use {
    pub word: Word,
    pub position: Position,
    pub target: Target,
    pub access: Access,
    pub block: usize,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Target {
    Symbol(usize),
    /// Of what this use gives, if the owner is a name, an attribute, or a call of one.
    Attribute(Option<usize>),
    /// The `a` of `from m import a`, with its link.
    Export(usize),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Access {
    Read,
    Call {
        arguments: usize,
        is_statement: bool,
    },
    /// `x = value`, which does not read `x`.
    Assign,
    /// `x += value`, or `x = x + value`.
    Update,
    /// `let`, and all else that binds in the current scope.
    Bind,
}

pub struct Block {
    /// This block and those inside it.
    pub nested: Range<usize>,
    /// The innermost function's body, or 0.
    pub function: usize,
}

/// An `include` or an import.
pub struct Link {
    pub name: Vec<u8>,
    pub kind: LinkKind,
    pub position: Position,
    pub found: Found,
}

#[derive(Clone, Copy, PartialEq)]
pub enum LinkKind {
    Include,
    /// `import "x"`
    Globally,
    /// `from x import *`
    All,
    Named,
}

impl File {
    pub fn name(&self, word: Word) -> &str {
        self.words.name(word)
    }

    pub fn range_of(&self, word: Word, position: Position) -> Range<usize> {
        position as usize..position as usize + self.words.bytes(word).len()
    }

    /// The globals that it defines, with their symbols.
    pub fn globals(&self) -> impl Iterator<Item = (&str, usize)> {
        let is_defined = |(_, symbol): &(usize, &Symbol)| {
            symbol.home == Home::Global && symbol.origin != Origin::Elsewhere
        };
        self.index
            .symbols
            .iter()
            .enumerate()
            .filter(is_defined)
            .map(|(id, symbol)| (self.name(symbol.word), id))
    }

    /// The local variables that are in scope at a use, the latest first.
    pub fn locals_at(&self, used: &Use) -> impl Iterator<Item = usize> {
        let is_around = |scope: usize| self.index.blocks[scope].nested.contains(&used.block);
        // A comprehension's value comes before its variables.
        let is_known = |symbol: &Symbol| symbol.position < used.position || symbol.origin == Origin::Header;
        (0..self.index.symbols.len()).rev().filter(move |&id| {
            let symbol = &self.index.symbols[id];
            matches!(symbol.home, Home::Local(scope) if is_around(scope) && is_known(symbol))
        })
    }

    /// The use whose name has this offset, or ends at it.
    pub fn use_at(&self, offset: usize) -> Option<usize> {
        self.index.uses.iter().position(|used| {
            let range = self.range_of(used.word, used.position);
            !range.is_empty() && (range.start..=range.end).contains(&offset)
        })
    }

    /// The text of the line with this position, and where that starts.
    pub fn line_at(&self, position: Position) -> (&[u8], usize) {
        let start = self.source.line_starts()[self.source.line_of(position) as usize - 1] as usize;
        let rest = &self.source.text()[start..];
        (&rest[..memchr::memchr(b'\n', rest).unwrap_or(rest.len())], start)
    }
}
