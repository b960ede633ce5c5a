//! Which variable each name means at each point of the source, and what is known about the variables.

use foldhash::{HashMap, HashSet};

use crate::syntax::ast::{Binding, Name, ScopeId, VariableId};
use crate::syntax::{Position, Word, Words};

/// What the code generator needs to know, beside the bindings written into the tree.
#[derive(Default)]
pub struct Resolution {
    pub variables: Vec<Variable>,
    /// The variables of each scope, in the order in which they appear.
    pub scopes: Vec<Vec<VariableId>>,
    /// The globals that the top level binds.
    pub declared: Vec<Word>,
    /// The name of each variable, and where it first appears.
    pub variable_names: Vec<(Word, Position)>,
    /// The variables that appear only after a function inside their scope has read that name, as a global.
    pub late_variables: Vec<(Word, Position)>,
    /// For each word, how the program uses it as a global.
    pub globals: Vec<GlobalUse>,
    /// For each `super`, the `self` of its method.
    pub receivers: HashMap<Position, VariableId>,
    /// Where a method of a class with no parents calls `super.__init__`.
    pub orphan_calls: HashSet<Position>,
}

#[derive(Clone, Copy, Default)]
pub struct GlobalUse {
    pub is_bound: bool,
    pub is_assigned_in_function: bool,
    /// The last function that has read it; or, if none has, the first scope.
    last_reader: ScopeId,
}

#[derive(Default)]
pub struct Variable {
    /// And where it first appears.
    pub name: Option<(Word, Position)>,
    /// How many functions lie around it.
    pub function_depth: u32,
    /// Some path reads it before any assignment has run.
    pub starts_as_null: bool,
    pub is_read: bool,
    scope: ScopeId,
    assignments: u32,
    /// A closure would see a different value later than when it is made.
    changes_after_capture: bool,
    is_captured: bool,
    /// The function that its definition binds it to.
    function: Option<ScopeId>,
    is_captured_by_its_function: bool,
    /// The stretch of code in which it is sure to have been assigned.
    assigned_in: Option<usize>,
    /// How many loops lie around its scope.
    outer_loops: u32,
}

impl Variable {
    /// Whether closures must share it through a cell, rather than take its value along.
    pub fn needs_cell(&self) -> bool {
        let is_reassigned = self.assignments > 1;
        (self.is_captured && (is_reassigned || self.changes_after_capture))
            || (self.is_captured_by_its_function && is_reassigned)
    }

    /// The function that it always means within that function, which so needs no capture and forms no cycle.
    pub fn only_function(&self) -> Option<ScopeId> {
        self.function.filter(|_| self.assignments == 1)
    }
}

struct OpenScope {
    id: ScopeId,
    shadowed_start: usize,
    outer_loops: u32,
}

pub struct Scopes<'r> {
    pub resolution: Resolution,
    words: &'r Words,
    is_declared: &'r dyn Fn(&str) -> bool,
    /// For each word, what it means in the open scopes.
    visible: Vec<Option<Binding>>,
    shadowed: Vec<(Word, Option<Binding>)>,
    open: Vec<OpenScope>,
    functions: Vec<ScopeId>,
    /// For each stretch of code that may be skipped, whether the walk is still inside it.
    stretches: Vec<bool>,
    stretch: usize,
    pub loops: u32,
}

impl<'r> Scopes<'r> {
    pub fn new(words: &'r Words, is_declared: &'r dyn Fn(&str) -> bool) -> Scopes<'r> {
        Scopes {
            resolution: Resolution {
                globals: vec![GlobalUse::default(); words.count()],
                ..Resolution::default()
            },
            words,
            is_declared,
            visible: vec![None; words.count()],
            shadowed: Vec::new(),
            open: Vec::new(),
            functions: Vec::new(),
            stretches: vec![true],
            stretch: 0,
            loops: 0,
        }
    }

    pub fn open_scope(&mut self) -> ScopeId {
        let id = ScopeId(self.resolution.scopes.len() as u32);
        self.resolution.scopes.push(Vec::new());
        self.open.push(OpenScope { id, shadowed_start: self.shadowed.len(), outer_loops: self.loops });
        id
    }

    pub fn close_scope(&mut self) {
        let start = self.open.pop().map_or(0, |scope| scope.shadowed_start);
        for (word, binding) in self.shadowed.drain(start..).rev() {
            self.visible[word.0 as usize] = binding;
        }
    }

    /// Opens a function's scope. `bound_to` is the variable that its definition assigns.
    pub fn open_function(&mut self, bound_to: Option<VariableId>) -> ScopeId {
        let id = self.open_scope();
        self.functions.push(id);
        let depth = self.functions.len() as u32;
        if let Some(variable) = bound_to.map(|variable| self.variable(variable))
            && variable.function_depth + 1 == depth
        {
            variable.function = Some(id);
        }
        id
    }

    pub fn close_function(&mut self) {
        self.functions.pop();
        self.close_scope();
    }

    /// Starts a stretch of code that may be skipped, and gives what `close_stretch` takes.
    pub fn open_stretch(&mut self) -> usize {
        self.stretches.push(true);
        std::mem::replace(&mut self.stretch, self.stretches.len() - 1)
    }

    pub fn close_stretch(&mut self, outer: usize) {
        self.stretches[std::mem::replace(&mut self.stretch, outer)] = false;
    }

    fn variable(&mut self, id: VariableId) -> &mut Variable {
        &mut self.resolution.variables[id.0 as usize]
    }

    fn make_visible(&mut self, word: Word, binding: Binding) {
        self.shadowed.push((word, self.visible[word.0 as usize].replace(binding)));
    }

    /// A variable of the innermost scope, which no name means yet.
    pub fn hidden_variable(&mut self) -> VariableId {
        let id = VariableId(self.resolution.variables.len() as u32);
        let (scope, outer_loops) =
            self.open.last().map(|scope| (scope.id, scope.outer_loops)).unwrap_or_default();
        let function_depth = self.functions.len() as u32;
        self.resolution.variables.push(Variable {
            scope,
            function_depth,
            outer_loops,
            ..Variable::default()
        });
        self.resolution.scopes[scope.0 as usize].push(id);
        id
    }

    pub fn new_variable(&mut self, name: &Name) {
        let id = self.hidden_variable();
        self.variable(id).name = Some((name.word, name.position));
        let binding = Binding::Variable(id);
        self.make_visible(name.word, binding);
        self.resolution.variable_names.push((name.word, name.position));
        let reader = self.resolution.globals[name.word.0 as usize].last_reader;
        // Scopes are numbered as they open.
        if self.open.last().is_some_and(|scope| scope.id.0 < reader.0) {
            self.resolution.late_variables.push((name.word, name.position));
        }
        name.binding.set(binding);
    }

    /// Binds a name in the innermost scope, as `let` does.
    pub fn declare(&mut self, name: &Name) {
        match (self.open.last(), self.visible[name.word.0 as usize]) {
            (None, _) => {
                if !std::mem::replace(&mut self.resolution.globals[name.word.0 as usize].is_bound, true) {
                    self.resolution.declared.push(name.word);
                }
            }
            (Some(scope), Some(Binding::Variable(id)))
                if self.resolution.variables[id.0 as usize].scope == scope.id =>
            {
                name.binding.set(Binding::Variable(id));
            }
            _ => self.new_variable(name),
        }
    }

    /// Binds the target of `name = ...`. `reads_itself` tells whether the statement reads that name.
    pub fn bind_target(&mut self, name: &Name, reads_itself: bool) {
        match self.visible[name.word.0 as usize] {
            Some(binding) => name.binding.set(binding),
            None if self.open.is_empty() => self.declare(name),
            None if self.is_bound(name.word) => {}
            None if reads_itself => self.make_visible(name.word, Binding::Global),
            None => self.new_variable(name),
        }
    }

    /// Whether a name means a variable that is not among the first `count`.
    pub fn is_newer_variable(&self, word: Word, count: usize) -> bool {
        matches!(self.visible[word.0 as usize], Some(Binding::Variable(id)) if id.0 as usize >= count)
    }

    pub fn is_innermost(&self, scope: ScopeId) -> bool {
        self.open.last().is_some_and(|open| open.id == scope)
    }

    /// Whether anything has bound the name so far.
    pub fn is_bound(&self, word: Word) -> bool {
        self.visible[word.0 as usize].is_some()
            || self.resolution.globals[word.0 as usize].is_bound
            || (self.is_declared)(self.words.name(word))
    }

    /// Notes that a bound name is assigned here.
    pub fn assign(&mut self, name: &Name) {
        match name.binding.get() {
            Binding::Variable(id) => self.assign_variable(id),
            _ => {
                self.resolution.globals[name.word.0 as usize].is_assigned_in_function |=
                    !self.functions.is_empty()
            }
        }
    }

    pub fn assign_variable(&mut self, id: VariableId) {
        let variable = &mut self.resolution.variables[id.0 as usize];
        let is_from_closure = variable.function_depth as usize != self.functions.len();
        variable.assignments += 1;
        variable.is_captured |= is_from_closure;
        variable.changes_after_capture |= is_from_closure || self.loops > variable.outer_loops;
        if !variable.assigned_in.is_some_and(|stretch| self.stretches[stretch]) {
            variable.assigned_in = Some(self.stretch);
            variable.starts_as_null |= is_from_closure;
        }
    }

    pub fn read(&mut self, name: &Name) {
        if let Some(Binding::Variable(id)) = self.visible[name.word.0 as usize] {
            name.binding.set(Binding::Variable(id));
            self.read_variable(id);
        } else if let Some(&function) = self.functions.last() {
            self.resolution.globals[name.word.0 as usize].last_reader = function;
        }
    }

    pub fn read_variable(&mut self, id: VariableId) {
        let variable = &mut self.resolution.variables[id.0 as usize];
        variable.is_read = true;
        match self.functions.get(variable.function_depth as usize) {
            Some(&inner) if variable.function == Some(inner) => {
                variable.is_captured_by_its_function = true;
                return;
            }
            Some(_) => {
                variable.is_captured = true;
                variable.changes_after_capture |= variable.assignments == 0;
            }
            None => {}
        }
        variable.starts_as_null |= !variable.assigned_in.is_some_and(|stretch| self.stretches[stretch]);
    }
}
