//! The steps of a class's definition.

use crate::value::{Result, Value, fail};
use crate::vm::Vm;
use crate::vm::objects::{Class, Symbol};

fn as_class(value: &Value) -> Result<&Class> {
    match value.as_boxed() {
        Some(class) => Ok(class),
        None if value.as_instance().is_some() => fail!("a parent must be a class, got an instance"),
        None => fail!("a parent must be a class, got a {} value", value.type_name()),
    }
}

impl Vm {
    pub(in crate::vm) fn define_parent(&self, class: &Value, parent: &Value, is_shared: bool) -> Result<()> {
        self.inherit(as_class(class)?, as_class(parent)?, is_shared)
    }

    /// What `super` means in a class that has its parents, and no member of its own yet.
    pub(in crate::vm) fn parents_of(&self, class: &Value) -> Result<Value> {
        let parents = self.new_class("super".into())?;
        self.inherit(&parents, as_class(class)?, true)?;
        Ok(parents.into())
    }

    pub(in crate::vm) fn define_member(&self, class: &Value, name: Symbol, value: Value) -> Result<()> {
        self.add_member(as_class(class)?, name, value)
    }
}
