//! Breaking a line that is too long, at its outermost and loosest places.

use std::ops::Range;

use Suny::internals::TokenKind;

use super::rendering::LongLine;
use super::structure::{Layout, Role, Shape};
use super::{INDENT, WIDTH};

/// On a line that is this wide all brackets are opened at once, since each round renders the whole file.
const VERY_WIDE: usize = 10 * WIDTH;

/// The kinds of place, from the best to the worst.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Rank {
    Semicolon,
    Body,
    Filter,
    Item,
    Or,
    And,
    FirstNotNull,
    /// Brackets, or a block that is a value, which take up most of the line.
    WideGroup,
    Comparison,
    Bits,
    Sum,
    Product,
    /// The dot after a call.
    Link,
    Group,
    Comma,
}

#[derive(Clone, Copy)]
struct Chance {
    depth: usize,
    rank: Rank,
    /// The piece before which the line would break.
    index: usize,
    /// How much of the line that would move.
    width: usize,
}

impl LongLine {
    fn end_of(&self, index: usize) -> usize {
        self.ends[index.min(self.pieces.end - 1) - self.pieces.start]
    }

    fn width_of(&self, pieces: &Range<usize>) -> usize {
        self.end_of(pieces.end - 1) - self.end_of(pieces.start - 1)
    }

    fn width(&self) -> usize {
        self.end_of(self.pieces.end) - self.indent
    }
}

impl Layout<'_> {
    /// Tells whether the line has got a break.
    pub fn wrap(&mut self, line: &LongLine) -> bool {
        let inner = line.pieces.start + 1..line.pieces.end;
        let mut chances: Vec<Chance> =
            inner.flat_map(|index| [self.between(index), self.opening(index, line)]).flatten().collect();
        let Some((depth, rank)) = chances.iter().map(|chance| (chance.depth, chance.rank)).min() else {
            return false;
        };
        chances.retain(|chance| (chance.depth, chance.rank) == (depth, rank));
        let indexes: Vec<usize> = chances.iter().map(|chance| chance.index).collect();
        let chosen = match rank {
            Rank::Body => indexes.into_iter().flat_map(|index| self.starts_of_bodies(index)).collect(),
            Rank::WideGroup | Rank::Group if line.width() < VERY_WIDE => {
                let widest =
                    chances.iter().max_by_key(|chance| chance.width).map_or(0, |chance| chance.index);
                self.starts_of_bodies(widest)
            }
            Rank::WideGroup | Rank::Group => {
                indexes.into_iter().flat_map(|index| self.starts_of_bodies(index)).collect()
            }
            // Plain items, such as numbers, fill their lines.
            Rank::Item if indexes.windows(2).all(|pair| pair[1] - pair[0] <= 3) => fill(line, &indexes, 0),
            Rank::Comparison | Rank::Bits | Rank::Sum | Rank::Product | Rank::Comma => {
                fill(line, &indexes, 2 * INDENT)
            }
            _ => indexes,
        };
        chosen.into_iter().filter(|&index| self.break_before(index)).count() > 0
    }

    /// The breaks that open up the group whose inside starts here. A block's bodies are opened together.
    fn starts_of_bodies(&self, index: usize) -> Vec<usize> {
        let (own, group) = (self.places[index].group, self.group_of(index));
        let block = if group.shape == Shape::Body { group.parent } else { own };
        if self.groups[block].shape != Shape::Block || self.groups[block].is_broken {
            return vec![index];
        }
        let Range { end, .. } = self.groups[block].inside;
        let inner = self.groups[block + 1..].iter().take_while(|inner| inner.inside.start <= end);
        inner
            .filter(|inner| inner.parent == block && inner.shape == Shape::Body)
            .map(|body| body.inside.start)
            .collect()
    }

    /// The chance to open up a group whose inside starts here.
    fn opening(&self, index: usize, line: &LongLine) -> Option<Chance> {
        let group = self.group_of(index);
        if group.inside.start != index || group.inside.is_empty() || group.is_broken {
            return None;
        }
        let width = line.width_of(&group.inside);
        let rank = if 2 * width >= line.width() { Rank::WideGroup } else { Rank::Group };
        let block = &self.groups[group.parent];
        let (depth, rank) = match group.shape {
            // A lone piece that is too long for a line of its own may as well stay.
            Shape::Brackets if group.inside.len() == 1 && line.indent + INDENT + width > WIDTH => {
                return None;
            }
            Shape::Brackets => (group.depth - 1, rank),
            Shape::Body if block.is_broken => (block.depth, Rank::Body),
            Shape::Body if self.is_statement(group.parent) => (block.depth - 1, Rank::Body),
            Shape::Body
                if 2 * line.width_of(&(block.inside.start.max(line.pieces.start + 1)..block.inside.end))
                    >= line.width() =>
            {
                (block.depth - 1, Rank::WideGroup)
            }
            Shape::Body => (block.depth - 1, Rank::Group),
            Shape::Block | Shape::Bars => return None,
        };
        Some(Chance { depth, rank, index, width })
    }

    fn is_statement(&self, block: usize) -> bool {
        let opener = self.opener_of(&self.groups[block]);
        opener.starts.is_some() || opener.kind == TokenKind::OpenBrace
    }

    /// The chance to break before a piece that goes on with its group.
    fn between(&self, index: usize) -> Option<Chance> {
        use TokenKind::*;
        let (piece, group, role) = (&self.pieces[index], self.group_of(index), self.places[index].role);
        let rank = match (self.pieces[index - 1].kind, piece.kind) {
            _ if group.shape == Shape::Bars || role == Role::Closer => return None,
            (Semicolon, _) if piece.starts_statement() => Rank::Semicolon,
            _ if role == Role::Filter => Rank::Filter,
            (Comma, _) if group.shape == Shape::Brackets && !self.is_among_loop_variables(index) => {
                Rank::Item
            }
            (Comma, _) => Rank::Comma,
            // At the start of a line, `//` would be a comment.
            (SlashSlash, _) => Rank::Product,
            _ if !self.follows_operand(index) => return None,
            (_, Or) => Rank::Or,
            (_, And) => Rank::And,
            (_, Questions) => Rank::FirstNotNull,
            (_, Equal | NotEqual | Less | LessEqual | Greater | GreaterEqual) => Rank::Comparison,
            (_, Pipe | Caret | Ampersand | ShiftLeft | ShiftRight) => Rank::Bits,
            (_, Plus | Minus) => Rank::Sum,
            (_, Star | Slash | Percent) => Rank::Product,
            (CloseParen, Dot) => Rank::Link,
            _ => return None,
        };
        Some(Chance { depth: group.depth, rank, index, width: 0 })
    }

    /// For a piece after a comma: whether it is the `b` of `for a, b in`. Few have more than a handful of names.
    fn is_among_loop_variables(&self, index: usize) -> bool {
        let mut before = self.pieces[..index].iter().rev().take(16);
        before
            .find(|piece| !matches!(piece.kind, TokenKind::Name | TokenKind::Comma))
            .is_some_and(|piece| piece.kind == TokenKind::For)
    }
}

/// The fewest of these breaks with which the lines fit, if the later ones are indented by up to `more`.
fn fill(line: &LongLine, indexes: &[usize], more: usize) -> Vec<usize> {
    let (mut chosen, mut limit) = (Vec::new(), WIDTH);
    let stretch_ends = indexes.iter().skip(1).copied().chain([line.pieces.end]);
    for (&index, end) in indexes.iter().zip(stretch_ends) {
        if line.end_of(end - 1) > limit {
            chosen.push(index);
            // The space before the piece goes.
            limit = line.end_of(index - 1) + 1 + WIDTH.saturating_sub(line.indent + more);
        }
    }
    chosen
}
