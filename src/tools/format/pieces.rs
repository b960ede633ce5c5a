//! A source as the pieces that the formatter moves about: tokens and whole f-strings, with the comments before each.

use std::collections::HashMap;
use std::rc::Rc;

use Suny::internals::ast::{Pattern, Statement, StatementKind};
use Suny::internals::{Bump, Diagnostic, Lexer, Position, Source, TokenKind, Workspace};

use super::super::tree::{Node, parse_alone};

pub struct Piece<'s> {
    pub comments: Vec<Comment<'s>>,
    /// How many line ends stand right before it: at most 2, for one blank line.
    pub breaks: u8,
    pub text: &'s [u8],
    /// What a plain string stands for, which depends on the word before it.
    value: Vec<u8>,
    /// How far from the start of its line it stood, in bytes.
    pub column: usize,
    pub kind: TokenKind,
    pub starts: Option<Start>,
}

pub struct Comment<'s> {
    pub breaks: u8,
    pub text: &'s [u8],
    pub column: usize,
}

/// What the parser has found to start at a token.
#[derive(Clone, Copy, PartialEq)]
pub enum Start {
    Statement,
    /// A statement whose first word is no name here, as in `raise (x)`.
    WithKeyword,
    /// A definition of a member that is named with a reserved word.
    WithName,
    Match,
    Case,
    Try,
}

impl Piece<'_> {
    pub fn starts_line(&self) -> bool {
        self.breaks > 0 || self.comments.iter().any(|comment| comment.breaks > 0)
    }

    pub fn starts_statement(&self) -> bool {
        self.starts.is_some_and(|start| start != Start::Case)
    }

    /// In all that formatting must keep. Line ends matter only for these, so they decide the program.
    pub fn is_same_as(&self, other: &Piece) -> bool {
        (self.text, &self.value, self.starts) == (other.text, &other.value, other.starts)
            && self
                .comments
                .iter()
                .map(|comment| comment.text)
                .eq(other.comments.iter().map(|comment| comment.text))
    }
}

/// The last piece is the end of the source.
pub fn of(source: &Rc<Source>) -> Result<Vec<Piece<'_>>, Vec<Diagnostic>> {
    let arena = Bump::new();
    let (mut workspace, mut starts) = (Workspace::new(&arena), HashMap::new());
    let (tree, _) = parse_alone(source, &mut workspace);
    if !workspace.errors.is_empty() {
        return Err(workspace.errors);
    }
    Node::Block(tree).walk(&mut |node| {
        if let Node::Statement(statement) = node {
            note_starts(statement, &mut starts);
        }
    });
    let (mut workspace, mut pieces) = (Workspace::new(&arena), Vec::<Piece>::new());
    let mut lexer = Lexer::new(source, &mut workspace).expect("it has just been read whole");
    let mut gaps = Gaps { text: source.text(), line_start: 0 };
    while pieces.last().is_none_or(|piece| piece.kind != TokenKind::Eof) {
        let gap_start = lexer.position() as usize;
        let token = lexer.next_token(&mut workspace);
        let mut open_f_strings = u32::from(token.kind == TokenKind::FormatStart);
        while open_f_strings > 0 {
            match lexer.next_token(&mut workspace).kind {
                TokenKind::FormatStart => open_f_strings += 1,
                TokenKind::FormatEnd | TokenKind::Eof => open_f_strings -= 1,
                _ => {}
            }
        }
        let end = lexer.position() as usize;
        let start = if token.kind == TokenKind::Eof { end } else { token.position as usize };
        let (comments, breaks) = gaps.read(gap_start, start);
        // The body of a short function counts as a statement, which starts at its `=` or its first bar.
        let can_start = !matches!(token.kind, TokenKind::Assign | TokenKind::Pipe | TokenKind::Eof);
        let starts = starts.get(&token.position).copied().filter(|_| can_start);
        let (text, column) = (&source.text()[start..end], start - gaps.line_start);
        let value = if token.kind == TokenKind::Text { workspace.words().bytes(token.word()) } else { &[] };
        pieces.push(Piece { comments, breaks, text, value: value.into(), column, kind: token.kind, starts });
    }
    Ok(pieces)
}

fn note_starts(statement: &Statement, starts: &mut HashMap<Position, Start>) {
    let start = match statement.kind {
        StatementKind::Match(choice) => {
            starts.extend(choice.cases.iter().map(|case| (case.position, Start::Case)));
            Start::Match
        }
        StatementKind::Try(_) => Start::Try,
        StatementKind::Raise(_) | StatementKind::Yield(_) | StatementKind::Defer(_) => Start::WithKeyword,
        StatementKind::Let((Pattern::Name(name), _)) if name.position == statement.position => {
            Start::WithName
        }
        _ => Start::Statement,
    };
    starts.insert(statement.position, start);
}

/// Reads what the lexer has skipped, which is only white space and comments.
struct Gaps<'s> {
    text: &'s [u8],
    line_start: usize,
}

impl<'s> Gaps<'s> {
    /// The comments, and the line ends after the last.
    fn read(&mut self, mut offset: usize, end: usize) -> (Vec<Comment<'s>>, u8) {
        let (mut comments, mut breaks) = (Vec::new(), 0);
        while offset < end {
            let rest = &self.text[offset..end];
            let length = match rest {
                [b'/', b'*', inside @ ..] => inside.windows(2).take_while(|&pair| pair != b"*/").count() + 4,
                [b'#' | b'/', ..] => rest.iter().take_while(|&&byte| byte != b'\n').count(),
                [b'\n', ..] => {
                    (breaks, self.line_start) = (2.min(breaks + 1), offset + 1);
                    0
                }
                _ => 0,
            };
            if length > 0 {
                let (text, column) = (rest[..length].trim_ascii_end(), offset - self.line_start);
                comments.push(Comment { breaks: std::mem::take(&mut breaks), text, column });
            }
            offset += length.max(1);
        }
        (comments, breaks)
    }
}
