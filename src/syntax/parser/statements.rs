//! Sequences of statements, and the statements that have no body.

use std::hash::{BuildHasher, Hasher};

use foldhash::quality::FixedState;

use super::{Parsed, Parser};
use crate::syntax::ast::{Block, Expression, Pattern, Statement, StatementKind, SuffixKind};
use crate::syntax::{KEYWORDS, TokenKind, Word};

impl<'a> Parser<'a, '_> {
    pub(super) fn program(&mut self) -> Block<'a> {
        let statements = self.statements_by(|parser| parser.digested(Self::statement));
        while !self.at(TokenKind::Eof) {
            self.expected("a statement");
            self.advance();
            self.skip_statement(0);
            self.statements();
        }
        statements
    }

    /// Parses a statement, and notes the digest of its tokens if a reload will need that. It needs none of a
    /// definition, nor of what is inside a function or another statement.
    pub(super) fn digested(
        &mut self,
        parse: fn(&mut Self) -> Parsed<StatementKind<'a>>,
    ) -> Parsed<StatementKind<'a>> {
        let is_definition =
            self.at(TokenKind::Class) || (self.at(TokenKind::Function) && self.next.kind == TokenKind::Name);
        let is_inside = self.context.in_function || self.workspace.digest.is_some();
        if self.workspace.digests.is_none() || is_definition || is_inside || self.at(TokenKind::Include) {
            return parse(self);
        }
        let position = self.position();
        self.workspace.digest = Some(const { FixedState::with_seed(0) }.build_hasher());
        let statement = parse(self);
        if let (Some(digests), Some(digest)) = (&mut self.workspace.digests, self.workspace.digest.take()) {
            digests.insert(position, digest.finish());
        }
        statement
    }

    /// The statements up to the word that ends their block.
    pub(super) fn block(&mut self) -> Block<'a> {
        let must_continue = std::mem::take(&mut self.context.must_continue);
        let block = self.nested(|parser| Ok(parser.statements()));
        self.context.must_continue = must_continue;
        block.unwrap_or_default()
    }

    fn statements(&mut self) -> Block<'a> {
        self.statements_by(Self::statement)
    }

    pub(super) fn statements_by(
        &mut self,
        parse: impl Fn(&mut Self) -> Parsed<StatementKind<'a>>,
    ) -> Block<'a> {
        let mut statements = self.list();
        self.each_statement(|parser| {
            let position = parser.position();
            parse(parser).map(|kind| statements.add(Statement { kind, position }))
        });
        statements.finish()
    }

    /// Calls `parse` at the start of each statement of a block, and recovers from its errors.
    fn each_statement(&mut self, mut parse: impl FnMut(&mut Self) -> Parsed<()>) {
        let open_brackets = self.open_brackets;
        while !self.at_block_end() {
            let start = self.position();
            if !self.accept(TokenKind::Semicolon) && parse(self).is_err() {
                if self.position() == start {
                    self.advance();
                }
                let left_open = std::mem::replace(&mut self.open_brackets, open_brackets) - open_brackets;
                self.skip_statement(left_open);
            }
        }
    }

    pub(super) fn at_block_end(&self) -> bool {
        match self.token.kind {
            TokenKind::Eof | TokenKind::CloseBrace => true,
            TokenKind::End | TokenKind::Else | TokenKind::Elif => !self.next.kind.is_assignment(),
            _ => self.at_any_of(&[Word::CATCH, Word::FINALLY, Word::CASE]) || self.at_elseif(),
        }
    }

    /// The word at hand, if it is a keyword at the start of this statement.
    pub(super) fn soft_keyword(&self) -> Option<Word> {
        if !self.at(TokenKind::Name) || !self.token.word().can_start_statement() {
            return None;
        }
        let is_touched = !self.next.after_space
            && matches!(self.next.kind, TokenKind::OpenParen | TokenKind::OpenBracket | TokenKind::Dot);
        (!is_touched && !self.next.kind.is_assignment() && self.next.kind != TokenKind::Comma)
            .then(|| self.token.word())
    }

    pub(super) fn at_any_of(&self, words: &[Word]) -> bool {
        self.soft_keyword().is_some_and(|word| words.contains(&word))
    }

    pub(super) fn statement(&mut self) -> Parsed<StatementKind<'a>> {
        match self.token.kind {
            kind if self.next.kind.is_assignment() && KEYWORDS.contains(&kind) => Err(self.reserved_word()),
            TokenKind::If => self.if_statement(),
            TokenKind::While => self.while_statement(),
            TokenKind::For => self.for_statement(),
            TokenKind::Loop => self.loop_statement(),
            TokenKind::Do => self.do_statement(),
            TokenKind::Let => self.let_statement(),
            TokenKind::Class => Ok(StatementKind::Class(self.class()?)),
            TokenKind::Function if self.next.kind != TokenKind::OpenParen => {
                let (name, function) = self.function_definition()?;
                Ok(self.binding(Pattern::Name(name), function))
            }
            TokenKind::Import => self.import(),
            TokenKind::Include => self.include(),
            TokenKind::Break => Ok(self.loop_exit(StatementKind::Break)),
            TokenKind::Continue => Ok(self.loop_exit(StatementKind::Continue)),
            TokenKind::Return => {
                let position = self.position();
                self.keyword_of_function("return");
                if self.at_value_on_a_later_line() {
                    let message = "this 'return' gives null, where CSuny gives the value on the next line; \
                                   move the value up, or write 'return null'";
                    self.workspace.warn(position, message);
                }
                let value = self.value_on_this_line()?;
                if self.previous == TokenKind::Return && self.at(TokenKind::If) && !self.token.starts_line {
                    let message = "this 'return' gives null; an 'if' is its value only with an 'else', \
                                   and one expression in each branch";
                    self.workspace.warn(position, message);
                }
                Ok(StatementKind::Return(value))
            }
            _ => match self.soft_keyword() {
                Some(Word::TRY) => self.try_statement(),
                Some(Word::MATCH) => self.match_statement(),
                Some(Word::FROM) => self.import_from(),
                Some(Word::DEFER) => self.defer(),
                Some(Word::RAISE) => {
                    self.advance();
                    Ok(StatementKind::Raise(self.expression()?))
                }
                Some(Word::YIELD) => {
                    self.keyword_of_function("yield");
                    self.context.saw_yield = true;
                    Ok(StatementKind::Yield(self.value_on_this_line()?))
                }
                _ => self.simple_statement(),
            },
        }
    }

    fn loop_exit(&mut self, statement: StatementKind<'a>) -> StatementKind<'a> {
        let keyword = self.advance();
        if !self.context.in_loop {
            self.error(keyword.position, &format!("{} outside a loop", keyword.kind.describe()));
        }
        statement
    }

    fn keyword_of_function(&mut self, spelling: &str) {
        let keyword = self.advance();
        if !self.context.in_function {
            self.error(keyword.position, &format!("'{spelling}' outside a function"));
        }
    }

    fn at_value_on_a_later_line(&self) -> bool {
        let defines = self.next.kind.is_assignment()
            || (self.at(TokenKind::Function) && self.next.kind == TokenKind::Name);
        self.token.starts_line
            && self.token.kind.starts_expression()
            && self.soft_keyword().is_none()
            && !defines
    }

    fn value_on_this_line(&mut self) -> Parsed<Expression<'a>> {
        let starts_clause = self.at_any_of(&[Word::CATCH, Word::FINALLY, Word::CASE])
            && !self.next.starts_line
            && matches!(
                self.next.kind,
                TokenKind::Do
                    | TokenKind::Name
                    | TokenKind::Number
                    | TokenKind::Text
                    | TokenKind::FormatStart
            );
        let position = self.position();
        let first = match self.token.kind {
            _ if self.token.starts_line || starts_clause || self.at_elseif() => return Ok(Expression::Null),
            TokenKind::If => match self.if_expression_if_whole() {
                Some(choice) => self.rest_of_expression(choice)?,
                None => return Ok(Expression::Null),
            },
            kind if kind.starts_expression() || kind == TokenKind::Pipe => self.expression()?,
            _ => return Ok(Expression::Null),
        };
        Ok(if self.at(TokenKind::Comma) {
            Expression::Tuple(self.and_after_commas(first)?, position)
        } else {
            first
        })
    }

    fn defer(&mut self) -> Parsed<StatementKind<'a>> {
        self.keyword_of_function("defer");
        self.context.saw_defer = true;
        let position = self.position();
        if let Expression::Access(chain) = self.expression()?
            && let SuffixKind::Call(_) | SuffixKind::MethodCall(..) = chain.split_last().1.kind
        {
            return Ok(StatementKind::Defer(chain));
        }
        Err(self.error(position, "'defer' takes a call"))
    }

    /// An expression, an assignment, `f(a) = value` or `n.times { }`: they all start alike.
    fn simple_statement(&mut self) -> Parsed<StatementKind<'a>> {
        let start = self.token;
        let target =
            if self.at(TokenKind::Name) && self.next.kind == TokenKind::OpenParen && !self.next.starts_line {
                let name = self.name()?;
                let inside = self.arguments_or_parameters()?;
                if self.at(TokenKind::Assign) {
                    let parameters = self.as_parameters(inside)?;
                    let function = self.short_function(&name, parameters)?;
                    return Ok(self.binding(Pattern::Name(name), function));
                }
                let call = self.as_call(name, inside)?;
                self.rest_of_expression(call)?
            } else if self.token.kind.starts_expression() {
                self.expression()?
            } else {
                return Err(self.expected("a statement"));
            };
        if self.token.kind.is_assignment() {
            return self.assignment(target);
        }
        if self.at(TokenKind::Comma) {
            return self.assignment_of_each(target);
        }
        if let Some(count) = self.count_before_times(&target) {
            return self.times_block(count);
        }
        if start.is_word(Word::MATCH) && self.at(TokenKind::Do) && self.next.is_word(Word::CASE) {
            return Err(self.error(start.position, "add a space after 'match' to start a match statement"));
        }
        if let Expression::Name(name) = &target
            && matches!(
                self.token.kind,
                TokenKind::Text | TokenKind::FormatStart | TokenKind::Number | TokenKind::Name
            )
            && !self.token.starts_line
            && self.soft_keyword().is_none()
        {
            let message = self.advice_for_a_loose_name(name.word);
            return Err(self.error(self.position(), &message));
        }
        Ok(StatementKind::Expression(target))
    }
}
