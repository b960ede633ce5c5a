//! Statements that have a body.

use std::cell::Cell;

use super::{Parsed, Parser};
use crate::syntax::ast::{
    Block, Branch, Case, Chain, Expression, For, ForHeader, If, Match, Pattern, StatementKind, SuffixKind,
    Times, Try,
};
use crate::syntax::{Token, TokenKind, Word};

impl<'a> Parser<'a, '_> {
    pub(super) fn if_statement(&mut self) -> Parsed<StatementKind<'a>> {
        let opener = self.advance();
        let mut branches = self.list();
        while branches.is_empty() || self.accept_elif() {
            let condition = self.header(Expression::Null, Self::expression);
            branches.add(Branch { condition, body: self.block() });
        }
        let otherwise = self.else_and_end(opener)?;
        Ok(StatementKind::If(self.boxed(If { branches: branches.finish(), otherwise })))
    }

    fn else_and_end(&mut self, opener: Token) -> Parsed<Block<'a>> {
        let otherwise = if self.accept(TokenKind::Else) { self.block() } else { &[] };
        self.close(TokenKind::End, opener)?;
        Ok(otherwise)
    }

    pub(super) fn match_statement(&mut self) -> Parsed<StatementKind<'a>> {
        let opener = self.advance();
        let subject = self.header(Expression::Null, Self::expression);
        let mut cases = self.list();
        // No statement can stand before the first case, so there `case(1)` is one too.
        while self.token.is_word(Word::CASE) {
            let position = self.advance().position;
            let candidates = self.header(&[][..], |parser| {
                let first = parser.expression()?;
                parser.and_after_commas(first)
            });
            cases.add(Case { candidates, body: self.block(), position });
        }
        let otherwise = self.else_and_end(opener)?;
        Ok(StatementKind::Match(self.boxed(Match { subject, cases: cases.finish(), otherwise })))
    }

    fn loop_body(&mut self, closer: TokenKind, opener: Token) -> Parsed<Block<'a>> {
        let in_loop = std::mem::replace(&mut self.context.in_loop, true);
        let body = self.block();
        self.context.in_loop = in_loop;
        self.close(closer, opener)?;
        Ok(body)
    }

    pub(super) fn while_statement(&mut self) -> Parsed<StatementKind<'a>> {
        let opener = self.advance();
        let condition = self.header(Expression::Null, Self::expression);
        let body = self.loop_body(TokenKind::End, opener)?;
        Ok(StatementKind::While(self.boxed(Branch { condition, body })))
    }

    pub(super) fn for_statement(&mut self) -> Parsed<StatementKind<'a>> {
        let opener = self.advance();
        let fallback = ForHeader {
            pattern: Pattern::Items(&[]),
            iterable: Expression::Null,
            iterable_position: opener.position,
        };
        let header = self.header(fallback, Self::for_header);
        let body = self.loop_body(TokenKind::End, opener)?;
        Ok(StatementKind::For(self.boxed(For { header, body })))
    }

    pub(super) fn for_header(&mut self) -> Parsed<ForHeader<'a>> {
        let is_several = self.next.kind == TokenKind::Comma;
        let pattern = if is_several { Pattern::Items(self.names()?) } else { Pattern::Name(self.name()?) };
        self.expect(TokenKind::In)?;
        Ok(ForHeader { pattern, iterable_position: self.position(), iterable: self.expression()? })
    }

    pub(super) fn loop_statement(&mut self) -> Parsed<StatementKind<'a>> {
        let opener = self.advance();
        let count = self.header(None, |parser| {
            if parser.at(TokenKind::Do) {
                return Ok(None);
            }
            let count = parser.expression()?;
            parser.expect(TokenKind::Times).map(|_| Some(count))
        });
        let body = self.loop_body(TokenKind::End, opener)?;
        Ok(match count {
            Some(count) => StatementKind::Times(self.boxed(Times { count, counter: None, body })),
            None => StatementKind::While(self.boxed(Branch { condition: Expression::Bool(true), body })),
        })
    }

    /// The `n` of `n.times`, if a brace follows.
    pub(super) fn count_before_times(&self, expression: &Expression<'a>) -> Option<Expression<'a>> {
        let Expression::Access(chain) = expression else { return None };
        let (steps, last) = chain.split_last();
        if !self.at(TokenKind::OpenBrace) || !matches!(last.kind, SuffixKind::Attribute(Word::TIMES)) {
            return None;
        }
        let first = chain.first.clone();
        Some(if steps.is_empty() { first } else { Expression::Access(self.boxed(Chain { first, steps })) })
    }

    pub(super) fn times_block(&mut self, count: Expression<'a>) -> Parsed<StatementKind<'a>> {
        let opener = self.advance();
        let mut counter = None;
        self.open_brackets += 1;
        if self.accept(TokenKind::Pipe) {
            counter = Some(Pattern::Name(self.name()?));
            self.expect(TokenKind::Pipe)?;
        }
        self.open_brackets -= 1;
        let body = self.loop_body(TokenKind::CloseBrace, opener)?;
        Ok(StatementKind::Times(self.boxed(Times { count, counter, body })))
    }

    pub(super) fn do_statement(&mut self) -> Parsed<StatementKind<'a>> {
        let opener = self.advance();
        let outer = (self.context.in_scope, self.context.in_class);
        (self.context.in_scope, self.context.in_class) = (true, false);
        let body = self.block();
        (self.context.in_scope, self.context.in_class) = outer;
        self.close(TokenKind::End, opener)?;
        Ok(StatementKind::Do(body, Cell::default()))
    }

    pub(super) fn try_statement(&mut self) -> Parsed<StatementKind<'a>> {
        let opener = self.advance();
        self.header((), |_| Ok(()));
        let body = self.block();
        let catch = self.at_any_of(&[Word::CATCH]).then(|| {
            self.advance();
            let name =
                self.header(None, |parser| parser.at(TokenKind::Name).then(|| parser.name()).transpose());
            (name, self.block())
        });
        let finally = self.at_any_of(&[Word::FINALLY]).then(|| {
            self.advance();
            self.header((), |_| Ok(()));
            self.block()
        });
        self.close(TokenKind::End, opener)?;
        if catch.is_none() && finally.is_none() {
            self.error(opener.position, "'try' needs a 'catch' or a 'finally'");
        }
        Ok(StatementKind::Try(self.boxed(Try { body, catch, finally })))
    }
}
