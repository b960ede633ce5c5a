//! For tools that compile or show a script without running it.

use std::ops::Range;
use std::path::Path;
use std::rc::Rc;

use bumpalo::Bump;

use super::{Context, Error, sources};
use crate::bytecode::{Program, file};
use crate::syntax::{KEYWORDS, Lexer, Source, TokenKind, Workspace};

/// A program that has compiled.
pub struct Compiled(pub(crate) Program);

impl Compiled {
    /// The content of a bytecode file, with all that the program includes.
    pub fn to_bytecode(&self) -> Vec<u8> {
        file::encode(&self.0.sources)
    }

    /// The VM's instructions, for reading. The form may change from release to release.
    pub fn listing(&self) -> String {
        self.0.listing()
    }
}

impl Context {
    /// Compiles source text or bytecode, and runs nothing.
    pub fn compile(&self, source: impl Into<Vec<u8>>, name: &str) -> Result<Compiled, Error> {
        let source = source.into();
        self.run(|vm| sources::compile(vm, sources::decode_program(source, name.into(), None)?, &vm.globals))
            .map(Compiled)
    }

    /// Compiles a file, and runs nothing.
    pub fn compile_file(&self, path: impl AsRef<Path>) -> Result<Compiled, Error> {
        let path = path.as_ref();
        self.run(|vm| sources::compile(vm, sources::read_program(path)?, &vm.globals)).map(Compiled)
    }
}

/// Whether a file's content is meant as bytecode rather than as source text.
pub fn is_bytecode(content: &[u8]) -> bool {
    file::is_bytecode(content)
}

/// The reserved words.
pub fn keywords() -> impl Iterator<Item = &'static str> {
    KEYWORDS.iter().map(|keyword| keyword.spelling())
}

/// What a stretch of source is, for colouring it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
    /// A reserved word, or one that starts a statement.
    Keyword,
    /// A number, `true`, `false` or `null`.
    Constant,
    /// A string.
    Text,
    /// A comment.
    Comment,
}

/// The stretches of one line that have a style, in order.
pub fn styles(line: &str) -> Vec<(Range<usize>, Style)> {
    let (arena, source) = (Bump::new(), Rc::new(Source::from_bytes(String::new(), None, line.into())));
    let mut workspace = Workspace::new(&arena);
    let mut styles = Vec::new();
    // Decoding has moved the offsets if it dropped anything.
    let Some(mut lexer) = Lexer::new(&source, &mut workspace).filter(|_| source.text().len() == line.len())
    else {
        return styles;
    };
    loop {
        let gap_start = lexer.position() as usize;
        let token = lexer.next_token(&mut workspace);
        let end = lexer.position() as usize;
        let start = if token.kind == TokenKind::Eof { end } else { token.position as usize };
        if !line[gap_start..start].trim().is_empty() {
            styles.push((gap_start..start, Style::Comment));
        }
        let is_statement_word = || {
            token.word().can_start_statement()
                && line[end..].starts_with(' ')
                && !line[end..].trim_start().starts_with('=')
        };
        let style = match token.kind {
            TokenKind::Eof => return styles,
            TokenKind::Number | TokenKind::True | TokenKind::False | TokenKind::Null => Style::Constant,
            TokenKind::Text | TokenKind::FormatStart | TokenKind::FormatEnd => Style::Text,
            TokenKind::Invalid if line[start..].trim_start_matches('r').starts_with(['"', '\'']) => {
                Style::Text
            }
            TokenKind::Name if is_statement_word() => Style::Keyword,
            kind if KEYWORDS.contains(&kind) => Style::Keyword,
            _ => continue,
        };
        styles.push((start..end, style));
    }
}
