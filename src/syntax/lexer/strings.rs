//! String literals.

use super::Lexer;
use crate::syntax::{TokenKind, Workspace, literals};

impl Lexer<'_> {
    pub(super) fn string(&mut self, quote: &[u8], workspace: &mut Workspace) -> (TokenKind, u64) {
        let inside = &self.rest()[quote.len()..];
        let spans_lines = quote.len() > 1;
        let (mut length, mut has_escapes) = (0, false);
        loop {
            match &inside[length..] {
                [] if spans_lines => {
                    workspace.error_at_end(self.position(), "this string has no closing '\"\"\"'".into());
                    workspace.abandoned = true;
                    self.offset = self.text.len();
                    return (TokenKind::Invalid, 0);
                }
                [] | [b'\n', ..] if !spans_lines => {
                    let message = "this string has no closing quote on its line".into();
                    return self.invalid(1 + length, message, workspace);
                }
                [b'\\', next, ..] if spans_lines || *next != b'\n' => {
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
        self.offset += length + 2 * quote.len();
        (TokenKind::Text, word.0.into())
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
