//! Splits a source into tokens, one at a time.

mod f_strings;
mod strings;

use std::rc::Rc;

use super::{Content, Position, Source, Token, TokenKind, Workspace, literals};

#[derive(Clone)]
pub struct Lexer<'s> {
    source: &'s Source,
    text: &'s [u8],
    start: Position,
    /// The next byte of a text, or the next token of a token list.
    offset: usize,
    previous: TokenKind,
    /// The f-strings and fields around the next token, the innermost last.
    open: Vec<f_strings::Open>,
}

impl<'s> Lexer<'s> {
    /// Adds `source` to the workspace, unless the program has grown too large.
    pub fn new(source: &'s Rc<Source>, workspace: &mut Workspace) -> Option<Lexer<'s>> {
        let start = workspace.sources.add(source.clone())?;
        if let Some(flaw) = source.flaw {
            workspace.abandon(start + source.length(), flaw.into());
        } else if let Err(error) = str::from_utf8(source.text()) {
            let message = "bytes that are not UTF-8 are kept as they are; save the file as UTF-8";
            workspace.warn(start + error.valid_up_to() as u32, message);
        }
        Some(Lexer {
            source,
            text: source.text(),
            start,
            offset: 0,
            previous: TokenKind::Eof,
            open: Vec::new(),
        })
    }

    pub fn next_token(&mut self, workspace: &mut Workspace) -> Token {
        if workspace.abandoned {
            let position = self.start;
            return Token {
                kind: TokenKind::Eof,
                starts_line: true,
                after_space: true,
                position,
                payload: 0,
            };
        }
        if let Content::Tokens(list) = &self.source.content {
            let mut token = list.tokens[self.offset.min(list.tokens.len() - 1)];
            self.offset += 1;
            token.position += self.start;
            if matches!(token.kind, TokenKind::Name | TokenKind::Text) {
                token.payload = workspace.interner.intern(list.words.bytes(token.word())).0.into();
            }
            return token;
        }
        match self.open.last() {
            Some(&open) => self.token_in_f_string(open, workspace),
            None => self.token_of_code(workspace),
        }
    }

    #[inline(always)]
    fn token_of_code(&mut self, workspace: &mut Workspace) -> Token {
        let previous_end = self.offset;
        let starts_line = self.skip_space(workspace);
        let (after_space, mut position) = (self.offset != previous_end, self.position());
        let (kind, payload) = self.scan(workspace);
        if kind == TokenKind::Eof {
            // Reports point just past the last token, not at an empty last line.
            position = self.start + previous_end as u32;
        }
        self.previous = kind;
        Token { kind, starts_line, after_space, position, payload }
    }

    /// Where the last token ended, in a text.
    pub fn position(&self) -> Position {
        self.start + self.offset as u32
    }

    fn rest(&self) -> &'s [u8] {
        &self.text[self.offset..]
    }

    /// Skips white space and comments, and tells whether the next token is the first of its line.
    #[inline(always)]
    fn skip_space(&mut self, workspace: &mut Workspace) -> bool {
        let mut starts_line = self.offset == 0;
        loop {
            let rest = self.rest();
            let line_length = || memchr::memchr(b'\n', rest).unwrap_or(rest.len());
            self.offset += match rest {
                [b' ' | b'\t' | 0x0B | 0x0C, ..] => 1,
                [b'\n', ..] => {
                    starts_line = true;
                    1
                }
                [b'#', ..] => line_length(),
                [b'/', b'/', ..] if starts_line || self.previous == TokenKind::Semicolon => line_length(),
                [b'/', b'*', inside @ ..] => {
                    let Some(length) = memchr::memmem::find(inside, b"*/") else {
                        workspace.error_at_end(self.position(), "this comment has no closing '*/'".into());
                        workspace.abandoned = true;
                        self.offset = self.text.len();
                        return true;
                    };
                    starts_line |= inside[..length].contains(&b'\n');
                    length + 4
                }
                [0x80..=0xFF, ..] => match first_character(rest) {
                    Some(space) if space.is_whitespace() || space == '\u{FEFF}' => space.len_utf8(),
                    _ => return starts_line,
                },
                _ => return starts_line,
            };
        }
    }

    fn scan(&mut self, workspace: &mut Workspace) -> (TokenKind, u64) {
        use TokenKind::*;
        let (kind, length) = match self.rest() {
            [] => (Eof, 0),
            [b'f' | b'r', b'"' | b'\'', ..] if self.previous != Dot => return self.string(workspace),
            [b'a'..=b'z' | b'A'..=b'Z' | b'_', ..] => return self.word(workspace),
            [b'0'..=b'9', ..] => return self.number(workspace),
            [b'"' | b'\'', ..] => return self.string(workspace),
            [b'.', b'.', b'.', ..] => (Ellipsis, 3),
            [b'/', b'/', b'=', ..] => (SlashSlashAssign, 3),
            [b'*', b'*', b'=', ..] => (StarStarAssign, 3),
            [b'<', b'<', b'=', ..] => (ShiftLeftAssign, 3),
            [b'>', b'>', b'=', ..] => (ShiftRightAssign, 3),
            [b'?', b'?', b'=', ..] => (QuestionsAssign, 3),
            [b'/', b'/', ..] => (SlashSlash, 2),
            [b'*', b'*', ..] => (StarStar, 2),
            [b'?', b'?', ..] => (Questions, 2),
            [b'<', b'<', ..] => (ShiftLeft, 2),
            [b'>', b'>', ..] => (ShiftRight, 2),
            [b'=', b'=', ..] => (Equal, 2),
            [b'!', b'=', ..] => (NotEqual, 2),
            [b'<', b'=', ..] => (LessEqual, 2),
            [b'>', b'=', ..] => (GreaterEqual, 2),
            [b'+', b'=', ..] => (PlusAssign, 2),
            [b'-', b'=', ..] => (MinusAssign, 2),
            [b'*', b'=', ..] => (StarAssign, 2),
            [b'/', b'=', ..] => (SlashAssign, 2),
            [b'%', b'=', ..] => (PercentAssign, 2),
            [b'&', b'=', ..] => (AmpersandAssign, 2),
            [b'|', b'=', ..] => (PipeAssign, 2),
            [b'^', b'=', ..] => (CaretAssign, 2),
            [b'(', ..] => (OpenParen, 1),
            [b')', ..] => (CloseParen, 1),
            [b'[', ..] => (OpenBracket, 1),
            [b']', ..] => (CloseBracket, 1),
            [b'{', ..] => (OpenBrace, 1),
            [b'}', ..] => (CloseBrace, 1),
            [b',', ..] => (Comma, 1),
            [b':', ..] => (Colon, 1),
            [b';', ..] => (Semicolon, 1),
            [b'.', ..] => (Dot, 1),
            [b'+', ..] => (Plus, 1),
            [b'-', ..] => (Minus, 1),
            [b'*', ..] => (Star, 1),
            [b'/', ..] => (Slash, 1),
            [b'%', ..] => (Percent, 1),
            [b'&', ..] => (Ampersand, 1),
            [b'|', ..] => (Pipe, 1),
            [b'^', ..] => (Caret, 1),
            [b'~', ..] => (Tilde, 1),
            [b'!', ..] => (Bang, 1),
            [b'<', ..] => (Less, 1),
            [b'>', ..] => (Greater, 1),
            [b'=', ..] => (Assign, 1),
            rest if first_character(rest).is_some_and(unicode_ident::is_xid_start) => {
                return self.word(workspace);
            }
            _ => return self.stray_character(workspace),
        };
        self.offset += length;
        (kind, 0)
    }

    fn word(&mut self, workspace: &mut Workspace) -> (TokenKind, u64) {
        let word = &self.rest()[..word_length(self.rest())];
        self.offset += word.len();
        match TokenKind::from_keyword(word) {
            Some(keyword) if !self.takes_any_word() => (keyword, 0),
            _ => (TokenKind::Name, workspace.interner.intern(word).0.into()),
        }
    }

    /// Whether the word just read names an attribute, or a function that is being defined and may be a method.
    fn takes_any_word(&self) -> bool {
        match self.previous {
            TokenKind::Dot => true,
            TokenKind::Function | TokenKind::Let => self.rest().trim_ascii_start().starts_with(b"("),
            _ => false,
        }
    }

    fn number(&mut self, workspace: &mut Workspace) -> (TokenKind, u64) {
        let (value, length) = literals::number(self.rest());
        let tail = &self.rest()[length..];
        let tail = &tail[..word_length(tail)];
        if !tail.is_empty() && TokenKind::from_keyword(tail).is_none() {
            let spelled = String::from_utf8_lossy(&self.rest()[..length + tail.len()]);
            return self.invalid(length + tail.len(), format!("'{spelled}' is not a number"), workspace);
        }
        let (digits, after) = self.rest().split_at(length);
        self.offset += length + usize::from(ends_in_a_point(digits, after));
        (TokenKind::Number, value.to_bits())
    }

    #[cold]
    fn stray_character(&mut self, workspace: &mut Workspace) -> (TokenKind, u64) {
        let rest = self.rest();
        let message = match first_character(rest) {
            Some('\0') => {
                let message = "unexpected NUL byte: this is a binary file, or UTF-16 with no byte-order mark";
                workspace.abandon(self.position(), message.into());
                return self.invalid(rest.len(), String::new(), workspace);
            }
            Some(quote @ ('“' | '”' | '‘' | '’' | '„')) => {
                format!("the curly quote {quote} cannot start a string; use a straight quote, \" or '")
            }
            Some('?') => "unexpected character '?'; 'c ? a : b' is written 'if c then a else b end'".into(),
            Some(other) => format!("unexpected character {other:?}"),
            None => format!("byte 0x{:02X} is not UTF-8; save the file as UTF-8", rest[0]),
        };
        // The rest of the word, or of a wrongly quoted string, would only give the same error again.
        let is_part_of_it = |byte: &u8| !b"\n()[]{}".contains(byte);
        let length = rest.iter().take_while(|byte| is_part_of_it(byte)).count();
        self.invalid(length, message, workspace)
    }

    fn invalid(&mut self, length: usize, message: String, workspace: &mut Workspace) -> (TokenKind, u64) {
        workspace.error(self.position(), message);
        self.offset += length;
        (TokenKind::Invalid, 0)
    }
}

/// Whether a point after a number is part of it, as in `5.`. In `5.name` and `5. times {` it is not.
fn ends_in_a_point(number: &[u8], after: &[u8]) -> bool {
    let [b'.', rest @ ..] = after else { return false };
    let after_times = rest.trim_ascii_start().strip_prefix(b"times");
    number.iter().all(|byte| matches!(byte, b'0'..=b'9' | b'_'))
        && word_length(rest) == 0
        && !after_times.is_some_and(|body| body.trim_ascii_start().starts_with(b"{"))
}

fn first_character(bytes: &[u8]) -> Option<char> {
    bytes[..bytes.len().min(4)].utf8_chunks().next()?.valid().chars().next()
}

fn word_length(text: &[u8]) -> usize {
    let mut length = 0;
    loop {
        length += match text.get(length) {
            Some(b'a'..=b'z' | b'A'..=b'Z' | b'0'..=b'9' | b'_') => 1,
            Some(0x80..) => match first_character(&text[length..]) {
                Some(letter) if unicode_ident::is_xid_continue(letter) => letter.len_utf8(),
                _ => return length,
            },
            _ => return length,
        };
    }
}
