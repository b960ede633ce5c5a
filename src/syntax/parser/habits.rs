//! What other languages write differently. Each is looked for only where the source is wrong in any case.

use super::Parser;
use crate::syntax::{TokenKind, Word};

/// How many tokens after an `elseif` are searched for its `then`.
const LONGEST_CONDITION: usize = 100;

impl Parser<'_, '_> {
    /// Suny's spelling, if the token that was not expected is part of another language's operator.
    pub(super) fn foreign_operator(&self) -> Option<&'static str> {
        use TokenKind::*;
        let advice = |first: TokenKind, second: TokenKind| {
            Some(match (first, second) {
                (Ampersand, Ampersand) => "'&&' is written 'and'",
                (Tilde, Assign) => "'~=' is written '!='",
                (NotEqual, Assign) => "'!==' is written '!='",
                (Equal, Assign) => "'===' is written '=='",
                (Plus, Plus) => "there is no '++'; write 'x += 1'",
                (Assign, Greater) => "a short function is written '|x| value'",
                _ => return None,
            })
        };
        let with_previous = advice(self.previous, self.token.kind).filter(|_| !self.token.after_space);
        with_previous.or(advice(self.token.kind, self.next.kind).filter(|_| !self.next.after_space))
    }

    /// What is meant by a name that a value follows, as in `local x` or `print "hi"`.
    pub(super) fn advice_for_a_loose_name(&self, word: Word) -> String {
        match self.workspace.words().name(word) {
            name @ ("local" | "const" | "var") => format!("'{name}' is written 'let'"),
            name @ ("def" | "fn" | "func") => {
                format!("'{name}' is written 'function name(parameters) do ... end'")
            }
            "elseif" => "'elseif' is written 'elif'".into(),
            "throw" => "'throw' is written 'raise'".into(),
            "new" => "there is no 'new'; call the class".into(),
            callee => format!("a call needs parentheses: write {callee}(...)"),
        }
    }

    /// Takes an `elif`. `at_block_end` leaves an `elseif` to this, so that the rest of its `if` is read as meant.
    pub(super) fn accept_elif(&mut self) -> bool {
        if self.at_elseif() {
            let position = self.advance().position;
            self.error(position, "'elseif' is written 'elif'");
            return true;
        }
        self.accept(TokenKind::Elif)
    }

    /// Whether the statement at hand is `elseif condition then`, which can be nothing else.
    pub(super) fn at_elseif(&self) -> bool {
        self.token.is_word(Word::ELSEIF) && self.has_then_ahead()
    }

    #[cold]
    fn has_then_ahead(&self) -> bool {
        let (mut lexer, mut scratch, mut token) =
            (self.lexer.clone(), self.workspace.for_looking_ahead(), self.next);
        for _ in 0..LONGEST_CONDITION {
            use TokenKind::*;
            match token.kind {
                Then => return true,
                // Each of these may have a `then` of its own.
                If | Elif | While | For | Loop | Function | Class => break,
                Name if token.word().can_start_statement() => break,
                _ if token.starts_line || token.kind == Eof => break,
                _ => token = lexer.next_token(&mut scratch),
            }
        }
        false
    }
}
