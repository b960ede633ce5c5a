//! A host's or a library's own object.
#![allow(unsafe_code)]

use std::any::Any;
use std::cell::Cell;

use super::class::Special;
use crate::value::{Boxable, Boxed, Kind, Payload, Result, Value};
use crate::vm::Vm;

/// The behaviour of a userdata.
pub trait Foreign: Any {
    fn has_hook(&self, _hook: Special) -> bool {
        false
    }

    /// Runs a hook that it has. `operands` include the userdata itself.
    fn run_hook(&self, _vm: &Vm, _hook: Special, _operands: &[Value]) -> Result<Value> {
        Ok(Value::NULL)
    }

    /// Whether its `ToString` hook may write to standard output, in place of giving a string.
    fn may_print_itself(&self) -> bool {
        false
    }

    /// The function behind `x.name(...)`, which gets `x` first.
    fn method(&self, _vm: &Vm, _name: &str) -> Result<Option<Value>> {
        Ok(None)
    }

    /// Whether its finalizer should run even when the process is about to end.
    fn is_finalized_at_exit(&self) -> bool {
        true
    }

    /// Runs once, when the last reference has gone or the instance ends.
    fn finalize(&self, _vm: &Vm, _this: &Value) {}
}

pub struct Userdata {
    pub foreign: Box<dyn Foreign>,
    is_finalized: Cell<bool>,
}

impl Userdata {
    pub fn downcast<T: Foreign>(&self) -> Option<&T> {
        (&*self.foreign as &dyn Any).downcast_ref()
    }

    pub fn is_unfinalized(&self) -> bool {
        !self.is_finalized.get()
    }

    pub fn skip_finalizer(&self) {
        self.is_finalized.set(true);
    }
}

impl Payload for Userdata {
    fn awaits_finalizer(&self) -> bool {
        self.is_unfinalized()
    }
}

// SAFETY: the kind is this type's alone.
unsafe impl Boxable for Userdata {
    const KIND: Kind = Kind::Userdata;
}

impl Vm {
    pub fn new_userdata(&self, foreign: Box<dyn Foreign>) -> Result<Value> {
        self.has_made_userdata.set(true);
        Ok(Boxed::create(&self.heap, Userdata { foreign, is_finalized: Cell::new(false) })?.into())
    }

    /// Runs a userdata's hook, if `value` is one and has it.
    pub fn try_hook(&self, value: &Value, hook: Special, operands: &[Value]) -> Result<Option<Value>> {
        match value.as_boxed::<Userdata>() {
            Some(userdata) if userdata.foreign.has_hook(hook) => {
                self.nested(|| userdata.foreign.run_hook(self, hook, operands)).map(Some)
            }
            _ => Ok(None),
        }
    }
}
