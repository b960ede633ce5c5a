//! What hosts and extensions add: native functions and userdata.
#![allow(unsafe_code)]

use std::any::Any;
use std::cell::Cell;
use std::path::Path;
use std::rc::Rc;

use super::class::Special;
use super::globals::{Global, Namespace};
use crate::value::{Boxable, Boxed, Kind, Payload, Result, Value, fail};
use crate::vm::Vm;

/// The C side of an instance.
pub trait Extensions: Any {
    /// Starts to serve an instance: the first, or the one that follows a reset.
    fn attach(&self, vm: &Vm);

    /// Runs a library's `Smain`. What it defines goes into `module`, and into `also` if there is one.
    fn start(
        &self,
        vm: &Vm,
        library: &Path,
        module: &Rc<Namespace>,
        also: Option<&Rc<Namespace>>,
    ) -> Result<()>;

    /// Calls one exported function of a library.
    fn call(&self, vm: &Vm, library: &Path, function: &[u8], arguments: &[Value]) -> Result<Value>;

    fn global_changed(&self, vm: &Vm, global: &Global) -> Result<()>;

    /// Lets go of every value, as the instance ends.
    fn detach(&self, vm: &Vm);
}

pub trait NativeFunction: Any {
    fn call(&self, vm: &Vm, name: &str, arguments: &[Value]) -> Result<Value>;
}

/// A function of the host or of an extension.
pub struct Native {
    pub name: String,
    pub function: Box<dyn NativeFunction>,
}

impl Payload for Native {}

// SAFETY: the kind is this type's alone.
unsafe impl Boxable for Native {
    const KIND: Kind = Kind::Native;
}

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
    /// The C side, for loading `library`.
    pub fn extensions_for(&self, library: &Path) -> Result<&dyn Extensions> {
        if let (None, Some(add_c_side)) = (self.extensions.get(), self.settings.add_c_side.get()) {
            add_c_side(self, library)?;
        }
        match self.extensions.get() {
            Some(extensions) => Ok(&**extensions),
            None => fail!("native libraries are not permitted: the host has not enabled extensions"),
        }
    }

    pub fn new_native(&self, name: String, function: Box<dyn NativeFunction>) -> Result<Value> {
        Ok(Boxed::create(&self.heap, Native { name, function })?.into())
    }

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
