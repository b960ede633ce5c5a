//! From bytes to a syntax tree.

pub mod ast;
mod diagnostic;
mod lexer;
mod literals;
mod parser;
mod source;
mod spec;
mod token;
mod words;
mod workspace;

pub use diagnostic::{Diagnostic, Place, SyntaxErrors};
pub use lexer::Lexer;
pub use literals::number as number_literal;
pub use literals::{escape, unescape, whole_number};
pub use parser::{IncludeTargets, Includer, parse, parse_expression};
pub use source::{Content, Origin, Position, Source, SourceMap, TokenList};
pub use spec::{Align, Notation, Spec};
pub use token::{KEYWORDS, Token, TokenKind};
pub use words::{Word, Words};
pub use workspace::Workspace;
