//! The top level of a source that can be reloaded.
//!
//! Each function and class there gets a key, and so does each method: a hash of its name and of where it stands, which
//! is the same in every version of the source. Any other statement is known by a digest of its tokens.

use std::hash::{BuildHasher, Hash};

use foldhash::quality::FixedState;
use foldhash::{HashMap, HashSet};

use super::emitter::{Emitter, Target};
use crate::bytecode::{Instruction, Op, Outline};
use crate::syntax::ast::{Block, Expression, Function, Name, Pattern, Statement, StatementKind};
use crate::syntax::{Position, Word, Words};

/// One version of a source.
#[derive(Clone, Copy)]
pub struct Version<'v> {
    /// Tells the source from all others of its instance.
    pub source: u32,
    /// For a reload: the digests of the statements that have run.
    pub known: Option<&'v HashSet<u64>>,
}

pub struct Outliner<'r> {
    version: Version<'r>,
    words: &'r Words,
    /// By where each statement starts.
    digests: &'r HashMap<Position, u64>,
    /// How often each hash has come up.
    repeats: HashMap<u64, u32>,
    pub outline: Outline,
}

impl<'r> Outliner<'r> {
    pub fn new(version: Version<'r>, words: &'r Words, digests: &'r HashMap<Position, u64>) -> Outliner<'r> {
        Outliner { version, words, digests, repeats: HashMap::default(), outline: Outline::default() }
    }

    /// A hash that differs for each time that the same thing comes up.
    fn unique(&mut self, within: u64, thing: impl Hash) -> u64 {
        let hasher = FixedState::with_seed(self.version.source.into());
        let hash = hasher.hash_one((within, thing));
        let repeats = self.repeats.entry(hash).or_default();
        *repeats += 1;
        hasher.hash_one((hash, *repeats))
    }

    fn key_for(&mut self, within: u64, name: &Name, position: Position) -> u64 {
        let key = self.unique(within, self.words.bytes(name.word));
        self.outline.definitions.insert(position, key);
        key
    }

    /// `None` for a definition.
    fn digest_of(&mut self, within: u64, statement: &Statement) -> Option<u64> {
        let digest =
            *self.digests.get(&statement.position).filter(|_| defined_function(statement).is_none())?;
        Some(self.unique(within, digest))
    }

    fn has_run(&self, digest: Option<u64>) -> bool {
        self.version.known.zip(digest).is_some_and(|(known, digest)| known.contains(&digest))
    }
}

const TOP_LEVEL: u64 = 0;

fn defined_function<'a>(statement: &Statement<'a>) -> Option<(&'a Name, &'a Function<'a>)> {
    match statement.kind {
        StatementKind::Let((Pattern::Name(name), Expression::Function(function)))
            if function.name == Some(name.word) && function.inner_name.is_none() =>
        {
            Some((name, function))
        }
        _ => None,
    }
}

/// The name and the value of `name = value` or `let name = value`.
fn assigned<'a>(statement: &Statement<'a>) -> Option<(Word, &'a Expression<'a>)> {
    match statement.kind {
        StatementKind::Let((Pattern::Name(name), value)) => Some((name.word, value)),
        StatementKind::Assign(assignment) => match (&assignment.target, assignment.operation.operator) {
            (Expression::Name(name), None) => Some((name.word, &assignment.operation.operand)),
            _ => None,
        },
        _ => None,
    }
}

fn assigned_names(statement: &Statement) -> Vec<Word> {
    match statement.kind {
        StatementKind::Let((pattern, _)) => pattern.names().iter().map(|name| name.word).collect(),
        StatementKind::AssignEach(targets, _) => {
            targets.iter().filter_map(Expression::as_name).map(|name| name.word).collect()
        }
        _ => assigned(statement).map(|(name, _)| name).into_iter().collect(),
    }
}

fn is_literal(value: &Expression) -> bool {
    let mut pending = vec![value];
    while let Some(value) = pending.pop() {
        match value {
            Expression::Null | Expression::Bool(_) | Expression::Number(_) | Expression::Text(_) => {}
            Expression::Unary(_, operand, _) => pending.push(operand),
            Expression::List(items, _) | Expression::Tuple(items, _) | Expression::Map(items, _) => {
                pending.extend(*items)
            }
            _ => return false,
        }
    }
    true
}

/// The statements of a block, with those of each included file in its place.
fn flattened<'a>(block: Block<'a>) -> Vec<&'a Statement<'a>> {
    let (mut statements, mut pending) = (Vec::new(), Vec::from_iter(block.iter().rev()));
    while let Some(statement) = pending.pop() {
        match statement.kind {
            StatementKind::Include(included) => pending.extend(included.iter().rev()),
            _ => statements.push(statement),
        }
    }
    statements
}

impl<'r> Emitter<'r> {
    fn outliner(&mut self) -> &mut Outliner<'r> {
        self.outliner.as_mut().expect("the source can be reloaded")
    }

    pub fn is_reload(&self) -> bool {
        self.outliner.as_ref().is_some_and(|outliner| outliner.version.known.is_some())
    }

    /// A reload leaves out the statements that have run.
    pub fn top_statements(&mut self, block: Block) {
        let Some(outliner) = &mut self.outliner else { return self.block(block) };
        let statements = flattened(block);
        let digests: Vec<_> =
            statements.iter().map(|statement| outliner.digest_of(TOP_LEVEL, statement)).collect();
        // After `f = wrapped(f)`, which does not run again, the name must go on meaning the wrapper.
        let left_out = (0..statements.len()).filter(|&index| outliner.has_run(digests[index]));
        let kept: HashMap<Word, usize> = left_out
            .flat_map(|index| assigned_names(statements[index]).into_iter().map(move |name| (name, index)))
            .collect();
        for (index, (statement, digest)) in statements.into_iter().zip(digests).enumerate() {
            let first = self.outliner().outline.statements.len();
            if !self.outliner().has_run(digest) {
                self.keyed_statement(statement, TOP_LEVEL, &|name| {
                    kept.get(&name.word).is_none_or(|&later| later < index)
                });
            }
            self.note_end_of(digest);
            // The members of a class take effect only with the whole of it.
            let end = self.here();
            self.outliner().outline.statements[first..].iter_mut().for_each(|noted| noted.1 = end);
        }
    }

    /// For the last statement, if that has been generated in a way of its own.
    pub fn note_last_statement(&mut self, statement: &Statement) {
        let digest = self.outliner.as_mut().and_then(|outliner| outliner.digest_of(TOP_LEVEL, statement));
        self.note_end_of(digest);
    }

    fn note_end_of(&mut self, digest: Option<u64>) {
        if let Some(digest) = digest {
            let end = self.here();
            self.outliner().outline.statements.push((digest, end));
        }
    }

    /// The body of the class with this key. A member whose literal has not changed keeps the value that it has now.
    pub fn keyed_class_body(&mut self, body: Block, key: u64) {
        for statement in body {
            self.keyed_statement(statement, key, &|_| true);
            if let Some((member, _)) = assigned(statement).filter(|(_, value)| is_literal(value)) {
                let digest = self.outliner().digest_of(key, statement);
                if self.outliner().has_run(digest) {
                    self.outliner().outline.unchanged_members.insert((key, member));
                }
                self.note_end_of(digest);
            }
        }
    }

    fn keyed_statement(&mut self, statement: &Statement, within: u64, binds: &dyn Fn(&Name) -> bool) {
        let floor = self.top();
        self.start_statement(statement.position);
        let (name, definition) = match (defined_function(statement), &statement.kind) {
            (Some((name, function)), _) => {
                self.outliner().key_for(within, name, function.position);
                (name, self.closure(function, Target::Any))
            }
            (_, StatementKind::Class(class)) => {
                let key = self.outliner().key_for(within, &class.name, class.name.position);
                (&class.name, self.class(class, Some(key)))
            }
            _ => return self.block(std::slice::from_ref(statement)),
        };
        if self.is_reload() {
            self.emit(Instruction::new(Op::Redefine).with_a(definition.borrowed()));
        }
        if binds(name) {
            self.store(name, definition)
        } else {
            self.discard(definition)
        }
        self.set_top(floor);
    }
}
