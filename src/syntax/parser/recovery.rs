//! Reporting syntax errors, and finding the place from which parsing can go on.

use super::{MAX_NESTING, Parsed, Parser, Reported};
use crate::syntax::{Position, Token, TokenKind, Word};

impl Parser<'_, '_> {
    #[cold]
    pub(super) fn error(&mut self, position: Position, message: &str) -> Reported {
        self.workspace.error(position, message.into());
        Reported
    }

    #[cold]
    pub(super) fn expected(&mut self, what: &str) -> Reported {
        let found = match self.token.kind {
            TokenKind::Name => format!("'{}'", self.workspace.words().name(self.token.word())),
            kind => kind.describe(),
        };
        let mut message = format!("expected {what}, found {found}");
        match self.token.kind {
            // The lexer has said what is wrong with it.
            TokenKind::Invalid => {}
            TokenKind::Eof => {
                self.workspace.error_at_end(self.position(), message);
                self.workspace.abandoned |= self.chain.len() == 1;
            }
            kind => {
                if let Some(advice) = self.foreign_operator() {
                    message = format!("{message}; {advice}");
                } else if kind == TokenKind::Assign && self.context.must_continue {
                    message += "; assignment is a statement, and comparison is written '=='";
                }
                self.workspace.error(self.position(), message);
            }
        }
        Reported
    }

    #[cold]
    pub(super) fn reserved_word(&mut self) -> Reported {
        let word = self.advance();
        self.error(
            word.position,
            &format!("{} is a reserved word and cannot be a name", word.kind.describe()),
        )
    }

    #[cold]
    pub(super) fn too_deep(&mut self) -> Reported {
        let message = format!("nested too deeply: the limit is {MAX_NESTING} levels, fewer on a small stack");
        self.workspace.abandon(self.position(), message);
        self.token.kind = TokenKind::Eof;
        self.next.kind = TokenKind::Eof;
        Reported
    }

    /// Takes the token that closes `opener`.
    pub(super) fn close(&mut self, closer: TokenKind, opener: Token) -> Parsed<()> {
        if self.accept(closer) { Ok(()) } else { Err(self.unclosed(closer, opener)) }
    }

    #[cold]
    fn unclosed(&mut self, closer: TokenKind, opener: Token) -> Reported {
        let line = self.workspace.sources.line(opener.position);
        let spelling = match opener.kind {
            TokenKind::Name => self.workspace.words().name(opener.word()),
            kind => kind.spelling(),
        };
        let what = format!("{} to close the '{spelling}' of line {line}", closer.describe());
        self.expected(&what)
    }

    /// Parses the part of a statement before its `do` or `then`, and that word. After an error it skips to
    /// the body, so that the body and its `end` are still read as such.
    pub(super) fn header<T>(&mut self, fallback: T, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> T {
        let at_body = |parser: &Self| parser.at(TokenKind::Do) || parser.at(TokenKind::Then);
        let open_brackets = self.open_brackets;
        let parsed = self.continuing(|parser| {
            let parsed = parse(parser)?;
            if at_body(parser) { Ok(parsed) } else { Err(parser.expected("'do' or 'then'")) }
        });
        while !at_body(self)
            && !self.token.starts_line
            && !self.at(TokenKind::End)
            && !self.at(TokenKind::Eof)
        {
            self.advance();
        }
        if at_body(self) {
            self.advance();
        }
        self.open_brackets = open_brackets;
        parsed.unwrap_or(fallback)
    }

    /// Skips what is left of a faulty statement, which has left `open_brackets` unclosed.
    #[cold]
    pub(super) fn skip_statement(&mut self, mut open_brackets: u32) {
        use TokenKind::*;
        loop {
            let kind = self.token.kind;
            let is_boundary = match kind {
                Eof | End | Elif | Else => true,
                CloseBrace | Semicolon if open_brackets == 0 => true,
                _ if !self.token.starts_line => false,
                If | While | For | Loop | Let | Return | Class | Import | Include | Break | Continue => true,
                Name if self.next.kind.is_assignment() => true,
                Name | Function | Do => {
                    open_brackets == 0
                        || !(self.previous.opens_bracket() || matches!(self.previous, Comma | Colon))
                }
                _ => false,
            };
            if is_boundary {
                return;
            }
            self.advance();
            if kind.opens_bracket() {
                open_brackets += 1;
            } else if kind.closes_bracket() {
                open_brackets = open_brackets.saturating_sub(1);
            } else if matches!(kind, Do | Then) {
                self.skip_block();
            }
        }
    }

    /// Reads a block whose header was faulty, for the errors in it. Anything may be allowed there.
    fn skip_block(&mut self) {
        let outer = self.context;
        (self.context.in_function, self.context.in_loop) = (true, true);
        loop {
            self.block();
            let has_header =
                self.at(TokenKind::Elif) || self.at_any_of(&[Word::CATCH, Word::FINALLY, Word::CASE]);
            if has_header {
                while !matches!(self.advance().kind, TokenKind::Do | TokenKind::Then | TokenKind::Eof) {}
            } else if !self.accept(TokenKind::Else) {
                break;
            }
        }
        self.accept(TokenKind::End);
        self.context = outer;
    }
}
