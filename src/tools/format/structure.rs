//! Which brackets and blocks the pieces form, and what each piece is for.

use std::ops::Range;

use Suny::internals::TokenKind;

use super::pieces::{Piece, Start};

pub struct Layout<'s> {
    pub pieces: Vec<Piece<'s>>,
    /// One for each piece.
    pub places: Vec<Place>,
    /// In the order in which they open. The first is the file.
    pub groups: Vec<Group>,
}

#[derive(Clone, Copy)]
pub struct Place {
    /// The innermost group around the piece. A closer or a clause is inside its own, and an opener is not.
    pub group: usize,
    pub role: Role,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    /// A name or a literal.
    Operand,
    /// A sign, `!`, `~` or `...`, which touches what follows.
    Prefix,
    /// It opens this group.
    Opener(usize),
    Closer,
    /// `elif`, `else`, `case`, `catch` or `finally`.
    Clause,
    /// The `do` or `then` after a header.
    EndOfHeader,
    /// A `for` or an `if` of a comprehension.
    Filter,
    Other,
}

pub struct Group {
    pub shape: Shape,
    pub parent: usize,
    pub depth: usize,
    /// The pieces between what opens and what closes it.
    pub inside: Range<usize>,
    pub has_commas: bool,
    /// For a block, how many it has.
    pub bodies: usize,
    /// Its inside has lines of its own.
    pub is_broken: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Shape {
    Brackets,
    /// The parameters in `|a, b|`.
    Bars,
    /// From a word such as `if` to its `end`: headers, and bodies.
    Block,
    /// The statements of a block's clause, or of the file.
    Body,
}

impl Group {
    fn new(shape: Shape, parent: usize, depth: usize, inside: Range<usize>) -> Group {
        Group { shape, parent, depth, inside, has_commas: false, bodies: 0, is_broken: false }
    }
}

impl<'s> Layout<'s> {
    /// The pieces are those of a source that has parsed.
    pub fn of(pieces: Vec<Piece<'s>>) -> Layout<'s> {
        let file = Group::new(Shape::Body, 0, 0, 0..pieces.len() - 1);
        let layout = Layout { places: Vec::with_capacity(pieces.len()), pieces, groups: vec![file] };
        let mut builder = Builder { layout, open: 0, index: 0 };
        while builder.index < builder.layout.pieces.len() {
            let place = builder.place();
            builder.layout.places.push(place);
            builder.index += 1;
        }
        builder.layout
    }

    pub fn group_of(&self, index: usize) -> &Group {
        &self.groups[self.places[index].group]
    }

    pub fn opener_of(&self, group: &Group) -> &Piece<'s> {
        &self.pieces[group.inside.start.saturating_sub(1)]
    }

    /// Whether the piece goes on from a whole operand, as the bracket of a call and a binary `-` do.
    pub fn follows_operand(&self, index: usize) -> bool {
        let Some(previous) = index.checked_sub(1) else { return false };
        let ends_operand = match self.places[previous].role {
            Role::Closer => self.group_of(previous).shape != Shape::Bars,
            role => role == Role::Operand,
        };
        ends_operand && self.pieces[index].starts.is_none()
    }
}

struct Builder<'s> {
    layout: Layout<'s>,
    /// The innermost open group.
    open: usize,
    index: usize,
}

impl Builder<'_> {
    fn place(&mut self) -> Place {
        use TokenKind::*;
        let (piece, shape) = (&self.layout.pieces[self.index], self.layout.groups[self.open].shape);
        let (starts, follows_operand) = (piece.starts, self.layout.follows_operand(self.index));
        let previous = self.index.checked_sub(1).map_or(Eof, |index| self.layout.pieces[index].kind);
        let role = match (piece.kind, starts) {
            (_, Some(Start::WithName)) => Role::Operand,
            (_, Some(Start::WithKeyword)) => Role::Other,
            (_, Some(Start::Case)) | (Elif, _) => return self.clause(),
            (_, Some(Start::Match | Start::Try)) | (Function | While | Loop | Class, _) => {
                return self.opener(Shape::Block);
            }
            (Name, None) if self.is_clause_of_try() => return self.clause(),
            (For, None) => Role::Filter,
            (If, None) if follows_operand => Role::Filter,
            (If | For, _) => return self.opener(Shape::Block),
            (Do, Some(_)) => return self.before_body(|builder| builder.opener(Shape::Block)),
            (Else, _) => return self.before_body(Self::clause),
            // After the subject of a `match` comes a clause, so this body is empty.
            (Do | Then, _) => return self.before_body(|builder| builder.plain(Role::EndOfHeader)),
            (OpenBrace, _) if follows_operand => {
                let has_counter = self.kind_ahead(1) == Pipe;
                let open = |builder: &mut Self| builder.opener(Shape::Block);
                return if has_counter { open(self) } else { self.before_body(open) };
            }
            (OpenParen | OpenBracket | OpenBrace, _) => return self.opener(Shape::Brackets),
            (CloseParen | CloseBracket | CloseBrace | End, _) => return self.closer(),
            (Pipe, _) if shape == Shape::Bars && (follows_operand || matches!(previous, Comma | Pipe)) => {
                let bars = &self.layout.groups[self.open];
                let block = &self.layout.groups[bars.parent];
                let is_counter =
                    block.shape == Shape::Block && self.layout.opener_of(block).kind == OpenBrace;
                return if is_counter { self.before_body(Self::closer) } else { self.closer() };
            }
            (Pipe, _) if !follows_operand => return self.opener(Shape::Bars),
            (Minus, _) if !follows_operand => Role::Prefix,
            (Bang | Tilde | Ellipsis, _) => Role::Prefix,
            (Comma, _) => {
                self.layout.groups[self.open].has_commas = true;
                Role::Other
            }
            (Name | Number | Text | FormatStart | True | False | Null, _) => Role::Operand,
            _ => Role::Other,
        };
        self.plain(role)
    }

    fn kind_ahead(&self, distance: usize) -> TokenKind {
        let piece = self.layout.pieces.get(self.index + distance);
        piece.filter(|piece| piece.starts.is_none()).map_or(TokenKind::Eof, |piece| piece.kind)
    }

    /// `catch` and `finally` may be names, but a `do` after a name starts a statement.
    fn is_clause_of_try(&self) -> bool {
        let is_do = |distance| matches!(self.kind_ahead(distance), TokenKind::Do | TokenKind::Then);
        self.layout.groups[self.open].shape == Shape::Body
            && match self.layout.pieces[self.index].text {
                b"catch" => is_do(1) || (self.kind_ahead(1) == TokenKind::Name && is_do(2)),
                b"finally" => is_do(1),
                _ => false,
            }
    }

    fn plain(&mut self, role: Role) -> Place {
        Place { group: self.open, role }
    }

    fn opener(&mut self, shape: Shape) -> Place {
        let (parent, groups, start) = (self.open, &mut self.layout.groups, self.index + 1);
        groups.push(Group::new(shape, parent, groups[parent].depth + 1, start..start));
        self.open = groups.len() - 1;
        Place { group: parent, role: Role::Opener(self.open) }
    }

    fn before_body(&mut self, place: impl FnOnce(&mut Self) -> Place) -> Place {
        let place = place(self);
        self.layout.groups[self.open].bodies += 1;
        self.opener(Shape::Body);
        place
    }

    fn close(&mut self) {
        let group = &mut self.layout.groups[self.open];
        (group.inside.end, self.open) = (self.index, group.parent);
    }

    fn clause(&mut self) -> Place {
        if self.layout.groups[self.open].shape == Shape::Body {
            self.close();
        }
        self.plain(Role::Clause)
    }

    fn closer(&mut self) -> Place {
        let group = self.clause().group;
        self.close();
        Place { group, role: Role::Closer }
    }
}
