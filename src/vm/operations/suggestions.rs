//! Advice on unknown names. The search waits for a report, as most errors that are caught never get one.

use std::rc::Rc;

use super::habits;
use crate::bytecode::Program;
use crate::syntax::{Position, Word};
use crate::value::{Error, Hint, Value};
use crate::vm::Vm;
use crate::vm::objects::{Global, Unit, is_callable};

/// Longer names are neither corrected nor suggested.
const LONGEST_NAME: usize = 64;
/// How many variables are considered, of those that come before the unknown name.
const NEARBY_VARIABLES: usize = 200;

/// An unknown name, and where the known ones are.
pub struct Unknown {
    pub name: Rc<str>,
    pub among: Among,
}

pub enum Among {
    Variables(Rc<Unit>, Position),
    /// The fields of a shape, and the members of a class. The instance itself is left free to go.
    Fields {
        shape: u32,
        class: Value,
    },
    AttributesOf(Value),
    Builtins,
    /// The name is known, but was called and is no function.
    Callees,
}

impl From<Unknown> for Hint {
    fn from(unknown: Unknown) -> Hint {
        Hint::Deferred(Box::new(unknown))
    }
}

/// The known name that is nearest to `name`, if any is near enough to be a slip. The search ends when
/// `may_spend` refuses some steps.
pub fn nearest<'n>(
    name: &str,
    known: impl Iterator<Item = &'n str>,
    may_spend: impl Fn(usize) -> bool,
) -> Option<&'n str> {
    let reach = (name.chars().count() / 3).clamp(1, 3);
    let lowercase = name.to_lowercase();
    let is_candidate = |other: &&str| {
        *other != name && other.len() <= LONGEST_NAME && other.len().abs_diff(name.len()) <= 2 * reach
    };
    // A name that would have to be typed anew is no slip.
    let (mut best, mut distance_to_beat) = (None, name.len().min(reach + 1));
    for other in known.filter(is_candidate) {
        if !may_spend(1 + name.len() * other.len() / 16) {
            break;
        }
        let distance = strsim::osa_distance(&lowercase, &other.to_lowercase());
        if distance < distance_to_beat {
            (best, distance_to_beat) = (Some(other), distance);
        }
    }
    best
}

fn respelled(name: &str, spelling: &str) -> String {
    format!("Suny's '{name}' is {spelling}")
}

/// For an unknown global that is another language's, or that `module` has.
pub fn advice_on_global(name: &str, module: Option<&str>) -> Option<String> {
    Some(match (habits::of_global(name), module) {
        (Some(spelling), _) => respelled(name, spelling),
        (_, Some(module)) if module == name => format!("write 'import {module}' first"),
        (_, Some(module)) => {
            format!("write 'from {module} import {name}' first, or 'import {module}' and {module}.{name}")
        }
        (None, None) => return None,
    })
}

impl Vm {
    #[cold]
    pub(in crate::vm) fn undefined(&self, global: &Global, unit: &Rc<Unit>, position: Position) -> Error {
        let name = self.symbols.name(global.name.symbol);
        if matches!(&*name, "yield" | "match" | "defer" | "case" | "from") {
            return Error::runtime(format_args!(
                "{name} is not defined; for the statement, add a space after '{name}'"
            ));
        }
        let among = Among::Variables(unit.clone(), position);
        Error::runtime(format_args!("{name} is not defined")).with_hint(Unknown { name, among }.into())
    }

    /// The advice for an error's report.
    pub fn advice(&self, hint: &Hint) -> Option<String> {
        let Unknown { name, among } = match hint {
            Hint::Text(text) => return Some(text.clone()),
            Hint::Deferred(unknown) => unknown.downcast_ref()?,
        };
        if name.len() > LONGEST_NAME {
            return None;
        }
        // A native can ask for reports in a loop, so they take steps too.
        self.heap.meter.charge(0).ok()?;
        if let Some(explanation) = self.explain(name, among) {
            return Some(explanation);
        }
        let known = self.names_among(among);
        self.heap.meter.charge(known.len()).ok()?;
        nearest(name, known.iter().map(String::as_str), |steps| self.heap.meter.charge(steps).is_ok())
            .map(|best| format!("did you mean '{best}'?"))
    }

    /// Advice for a name that is no slip of the finger.
    fn explain(&self, name: &str, among: &Among) -> Option<String> {
        let is_builtin = || self.environment.builtin_names().contains(&name);
        match among {
            Among::Variables(unit, position) => self
                .defined_too_late(name, &unit.program, *position)
                .or_else(|| advice_on_global(name, self.environment.module_for(name))),
            Among::Builtins if is_builtin() => Some(format!("{name} is a function: write x.{name}()")),
            Among::Builtins => habits::of_any_name(name).map(|spelling| respelled(name, spelling)),
            Among::Callees if is_builtin() => {
                Some(format!("the variable '{name}' hides the built-in function; give it another name"))
            }
            Among::Callees => Some(format!("'{name}' is not a function")),
            Among::Fields { .. } | Among::AttributesOf(_) => None,
        }
    }

    fn defined_too_late(&self, name: &str, program: &Program, used_at: Position) -> Option<String> {
        self.heap.meter.charge(program.late_variables.len()).ok()?;
        let is_it = |late: &&(Word, Position)| late.1 > used_at && program.words.name(late.0) == name;
        let line = program.sources.line(program.late_variables.iter().find(is_it)?.1);
        Some(format!(
            "'{name}' is local, and known only from line {line} on; write 'let {name}' before this function"
        ))
    }

    /// Adds the callee's name to the error of a call, if that is what went wrong.
    #[cold]
    pub(in crate::vm) fn blame_callee(&self, error: Error, callee: &Value, name: Option<&str>) -> Error {
        match name.filter(|name| name.len() <= LONGEST_NAME && !is_callable(callee)) {
            Some(name) => error.with_hint(Unknown { name: name.into(), among: Among::Callees }.into()),
            None => error,
        }
    }

    fn names_among(&self, among: &Among) -> Vec<String> {
        let builtins = || self.environment.builtin_names().into_iter().map(String::from);
        match among {
            Among::Variables(unit, position) => {
                let (variables, words) = (&unit.program.variable_names, &unit.program.words);
                let earlier = variables.iter().rev().filter(|variable| variable.1 < *position);
                let nearby = earlier.take(NEARBY_VARIABLES).map(|variable| words.name(variable.0).to_owned());
                let globals = unit.namespace.entries().into_iter();
                let globals = globals.map(|(name, _)| self.symbols.name(name).to_string());
                nearby.chain(globals).chain(builtins()).collect()
            }
            Among::Fields { shape, class } => {
                let fields =
                    self.shapes.names(*shape).into_iter().map(|name| self.symbols.name(name).to_string());
                fields.chain(self.attribute_names(class)).collect()
            }
            Among::AttributesOf(owner) => self.attribute_names(owner),
            Among::Builtins => builtins().collect(),
            Among::Callees => Vec::new(),
        }
    }
}
