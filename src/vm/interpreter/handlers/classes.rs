//! A class's definition.

use crate::bytecode::Flags;
use crate::value::{Result, Value, fail};
use crate::vm::Vm;
use crate::vm::interpreter::cursor::{Cursor, Flow};
use crate::vm::objects::Class;

fn as_class(value: &Value) -> Result<&Class> {
    match value.as_boxed() {
        Some(class) => Ok(class),
        None if value.as_instance().is_some() => fail!("a parent must be a class, got an instance"),
        None => fail!("a parent must be a class, got a {} value", value.type_name()),
    }
}

pub fn new_class(at: Cursor, vm: &Vm, _: f64) -> Flow {
    at.slowly(vm, |at, vm| Ok(at.give(vm, vm.new_class(vm.symbols.name(at.name()))?.into())))
}

pub fn inherit(at: Cursor, vm: &Vm, _: f64) -> Flow {
    at.slowly(vm, |at, vm| {
        vm.inherit(as_class(&at.operand_a())?, as_class(&at.operand_b())?, at.has(Flags::VARIANT))?;
        Ok(at.next())
    })
}

/// Runs before the class has any member of its own.
pub fn parents(at: Cursor, vm: &Vm, _: f64) -> Flow {
    at.slowly(vm, |at, vm| {
        let parents = vm.new_class("super".into())?;
        vm.inherit(&parents, as_class(at.peek_b())?, true)?;
        Ok(at.give(vm, parents.into()))
    })
}

pub fn add_member(at: Cursor, vm: &Vm, _: f64) -> Flow {
    at.slowly(vm, |at, vm| {
        vm.add_member(as_class(&at.operand_a())?, at.name(), at.operand_b()).map(|()| at.next())
    })
}
