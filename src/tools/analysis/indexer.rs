//! Makes a file's index from its tree, whose names the resolver has bound.

use Suny::internals::ast::{
    self, Binding, Chain, Clause, Comprehension, Expression, ImportForm, Name, Pattern, Statement,
    StatementKind, Suffix, SuffixKind, VariableId,
};
use Suny::internals::{Position, Source, Word, Words};
use foldhash::HashMap;

use super::index::{
    Access, Block, Class, Function, Home, Index, Known, Link, LinkKind, Origin, Symbol, Target, Use,
};
use super::project::Found;
use crate::tools::tree::{Node, operands_of};

/// `includes` has the targets of the tree's `include`s, in order.
pub fn index(tree: ast::Block, source: &Source, words: &Words, includes: Vec<Vec<u8>>) -> Index {
    let mut indexer = Indexer {
        index: Index::default(),
        source,
        words,
        includes: includes.into_iter(),
        globals: vec![None; words.count()],
        variables: HashMap::default(),
        block: 0,
        scope: 0,
        class: None,
    };
    indexer
        .inside(Opens::Function, |indexer| Node::Block(tree).for_each_part(&mut |part| indexer.visit(part)));
    indexer.index
}

struct Indexer<'i> {
    index: Index,
    source: &'i Source,
    words: &'i Words,
    includes: std::vec::IntoIter<Vec<u8>>,
    /// The symbols so far, by word and by variable.
    globals: Vec<Option<usize>>,
    variables: HashMap<VariableId, usize>,
    /// The innermost block, the innermost that is a scope, and the innermost class.
    block: usize,
    scope: usize,
    class: Option<usize>,
}

#[derive(PartialEq)]
enum Opens {
    Branch,
    Scope,
    Function,
}

impl Indexer<'_> {
    fn inside<T>(&mut self, opens: Opens, walk: impl FnOnce(&mut Self) -> T) -> T {
        let (id, outer) = (self.index.blocks.len(), (self.block, self.scope));
        let function = if opens == Opens::Function { id } else { self.index.blocks[self.block].function };
        self.index.blocks.push(Block { nested: id..id, function });
        (self.block, self.scope) = (id, if opens == Opens::Branch { self.scope } else { id });
        let result = walk(self);
        (self.block, self.scope) = outer;
        self.index.blocks[id].nested.end = self.index.blocks.len();
        result
    }

    fn visit(&mut self, node: Node) {
        match node {
            Node::Block(block) => self.body(&[], block),
            Node::Statement(statement) => self.statement(statement),
            Node::Expression(expression) | Node::Condition(expression) => drop(self.value(expression)),
        }
    }

    /// A block, and the names that its header binds.
    fn body(&mut self, names: &[Name], block: ast::Block) {
        self.inside(Opens::Branch, |indexer| {
            names.iter().for_each(|name| indexer.bind(name, Origin::Header, Known::Nothing));
            block.iter().for_each(|statement| indexer.statement(statement));
        });
    }

    fn symbol_of(&mut self, name: &Name) -> usize {
        let (word, next) = (name.word, self.index.symbols.len());
        let (id, home) = match (name.binding.get(), self.class) {
            (Binding::Variable(id), _) => {
                (*self.variables.entry(id).or_insert(next), Home::Local(self.scope))
            }
            (Binding::Field, Some(class)) => return self.member(class, word, name.position),
            _ => (*self.globals[word.0 as usize].get_or_insert(next), Home::Global),
        };
        if id == next {
            self.add_symbol(word, home, name.position);
        }
        id
    }

    fn member(&mut self, class: usize, word: Word, position: Position) -> usize {
        let next = self.index.symbols.len();
        let id = *self.index.classes[class].members.entry(word).or_insert(next);
        if id == next {
            self.add_symbol(word, Home::Member(class), position);
        }
        id
    }

    fn add_symbol(&mut self, word: Word, home: Home, position: Position) {
        let known = self.class.filter(|_| word == Word::SUPER).map_or(Known::Null, Known::Parents);
        let origin = Origin::Elsewhere;
        self.index.symbols.push(Symbol {
            word,
            home,
            origin,
            position,
            assignments: 0,
            is_read: false,
            starts_as_null: false,
            known,
        });
    }

    fn add_use(&mut self, word: Word, position: Position, target: Target, access: Access) -> usize {
        self.index.uses.push(Use { word, position, target, access, block: self.block });
        self.index.uses.len() - 1
    }

    fn read(&mut self, name: &Name) -> usize {
        let symbol = self.symbol_of(name);
        self.index.symbols[symbol].is_read = true;
        self.add_use(name.word, name.position, Target::Symbol(symbol), Access::Read)
    }

    fn bind(&mut self, name: &Name, origin: Origin, known: Known) {
        self.store(name, Access::Bind, origin, known);
    }

    fn store(&mut self, name: &Name, access: Access, origin: Origin, known: Known) {
        let id = self.symbol_of(name);
        self.add_use(name.word, name.position, Target::Symbol(id), access);
        self.index.symbols[id].is_read |= access == Access::Update;
        // An update cannot be what defines a name.
        self.give(
            id,
            name.position,
            if access == Access::Update { Origin::Elsewhere } else { origin },
            known,
        );
    }

    fn give(&mut self, id: usize, position: Position, origin: Origin, known: Known) {
        let symbol = &mut self.index.symbols[id];
        symbol.starts_as_null |= symbol.assignments == 0 && matches!(known, Known::Null);
        symbol.assignments += 1;
        // A class's own definition of a member counts for more than an assignment in a method.
        if origin != Origin::Elsewhere
            && origin != symbol.origin
            && matches!(symbol.origin, Origin::Elsewhere | Origin::Attribute)
        {
            (symbol.origin, symbol.position) = (origin, position);
        }
        if matches!(symbol.known, Known::Null) {
            symbol.known = known;
        }
    }

    fn statement(&mut self, statement: &Statement) {
        let first_use = self.index.uses.len();
        match statement.kind {
            StatementKind::Expression(Expression::Access(chain)) => drop(self.access(chain, true)),
            StatementKind::Defer(chain) => drop(self.access(chain, false)),
            StatementKind::Let((Pattern::Name(name), value)) => {
                // A local function's body may use its name, which belongs to this scope all the same.
                self.symbol_of(name);
                let known = self.value_for(name, value);
                self.bind(name, Origin::Statement, known);
            }
            StatementKind::Let((pattern, value)) => {
                let is_null = matches!(value, Expression::Tuple(items, _) if items.iter().all(|item| matches!(item, Expression::Null)));
                let origin =
                    if matches!(pattern, Pattern::Fields(_)) { Origin::Field } else { Origin::Statement };
                self.value(value);
                pattern.names().iter().for_each(|name| {
                    self.bind(name, origin, if is_null { Known::Null } else { Known::Nothing })
                });
            }
            StatementKind::Assign(assignment) => {
                let (target, operation) = (&assignment.target, &assignment.operation);
                let known = match target.as_name() {
                    Some(name) => {
                        self.symbol_of(name);
                        self.value_for(name, &operation.operand)
                    }
                    None => self.value(&operation.operand),
                };
                self.assign(target, operation.operator.is_some(), first_use, known);
            }
            StatementKind::AssignEach(targets, value) => {
                self.value(value);
                targets.iter().for_each(|target| self.assign(target, false, first_use, Known::Nothing));
            }
            StatementKind::Class(class) => self.class(class),
            StatementKind::For(walk) => {
                self.value(&walk.header.iterable);
                self.body(walk.header.pattern.names(), walk.body);
            }
            StatementKind::Times(times) => {
                self.value(&times.count);
                self.body(times.counter.as_ref().map_or(&[], Pattern::names), times.body);
            }
            StatementKind::Try(attempt) => {
                self.body(&[], attempt.body);
                attempt.catch.iter().for_each(|(name, body)| self.body(name.as_slice(), body));
                self.body(&[], attempt.finally.unwrap_or_default());
            }
            StatementKind::Do(body, _) => self.inside(Opens::Scope, |indexer| indexer.body(&[], body)),
            StatementKind::Include(_) => {
                let name = self.includes.next().unwrap_or_default();
                self.link(name, LinkKind::Include, statement.position);
            }
            StatementKind::Import(import) => self.import(import, statement.position),
            _ => Node::Statement(statement).for_each_part(&mut |part| self.visit(part)),
        }
    }

    /// The statement's own uses start at `first_use`.
    fn assign(&mut self, target: &Expression, is_update: bool, first_use: usize, known: Known) {
        match target {
            Expression::Name(name) => {
                let (symbol, function) =
                    (Target::Symbol(self.symbol_of(name)), self.index.blocks[self.block].function);
                let reads_it = |other: &Use| {
                    other.target == symbol
                        && other.access == Access::Read
                        && self.index.blocks[other.block].function == function
                };
                let is_update = is_update
                    || (function > 0
                        && name.binding.get() == Binding::Global
                        && self.index.uses[first_use..].iter().any(reads_it));
                self.store(
                    name,
                    if is_update { Access::Update } else { Access::Assign },
                    Origin::Statement,
                    known,
                );
            }
            Expression::Access(chain) => {
                let Some(last) = self.access(chain, false) else { return };
                self.index.uses[last].access = if is_update { Access::Update } else { Access::Assign };
                let Use { word, position, target, .. } = self.index.uses[last];
                if let Target::Attribute(Some(owner)) = target
                    && let Target::Symbol(owner) = self.index.uses[owner].target
                    && let Known::Receiver(class) = self.index.symbols[owner].known
                    && !is_update
                {
                    let member = self.member(class, word, position);
                    self.give(member, position, Origin::Attribute, known);
                }
            }
            _ => {}
        }
    }

    fn link(&mut self, name: Vec<u8>, kind: LinkKind, position: Position) -> usize {
        self.index.links.push(Link { found: Found::of(&name, kind, self.source), name, kind, position });
        self.index.links.len() - 1
    }

    fn import(&mut self, import: &ast::Import, position: Position) {
        let kind = match import.form {
            ImportForm::Globally => LinkKind::Globally,
            ImportForm::All => LinkKind::All,
            _ => LinkKind::Named,
        };
        let link = self.link(self.words.bytes(import.module).into(), kind, position);
        match &import.form {
            ImportForm::As(name) => self.bind(name, Origin::Import, Known::Module(link)),
            ImportForm::Names(names) => {
                for (exported, name) in *names {
                    self.add_use(exported.word, exported.position, Target::Export(link), Access::Read);
                    self.bind(name, Origin::Import, Known::Export(link, exported.word));
                }
            }
            ImportForm::Globally | ImportForm::All => {}
        }
    }

    fn class(&mut self, class: &ast::Class) {
        let parents = class.parents.iter().map(|parent| self.path(&parent.class)).collect();
        let id = self.index.classes.len();
        self.index.classes.push(Class { parents, members: HashMap::default(), end: class.end });
        self.bind(&class.name, Origin::Statement, Known::Class(id));
        let outer = self.class.replace(id);
        self.inside(Opens::Scope, |indexer| indexer.body(&[], class.body));
        self.class = outer;
    }

    /// Walks an expression, and gives its last use if it ends in a name or in the call of one.
    fn path(&mut self, expression: &Expression) -> Option<usize> {
        match expression {
            Expression::Name(name) => return Some(self.read(name)),
            Expression::Access(chain) => return self.access(chain, false),
            Expression::Function(function) => drop(self.function(function, None)),
            Expression::Comprehension(comprehension) => {
                self.comprehension(comprehension, comprehension.clauses)
            }
            _ => Node::Expression(expression).for_each_part(&mut |part| self.visit(part)),
        }
        None
    }

    fn value(&mut self, expression: &Expression) -> Known {
        match expression {
            Expression::Null => Known::Null,
            Expression::Function(function) => self.function(function, None),
            _ => match self.path(expression) {
                Some(last) if self.index.uses[last].access != Access::Read => Known::ResultOf(last),
                _ => Known::Nothing,
            },
        }
    }

    fn value_for(&mut self, name: &Name, value: &Expression) -> Known {
        match (value, name.binding.get()) {
            (Expression::Function(method), Binding::Field) => self.function(method, self.class),
            _ => self.value(value),
        }
    }

    /// A method has a class.
    fn function(&mut self, function: &ast::Function, class: Option<usize>) -> Known {
        self.inside(Opens::Function, |indexer| {
            function.inner_name.iter().for_each(|name| indexer.bind(name, Origin::Header, Known::Nothing));
            let mut receiver = class.map(Known::Receiver);
            for parameter in function.parameters {
                parameter.default.iter().for_each(|default| drop(indexer.value(default)));
                indexer.bind(&parameter.name, Origin::Header, receiver.take().unwrap_or(Known::Nothing));
            }
            function.body.iter().for_each(|statement| indexer.statement(statement));
        });
        let (count, has_rest) = (function.parameters.len(), function.has_rest);
        let required = function.parameters.iter().filter(|parameter| parameter.default.is_none()).count();
        Known::Function(Function {
            parameters: function.parameters.iter().map(|parameter| parameter.name.word).collect(),
            arguments: required - usize::from(has_rest)..=if has_rest { usize::MAX } else { count },
            is_generator: function.is_generator,
            end: function.end,
        })
    }

    /// Each `for` opens a scope for the clauses after it.
    fn comprehension(&mut self, whole: &Comprehension, clauses: &[Clause]) {
        for (index, clause) in clauses.iter().enumerate() {
            match clause {
                Clause::If(condition) => drop(self.value(condition)),
                Clause::For(header, _) => {
                    self.value(&header.iterable);
                    return self.inside(Opens::Scope, |indexer| {
                        header
                            .pattern
                            .names()
                            .iter()
                            .for_each(|name| indexer.bind(name, Origin::Header, Known::Nothing));
                        indexer.comprehension(whole, &clauses[index + 1..]);
                    });
                }
            }
        }
        whole.key.iter().chain([&whole.value]).for_each(|part| drop(self.value(part)));
    }

    fn access(&mut self, chain: &Chain<Suffix>, is_statement: bool) -> Option<usize> {
        let mut last = self.path(&chain.first);
        for (index, step) in chain.steps.iter().enumerate() {
            let operands = operands_of(step);
            let call = Access::Call {
                arguments: operands.len(),
                is_statement: is_statement && index + 1 == chain.steps.len(),
            };
            last = match step.kind {
                SuffixKind::Attribute(word) => {
                    Some(self.add_use(word, step.position, Target::Attribute(last), Access::Read))
                }
                SuffixKind::MethodCall(word, _) => {
                    Some(self.add_use(word, step.position, Target::Attribute(last), call))
                }
                SuffixKind::Call(_) => last
                    .filter(|&callee| self.index.uses[callee].access == Access::Read)
                    .inspect(|&callee| self.index.uses[callee].access = call),
                SuffixKind::Index(_) | SuffixKind::Slice(_) => None,
            };
            operands.iter().for_each(|operand| drop(self.value(operand)));
        }
        last
    }
}
