//! Parsing one source by itself, and walking its tree.

use std::rc::Rc;

use Suny::internals::ast::{Block, Chain, Clause, Expression, Statement, StatementKind, Suffix, SuffixKind};
use Suny::internals::{Bump, IncludeTargets, Lexer, Position, Source, Token, TokenKind, Workspace, parse};

/// The tree, in which a position is an offset into the source's text, and the targets of its `include`s.
pub fn parse_alone<'a>(source: &Rc<Source>, workspace: &mut Workspace<'a>) -> (Block<'a>, Vec<Vec<u8>>) {
    let mut targets = IncludeTargets::default();
    (parse(source.clone(), workspace, &mut targets), targets.0)
}

/// Shows `visit` each token of a source, and where that ends.
pub fn for_each_token(source: &Rc<Source>, mut visit: impl FnMut(Token, Position)) {
    let arena = Bump::new();
    let mut workspace = Workspace::new(&arena);
    let Some(mut lexer) = Lexer::new(source, &mut workspace) else { return };
    loop {
        match lexer.next_token(&mut workspace) {
            Token { kind: TokenKind::Eof, .. } => return,
            token => visit(token, lexer.position()),
        }
    }
}

#[derive(Clone, Copy)]
pub enum Node<'a> {
    Block(Block<'a>),
    Statement(&'a Statement<'a>),
    Expression(&'a Expression<'a>),
    /// An expression of which only the truth counts.
    Condition(&'a Expression<'a>),
}

impl<'a> Node<'a> {
    /// Shows `visit` this node and all inside it, each before its parts.
    pub fn walk(self, visit: &mut impl FnMut(Node<'a>)) {
        visit(self);
        self.for_each_part(&mut |part| part.walk(visit));
    }

    /// In the order in which they run.
    pub fn for_each_part(self, visit: &mut impl FnMut(Node<'a>)) {
        match self {
            Node::Block(block) => block.iter().map(Node::Statement).for_each(visit),
            Node::Statement(statement) => parts_of_statement(&statement.kind, visit),
            Node::Condition(Expression::If(parts)) => parts.iter().map(Node::Condition).for_each(visit),
            Node::Expression(expression) | Node::Condition(expression) => {
                parts_of_expression(expression, visit)
            }
        }
    }
}

fn parts_of_statement<'a>(kind: &'a StatementKind<'a>, visit: &mut impl FnMut(Node<'a>)) {
    let mut each = |nodes: &[Node<'a>]| nodes.iter().copied().for_each(&mut *visit);
    match kind {
        StatementKind::Expression(value)
        | StatementKind::Return(value)
        | StatementKind::Raise(value)
        | StatementKind::Yield(value)
        | StatementKind::Let((_, value)) => each(&[Node::Expression(value)]),
        StatementKind::Assign(assignment) => {
            each(&[Node::Expression(&assignment.operation.operand), Node::Expression(&assignment.target)])
        }
        StatementKind::AssignEach(targets, value) => {
            [*value].into_iter().chain(*targets).map(Node::Expression).for_each(visit)
        }
        StatementKind::Class(class) => {
            class.parents.iter().for_each(|parent| each(&[Node::Expression(&parent.class)]));
            each(&[Node::Block(class.body)]);
        }
        StatementKind::If(statement) => {
            for branch in statement.branches {
                each(&[Node::Condition(&branch.condition), Node::Block(branch.body)]);
            }
            each(&[Node::Block(statement.otherwise)]);
        }
        StatementKind::Match(statement) => {
            each(&[Node::Expression(&statement.subject)]);
            for case in statement.cases {
                case.candidates.iter().for_each(|candidate| each(&[Node::Expression(candidate)]));
                each(&[Node::Block(case.body)]);
            }
            each(&[Node::Block(statement.otherwise)]);
        }
        StatementKind::While(branch) => each(&[Node::Condition(&branch.condition), Node::Block(branch.body)]),
        StatementKind::For(walk) => each(&[Node::Expression(&walk.header.iterable), Node::Block(walk.body)]),
        StatementKind::Times(times) => each(&[Node::Expression(&times.count), Node::Block(times.body)]),
        StatementKind::Do(body, _) => each(&[Node::Block(body)]),
        StatementKind::Try(attempt) => {
            let blocks = [Some(attempt.body), attempt.catch.as_ref().map(|catch| catch.1), attempt.finally];
            blocks.into_iter().flatten().map(Node::Block).for_each(visit)
        }
        StatementKind::Defer(call) => parts_of_access(call, visit),
        StatementKind::Include(_)
        | StatementKind::Import(_)
        | StatementKind::Break
        | StatementKind::Continue => {}
    }
}

fn parts_of_expression<'a>(expression: &'a Expression<'a>, visit: &mut impl FnMut(Node<'a>)) {
    match *expression {
        Expression::Null
        | Expression::Bool(_)
        | Expression::Number(_)
        | Expression::Text(_)
        | Expression::Name(_) => {}
        Expression::List(items, _)
        | Expression::Tuple(items, _)
        | Expression::Map(items, _)
        | Expression::FirstNotNull(items) => items.iter().map(Node::Expression).for_each(visit),
        Expression::And(operands) | Expression::Or(operands) => {
            operands.iter().map(Node::Condition).for_each(visit)
        }
        Expression::Not(operand) => visit(Node::Condition(operand)),
        Expression::Unary(_, operand, _) => visit(Node::Expression(operand)),
        Expression::If(parts) => {
            for (index, part) in parts.iter().enumerate() {
                let is_condition = index % 2 == 0 && index + 1 < parts.len();
                visit(if is_condition { Node::Condition(part) } else { Node::Expression(part) });
            }
        }
        Expression::Function(function) => {
            let defaults = function.parameters.iter().filter_map(|parameter| parameter.default.as_ref());
            defaults.map(Node::Expression).chain([Node::Block(function.body)]).for_each(visit)
        }
        Expression::Arithmetic(Chain { first, steps }) => [first]
            .into_iter()
            .chain(steps.iter().map(|step| &step.operand))
            .map(Node::Expression)
            .for_each(visit),
        Expression::Comparison(Chain { first, steps }) => [first]
            .into_iter()
            .chain(steps.iter().map(|step| &step.operand))
            .map(Node::Expression)
            .for_each(visit),
        Expression::Access(chain) => parts_of_access(chain, visit),
        Expression::Format(pieces, _) => {
            pieces.iter().flat_map(|piece| [&piece.value, &piece.spec]).map(Node::Expression).for_each(visit)
        }
        Expression::Comprehension(comprehension) => {
            for clause in comprehension.clauses {
                visit(match clause {
                    Clause::For(header, _) => Node::Expression(&header.iterable),
                    Clause::If(condition) => Node::Condition(condition),
                });
            }
            comprehension.key.iter().chain([&comprehension.value]).map(Node::Expression).for_each(visit)
        }
    }
}

fn parts_of_access<'a>(chain: &'a Chain<'a, Suffix<'a>>, visit: &mut impl FnMut(Node<'a>)) {
    [&chain.first]
        .into_iter()
        .chain(chain.steps.iter().flat_map(operands_of))
        .map(Node::Expression)
        .for_each(visit)
}

/// What stands in a suffix's brackets.
pub fn operands_of<'a>(suffix: &Suffix<'a>) -> &'a [Expression<'a>] {
    match suffix.kind {
        SuffixKind::Call(arguments) | SuffixKind::MethodCall(_, arguments) => arguments,
        SuffixKind::Index(index) => std::slice::from_ref(index),
        SuffixKind::Slice(bounds) => bounds,
        SuffixKind::Attribute(_) => &[],
    }
}

/// Where an expression starts, if the tree says so. A parenthesis does not count.
pub fn start_of(expression: &Expression) -> Option<Position> {
    match *expression {
        Expression::Name(ref name) => Some(name.position),
        Expression::Access(chain) => start_of(&chain.first).or(Some(chain.steps[0].position)),
        Expression::List(_, position) | Expression::Tuple(_, position) | Expression::Map(_, position) => {
            Some(position)
        }
        _ => None,
    }
}
