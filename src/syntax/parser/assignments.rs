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
            TokenKind::Name if self.next.kind == TokenKind::Comma => return self.let_each(),
            _ => {
                let (name, value) = self.named_value()?;
                self.refuse_more_values()?;
                return Ok(self.binding(Pattern::Name(name), value));
            }
        };
        self.expect(TokenKind::Assign)?;
        let value = self.expression()?;
        Ok(self.binding(pattern, value))
    }

    /// `let a, b = values`, or `let a, b` alone.
    #[inline(never)]
    fn let_each(&mut self) -> Parsed<StatementKind<'a>> {
        let (position, names) = (self.position(), self.names()?);
        let value = match self.is_without_value() {
            true => Expression::Tuple(
                self.workspace.arena.alloc_slice_fill_clone(names.len(), &Expression::Null),
                position,
            ),
            false => self.values_for(names.len())?,
        };
        Ok(self.binding(Pattern::Items(names), value))
    }

    /// Names with commas between them.
    pub(super) fn names(&mut self) -> Parsed<&'a [Name]> {
        let mut names = self.list();
        while names.is_empty() || self.accept(TokenKind::Comma) {
            names.add(self.name()?);
        }
        Ok(names.finish())
    }

    fn is_without_value(&self) -> bool {
        !self.at(TokenKind::Assign)
            && (self.token.starts_line || self.at(TokenKind::Semicolon) || self.at_block_end())
    }

    /// `first`, and the expression after each comma.
    pub(super) fn and_after_commas(&mut self, first: Expression<'a>) -> Parsed<&'a [Expression<'a>]> {
        let mut all = self.list();
        all.add(first);
        while self.accept(TokenKind::Comma) {
            all.add(self.expression()?);
        }
        Ok(all.finish())
    }

    /// The `=` after several targets, and either one value or one for each.
    fn values_for(&mut self, targets: usize) -> Parsed<Expression<'a>> {
        let position = self.expect(TokenKind::Assign)?.position;
        let first = self.expression()?;
        match self.and_after_commas(first)? {
            [whole] => Ok(whole.clone()),
            values if values.len() == targets => Ok(Expression::Tuple(values, position)),
            values => {
                Err(self
                    .error(position, &format!("cannot assign {} values to {targets} targets", values.len())))
            }
        }
    }

    fn refuse_more_values(&mut self) -> Parsed<()> {
        if !self.at(TokenKind::Comma) {
            return Ok(());
        }
        let message =
            "cannot assign several values to one target; write 'a, b = 1, 2', or 'a = (1, 2)' for a tuple";
        Err(self.error(self.position(), message))
    }

    /// `first, ... = values`
    #[inline(never)]
    pub(super) fn assignment_of_each(&mut self, first: Expression<'a>) -> Parsed<StatementKind<'a>> {
        let targets = self.and_after_commas(first)?;
        if self.at(TokenKind::Assign) {
            targets.iter().try_for_each(|target| self.check_target(target))?;
        }
        let value = self.values_for(targets.len())?;
        Ok(StatementKind::AssignEach(targets, self.boxed(value)))
    }

    /// `x = value`, `f(a) = value`, or `x` alone.
    pub(super) fn named_value(&mut self) -> Parsed<(Name, Expression<'a>)> {
        let name = self.name_to_define()?;
        let value = if self.at_attached(TokenKind::OpenParen) {
            let parameters = self.parameters()?;
            self.short_function(&name, parameters)?
        } else if self.is_without_value() {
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
        self.check_target(&target)?;
        let sign = self.advance();
        let operation =
            Operation { operator: sign.kind.update(), position: sign.position, operand: self.expression()? };
        self.refuse_more_values()?;
        Ok(StatementKind::Assign(self.boxed(Assignment { target, operation })))
    }

    /// For the target of the sign at hand.
    fn check_target(&mut self, target: &Expression) -> Parsed<()> {
        match target {
            Expression::Name(_) => Ok(()),
            Expression::Access(chain)
                if matches!(chain.split_last().1.kind, SuffixKind::Index(_) | SuffixKind::Attribute(_)) =>
            {
                Ok(())
            }
            _ => Err(self.error(self.position(), "only a name, an item or an attribute can be assigned to")),
        }
    }
}
