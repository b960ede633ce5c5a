//! Completes a half-written source, going by its indentation. The parser drops a statement that is left open, and with
//! a function all that is in it. This adds the tokens that are missing, and keeps the positions of the others.

use std::rc::Rc;

use Suny::internals::{Bump, Lexer, Source, Token, TokenKind, TokenList, Word, Workspace};

pub fn repaired(source: &Rc<Source>) -> Rc<Source> {
    let arena = Bump::new();
    let mut workspace = Workspace::new(&arena);
    let mut tokens: Vec<Token> = Vec::new();
    if let Some(mut lexer) = Lexer::new(source, &mut workspace) {
        while tokens.last().is_none_or(|token| token.kind != TokenKind::Eof) {
            tokens.push(lexer.next_token(&mut workspace));
        }
    }
    let mut words = workspace.into_parts().0;
    let mut mender = Mender { tokens: Vec::new(), open: Vec::new(), indent: 0, nameless: words.push(b"") };
    let mut reached = 0;
    for (index, mut token) in tokens.iter().copied().enumerate() {
        // Once the lexer gives up, it reports the end at the start.
        token.position = token.position.max(reached);
        reached = token.position;
        if token.starts_line && token.kind == TokenKind::Name {
            // After a dot at the end of a line, even `end` has been taken for a name.
            token.kind = TokenKind::from_keyword(words.bytes(token.word())).unwrap_or(token.kind);
        }
        let line_start = source.line_starts()[source.line_of(token.position) as usize - 1];
        mender.add(token, token.position - line_start, &tokens[index + 1..]);
    }
    let list = TokenList { tokens: mender.tokens, words };
    Rc::new(Source::from_tokens(source.name.clone(), source.path().map(Into::into), list, vec![0]))
}

struct Mender {
    tokens: Vec<Token>,
    open: Vec<Open>,
    /// Of the current line.
    indent: u32,
    nameless: Word,
}

#[derive(Clone, Copy)]
struct Open {
    closer: TokenKind,
    indent: u32,
    is_in_header: bool,
}

/// Deeper than the parser goes.
const MOST_OPEN: usize = 250;

impl Mender {
    fn add(&mut self, token: Token, column: u32, ahead: &[Token]) {
        use TokenKind::*;
        let is_clause = matches!(token.kind, Elif | Else) || self.is_soft_clause(token, ahead);
        let is_closer = matches!(token.kind, End | FormatEnd) || token.kind.closes_bracket();
        if token.starts_line || token.kind == Eof {
            self.start_line(token, column, is_clause || is_closer || matches!(token.kind, Do | Then));
        }
        if is_closer || is_clause {
            let closer = if is_clause { End } else { token.kind };
            let Some(depth) = self.open.iter().rposition(|open| open.closer == closer) else { return };
            self.close_down_to(depth + 1, token);
            self.end_header(token);
        }
        if is_closer || is_clause || matches!(token.kind, Do | Then | Comma | Semicolon) {
            self.end_operand(token);
        }
        let innermost = self.open.last().copied();
        let is_filter = innermost.is_some_and(|open| open.closer != End) && self.has_whole_operand();
        let mut open = |closer, is_in_header| {
            self.open.extend((self.open.len() < MOST_OPEN).then_some(Open {
                closer,
                indent: self.indent,
                is_in_header,
            }))
        };
        match token.kind {
            If | For if is_filter => {}
            If | For | While | Loop | Function | Class => open(End, true),
            Do if !innermost.is_some_and(|open| open.is_in_header) => open(End, false),
            OpenParen => open(CloseParen, false),
            OpenBracket => open(CloseBracket, false),
            OpenBrace => open(CloseBrace, false),
            FormatStart => open(FormatEnd, false),
            _ if is_closer => drop(self.open.pop()),
            kind if is_clause || matches!(kind, Do | Then) => self
                .open
                .last_mut()
                .into_iter()
                .for_each(|open| open.is_in_header = is_clause && kind != Else),
            _ => {}
        }
        if token.kind != Invalid {
            return self.tokens.push(token);
        }
        // The lexer has given up all f-strings around it.
        match self.open.iter().position(|open| open.closer == FormatEnd) {
            Some(depth) => self.close_down_to(depth, token),
            None => self.insert(Null, token),
        }
    }

    fn is_soft_clause(&self, token: Token, ahead: &[Token]) -> bool {
        let on_line = ahead.iter().take(64).take_while(|next| !next.starts_line);
        let is_header = || {
            on_line
                .map(|next| next.kind)
                .find(|kind| matches!(kind, TokenKind::Do | TokenKind::Then) || kind.is_assignment())
        };
        [Word::CATCH, Word::FINALLY, Word::CASE].iter().any(|&word| token.is_word(word))
            && (token.starts_line || self.has_whole_operand() || self.last_kind() == TokenKind::Do)
            && is_header().is_some_and(|kind| !kind.is_assignment())
    }

    /// A line that is no deeper than what is open ends that, unless it belongs to it.
    fn start_line(&mut self, token: Token, column: u32, belongs: bool) {
        let column = if token.kind == TokenKind::Eof { 0 } else { column };
        if column <= self.indent && self.open.last().is_none_or(|open| open.closer == TokenKind::End) {
            self.end_operand(token);
        }
        let is_outside = |open: &Open| open.indent < column || (open.indent == column && belongs);
        self.close_down_to(self.open.iter().rposition(is_outside).map_or(0, |depth| depth + 1), token);
        if self.has_whole_operand() && !belongs && !matches!(token.kind, TokenKind::And | TokenKind::Or) {
            self.end_header(token);
        }
        self.indent = column;
    }

    fn close_down_to(&mut self, depth: usize, before: Token) {
        while self.open.len() > depth {
            self.end_operand(before);
            self.end_header(before);
            self.open.pop().into_iter().for_each(|open| self.insert(open.closer, before));
        }
    }

    fn end_header(&mut self, before: Token) {
        if self.open.last_mut().is_some_and(|open| std::mem::take(&mut open.is_in_header)) {
            self.end_operand(before);
            self.insert(TokenKind::Do, before);
        }
    }

    /// Gives an operator or a dot what must follow it.
    fn end_operand(&mut self, before: Token) {
        use TokenKind::*;
        let last = self.last_kind();
        let is_operator =
            (Plus as u8..=QuestionsAssign as u8).contains(&(last as u8)) && !matches!(last, Pipe | Star);
        match last {
            Dot => self.insert(Name, before),
            _ if is_operator || matches!(last, And | Or | Not | In | Is | If | Elif | While) => {
                self.insert(Null, before)
            }
            _ => {}
        }
    }

    fn last_kind(&self) -> TokenKind {
        self.tokens.last().map_or(TokenKind::Eof, |token| token.kind)
    }

    fn has_whole_operand(&self) -> bool {
        use TokenKind::*;
        self.last_kind().closes_bracket()
            || matches!(self.last_kind(), Name | Number | Text | FormatEnd | True | False | Null | End)
    }

    fn insert(&mut self, kind: TokenKind, before: Token) {
        let position = self.tokens.last().map_or(before.position, |last| last.position);
        self.tokens.push(Token {
            kind,
            starts_line: false,
            after_space: true,
            position,
            payload: self.nameless.0.into(),
        });
    }
}
