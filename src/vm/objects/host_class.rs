//! The classes that a host gives its userdata. Their members are natives and properties.
#![allow(unsafe_code)]

use std::any::TypeId;

use foldhash::HashMap;

use super::class::{Class, Special};
use super::foreign::Native;
use crate::value::{Boxable, Boxed, Kind, Payload, Ref, Result, Value, fail};
use crate::vm::Vm;

pub type ClassRef = Ref<Boxed<Class>>;

/// What a host knows a type by.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum HostType {
    C(*const ()),
    Rust(TypeId),
}

pub type HostClasses = HashMap<HostType, ClassRef>;

/// A member that is read and assigned by calling a native.
pub struct Property {
    pub get: Value,
    /// Null if it is read-only.
    pub set: Value,
}

// It is in no cycle, as a native shows no reference.
impl Payload for Property {}

// SAFETY: the kind is this type's alone.
unsafe impl Boxable for Property {
    const KIND: Kind = Kind::Property;
}

/// Has a native refuse a destroyed userdata among its first `count` arguments.
fn as_member(native: Value, count: u8) -> Value {
    if let Some(native) = native.as_boxed::<Native>() {
        native.receivers.set(count);
    }
    native.into_fixture()
}

impl Vm {
    pub fn find_host_class(&self, host_type: HostType) -> Option<ClassRef> {
        self.host_classes.borrow().get(&host_type).cloned()
    }

    /// The class of a type, which is made if need be, and stays until the instance ends.
    pub fn host_class(&self, host_type: HostType, name: impl FnOnce() -> String) -> Result<ClassRef> {
        if let Some(class) = self.find_host_class(host_type) {
            return Ok(class);
        }
        let class = self.new_class(name().into())?;
        class.as_value().mark_as_fixture();
        self.host_classes.borrow_mut().insert(host_type, class.clone());
        Ok(class)
    }

    /// `native` gets the userdata first; or, for an operator, both operands.
    pub fn define_host_method(&self, class: &Class, name: &str, native: Value) -> Result<()> {
        let is_operator = Special::named(name).is_some_and(Special::is_binary_operator);
        self.define_host_member(class, name, as_member(native, 1 + u8::from(is_operator)))
    }

    pub fn define_host_property(&self, class: &Class, name: &str, get: Value, set: Value) -> Result<()> {
        if Special::named(name).is_some() {
            fail!("{name} is a special method, and cannot be a property");
        }
        let property =
            Boxed::create(&self.heap, Property { get: as_member(get, 1), set: as_member(set, 1) })?;
        self.define_host_member(class, name, Value::from(property).into_fixture())
    }

    fn define_host_member(&self, class: &Class, name: &str, member: Value) -> Result<()> {
        let name = self.intern(name)?;
        self.set_member(class, name.symbol, member)?;
        class.cell(name.symbol).iter().for_each(|cell| cell.as_value().mark_as_fixture());
        Ok(())
    }
}
