//! Running a whole program.

use std::rc::Rc;

use super::engine::Engine;
use crate::bytecode::Program;
use crate::syntax::Word;
use crate::value::{Closure, ErrorKind, Result, Value};
use crate::vm::Vm;
use crate::vm::objects::{Code, Global, Namespace, Unit};

impl Vm {
    /// Runs a program's top level in `namespace`. If that fails, the globals that it never got to set are as if
    /// it had not mentioned them.
    pub fn run_program(&self, program: Program, namespace: &Rc<Namespace>) -> Result<Value> {
        if self.nesting.get() == 1 {
            self.claim_memory_for(&program, namespace);
        }
        let unit = self.heap.for_code(|| Unit::create(self, program, namespace))?;
        let mut newly_declared = Vec::new();
        let top_level = self.heap.for_code(|| self.load(&unit, &mut newly_declared));
        let outcome = top_level.and_then(|function| self.call(&function, &[]));
        if outcome.as_ref().is_err_and(|error| !matches!(error.kind, ErrorKind::Exit(_))) {
            newly_declared.iter().for_each(|global| global.is_declared.set(global.is_assigned()));
        }
        outcome
    }

    /// A host's own source may be the one that frees a full instance, so it gets what other runs have not.
    fn claim_memory_for(&self, program: &Program, namespace: &Namespace) {
        let exists = |&word: &Word| {
            self.symbols.find(program.words.name(word)).and_then(|name| namespace.find(name)).is_some()
        };
        if self.heap.limit().is_some() && program.only_clears_globals() && program.declared.iter().all(exists)
        {
            self.heap.claim_for_clearing(Unit::size_for(program));
        } else {
            self.heap.claim_for_source();
        }
    }

    /// Declares a program's globals, and gives the function for its top level.
    fn load<'u>(&self, unit: &'u Rc<Unit>, newly_declared: &mut Vec<&'u Global>) -> Result<Value> {
        for &word in &unit.program.declared {
            let global = &**unit.global(self, word)?;
            if self.declare(global) {
                newly_declared.push(global);
            }
        }
        let code = Code::create(self, unit.clone(), unit.program.top_level(), self.engine.unprepared())?;
        // SAFETY: the entry is the code's own, and a top level captures nothing.
        let function =
            unsafe { Closure::create(&self.heap, code.as_value(), code.entry.get(), std::iter::empty()) }?;
        Ok(Value::from(function).into_fixture())
    }
}
