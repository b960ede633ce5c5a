//! A recursive-descent parser. After an error it skips to the next statement and reads on.

mod assignments;
mod blocks;
mod containers;
mod definitions;
mod expressions;
mod f_strings;
mod habits;
mod if_expressions;
mod imports;
mod recovery;
mod statements;

use std::collections::BTreeSet;
use std::rc::Rc;

use super::ast::{Block, Name, Statement, StatementKind};
use super::{Lexer, Position, Source, Token, TokenKind, Workspace};
use crate::platform;

/// How deep blocks and brackets may nest.
const MAX_NESTING: u32 = 200;

/// Finds the sources that `include` statements name.
pub trait Includer {
    /// The source that `target` means in the last of `chain`, the sources being read; else a message.
    fn include(&mut self, target: &[u8], chain: &[Rc<Source>]) -> Result<Rc<Source>, String>;
}

/// Notes what is included, and gives nothing for it.
#[derive(Default)]
pub struct IncludeTargets(pub Vec<Vec<u8>>);

impl Includer for IncludeTargets {
    fn include(&mut self, target: &[u8], _: &[Rc<Source>]) -> Result<Rc<Source>, String> {
        self.0.push(target.into());
        Ok(Rc::new(Source::from_bytes(String::new(), None, Vec::new())))
    }
}

/// Parses a source and all that it includes. The tree is whole only if `workspace` gained no errors.
pub fn parse<'a>(
    source: Rc<Source>,
    workspace: &mut Workspace<'a>,
    includer: &mut dyn Includer,
) -> Block<'a> {
    parse_nested(&[source], 0, workspace, includer).unwrap_or_default()
}

/// As `parse`, for a source that is one expression.
pub fn parse_expression<'a>(
    source: Rc<Source>,
    workspace: &mut Workspace<'a>,
    includer: &mut dyn Includer,
) -> Block<'a> {
    let chain = [source];
    let statement = parser_of(&chain, 0, workspace, includer).and_then(|mut parser| {
        let position = parser.position();
        let kind = StatementKind::Expression(parser.continuing(Parser::expression).ok()?);
        parser.expect(TokenKind::Eof).ok()?;
        Some(parser.boxed(Statement { kind, position }))
    });
    statement.map(std::slice::from_ref).unwrap_or_default()
}

/// Parses the last source of `chain`; `None` if the program has grown too large for it.
fn parse_nested<'a>(
    chain: &[Rc<Source>],
    depth: u32,
    workspace: &mut Workspace<'a>,
    includer: &mut dyn Includer,
) -> Option<Block<'a>> {
    Some(parser_of(chain, depth, workspace, includer)?.program())
}

fn parser_of<'a, 'p>(
    chain: &'p [Rc<Source>],
    depth: u32,
    workspace: &'p mut Workspace<'a>,
    includer: &'p mut dyn Includer,
) -> Option<Parser<'a, 'p>> {
    let mut lexer = Lexer::new(chain.last()?, workspace)?;
    let (token, next) = (lexer.next_token(workspace), lexer.next_token(workspace));
    let context = Context::default();
    let previous = TokenKind::Eof;
    Some(Parser {
        lexer,
        workspace,
        includer,
        chain,
        previous,
        previous_position: 0,
        token,
        next,
        depth,
        open_brackets: 0,
        if_statements: BTreeSet::new(),
        context,
    })
}

/// An error has been reported, and the statement cannot be finished.
struct Reported;

type Parsed<T> = Result<T, Reported>;

/// What surrounds the current token, within its function.
#[derive(Clone, Copy, Default)]
struct Context {
    in_function: bool,
    in_scope: bool,
    /// In the body of a class, where a definition makes a member.
    in_class: bool,
    in_loop: bool,
    /// Inside brackets or a statement's header, where a new line cannot start a new statement.
    must_continue: bool,
    saw_yield: bool,
    saw_defer: bool,
}

struct Parser<'a, 'p> {
    lexer: Lexer<'p>,
    workspace: &'p mut Workspace<'a>,
    includer: &'p mut dyn Includer,
    chain: &'p [Rc<Source>],
    previous: TokenKind,
    previous_position: Position,
    token: Token,
    next: Token,
    depth: u32,
    /// Brackets that an error left open.
    open_brackets: u32,
    /// Where an `if` after a `return` or a `yield` has turned out to be no expression.
    if_statements: BTreeSet<Position>,
    context: Context,
}

impl<'a> Parser<'a, '_> {
    fn advance(&mut self) -> Token {
        let token = self.token;
        self.workspace.add_to_digest(token);
        (self.previous, self.previous_position) = (token.kind, token.position);
        self.token = self.next;
        if self.next.kind != TokenKind::Eof {
            self.next = self.lexer.next_token(self.workspace);
        }
        token
    }

    fn at(&self, kind: TokenKind) -> bool {
        self.token.kind == kind
    }

    fn accept(&mut self, kind: TokenKind) -> bool {
        let found = self.at(kind);
        if found {
            self.advance();
        }
        found
    }

    fn expect(&mut self, kind: TokenKind) -> Parsed<Token> {
        if self.at(kind) { Ok(self.advance()) } else { Err(self.expected(&kind.describe())) }
    }

    fn name(&mut self) -> Parsed<Name> {
        if super::KEYWORDS.contains(&self.token.kind) && !self.token.starts_line {
            return Err(self.reserved_word());
        }
        let token = self.expect(TokenKind::Name)?;
        Ok(Name::new(token.word(), token.position))
    }

    /// The name after `function` or `let`. The lexer lets any word pass there, but only a method may have a reserved one.
    fn name_to_define(&mut self) -> Parsed<Name> {
        let is_function = self.at(TokenKind::Name) && self.next.kind == TokenKind::OpenParen;
        if is_function
            && !self.context.in_class
            && let Some(keyword) = TokenKind::from_keyword(self.workspace.words().bytes(self.token.word()))
        {
            self.token.kind = keyword;
            return Err(self.reserved_word());
        }
        self.name()
    }

    fn boxed<T>(&self, node: T) -> &'a T {
        self.workspace.arena.alloc(node)
    }

    fn list<T>(&self) -> Growing<'a, T> {
        Growing { arena: self.workspace.arena, first: None, all: Vec::new() }
    }

    /// Runs `parse` one level deeper.
    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.depth >= MAX_NESTING || (self.depth >= 8 && platform::stack_is_low()) {
            return Err(self.too_deep());
        }
        self.depth += 1;
        let result = parse(self);
        self.depth -= 1;
        result
    }

    /// Runs `parse` where a line end does not end the statement.
    fn continuing<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let outer = std::mem::replace(&mut self.context.must_continue, true);
        let result = parse(self);
        self.context.must_continue = outer;
        result
    }

    /// Parses the opening bracket at hand, what `parse` takes, and `closer`.
    fn bracketed<T>(&mut self, closer: TokenKind, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        self.nested(|parser| {
            let opener = parser.advance();
            parser.open_brackets += 1;
            let inside = parser.continuing(parse)?;
            parser.close(closer, opener)?;
            parser.open_brackets -= 1;
            Ok(inside)
        })
    }

    /// Calls `item` for each item before `closer`. A comma may follow the last one.
    fn separated(&mut self, closer: TokenKind, mut item: impl FnMut(&mut Self) -> Parsed<()>) -> Parsed<()> {
        while !self.at(closer) {
            item(self)?;
            if !self.accept(TokenKind::Comma) {
                break;
            }
        }
        Ok(())
    }

    fn position(&self) -> Position {
        self.token.position
    }
}

/// A list of nodes on its way into the arena. Most hold one node, which needs no allocation meanwhile.
struct Growing<'a, T> {
    arena: &'a bumpalo::Bump,
    first: Option<T>,
    all: Vec<T>,
}

impl<'a, T> Growing<'a, T> {
    fn is_empty(&self) -> bool {
        self.first.is_none() && self.all.is_empty()
    }

    fn add(&mut self, node: T) {
        if self.is_empty() {
            self.first = Some(node);
        } else {
            self.all.extend(self.first.take());
            self.all.push(node);
        }
    }

    fn finish(self) -> &'a [T] {
        match self.first {
            Some(only) => std::slice::from_ref(self.arena.alloc(only)),
            None => self.arena.alloc_slice_fill_iter(self.all),
        }
    }
}
