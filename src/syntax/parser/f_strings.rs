//! `f"text {value:spec}"`

use super::{Parsed, Parser};
use crate::syntax::ast::{Expression, Piece};
use crate::syntax::{Position, Spec, TokenKind};

impl<'a> Parser<'a, '_> {
    #[inline(never)]
    pub(super) fn f_string(&mut self) -> Parsed<Expression<'a>> {
        let position = self.advance().position;
        let text = self.pieces(position)?;
        self.expect(TokenKind::FormatEnd).map(|_| text)
    }

    /// Texts and fields, which are a plain string if there is no field.
    fn pieces(&mut self, start: Position) -> Parsed<Expression<'a>> {
        let (mut pieces, mut has_field) = (self.list(), false);
        loop {
            let position = self.position();
            if self.at(TokenKind::Text) {
                pieces.add(Piece {
                    value: Expression::Text(self.advance().word()),
                    spec: Expression::Null,
                    position,
                });
            } else if self.at(TokenKind::OpenBrace) {
                pieces.add(self.bracketed(TokenKind::CloseBrace, Self::field)?);
                has_field = true;
            } else {
                break;
            }
        }
        Ok(match pieces.finish() {
            [] => Expression::Text(self.workspace.interner.intern(b"")),
            [text] if !has_field => text.value.clone(),
            pieces => Expression::Format(pieces, start),
        })
    }

    fn field(&mut self) -> Parsed<Piece<'a>> {
        let (position, value) = (self.position(), self.expression()?);
        if !self.accept(TokenKind::Colon) {
            return Ok(Piece { value, spec: Expression::Null, position });
        }
        let start = self.position();
        let spec = self.pieces(start)?;
        if let Expression::Text(word) = spec
            && self.at(TokenKind::CloseBrace)
            && let Err(message) = Spec::parse(self.workspace.words().bytes(word))
        {
            self.error(start, &message);
        }
        Ok(Piece { value, spec, position })
    }
}
