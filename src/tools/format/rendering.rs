//! Indentation and spacing.

use std::ops::Range;

use Suny::internals::TokenKind;
use unicode_width::UnicodeWidthStr;

use super::pieces::Comment;
use super::structure::{Layout, Role, Shape};
use super::{INDENT, WIDTH};

/// Pieces that are too wide for their line. A comment at its end does not count.
pub struct LongLine {
    pub pieces: Range<usize>,
    pub indent: usize,
    /// The column at which each of them ends.
    pub ends: Vec<usize>,
}

#[derive(Default)]
struct Page {
    text: Vec<u8>,
    indent: usize,
    column: usize,
    /// The pieces of the last line.
    first: usize,
    ends: Vec<usize>,
    long_lines: Vec<LongLine>,
}

fn width_of(text: &[u8]) -> usize {
    if text.is_ascii() { text.len() } else { String::from_utf8_lossy(text).width() }
}

impl Page {
    fn end_line(&mut self) {
        let pieces = self.first..self.first + self.ends.len();
        self.first = pieces.end;
        if self.ends.last().is_some_and(|&end| end > WIDTH) {
            self.long_lines.push(LongLine { pieces, indent: self.indent, ends: self.ends.clone() });
        }
        self.ends.clear();
    }

    /// What stands before a piece or a comment: line ends and indentation, or else perhaps a space.
    fn gap(&mut self, breaks: u8, indent: usize, has_space: bool) {
        if breaks > 0 && !self.text.is_empty() {
            self.end_line();
            self.text.resize(self.text.len() + usize::from(breaks), b'\n');
            self.text.resize(self.text.len() + indent, b' ');
            (self.indent, self.column) = (indent, indent);
        } else if has_space && !self.text.is_empty() {
            self.text.push(b' ');
            self.column += 1;
        }
    }

    fn write(&mut self, text: &[u8], is_piece: bool) {
        self.text.extend(text);
        let mut lines = text.split(|&byte| byte == b'\n');
        self.column += lines.next().map_or(0, width_of);
        self.ends.extend(is_piece.then_some(self.column));
        if let Some(last) = lines.next_back() {
            self.end_line();
            self.column = width_of(last);
        }
    }
}

impl Layout<'_> {
    pub fn render(&self) -> (Vec<u8>, Vec<LongLine>) {
        let mut page = Page::default();
        // For each group, the indentation of the line on which it opens.
        let mut bases = vec![0; self.groups.len()];
        for (index, (piece, place)) in self.pieces.iter().zip(&self.places).enumerate() {
            let indent = self.indent_of(index, &bases);
            for comment in &piece.comments {
                page.gap(comment.breaks, indent + INDENT * usize::from(self.is_inner(comment, index)), true);
                page.write(comment.text, false);
            }
            if piece.kind == TokenKind::Eof {
                page.gap(1, 0, false);
                break;
            }
            page.gap(piece.breaks, indent, !piece.comments.is_empty() || self.has_space_before(index));
            page.write(piece.text, true);
            if let Role::Opener(group) = place.role {
                bases[group] = page.indent;
            }
        }
        (page.text, page.long_lines)
    }

    /// Whether a comment before a closer or a clause belongs to the lines above it.
    fn is_inner(&self, comment: &Comment, index: usize) -> bool {
        match self.places[index].role {
            Role::Clause => {
                comment.breaks > 0
                    && self.pieces[index].breaks > 0
                    && comment.column > self.pieces[index].column
            }
            role => role == Role::Closer && self.pieces[index].breaks > 0,
        }
    }

    /// Where the piece would stand if it started a line.
    fn indent_of(&self, index: usize, bases: &[usize]) -> usize {
        let (piece, place, group) = (&self.pieces[index], self.places[index], self.group_of(index));
        let is_first = index == group.inside.start;
        let goes_on = !is_first
            && !piece.starts_statement()
            && !matches!(piece.kind, TokenKind::Semicolon | TokenKind::Eof);
        let (base, levels) = match (group.shape, place.role) {
            (_, Role::Closer | Role::Clause | Role::EndOfHeader) => (place.group, 0),
            (Shape::Body, _) => (group.parent, usize::from(place.group > 0) + usize::from(goes_on)),
            // Deeper than the body that follows.
            (Shape::Block, _) => (place.group, 2),
            (Shape::Brackets | Shape::Bars, role) => {
                let is_list = group.has_commas && role != Role::Filter;
                (
                    place.group,
                    1 + usize::from(is_list && goes_on && self.pieces[index - 1].kind != TokenKind::Comma),
                )
            }
        };
        bases[base] + INDENT * levels
    }

    fn has_space_before(&self, index: usize) -> bool {
        use TokenKind::*;
        let Some(previous) = index.checked_sub(1) else { return false };
        let group = self.group_of(index);
        let is_tight = matches!(group.shape, Shape::Brackets | Shape::Bars);
        let is_subscript = is_tight && self.opener_of(group).kind == OpenBracket;
        match (self.pieces[previous].kind, self.pieces[index].kind) {
            _ if is_tight && (index == group.inside.start || index == group.inside.end) => false,
            _ if self.places[previous].role == Role::Prefix => false,
            (_, Comma | Semicolon | Colon | Dot) | (Dot, _) => false,
            (Colon, _) => !is_subscript,
            (Function, OpenParen) => false,
            (_, OpenParen | OpenBracket) => !self.follows_operand(index),
            _ => true,
        }
    }
}
