//! Lists and maps, written out or as comprehensions.

use std::cell::Cell;

use super::{Growing, Parsed, Parser};
use crate::syntax::ast::{Clause, Comprehension, Expression};
use crate::syntax::{Position, TokenKind};

impl<'a> Parser<'a, '_> {
    #[inline(never)]
    pub(super) fn list_literal(&mut self) -> Parsed<Expression<'a>> {
        let position = self.position();
        self.bracketed(TokenKind::CloseBracket, |parser| {
            let mut items = parser.list();
            while !parser.at(TokenKind::CloseBracket) {
                let item = parser.expression()?;
                if items.is_empty() && parser.at(TokenKind::For) {
                    return parser.comprehension(None, item, position);
                }
                items.add(item);
                if !parser.accept(TokenKind::Comma) {
                    break;
                }
            }
            Ok(Expression::List(items.finish(), position))
        })
    }

    #[inline(never)]
    pub(super) fn map_literal(&mut self) -> Parsed<Expression<'a>> {
        let position = self.position();
        self.bracketed(TokenKind::CloseBrace, |parser| {
            let mut entries = parser.list();
            while !parser.at(TokenKind::CloseBrace) {
                let key = parser.expression()?;
                parser.expect(TokenKind::Colon)?;
                let value = parser.expression()?;
                if entries.is_empty() && parser.at(TokenKind::For) {
                    return parser.comprehension(Some(key), value, position);
                }
                entries.add(key);
                entries.add(value);
                if !parser.accept(TokenKind::Comma) {
                    break;
                }
            }
            Ok(Expression::Map(entries.finish(), position))
        })
    }

    #[inline(never)]
    fn comprehension(
        &mut self,
        key: Option<Expression<'a>>,
        value: Expression<'a>,
        position: Position,
    ) -> Parsed<Expression<'a>> {
        let mut clauses = self.list();
        self.clauses(&mut clauses)?;
        Ok(Expression::Comprehension(self.boxed(Comprehension {
            clauses: clauses.finish(),
            key,
            value,
            position,
        })))
    }

    /// A `for` and all after it, which lie one level deeper.
    fn clauses(&mut self, clauses: &mut Growing<'a, Clause<'a>>) -> Parsed<()> {
        self.advance();
        clauses.add(Clause::For(self.for_header()?, Cell::default()));
        while self.accept(TokenKind::If) {
            clauses.add(Clause::If(self.expression()?));
        }
        if self.at(TokenKind::For) { self.nested(|parser| parser.clauses(clauses)) } else { Ok(()) }
    }
}
