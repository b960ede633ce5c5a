//! String literals.

use super::Lexer;
use crate::syntax::{Position, TokenKind, Workspace, literals};

/// `"`, `'` or `"""`. Only the last spans lines.
pub(super) type Quote = &'static [u8];

impl Lexer<'_> {
    /// A string of any kind, from its prefix on.
    pub(super) fn string(&mut self, workspace: &mut Workspace) -> (TokenKind, u64) {
        let (prefix, quoted) = self.rest().split_at(usize::from(self.rest()[0].is_ascii_alphabetic()));
        let quote: Quote = match quoted {
            [b'"', b'"', b'"', ..] => b"\"\"\"",
            [b'"', ..] => b"\"",
            _ => b"'",
        };
        if prefix == b"f" {
            return self.start_f_string(quote);
        }
        let (inside, opening) = (&quoted[quote.len()..], prefix.len() + quote.len());
        let (spans_lines, is_raw) = (quote.len() > 1, prefix == b"r");
        let (mut length, mut has_escapes) = (0, false);
        loop {
            match &inside[length..] {
                rest @ ([] | [b'\n', ..]) if rest.is_empty() || !spans_lines => {
                    // In a field, this is most likely the f-string's own closing quote.
                    if !self.open.is_empty() {
                        return self.left_open(opening + length, workspace);
                    }
                    let start = self.position();
                    self.offset += opening + length;
                    return self.no_closing_quote(quote, start, workspace);
                }
                [b'\\', next, ..] if !is_raw && (spans_lines || *next != b'\n') => {
                    (length, has_escapes) = (length + 2, true)
                }
                rest @ [first, ..] if *first == quote[0] && rest.starts_with(quote) => break,
                _ => length += 1,
            }
        }
        let word = match has_escapes {
            true if self.expects_path() => {
                workspace.interner.intern(&literals::unescape_path(&inside[..length]))
            }
            true => workspace.interner.intern(&literals::unescape(&inside[..length])),
            false => workspace.interner.intern(&inside[..length]),
        };
        self.offset += opening + length + quote.len();
        (TokenKind::Text, word.0.into())
    }

    #[cold]
    pub(super) fn no_closing_quote(
        &self,
        quote: Quote,
        start: Position,
        workspace: &mut Workspace,
    ) -> (TokenKind, u64) {
        if quote.len() > 1 {
            workspace.error_at_end(start, "this string has no closing '\"\"\"'".into());
            workspace.abandoned = true;
        } else {
            workspace.error(start, "this string has no closing quote on its line".into());
        }
        (TokenKind::Invalid, 0)
    }

    /// Whether the string that starts here names a file. `from` is no keyword, so it counts only on the same line.
    fn expects_path(&self) -> bool {
        let before = &self.text[..self.offset];
        let blanks = before.iter().rev().take_while(|byte| b" \t".contains(byte)).count();
        let follows_from = before[..before.len() - blanks]
            .strip_suffix(b"from")
            .is_some_and(|rest| rest.last().is_none_or(|byte| b" \t\n;".contains(byte)));
        matches!(self.previous, TokenKind::Include | TokenKind::Import)
            || (self.previous == TokenKind::Name && follows_from)
    }
}
