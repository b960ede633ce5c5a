//! What hosts and extensions add: native functions, and the C side of an instance.
#![allow(unsafe_code)]

use std::any::Any;
use std::cell::Cell;
use std::path::Path;
use std::rc::Rc;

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
    /// For a member of a host's class: how many of its first arguments may be of that class.
    pub(in crate::vm) receivers: Cell<u8>,
}

impl Payload for Native {}

// SAFETY: the kind is this type's alone.
unsafe impl Boxable for Native {
    const KIND: Kind = Kind::Native;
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
        Ok(Boxed::create(&self.heap, Native { name, function, receivers: Cell::new(0) })?.into())
    }
}
