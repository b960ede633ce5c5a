//! Expressions, by precedence climbing.

use super::{Parsed, Parser};
use crate::syntax::ast::{
    Arithmetic, Chain, Comparison, Expression, Name, Operation, Suffix, SuffixKind, Unary,
};
use crate::syntax::{KEYWORDS, TokenKind};

const OR: u8 = 1;
const AND: u8 = 2;
const NOT: u8 = 3;
const COMPARISON: u8 = 4;
const FIRST_NOT_NULL: u8 = 5;
const BIT_OR: u8 = 6;
const UNARY: u8 = 12;

fn arithmetic_operator(kind: TokenKind) -> Option<(Arithmetic, u8)> {
    Some(match kind {
        TokenKind::Pipe => (Arithmetic::BitOr, BIT_OR),
        TokenKind::Caret => (Arithmetic::BitXor, 7),
        TokenKind::Ampersand => (Arithmetic::BitAnd, 8),
        TokenKind::ShiftLeft => (Arithmetic::ShiftLeft, 9),
        TokenKind::ShiftRight => (Arithmetic::ShiftRight, 9),
        TokenKind::Plus => (Arithmetic::Add, 10),
        TokenKind::Minus => (Arithmetic::Subtract, 10),
        TokenKind::Star => (Arithmetic::Multiply, 11),
        TokenKind::Slash => (Arithmetic::Divide, 11),
        TokenKind::SlashSlash => (Arithmetic::FloorDivide, 11),
        TokenKind::Percent => (Arithmetic::Modulo, 11),
        _ => return None,
    })
}

impl<'a> Parser<'a, '_> {
    pub(super) fn expression(&mut self) -> Parsed<Expression<'a>> {
        self.binding_at_least(OR)
    }

    /// An expression that ends before a bar.
    pub(super) fn expression_between_bars(&mut self) -> Parsed<Expression<'a>> {
        self.binding_at_least(BIT_OR + 1)
    }

    fn binding_at_least(&mut self, level: u8) -> Parsed<Expression<'a>> {
        let first = self.operand(level)?;
        self.operators(first, level)
    }

    /// Goes on with an expression whose first operand has been read.
    pub(super) fn rest_of_expression(&mut self, first: Expression<'a>) -> Parsed<Expression<'a>> {
        let operand = self.rest_of_operand(first)?;
        self.operators(operand, OR)
    }

    fn operators(&mut self, mut left: Expression<'a>, level: u8) -> Parsed<Expression<'a>> {
        if arithmetic_operator(self.token.kind).is_some_and(|(_, tightness)| tightness >= level) {
            left = self.arithmetic(left, level)?;
        }
        if level <= FIRST_NOT_NULL && self.at(TokenKind::Questions) {
            left = Expression::FirstNotNull(self.logic(left, TokenKind::Questions, BIT_OR)?);
        }
        if level <= COMPARISON && self.comparison_operator().is_some() {
            left = self.comparison(left)?;
        }
        if level <= AND && self.at(TokenKind::And) {
            left = Expression::And(self.logic(left, TokenKind::And, NOT)?);
        }
        if level <= OR && self.at(TokenKind::Or) {
            left = Expression::Or(self.logic(left, TokenKind::Or, AND)?);
        }
        Ok(left)
    }

    fn arithmetic(&mut self, first: Expression<'a>, level: u8) -> Parsed<Expression<'a>> {
        let mut steps = self.list();
        while let Some((operator, tightness)) = arithmetic_operator(self.token.kind)
            && tightness >= level
        {
            let position = self.advance().position;
            if operator == Arithmetic::BitOr && self.at(TokenKind::Pipe) {
                return Err(self.error(position, "'||' is written 'or'"));
            }
            let operand = self.binding_at_least(tightness + 1)?;
            steps.add(Operation { operator, position, operand });
        }
        Ok(Expression::Arithmetic(self.boxed(Chain { first, steps: steps.finish() })))
    }

    fn comparison_operator(&self) -> Option<Comparison> {
        Some(match (self.token.kind, self.next.kind) {
            (TokenKind::Equal, _) => Comparison::Equal,
            (TokenKind::NotEqual, _) => Comparison::NotEqual,
            (TokenKind::Less, _) => Comparison::Less,
            (TokenKind::LessEqual, _) => Comparison::LessEqual,
            (TokenKind::Greater, _) => Comparison::Greater,
            (TokenKind::GreaterEqual, _) => Comparison::GreaterEqual,
            (TokenKind::Is, TokenKind::Not) => Comparison::IsNot,
            (TokenKind::Is, _) => Comparison::Is,
            (TokenKind::Not, TokenKind::In) => Comparison::NotIn,
            (TokenKind::In, _) => Comparison::In,
            _ => return None,
        })
    }

    fn comparison(&mut self, first: Expression<'a>) -> Parsed<Expression<'a>> {
        let mut steps = self.list();
        while let Some(operator) = self.comparison_operator() {
            let position = self.advance().position;
            if matches!(operator, Comparison::IsNot | Comparison::NotIn) {
                self.advance();
            }
            let operand = self.binding_at_least(COMPARISON + 1)?;
            steps.add(Operation { operator, position, operand });
        }
        Ok(Expression::Comparison(self.boxed(Chain { first, steps: steps.finish() })))
    }

    fn logic(&mut self, first: Expression<'a>, word: TokenKind, level: u8) -> Parsed<&'a [Expression<'a>]> {
        let mut operands = self.list();
        operands.add(first);
        while self.accept(word) {
            operands.add(self.binding_at_least(level)?);
        }
        Ok(operands.finish())
    }

    fn operand(&mut self, level: u8) -> Parsed<Expression<'a>> {
        let operator = match self.token.kind {
            TokenKind::Minus => Unary::Negate,
            TokenKind::Tilde => Unary::Complement,
            TokenKind::Not if level <= NOT => return self.negation(NOT),
            TokenKind::Bang => return self.negation(UNARY),
            _ => {
                let primary = self.primary()?;
                return self.rest_of_operand(primary);
            }
        };
        let position = self.advance().position;
        Ok(match self.nested(|parser| parser.operand(UNARY))? {
            Expression::Number(number) if operator == Unary::Negate => Expression::Number(-number),
            operand => Expression::Unary(operator, self.boxed(operand), position),
        })
    }

    /// The suffixes of a primary expression, and its exponent, which may have a sign and an exponent of its own.
    #[inline]
    fn rest_of_operand(&mut self, primary: Expression<'a>) -> Parsed<Expression<'a>> {
        let base = self.suffixes(primary)?;
        if self.at(TokenKind::StarStar) { self.power(base) } else { Ok(base) }
    }

    #[inline(never)]
    fn power(&mut self, first: Expression<'a>) -> Parsed<Expression<'a>> {
        let position = self.advance().position;
        let operand = self.nested(|parser| parser.operand(UNARY))?;
        let steps = self.boxed([Operation { operator: Arithmetic::Power, position, operand }]);
        Ok(Expression::Arithmetic(self.boxed(Chain { first, steps })))
    }

    /// `not x` or `!x`, which differ only in how much they take as `x`.
    fn negation(&mut self, level: u8) -> Parsed<Expression<'a>> {
        self.advance();
        let operand = self.nested(|parser| parser.binding_at_least(level))?;
        Ok(Expression::Not(self.boxed(operand)))
    }

    fn primary(&mut self) -> Parsed<Expression<'a>> {
        let token = self.token;
        let literal = match token.kind {
            TokenKind::Name => Expression::Name(Name::new(token.word(), token.position)),
            TokenKind::Number => Expression::Number(f64::from_bits(token.payload)),
            TokenKind::Text => Expression::Text(token.word()),
            TokenKind::Null => Expression::Null,
            TokenKind::True => Expression::Bool(true),
            TokenKind::False => Expression::Bool(false),
            TokenKind::OpenParen => {
                return self.bracketed(TokenKind::CloseParen, |parser| parser.group(token.position));
            }
            TokenKind::OpenBracket => return self.list_literal(),
            TokenKind::OpenBrace => return self.map_literal(),
            TokenKind::Pipe => return self.bar_function(),
            TokenKind::FormatStart => return self.f_string(),
            TokenKind::Function => return self.function_expression(),
            kind if KEYWORDS.contains(&kind) && self.next.kind.is_assignment() => {
                return Err(self.reserved_word());
            }
            TokenKind::If => return self.if_expression(),
            _ => return Err(self.expected("an expression")),
        };
        self.advance();
        Ok(literal)
    }

    /// The inside of parentheses: one expression, or a tuple.
    fn group(&mut self, position: u32) -> Parsed<Expression<'a>> {
        let mut items = self.list();
        if !self.at(TokenKind::CloseParen) {
            let first = self.expression()?;
            if !self.accept(TokenKind::Comma) {
                return Ok(first);
            }
            items.add(first);
            self.separated(TokenKind::CloseParen, |parser| parser.expression().map(|item| items.add(item)))?;
        }
        Ok(Expression::Tuple(items.finish(), position))
    }

    fn items(&mut self, closer: TokenKind) -> Parsed<&'a [Expression<'a>]> {
        let mut items = self.list();
        self.bracketed(closer, |parser| {
            parser.separated(closer, |parser| parser.expression().map(|item| items.add(item)))
        })?;
        Ok(items.finish())
    }

    /// Whether the bracket at hand belongs to what came before it.
    pub(super) fn at_attached(&self, bracket: TokenKind) -> bool {
        self.at(bracket) && (!self.token.starts_line || self.context.must_continue)
    }

    fn suffixes(&mut self, first: Expression<'a>) -> Parsed<Expression<'a>> {
        if !matches!(self.token.kind, TokenKind::OpenParen | TokenKind::OpenBracket | TokenKind::Dot) {
            return Ok(first);
        }
        let mut steps = self.list();
        loop {
            let mut position = self.position();
            let kind = if self.at_attached(TokenKind::OpenParen) {
                if let (Expression::Name(callee), true) = (&first, steps.is_empty()) {
                    position = callee.position;
                }
                SuffixKind::Call(self.items(TokenKind::CloseParen)?)
            } else if self.at_attached(TokenKind::OpenBracket) {
                self.bracketed(TokenKind::CloseBracket, Self::subscript)?
            } else if self.accept(TokenKind::Dot) {
                let name = self.name()?;
                position = name.position;
                match self.at_attached(TokenKind::OpenParen) {
                    true => SuffixKind::MethodCall(name.word, self.items(TokenKind::CloseParen)?),
                    false => SuffixKind::Attribute(name.word),
                }
            } else if steps.is_empty() {
                return Ok(first);
            } else {
                return Ok(Expression::Access(self.boxed(Chain { first, steps: steps.finish() })));
            };
            steps.add(Suffix { kind, position });
        }
    }

    fn subscript(&mut self) -> Parsed<SuffixKind<'a>> {
        let start = if self.at(TokenKind::Colon) { Expression::Null } else { self.expression()? };
        if !self.accept(TokenKind::Colon) {
            return Ok(SuffixKind::Index(self.boxed(start)));
        }
        let end = if self.at(TokenKind::CloseBracket) { Expression::Null } else { self.expression()? };
        Ok(SuffixKind::Slice(self.boxed([start, end])))
    }
}
