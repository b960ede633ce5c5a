//! Built-in functions: static descriptions, and their checked arguments.
#![allow(unsafe_code)]

use std::ops::Deref;

use super::abilities::{is_callable, is_iterable};
use crate::value::{Error, Heap, List, Map, NumberText, Ref, Result, Value};
use crate::vm::Vm;

const MAX_SYSTEM_STRING: usize = 1 << 20;

/// What the VM knows of a built-in, beyond how to call it.
#[derive(Clone, Copy)]
pub enum Role {
    Plain,
    /// A member of a built-in class, which takes `self`.
    Method,
    /// A member of a built-in class that gives an attribute's value, for an instance with no such field.
    #[cfg_attr(not(feature = "re"), expect(dead_code))]
    Getter,
    /// A `for` over it needs no list.
    Range,
    /// This answers its usual calls with up to three arguments, and gets null for any that is left out. It counts no
    /// step, runs no script and lets no object but a string die. For any other call it does nothing.
    Quick(fn(&Heap, &Value, &Value, &Value) -> Option<Value>),
    /// It gives a list of tuples, and this gives the same as `Rows`. If those would not have the width that is asked
    /// for, it does nothing.
    Rows(fn(&Vm, Arguments, usize) -> Result<Option<Rows>>),
    /// Resumes a generator, which the VM does without native stack.
    Next,
    /// They switch tasks, which the VM does itself too.
    Resume,
    Suspend,
    /// Of one number, it is this function.
    Numeric(fn(f64) -> f64),
    /// Of two numbers, neither of them nan, it is this function.
    Binary(fn(f64, f64) -> f64),
}

/// The items of tuples of one size, side by side.
pub struct Rows {
    pub cells: Ref<List>,
    /// Each row is its own index and one cell.
    pub is_numbered: bool,
}

pub struct Builtin {
    pub name: &'static str,
    /// Their names, separated by commas. `?` ends an optional one, and `...` one that takes the rest.
    pub parameters: &'static str,
    pub required: usize,
    pub allowed: usize,
    pub role: Role,
    run: fn(&Vm, Arguments) -> Result<Value>,
}

impl Builtin {
    pub const fn new(
        name: &'static str,
        parameters: &'static str,
        run: fn(&Vm, Arguments) -> Result<Value>,
    ) -> Builtin {
        let (bytes, mut index) = (parameters.as_bytes(), 0);
        let (mut required, mut allowed) = (0, 0usize);
        while index < bytes.len() {
            if index + 1 == bytes.len() || bytes[index + 1] == b',' {
                required += !matches!(bytes[index], b'?' | b'.') as usize;
                allowed = if bytes[index] == b'.' { usize::MAX } else { allowed + 1 };
            }
            index += 1;
        }
        Builtin { name, parameters, required, allowed, role: Role::Plain, run }
    }

    pub const fn with_role(self, role: Role) -> Builtin {
        Builtin { role, ..self }
    }

    /// The name without its module's.
    pub fn short_name(&self) -> &'static str {
        self.name.rsplit('.').next().unwrap_or(self.name)
    }

    pub fn value(&'static self) -> Value {
        // SAFETY: this is the description.
        unsafe { Value::from_static(std::ptr::from_ref(self).cast()) }
    }

    #[inline(always)]
    pub fn of(value: &Value) -> Option<&'static Builtin> {
        // SAFETY: `Value::from_static` requires it.
        value.as_static().map(|address| unsafe { &*address.cast() })
    }

    /// Whether its `Role::Quick` is for a call with that many arguments.
    #[cfg(feature = "jit")]
    pub fn takes_quickly(&self, count: usize) -> bool {
        (self.required.max(1)..=self.allowed.min(3)).contains(&count)
    }

    /// As `call`, if the result can be had as rows of this width.
    pub fn rows(&'static self, vm: &Vm, values: &[Value], width: usize) -> Result<Option<Rows>> {
        match self.role {
            Role::Rows(rows) if (self.required..=self.allowed).contains(&values.len()) => {
                vm.heap.meter.step()?;
                rows(vm, Arguments { builtin: self, values }, width)
            }
            _ => Ok(None),
        }
    }

    /// `hidden` arguments at the start are a receiver, which an error does not count.
    #[inline(always)]
    pub fn call(&'static self, vm: &Vm, values: &[Value], hidden: usize) -> Result<Value> {
        if !(self.required..=self.allowed).contains(&values.len()) {
            return Err(arity_error(self.name, self.required..=self.allowed, values.len(), hidden));
        }
        (self.run)(vm, Arguments { builtin: self, values })
    }
}

#[cold]
pub fn arity_error(
    name: &str,
    expected: std::ops::RangeInclusive<usize>,
    given: usize,
    hidden: usize,
) -> Error {
    let [least, most, given] =
        [*expected.start(), *expected.end(), given].map(|count| count.saturating_sub(hidden));
    let (amount, last) = match *expected.end() {
        usize::MAX => (format!("at least {least}"), least),
        _ if least == most => (least.to_string(), least),
        _ => (format!("{least} to {most}"), 2),
    };
    Error::runtime(format_args!(
        "{name} expects {amount} argument{}, got {given}",
        if last == 1 { "" } else { "s" }
    ))
}

/// A built-in's arguments. There are as many as its description allows.
#[derive(Clone, Copy)]
pub struct Arguments<'v> {
    pub builtin: &'static Builtin,
    values: &'v [Value],
}

impl Deref for Arguments<'_> {
    type Target = [Value];

    #[inline(always)]
    fn deref(&self) -> &[Value] {
        self.values
    }
}

impl<'v> Arguments<'v> {
    /// Says which argument is wrong, and what was expected.
    #[cold]
    pub fn wrong(&self, index: usize, expected: &str) -> Error {
        // A rest parameter names all the arguments from its own place on.
        let names = self.builtin.parameters.split(", ");
        let parameter = names.take(index + 1).last().unwrap_or("").trim_end_matches(['?', '.']);
        let found = match self[index].as_number() {
            Some(number) => format!("the number {}", NumberText::new(number)),
            None if self[index].is_null() => "null".into(),
            None => format!("a {}", self[index].type_name()),
        };
        let (function, place) = (self.builtin.name, index + 1);
        Error::runtime(format_args!(
            "{function}: argument {place} ({parameter}) must be {expected}, got {found}"
        ))
    }

    pub fn value(&self, index: usize) -> &'v Value {
        &self.values[index]
    }

    /// An optional argument; null counts as left out.
    pub fn given(&self, index: usize) -> Option<&'v Value> {
        self.values.get(index).filter(|value| !value.is_null())
    }

    #[inline]
    pub fn number(&self, index: usize) -> Result<f64> {
        self[index].as_numeric().ok_or_else(|| self.wrong(index, "a number"))
    }

    pub fn whole_number(&self, index: usize) -> Result<i64> {
        let whole = self[index].as_numeric().filter(|&number| number as i64 as f64 == number);
        whole.map(|number| number as i64).ok_or_else(|| self.wrong(index, "a whole number"))
    }

    #[inline]
    pub fn string(&self, index: usize) -> Result<&'v [u8]> {
        self.values[index].as_bytes().ok_or_else(|| self.wrong(index, "a string"))
    }

    /// A string that goes to the operating system, and so is copied outside the memory limit.
    pub fn system_string(&self, index: usize) -> Result<&'v [u8]> {
        let text = Some(self.string(index)?).filter(|text| text.len() <= MAX_SYSTEM_STRING);
        text.ok_or_else(|| self.wrong(index, "a string of at most 1 MiB"))
    }

    #[inline]
    pub fn list(&self, index: usize) -> Result<&'v List> {
        self.values[index].as_list().ok_or_else(|| self.wrong(index, "a list"))
    }

    #[inline]
    pub fn map(&self, index: usize) -> Result<&'v Map> {
        self.values[index].as_map().ok_or_else(|| self.wrong(index, "a map"))
    }

    pub fn function(&self, index: usize) -> Result<&'v Value> {
        let value = &self.values[index];
        if is_callable(value) { Ok(value) } else { Err(self.wrong(index, "a function")) }
    }

    pub fn iterable(&self, index: usize) -> Result<&'v Value> {
        let value = &self.values[index];
        if is_iterable(value) { Ok(value) } else { Err(self.wrong(index, "iterable, such as a list")) }
    }
}
