//! The syntax tree. It lives in an arena, and chains are flat, so only real nesting makes it deep.
//! The `Cell`s are filled in by the compiler's resolver.

use std::cell::Cell;

use super::{Position, Word};

pub type Block<'a> = &'a [Statement<'a>];

/// An index into the resolver's variables.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct VariableId(pub u32);

/// An index into the resolver's scopes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ScopeId(pub u32);

/// What a name means.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Binding {
    Global,
    Variable(VariableId),
    /// A member of the class whose body this is.
    Field,
}

#[derive(Clone)]
pub struct Name {
    pub word: Word,
    pub position: Position,
    pub binding: Cell<Binding>,
}

impl Name {
    pub fn new(word: Word, position: Position) -> Name {
        Name { word, position, binding: Cell::new(Binding::Global) }
    }
}

#[derive(Clone)]
pub enum Expression<'a> {
    Null,
    Bool(bool),
    Number(f64),
    Text(Word),
    Name(Name),
    List(&'a [Expression<'a>], Position),
    Tuple(&'a [Expression<'a>], Position),
    /// Keys and values in turn.
    Map(&'a [Expression<'a>], Position),
    Function(&'a Function<'a>),
    Not(&'a Expression<'a>),
    Unary(Unary, &'a Expression<'a>, Position),
    Arithmetic(&'a Chain<'a, Operation<'a, Arithmetic>>),
    Comparison(&'a Chain<'a, Operation<'a, Comparison>>),
    Access(&'a Chain<'a, Suffix<'a>>),
    And(&'a [Expression<'a>]),
    Or(&'a [Expression<'a>]),
    /// `a ?? b`
    FirstNotNull(&'a [Expression<'a>]),
    /// Conditions and values in turn, and then the value of `else`.
    If(&'a [Expression<'a>]),
    Comprehension(&'a Comprehension<'a>),
    /// An f-string.
    Format(&'a [Piece<'a>], Position),
}

impl Expression<'_> {
    pub fn as_name(&self) -> Option<&Name> {
        if let Expression::Name(name) = self { Some(name) } else { None }
    }
}

/// A text or a field of an f-string.
pub struct Piece<'a> {
    pub value: Expression<'a>,
    /// Null if it has none.
    pub spec: Expression<'a>,
    pub position: Position,
}

pub struct Comprehension<'a> {
    /// The first is a `for`.
    pub clauses: &'a [Clause<'a>],
    /// Only a map's has one.
    pub key: Option<Expression<'a>>,
    pub value: Expression<'a>,
    pub position: Position,
}

pub enum Clause<'a> {
    /// The scope holds the variables of one round.
    For(ForHeader<'a>, Cell<ScopeId>),
    If(Expression<'a>),
}

/// An expression and one or more steps that apply to it, from left to right.
pub struct Chain<'a, Step> {
    pub first: Expression<'a>,
    pub steps: &'a [Step],
}

impl<'a, Step> Chain<'a, Step> {
    /// The steps before the last one, and the last one.
    pub fn split_last(&self) -> (&'a [Step], &'a Step) {
        let (before, last) = self.steps.split_at(self.steps.len() - 1);
        (before, &last[0])
    }
}

pub struct Operation<'a, Operator> {
    pub operator: Operator,
    pub position: Position,
    pub operand: Expression<'a>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unary {
    Negate,
    Complement,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide,
    FloorDivide,
    Modulo,
    Power,
    BitAnd,
    BitOr,
    BitXor,
    ShiftLeft,
    ShiftRight,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Comparison {
    Equal,
    NotEqual,
    Less,
    LessEqual,
    Greater,
    GreaterEqual,
    Is,
    IsNot,
    In,
    NotIn,
    /// The equality of `match` and `in`, for which a number and a string are just unequal.
    Matches,
}

impl Comparison {
    /// In the order of their discriminants.
    pub const ALL: [Comparison; 11] = {
        use Comparison::*;
        [Equal, NotEqual, Less, LessEqual, Greater, GreaterEqual, Is, IsNot, In, NotIn, Matches]
    };
}

pub struct Suffix<'a> {
    pub kind: SuffixKind<'a>,
    pub position: Position,
}

pub enum SuffixKind<'a> {
    Call(&'a [Expression<'a>]),
    MethodCall(Word, &'a [Expression<'a>]),
    Attribute(Word),
    Index(&'a Expression<'a>),
    /// An omitted bound is null.
    Slice(&'a [Expression<'a>; 2]),
}

pub struct Function<'a> {
    pub name: Option<Word>,
    /// The name of a function expression, which only its own body sees.
    pub inner_name: Option<Name>,
    pub parameters: &'a [Parameter<'a>],
    /// The last parameter collects the remaining arguments.
    pub has_rest: bool,
    pub is_generator: bool,
    pub has_defer: bool,
    pub body: Block<'a>,
    pub position: Position,
    /// Where its last token starts.
    pub end: Position,
    pub scope: Cell<ScopeId>,
}

pub struct Parameter<'a> {
    pub name: Name,
    pub default: Option<Expression<'a>>,
}

pub struct Class<'a> {
    pub name: Name,
    pub parents: &'a [Parent<'a>],
    /// It runs when the class is defined. What it assigns are the members.
    pub body: Block<'a>,
    /// Where its `end` starts.
    pub end: Position,
    /// Holds the variable behind `super` if there are parents, and then the body's own.
    pub scope: Cell<ScopeId>,
}

pub struct Parent<'a> {
    pub class: Expression<'a>,
    pub is_shared: bool,
    pub position: Position,
}

pub enum Pattern<'a> {
    Name(Name),
    /// `[a, b]`
    Items(&'a [Name]),
    /// `{x, y}`
    Fields(&'a [Name]),
}

impl Pattern<'_> {
    pub fn names(&self) -> &[Name] {
        match self {
            Pattern::Name(name) => std::slice::from_ref(name),
            Pattern::Items(names) | Pattern::Fields(names) => names,
        }
    }
}

pub struct Statement<'a> {
    pub kind: StatementKind<'a>,
    pub position: Position,
}

pub enum StatementKind<'a> {
    Expression(Expression<'a>),
    /// `let`, and a function's definition.
    Let(&'a (Pattern<'a>, Expression<'a>)),
    Assign(&'a Assignment<'a>),
    /// `a, b = value`. Several values are a tuple of as many as there are targets.
    AssignEach(&'a [Expression<'a>], &'a Expression<'a>),
    Class(&'a Class<'a>),
    If(&'a If<'a>),
    Match(&'a Match<'a>),
    While(&'a Branch<'a>),
    For(&'a For<'a>),
    Times(&'a Times<'a>),
    Do(Block<'a>, Cell<ScopeId>),
    Try(&'a Try<'a>),
    Break,
    Continue,
    Return(Expression<'a>),
    Raise(Expression<'a>),
    Yield(Expression<'a>),
    /// The last step is a call.
    Defer(&'a Chain<'a, Suffix<'a>>),
    Include(Block<'a>),
    Import(&'a Import<'a>),
}

pub struct Assignment<'a> {
    /// A name, or an access that ends in an index or an attribute.
    pub target: Expression<'a>,
    /// It has no operator for a plain `=`.
    pub operation: Operation<'a, Option<Update>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Update {
    /// `+=` and its kin
    Arithmetic(Arithmetic),
    /// `??=`
    IfNull,
}

pub struct Branch<'a> {
    pub condition: Expression<'a>,
    pub body: Block<'a>,
}

pub struct If<'a> {
    pub branches: &'a [Branch<'a>],
    pub otherwise: Block<'a>,
}

pub struct Match<'a> {
    pub subject: Expression<'a>,
    pub cases: &'a [Case<'a>],
    pub otherwise: Block<'a>,
}

pub struct Case<'a> {
    pub candidates: &'a [Expression<'a>],
    pub body: Block<'a>,
    pub position: Position,
}

pub struct For<'a> {
    pub header: ForHeader<'a>,
    pub body: Block<'a>,
}

pub struct ForHeader<'a> {
    pub pattern: Pattern<'a>,
    pub iterable: Expression<'a>,
    pub iterable_position: Position,
}

pub struct Times<'a> {
    pub count: Expression<'a>,
    pub counter: Option<Pattern<'a>>,
    pub body: Block<'a>,
}

pub struct Try<'a> {
    pub body: Block<'a>,
    pub catch: Option<(Option<Name>, Block<'a>)>,
    pub finally: Option<Block<'a>>,
}

pub struct Import<'a> {
    pub module: Word,
    pub form: ImportForm<'a>,
}

pub enum ImportForm<'a> {
    /// `import "x"`
    Globally,
    /// `import x` and `import x as y`
    As(Name),
    /// `from x import *`
    All,
    /// `from x import a, b as c`: each exported name with its new one.
    Names(&'a [(Name, Name)]),
}
