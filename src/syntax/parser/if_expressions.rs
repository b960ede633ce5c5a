//! `if c then a else b end` as a value.

use super::{Parsed, Parser};
use crate::syntax::ast::Expression;
use crate::syntax::{TokenKind, Word};

impl<'a> Parser<'a, '_> {
    #[inline(never)]
    pub(super) fn if_expression(&mut self) -> Parsed<Expression<'a>> {
        self.nested(|parser| {
            let (opener, mut parts) = (parser.advance(), parser.list());
            while parts.is_empty() || parser.accept_elif() {
                parts.add(parser.continuing(Self::expression)?);
                if !parser.accept(TokenKind::Do) {
                    parser.expect(TokenKind::Then)?;
                }
                parts.add(parser.branch_value()?);
            }
            if !parser.accept(TokenKind::Else) {
                let reported = parser.expected("'else', as an 'if' that gives a value needs one");
                parser.accept(TokenKind::End);
                return Err(reported);
            }
            parts.add(parser.branch_value()?);
            parser.close(TokenKind::End, opener)?;
            Ok(Expression::If(parts.finish()))
        })
    }

    fn branch_value(&mut self) -> Parsed<Expression<'a>> {
        if self.at_any_of(&[Word::RAISE, Word::YIELD, Word::DEFER]) {
            return Err(
                self.error(self.position(), "an 'if' that gives a value holds expressions, not statements")
            );
        }
        self.expression()
    }

    /// On the line of a `return` or a `yield`, an `if` may also be the next statement. So this reads it only if the whole
    /// of it is an expression, and else leaves all as it was.
    #[inline(never)]
    pub(super) fn if_expression_if_whole(&mut self) -> Option<Expression<'a>> {
        let position = self.position();
        // Without this note, each level of nesting would double the attempts.
        if self.if_statements.contains(&position) {
            return None;
        }
        let before = (self.lexer.clone(), self.previous, self.token, self.next, self.open_brackets);
        let reports = (self.workspace.errors.len(), self.workspace.warnings.len());
        let expression = self.if_expression().ok();
        if expression.is_none() && !self.workspace.abandoned {
            (self.lexer, self.previous, self.token, self.next, self.open_brackets) = before;
            self.workspace.errors.truncate(reports.0);
            self.workspace.warnings.truncate(reports.1);
            self.if_statements.insert(position);
        }
        expression
    }
}
