//! `let` and assignments.

use super::{Parsed, Parser};
use crate::syntax::TokenKind;
use crate::syntax::ast::{Assignment, Expression, Name, Operation, Pattern, StatementKind, SuffixKind};

impl<'a> Parser<'a, '_> {
    pub(super) fn binding(&self, pattern: Pattern<'a>, value: Expression<'a>) -> StatementKind<'a> {
        StatementKind::Let(self.boxed((pattern, value)))
    }

    pub(super) fn let_statement(&mut self) -> Parsed<StatementKind<'a>> {
        self.advance();
        let pattern = match self.token.kind {
            TokenKind::OpenBracket => Pattern::Items(self.bracketed_names(TokenKind::CloseBracket)?),
            TokenKind::OpenBrace => Pattern::Fields(self.bracketed_names(TokenKind::CloseBrace)?),
            _ => {
                let (name, value) = self.named_value()?;
                return Ok(self.binding(Pattern::Name(name), value));
            }
        };
        self.expect(TokenKind::Assign)?;
        let value = self.expression()?;
        Ok(self.binding(pattern, value))
    }

    /// `x = value`, `f(a) = value`, or `x` alone.
    pub(super) fn named_value(&mut self) -> Parsed<(Name, Expression<'a>)> {
        let name = self.name()?;
        let ends_here = self.token.starts_line || self.at(TokenKind::Semicolon) || self.at_block_end();
        let value = if self.at_attached(TokenKind::OpenParen) {
            let parameters = self.parameters()?;
            self.short_function(&name, parameters)?
        } else if ends_here && !self.at(TokenKind::Assign) {
            Expression::Null
        } else {
            self.expect(TokenKind::Assign)?;
            self.expression()?
        };
        Ok((name, value))
    }

    pub(super) fn bracketed_names(&mut self, closer: TokenKind) -> Parsed<&'a [Name]> {
        let mut names = self.list();
        self.bracketed(closer, |parser| {
            names.add(parser.name()?);
            if !parser.accept(TokenKind::Comma) {
                return Ok(());
            }
            parser.separated(closer, |parser| parser.name().map(|name| names.add(name)))
        })?;
        Ok(names.finish())
    }

    pub(super) fn assignment(&mut self, target: Expression<'a>) -> Parsed<StatementKind<'a>> {
        let sign = self.advance();
        let is_assignable = match &target {
            Expression::Name(_) => true,
            Expression::Access(chain) => {
                matches!(chain.split_last().1.kind, SuffixKind::Index(_) | SuffixKind::Attribute(_))
            }
            _ => false,
        };
        if !is_assignable {
            return Err(self.error(sign.position, "only a name, an item or an attribute can be assigned to"));
        }
        let operator = sign.kind.update();
        let operation = Operation { operator, position: sign.position, operand: self.expression()? };
        Ok(StatementKind::Assign(self.boxed(Assignment { target, operation })))
    }
}
