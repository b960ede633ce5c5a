//! Running the client's code in a call. It becomes a function that takes the call's variables.

use std::rc::Rc;

use foldhash::{HashMap, HashSet};

use crate::bytecode::Program;
use crate::compiler::{self, Goal};
use crate::syntax::{IncludeTargets, Source};
use crate::value::{Error, ErrorKind, Result, Value, fail};
use crate::vm::{Namespace, Vm};

/// What one request may take. It counts against no limit or budget of the script's.
const MOST_STEPS: u64 = 2_000_000;

#[derive(Clone)]
pub struct Call {
    pub task: Option<Value>,
    /// How many calls are above it.
    pub index: usize,
}

impl Call {
    pub fn locals(&self, vm: &Vm) -> Vec<(String, Value)> {
        vm.locals_of(self.task.as_ref(), self.index)
    }

    pub fn set_local(&self, vm: &Vm, name: &str, value: Value) -> Result<()> {
        vm.set_local(self.task.as_ref(), self.index, name, value)
    }

    pub fn namespace(&self, vm: &Vm) -> Rc<Namespace> {
        let calls = vm.calls_of(self.task.as_ref(), self.index + 1);
        calls.get(self.index).map_or(&vm.globals, |call| call.namespace()).clone()
    }
}

/// An `include` brings in nothing. A failure is the first error's message.
pub fn compile(
    text: Vec<u8>,
    goal: Goal,
    is_declared: &dyn Fn(&str) -> bool,
) -> std::result::Result<Program, String> {
    let compiled = compiler::compile(
        Source::from_bytes("<debugger>".into(), None, text),
        goal,
        &mut IncludeTargets::default(),
        is_declared,
        None,
    );
    compiled.map(|compiled| compiled.program).map_err(|mut errors| errors.diagnostics.swap_remove(0).message)
}

/// Does work for the client, and gives the message of its failure.
pub fn aside<T>(vm: &Vm, work: impl FnOnce() -> Result<T>) -> std::result::Result<T, String> {
    vm.aside(MOST_STEPS, || vm.nested(work)).map_err(|error| message_of(vm, &error))
}

pub fn message_of(vm: &Vm, error: &Error) -> String {
    match &error.kind {
        ErrorKind::Raised(value) => vm.aside(MOST_STEPS, || vm.message_of_raised(value)),
        ErrorKind::Exit(_) => "a script cannot be ended from here".into(),
        _ => error.message.clone(),
    }
}

fn split(locals: Vec<(String, Value)>) -> (String, Vec<Value>) {
    let (names, values): (Vec<String>, _) = locals.into_iter().unzip();
    (names.join(", "), values)
}

fn function_of(vm: &Vm, namespace: &Rc<Namespace>, parameters: &str, body: &str) -> Result<Value> {
    let text = format!("function({parameters}) do\n{body}\nend");
    match compile(text.into(), Goal::Expression, &|name| vm.is_declared(namespace, name)) {
        Ok(program) => vm.run_program(program, namespace),
        Err(message) => fail!("{message}"),
    }
}

/// The value of an expression. Statements give null, and what they assign to the call's variables stays there.
pub fn evaluate(vm: &Vm, call: &Call, code: &str) -> Result<Value> {
    let (locals, namespace) = (call.locals(vm), call.namespace(vm));
    let (names, values) = split(locals.clone());
    let Err(message) = compile(code.into(), Goal::Expression, &|_| false) else {
        return vm.call(&function_of(vm, &namespace, &names, &format!("return (\n{code}\n)"))?, &values);
    };
    if compile(code.into(), Goal::Program, &|_| false).is_err() {
        fail!("{message}");
    }
    let result =
        vm.call(&function_of(vm, &namespace, &names, &format!("{code}\nreturn [{names}]"))?, &values)?;
    for ((name, old), (_, new)) in locals.iter().zip(vm.entries(&result)?) {
        if old.bits() != new.bits() {
            call.set_local(vm, name, new)?;
        }
    }
    Ok(Value::NULL)
}

/// Keeps conditions compiled, as one may be tested in each round of a loop.
#[derive(Default)]
pub struct Evaluator {
    /// By condition, parameters and namespace. Each function keeps its namespace alive.
    compiled: HashMap<(String, String, *const Namespace), Value>,
    failed: HashSet<String>,
}

impl Evaluator {
    /// Only the first failure of a condition has its message.
    pub fn test(
        &mut self,
        vm: &Vm,
        call: &Call,
        condition: &str,
    ) -> std::result::Result<bool, Option<String>> {
        let ((names, values), namespace) = (split(call.locals(vm)), call.namespace(vm));
        let key = (condition.to_owned(), names, Rc::as_ptr(&namespace));
        let truth = aside(vm, || {
            if !self.compiled.contains_key(&key) {
                let function = function_of(vm, &namespace, &key.1, &format!("return (\n{condition}\n)"))?;
                self.compiled.insert(key.clone(), function);
            }
            Ok(vm.call(&self.compiled[&key], &values)?.is_truthy())
        });
        truth.map_err(|message| self.failed.insert(key.0).then_some(message))
    }
}
