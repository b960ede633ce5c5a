//! Functions and classes.

use std::cell::Cell;

use super::{Context, Parsed, Parser};
use crate::syntax::ast::{
    Block, Chain, Class, Expression, Function, Name, Parameter, Parent, Pattern, Statement, StatementKind,
    Suffix, SuffixKind,
};
use crate::syntax::{KEYWORDS, Position, Token, TokenKind, Word};

#[derive(Clone, Copy, Default)]
pub(super) struct Parameters<'a> {
    list: &'a [Parameter<'a>],
    has_rest: bool,
}

/// What stands between two commas after `f(`, before it is known whether `f` is called or defined.
pub(super) struct Undecided<'a> {
    position: Position,
    is_rest: bool,
    expression: Expression<'a>,
    default: Option<Expression<'a>>,
}

impl<'a> Parser<'a, '_> {
    pub(super) fn arguments_or_parameters(&mut self) -> Parsed<Vec<Undecided<'a>>> {
        self.bracketed(TokenKind::CloseParen, |parser| {
            parser.undecided(TokenKind::CloseParen, Self::expression)
        })
    }

    fn undecided(
        &mut self,
        closer: TokenKind,
        part: impl Fn(&mut Self) -> Parsed<Expression<'a>>,
    ) -> Parsed<Vec<Undecided<'a>>> {
        let mut items = Vec::new();
        self.separated(closer, |parser| {
            let position = parser.position();
            let is_rest = parser.accept(TokenKind::Ellipsis);
            let expression = part(parser)?;
            let default = parser.accept(TokenKind::Assign).then(|| part(parser)).transpose()?;
            items.push(Undecided { position, is_rest, expression, default });
            Ok(())
        })?;
        Ok(items)
    }

    pub(super) fn as_call(&mut self, callee: Name, items: Vec<Undecided<'a>>) -> Parsed<Expression<'a>> {
        if let Some(item) = items.iter().find(|item| item.is_rest || item.default.is_some()) {
            return Err(
                self.error(item.position, "'=' and '...' belong in a function's parameters, not in a call")
            );
        }
        let arguments =
            self.workspace.arena.alloc_slice_fill_iter(items.into_iter().map(|item| item.expression));
        let steps = self.boxed([Suffix { kind: SuffixKind::Call(arguments), position: callee.position }]);
        Ok(Expression::Access(self.boxed(Chain { first: Expression::Name(callee), steps })))
    }

    pub(super) fn as_parameters(&mut self, items: Vec<Undecided<'a>>) -> Parsed<Parameters<'a>> {
        let mut list = self.list();
        let (mut has_rest, mut has_default) = (false, false);
        for Undecided { position, is_rest, expression, default } in items {
            let Expression::Name(name) = expression else {
                return Err(self.error(position, "a parameter must be a name"));
            };
            if has_rest || (is_rest && default.is_some()) {
                return Err(self.error(position, "a '...' parameter comes last and has no default"));
            }
            if has_default && default.is_none() && !is_rest {
                return Err(self.error(position, "a parameter after one with a default needs a default too"));
            }
            (has_rest, has_default) = (is_rest, default.is_some());
            list.add(Parameter { name, default });
        }
        Ok(Parameters { list: list.finish(), has_rest })
    }

    pub(super) fn parameters(&mut self) -> Parsed<Parameters<'a>> {
        if !self.at(TokenKind::OpenParen) {
            return Err(self.expected("'('"));
        }
        let items = self.arguments_or_parameters()?;
        self.as_parameters(items)
    }

    /// The `= value` of `f(a) = value`.
    pub(super) fn short_function(
        &mut self,
        name: &Name,
        parameters: Parameters<'a>,
    ) -> Parsed<Expression<'a>> {
        let position = self.expect(TokenKind::Assign)?.position;
        let body = self.returned_expression(position)?;
        Ok(Expression::Function(self.boxed(self.function(Some(name.word), parameters, body, name.position))))
    }

    /// `|a, b| value`
    #[inline(never)]
    pub(super) fn bar_function(&mut self) -> Parsed<Expression<'a>> {
        let opener = self.advance();
        let items = self.nested(|parser| parser.undecided(TokenKind::Pipe, Self::expression_between_bars))?;
        self.close(TokenKind::Pipe, opener)?;
        let parameters = self.as_parameters(items)?;
        let body = self.returned_expression(opener.position)?;
        Ok(Expression::Function(self.boxed(self.function(None, parameters, body, opener.position))))
    }

    fn returned_expression(&mut self, position: Position) -> Parsed<Block<'a>> {
        let value = self.nested(Self::expression)?;
        Ok(self.boxed([Statement { kind: StatementKind::Return(value), position }]))
    }

    pub(super) fn function_definition(&mut self) -> Parsed<(Name, Expression<'a>)> {
        let opener = self.advance();
        let name = self.name_to_define()?;
        let function = self.parameters_and_body(Some(name.word), opener)?;
        Ok((name, Expression::Function(self.boxed(function))))
    }

    pub(super) fn function_expression(&mut self) -> Parsed<Expression<'a>> {
        let opener = self.advance();
        let inner_name = self.at(TokenKind::Name).then(|| self.name_to_define()).transpose()?;
        let function = self.parameters_and_body(inner_name.as_ref().map(|name| name.word), opener)?;
        Ok(Expression::Function(self.boxed(Function { inner_name, ..function })))
    }

    fn parameters_and_body(&mut self, name: Option<Word>, opener: Token) -> Parsed<Function<'a>> {
        let parameters = self.header(Parameters::default(), Self::parameters);
        let outer = std::mem::replace(&mut self.context, Context { in_function: true, ..Context::default() });
        let body = self.block();
        let inner = std::mem::replace(&mut self.context, outer);
        self.close(TokenKind::End, opener)?;
        let plain = self.function(name, parameters, body, opener.position);
        Ok(Function { is_generator: inner.saw_yield, has_defer: inner.saw_defer, ..plain })
    }

    pub(super) fn class(&mut self) -> Parsed<&'a Class<'a>> {
        let opener = self.advance();
        let name = self.name()?;
        let parents = self.header(&[][..], Self::parents);
        let in_class = std::mem::replace(&mut self.context.in_class, true);
        let body =
            self.nested(|parser| Ok(parser.statements_by(|parser| parser.digested(Self::class_statement))));
        self.context.in_class = in_class;
        let body = body?;
        self.close(TokenKind::End, opener)?;
        Ok(self.boxed(Class { name, parents, body, end: self.previous_position, scope: Cell::default() }))
    }

    fn parents(&mut self) -> Parsed<&'a [Parent<'a>]> {
        let mut parents = self.list();
        while self.at(TokenKind::Extends) || self.at(TokenKind::Shared) {
            let is_shared = self.advance().kind == TokenKind::Shared;
            loop {
                let position = self.position();
                parents.add(Parent { class: self.expression()?, is_shared, position });
                if !self.accept(TokenKind::Comma) {
                    break;
                }
            }
        }
        Ok(parents.finish())
    }

    /// In a class's body a name alone is a field, and `match`, `from` and their kin can name a member.
    fn class_statement(&mut self) -> Parsed<StatementKind<'a>> {
        let names_method = KEYWORDS.contains(&self.token.kind)
            && !matches!(self.token.kind, TokenKind::True | TokenKind::False)
            && self.next.kind == TokenKind::OpenParen
            && self.kind_after_next_bracket() == TokenKind::Assign;
        if names_method {
            let word = self.workspace.interner.intern(self.token.kind.spelling().as_bytes());
            (self.token.kind, self.token.payload) = (TokenKind::Name, word.0.into());
        }
        let (name, value) = if names_method || (self.soft_keyword().is_some() && self.at_member_name()) {
            self.named_value()?
        } else {
            match self.statement()? {
                StatementKind::Expression(Expression::Name(name)) => (name, Expression::Null),
                statement => return Ok(statement),
            }
        };
        Ok(self.binding(Pattern::Name(name), value))
    }

    /// Whether the word at hand stands alone, or starts `word (parameters) = value`.
    fn at_member_name(&self) -> bool {
        match self.next.kind {
            TokenKind::Semicolon | TokenKind::End => true,
            TokenKind::Do => false,
            _ if self.next.starts_line => true,
            TokenKind::OpenParen => self.kind_after_next_bracket() == TokenKind::Assign,
            _ => false,
        }
    }

    /// What follows the bracket that the next token opens, and its content.
    fn kind_after_next_bracket(&self) -> TokenKind {
        // Errors are left for the real reading to report.
        let (mut lexer, mut scratch) = (self.lexer.clone(), self.workspace.for_looking_ahead());
        let mut depth = 1;
        loop {
            match lexer.next_token(&mut scratch).kind {
                kind if depth == 0 || kind == TokenKind::Eof => return kind,
                kind => depth += i32::from(kind.opens_bracket()) - i32::from(kind.closes_bracket()),
            }
        }
    }

    /// One whose last token has just been read.
    fn function(
        &self,
        name: Option<Word>,
        parameters: Parameters<'a>,
        body: Block<'a>,
        position: Position,
    ) -> Function<'a> {
        Function {
            name,
            inner_name: None,
            parameters: parameters.list,
            has_rest: parameters.has_rest,
            is_generator: false,
            has_defer: false,
            body,
            position,
            end: self.previous_position,
            scope: Cell::default(),
        }
    }
}
