//! The line breaks that follow from those that are there.
//!
//! - Brackets with a break directly inside have one after the opener and one before the closer.
//! - A body stays on its header's line, or has lines of its own: one for each statement, unless `;` joins them.
//! - A block is all on one line, or each of its clauses and its end starts one.

use Suny::internals::TokenKind;

use super::pieces::Start;
use super::structure::{Layout, Role, Shape};

impl Layout<'_> {
    /// Takes a header's `do` and a comma up to the line before.
    pub fn join_strays(&mut self) {
        for (piece, place) in self.pieces.iter_mut().zip(&self.places) {
            if piece.comments.is_empty()
                && (place.role == Role::EndOfHeader || piece.kind == TokenKind::Comma)
            {
                piece.breaks = 0;
            }
        }
    }

    /// Tells whether the piece did not start a line yet.
    pub fn break_before(&mut self, index: usize) -> bool {
        let is_new = !self.pieces[index].starts_line();
        self.pieces[index].breaks += u8::from(is_new);
        is_new
    }

    pub fn complete_breaks(&mut self) {
        self.find_broken_groups();
        for index in 1..self.pieces.len() {
            let group = self.group_of(index);
            let starts_line = match (group.shape, self.places[index].role) {
                (Shape::Bars, _) => false,
                (_, Role::Closer | Role::Clause) => true,
                (Shape::Block, _) => false,
                _ => {
                    index == group.inside.start
                        || (self.pieces[index].starts_statement() && !self.stays_on_its_line(index))
                }
            };
            if starts_line && group.is_broken {
                self.break_before(index);
            }
        }
    }

    /// For a statement. In a class, a `yield` before it would name a member if it ended a line. A string on the line of
    /// a `from` is read as a path, even where that word is a variable.
    fn stays_on_its_line(&self, index: usize) -> bool {
        let (previous, block) = (&self.pieces[index - 1], &self.groups[self.group_of(index).parent]);
        previous.kind == TokenKind::Semicolon
            || (previous.text == b"from" && self.pieces[index].kind == TokenKind::Text)
            || (previous.starts == Some(Start::WithKeyword) && self.opener_of(block).kind == TokenKind::Class)
    }

    fn find_broken_groups(&mut self) {
        let mut has_break = vec![false; self.groups.len()];
        for (piece, place) in self.pieces.iter().zip(&self.places) {
            has_break[place.group] |= piece.starts_line();
        }
        let mut holds_break = has_break.clone();
        for (index, group) in self.groups.iter().enumerate().rev() {
            holds_break[group.parent] |= holds_break[index];
        }
        for index in 0..self.groups.len() {
            let (group, parent) = (&self.groups[index], self.groups[index].parent);
            self.groups[index].is_broken = match group.shape {
                Shape::Brackets | Shape::Bars => has_break[index],
                Shape::Block => holds_break[index],
                Shape::Body => {
                    index == 0
                        || holds_break[index]
                        || (holds_break[parent] && self.groups[parent].bodies == 1)
                }
            };
        }
    }
}
