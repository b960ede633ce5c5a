//! Walks the tree in source order and binds every name.

use foldhash::HashMap;

use super::StackGuard;
use super::scopes::{Resolution, Scopes};
use crate::syntax::ast::{
    Assignment, Binding, Block, Chain, Class, Clause, Comprehension, Expression, Function, ImportForm, Name,
    ScopeId, StatementKind, Suffix, SuffixKind, VariableId,
};
use crate::syntax::{Word, Words};

/// `None` if the tree is too deep for the native stack.
pub fn resolve(tree: Block, words: &Words, is_declared: &dyn Fn(&str) -> bool) -> Option<Resolution> {
    let scopes = Scopes::new(words, is_declared);
    let guard = StackGuard::default();
    let mut resolver = Resolver { scopes, guard, targets: Targets::default(), class: None, method: None };
    resolver.block(tree);
    (!resolver.guard.has_tripped).then_some(resolver.scopes.resolution)
}

/// The variables behind `super` in a method.
#[derive(Clone, Copy)]
struct Method {
    /// `None` if its class has none.
    parents: Option<VariableId>,
    receiver: Option<VariableId>,
}

struct ClassBody {
    scope: ScopeId,
    /// The variable behind `super`, if the class has parents.
    parents: Option<VariableId>,
    /// The members so far, each with the number of variables there were then: only a later one hides it.
    members: HashMap<Word, usize>,
}

/// The names that a statement assigns, in order, each with whether the statement has read it.
#[derive(Default)]
struct Targets(Vec<(Word, bool)>);

impl Targets {
    fn watch(&mut self, names: impl Iterator<Item = Word>) {
        self.0.extend(names.map(|word| (word, false)));
        self.0.sort_unstable_by_key(|target| target.0.0);
        self.0.dedup();
    }

    fn is_read(&mut self, word: Word) -> Option<&mut bool> {
        let index = self.0.binary_search_by_key(&word.0, |target| target.0.0).ok()?;
        Some(&mut self.0[index].1)
    }
}

struct Resolver<'r> {
    scopes: Scopes<'r>,
    guard: StackGuard,
    targets: Targets,
    /// The class whose body this is, outside its methods.
    class: Option<ClassBody>,
    method: Option<Method>,
}

fn variable_of(name: &Name) -> Option<VariableId> {
    if let Binding::Variable(id) = name.binding.get() { Some(id) } else { None }
}

impl Resolver<'_> {
    fn block(&mut self, block: Block) {
        if self.guard.enter() {
            block.iter().for_each(|statement| self.statement(&statement.kind));
            self.guard.leave();
        }
    }

    /// A block that may be skipped, and the names that are set on the way into it.
    fn branch(&mut self, names: &[Name], block: Block) {
        let outer = self.scopes.open_stretch();
        names.iter().for_each(|name| self.define(name));
        self.block(block);
        self.scopes.close_stretch(outer);
    }

    fn loop_body(&mut self, names: &[Name], block: Block) {
        self.scopes.loops += 1;
        self.branch(names, block);
        self.scopes.loops -= 1;
    }

    fn define(&mut self, name: &Name) {
        self.declare(name);
        self.scopes.assign(name);
    }

    fn declare(&mut self, name: &Name) {
        if self.is_member(name) { self.scopes.new_variable(name) } else { self.scopes.declare(name) }
    }

    fn is_member(&self, name: &Name) -> bool {
        let older_variables = self.class.as_ref().and_then(|class| class.members.get(&name.word));
        older_variables.is_some_and(|&count| !self.scopes.is_newer_variable(name.word, count))
    }

    /// Whether a name that is bound here becomes a member.
    fn binds_members(&self) -> bool {
        self.class.as_ref().is_some_and(|class| self.scopes.is_innermost(class.scope))
    }

    fn define_member(&mut self, name: &Name) {
        name.binding.set(Binding::Field);
        if let Some(class) = &mut self.class {
            class.members.insert(name.word, self.scopes.resolution.variables.len());
        }
    }

    fn define_members(&mut self, names: &[Name], value: &Expression) {
        match value {
            Expression::Function(method) => {
                self.function(method, None, self.class.as_ref().map(|class| class.parents))
            }
            _ => self.expression(value),
        }
        names.iter().for_each(|name| self.define_member(name));
    }

    fn statement(&mut self, statement: &StatementKind) {
        match statement {
            StatementKind::Expression(value)
            | StatementKind::Return(value)
            | StatementKind::Raise(value)
            | StatementKind::Yield(value) => self.expression(value),
            StatementKind::Let((pattern, value)) => match (pattern.names(), value) {
                (names, _) if self.binds_members() => self.define_members(names, value),
                ([name], Expression::Function(function)) => {
                    self.declare(name);
                    self.function(function, variable_of(name), None);
                    self.scopes.assign(name);
                }
                (names, _) => {
                    self.expression(value);
                    names.iter().for_each(|name| self.define(name));
                }
            },
            StatementKind::Assign(assignment) => self.assignment(assignment),
            StatementKind::AssignEach(targets, value) => self.assignment_of_each(targets, value),
            StatementKind::Class(class) => self.class(class),
            StatementKind::If(statement) => {
                for branch in statement.branches {
                    self.expression(&branch.condition);
                    self.branch(&[], branch.body);
                }
                self.branch(&[], statement.otherwise);
            }
            StatementKind::Match(statement) => {
                self.expression(&statement.subject);
                for case in statement.cases {
                    self.expressions(case.candidates);
                    self.branch(&[], case.body);
                }
                self.branch(&[], statement.otherwise);
            }
            StatementKind::While(statement) => {
                self.expression(&statement.condition);
                self.loop_body(&[], statement.body);
            }
            StatementKind::For(statement) => {
                self.expression(&statement.header.iterable);
                self.loop_body(statement.header.pattern.names(), statement.body);
            }
            StatementKind::Times(statement) => {
                self.expression(&statement.count);
                self.loop_body(
                    statement.counter.as_ref().map_or(&[], |counter| counter.names()),
                    statement.body,
                );
            }
            StatementKind::Do(body, scope) => {
                scope.set(self.scopes.open_scope());
                self.block(body);
                self.scopes.close_scope();
            }
            StatementKind::Try(statement) => {
                self.branch(&[], statement.body);
                if let Some((name, body)) = &statement.catch {
                    self.branch(name.as_slice(), body);
                }
                self.branch(&[], statement.finally.unwrap_or_default());
            }
            StatementKind::Defer(call) => self.access(call),
            StatementKind::Include(body) => self.block(body),
            StatementKind::Import(import) => match &import.form {
                ImportForm::As(name) => self.define(name),
                ImportForm::Names(names) => names.iter().for_each(|(_, name)| self.define(name)),
                ImportForm::Globally | ImportForm::All => {}
            },
            StatementKind::Break | StatementKind::Continue => {}
        }
    }

    fn assignment(&mut self, Assignment { target, operation }: &Assignment) {
        let (operator, value) = (operation.operator, &operation.operand);
        let Expression::Name(name) = target else {
            self.expression(target);
            return self.expression(value);
        };
        if self.is_member(name) || (operator.is_none() && self.binds_members()) {
            return self.define_members(std::slice::from_ref(name), value);
        }
        if let (Expression::Function(function), None) = (value, operator) {
            self.scopes.bind_target(name, false);
            self.function(function, variable_of(name), None);
        } else {
            self.targets.watch(std::iter::once(name.word));
            if operator.is_some() {
                self.name(name);
            }
            self.expression(value);
            self.scopes.bind_target(name, self.targets.is_read(name.word) == Some(&mut true));
            self.targets.0.clear();
        }
        self.scopes.assign(name);
    }

    /// The targets are bound after the value has been evaluated, each in its turn.
    fn assignment_of_each(&mut self, targets: &[Expression], value: &Expression) {
        self.targets.watch(targets.iter().filter_map(Expression::as_name).map(|name| name.word));
        self.expression(value);
        for target in targets {
            match target.as_name() {
                Some(name) if self.is_member(name) || self.binds_members() => self.define_member(name),
                Some(name) => {
                    self.scopes.bind_target(name, self.targets.is_read(name.word) == Some(&mut true));
                    self.scopes.assign(name);
                }
                None => self.expression(target),
            }
        }
        self.targets.0.clear();
    }

    /// Only a method has `parents`, which holds the variable behind `super` if its class has one.
    fn function(
        &mut self,
        function: &Function,
        bound_to: Option<VariableId>,
        parents: Option<Option<VariableId>>,
    ) {
        let outer = (std::mem::take(&mut self.targets), self.class.take(), self.method);
        let outer_stretch = self.scopes.open_stretch();
        function.scope.set(self.scopes.open_function(bound_to));
        if let Some(name) = &function.inner_name {
            self.define(name);
        }
        for parameter in function.parameters {
            self.expressions(parameter.default.as_slice());
            self.scopes.new_variable(&parameter.name);
            self.scopes.assign(&parameter.name);
        }
        if let Some(parents) = parents {
            let receiver = function.parameters.first().and_then(|first| variable_of(&first.name));
            self.method = Some(Method { parents, receiver });
        }
        self.block(function.body);
        self.scopes.close_function();
        self.scopes.close_stretch(outer_stretch);
        (self.targets, self.class, self.method) = outer;
    }

    fn class(&mut self, class: &Class) {
        if !self.guard.enter() {
            return;
        }
        class.parents.iter().for_each(|parent| self.expression(&parent.class));
        let is_member = self.binds_members();
        if !is_member {
            self.declare(&class.name);
        }
        class.scope.set(self.scopes.open_scope());
        let parents = (!class.parents.is_empty()).then(|| self.scopes.hidden_variable());
        if let Some(parents) = parents {
            self.scopes.assign_variable(parents);
        }
        let body = ClassBody { scope: class.scope.get(), parents, members: HashMap::default() };
        let outer = (self.class.replace(body), self.method.take());
        self.block(class.body);
        (self.class, self.method) = outer;
        self.scopes.close_scope();
        if is_member {
            self.define_member(&class.name)
        } else {
            self.scopes.assign(&class.name)
        }
        self.guard.leave();
    }

    fn name(&mut self, name: &Name) {
        self.look_up(name);
        // A variable that a target's name means here may be a comprehension's.
        if variable_of(name).is_none()
            && let Some(is_read) = self.targets.is_read(name.word)
        {
            *is_read = true;
        }
    }

    fn look_up(&mut self, name: &Name) {
        if self.is_member(name) {
            name.binding.set(Binding::Field);
        } else {
            self.scopes.read(name);
        }
    }

    fn expressions(&mut self, expressions: &[Expression]) {
        expressions.iter().for_each(|expression| self.expression(expression));
    }

    fn expression(&mut self, expression: &Expression) {
        if !self.guard.enter() {
            return;
        }
        match expression {
            Expression::Null | Expression::Bool(_) | Expression::Number(_) | Expression::Text(_) => {}
            Expression::Name(name) => self.name(name),
            Expression::List(items, _)
            | Expression::Tuple(items, _)
            | Expression::Map(items, _)
            | Expression::And(items)
            | Expression::Or(items)
            | Expression::FirstNotNull(items)
            | Expression::If(items) => self.expressions(items),
            Expression::Function(function) => self.function(function, None, None),
            Expression::Not(operand) | Expression::Unary(_, operand, _) => self.expression(operand),
            Expression::Arithmetic(chain) => {
                self.expression(&chain.first);
                chain.steps.iter().for_each(|step| self.expression(&step.operand));
            }
            Expression::Comparison(chain) => {
                self.expression(&chain.first);
                chain.steps.iter().for_each(|step| self.expression(&step.operand));
            }
            Expression::Access(chain) => self.access(chain),
            Expression::Format(pieces, _) => pieces
                .iter()
                .flat_map(|piece| [&piece.value, &piece.spec])
                .for_each(|part| self.expression(part)),
            Expression::Comprehension(comprehension) => self.comprehension(comprehension),
        }
        self.guard.leave();
    }

    #[inline(never)]
    fn comprehension(&mut self, Comprehension { clauses, key, value, .. }: &Comprehension) {
        let outer = self.scopes.open_stretch();
        for clause in *clauses {
            match clause {
                Clause::For(header, scope) => {
                    self.expression(&header.iterable);
                    scope.set(self.scopes.open_scope());
                    for name in header.pattern.names() {
                        self.scopes.new_variable(name);
                        self.scopes.assign(name);
                    }
                }
                Clause::If(condition) => self.expression(condition),
            }
        }
        self.expressions(key.as_slice());
        self.expression(value);
        clauses
            .iter()
            .filter(|clause| matches!(clause, Clause::For(..)))
            .for_each(|_| self.scopes.close_scope());
        self.scopes.close_stretch(outer);
    }

    fn is_super(&self, name: &Name) -> bool {
        name.word == Word::SUPER && !self.scopes.is_bound(Word::SUPER)
    }

    fn access(&mut self, chain: &Chain<Suffix>) {
        match (&chain.first, &chain.steps[0].kind, self.method) {
            (
                Expression::Name(name),
                SuffixKind::MethodCall(Word::INIT, _),
                Some(Method { parents: None, .. }),
            ) if self.is_super(name) => {
                self.scopes.resolution.orphan_calls.insert(name.position);
            }
            (
                Expression::Name(name),
                SuffixKind::MethodCall(..) | SuffixKind::Attribute(_),
                Some(Method { parents: Some(parents), receiver }),
            ) if self.is_super(name) => {
                name.binding.set(Binding::Variable(parents));
                self.scopes.read_variable(parents);
                if let Some(receiver) = receiver {
                    self.scopes.read_variable(receiver);
                    self.scopes.resolution.receivers.insert(name.position, receiver);
                }
            }
            // Calling a name does not count as reading the target.
            (Expression::Name(callee), SuffixKind::Call(_), _) => self.look_up(callee),
            (first, ..) => self.expression(first),
        }
        for step in chain.steps {
            match step.kind {
                SuffixKind::Call(arguments) | SuffixKind::MethodCall(_, arguments) => {
                    self.expressions(arguments)
                }
                SuffixKind::Index(index) => self.expression(index),
                SuffixKind::Slice(bounds) => self.expressions(bounds),
                SuffixKind::Attribute(_) => {}
            }
        }
    }
}
