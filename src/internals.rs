//! What the command's tools build on. None of it is part of the API, and any release may change it.

pub use bumpalo::Bump;

pub use crate::compiler::resolve;
pub use crate::library::{cause, module_for, search};
pub use crate::syntax::{
    Diagnostic, IncludeTargets, KEYWORDS, Lexer, Position, Source, Token, TokenKind, TokenList, Word, Words,
    Workspace, ast, escape, parse,
};
pub use crate::vm::{advice_on_global, nearest};

/// A file's bytes, up to a little more than a source may have.
pub fn read_file(path: &std::path::Path) -> Result<Vec<u8>, crate::Error> {
    crate::runtime::sources::read_file(path).map_err(|error| crate::Error::without_instance(&error))
}
