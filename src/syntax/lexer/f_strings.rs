//! An f-string is several tokens: `FormatStart`, its texts and its fields, and `FormatEnd`. A field is `{`, the tokens of
//! an expression, and `}`. Its spec is a `:` and again texts and fields.

use super::Lexer;
use super::strings::Quote;
use crate::syntax::{Position, Token, TokenKind, Workspace, literals};

/// An f-string or a field that has not ended.
#[derive(Clone, Copy)]
pub(super) struct Open {
    part: Part,
    quote: Quote,
    start: Position,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Part {
    Text,
    /// With the number of brackets that are open in it.
    Expression(u32),
    Spec,
}

impl Lexer<'_> {
    pub(super) fn start_f_string(&mut self, quote: Quote) -> (TokenKind, u64) {
        self.open.push(Open { part: Part::Text, quote, start: self.position() });
        self.offset += 1 + quote.len();
        (TokenKind::FormatStart, 0)
    }

    #[inline(never)]
    pub(super) fn token_in_f_string(&mut self, open: Open, workspace: &mut Workspace) -> Token {
        let position = self.position();
        let (kind, payload) = match open.part {
            Part::Expression(_) if self.is_at_end_of(open.quote, workspace) => self.left_open(0, workspace),
            Part::Expression(brackets) => return self.token_of_field(brackets, workspace),
            Part::Text | Part::Spec => self.token_of_text(open, workspace),
        };
        self.previous = kind;
        Token { kind, starts_line: false, after_space: false, position, payload }
    }

    /// Whether no token is left where a string in these quotes can reach.
    fn is_at_end_of(&mut self, quote: Quote, workspace: &mut Workspace) -> bool {
        let offset = self.offset;
        let is_over = (self.skip_space(workspace) && quote.len() == 1) || self.rest().is_empty();
        self.offset = offset;
        is_over
    }

    fn token_of_field(&mut self, brackets: u32, workspace: &mut Workspace) -> Token {
        let (index, token) = (self.open.len() - 1, self.token_of_code(workspace));
        let part = match token.kind {
            TokenKind::CloseBrace if brackets == 0 => {
                self.open.pop();
                return token;
            }
            TokenKind::Colon if brackets == 0 => Part::Spec,
            kind if kind.opens_bracket() => Part::Expression(brackets + 1),
            kind if kind.closes_bracket() => Part::Expression(brackets.saturating_sub(1)),
            _ => return token,
        };
        self.open[index].part = part;
        token
    }

    fn token_of_text(&mut self, open: Open, workspace: &mut Workspace) -> (TokenKind, u64) {
        let (start, mut bytes) = (self.offset, Vec::new());
        loop {
            self.offset += match self.rest() {
                [brace @ (b'{' | b'}'), second, ..] if brace == second && open.part == Part::Text => {
                    bytes.push(*brace);
                    2
                }
                [b'\\', escape @ ..] if open.quote.len() > 1 || !escape.starts_with(b"\n") => {
                    1 + literals::escape(escape, &mut bytes)
                }
                [] | [b'{' | b'}', ..] => break,
                [b'\n', ..] if open.quote.len() == 1 => break,
                rest if rest.starts_with(open.quote) => break,
                [byte, ..] => {
                    bytes.push(*byte);
                    1
                }
            };
        }
        if self.offset > start {
            return (TokenKind::Text, workspace.interner.intern(&bytes).0.into());
        }
        let (kind, length) = match (self.rest(), open.part) {
            ([b'{', ..], _) => {
                self.open.push(Open { part: Part::Expression(0), start: self.position(), ..open });
                self.offset += 1;
                return (TokenKind::OpenBrace, 0);
            }
            ([b'}', ..], Part::Spec) => (TokenKind::CloseBrace, 1),
            ([b'}', ..], _) => {
                return self.invalid(1, "a '}' in an f-string is written '}}'".into(), workspace);
            }
            (rest, Part::Text) if rest.starts_with(open.quote) => (TokenKind::FormatEnd, open.quote.len()),
            (rest, _) if open.quote.len() > 1 && !rest.is_empty() => return self.left_open(3, workspace),
            (rest, _) => return self.left_open(memchr::memchr(b'\n', rest).unwrap_or(rest.len()), workspace),
        };
        self.open.pop();
        self.offset += length;
        (kind, 0)
    }

    /// Reports the innermost f-string or field, gives up all of them, and skips `length` bytes.
    #[cold]
    pub(super) fn left_open(&mut self, length: usize, workspace: &mut Workspace) -> (TokenKind, u64) {
        self.offset += length;
        let Some(Open { part, quote, start }) = std::mem::take(&mut self.open).pop() else {
            return (TokenKind::Invalid, 0);
        };
        if part == Part::Text {
            return self.no_closing_quote(quote, start, workspace);
        }
        let message = "this '{' has no closing '}'; a brace itself is written '{{'".into();
        if quote.len() > 1 && self.rest().trim_ascii().is_empty() && length == 0 {
            workspace.error_at_end(start, message);
        } else {
            workspace.error(start, message);
        }
        (TokenKind::Invalid, 0)
    }
}
