//! A class's definition.

use crate::bytecode::Flags;
use crate::vm::Vm;
use crate::vm::interpreter::cursor::Cursor;
use crate::vm::interpreter::dispatch::Flow;

pub unsafe fn new_class(at: Cursor, vm: &Vm, _: f64) -> Flow {
    at.slowly(vm, |at, vm| Ok(at.give(vm, vm.new_class(vm.symbols.name(at.name()))?.into())))
}

pub unsafe fn inherit(at: Cursor, vm: &Vm, _: f64) -> Flow {
    at.slowly(vm, |at, vm| {
        vm.define_parent(&at.operand_a(), &at.operand_b(), at.has(Flags::VARIANT))?;
        Ok(at.next())
    })
}

pub unsafe fn parents(at: Cursor, vm: &Vm, _: f64) -> Flow {
    at.slowly(vm, |at, vm| Ok(at.give(vm, vm.parents_of(at.peek_b())?)))
}

pub unsafe fn add_member(at: Cursor, vm: &Vm, _: f64) -> Flow {
    at.slowly(vm, |at, vm| vm.define_member(&at.operand_a(), at.name(), at.operand_b()).map(|()| at.next()))
}
