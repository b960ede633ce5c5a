//! Defining classes, and importing modules.

use crate::bytecode::Flags;
use crate::syntax::Word;
use crate::value::Result;
use crate::vm::Vm;
use crate::vm::interpreter::cursor::Cursor;
use crate::vm::objects::Unit;

pub unsafe fn new_class(at: Cursor, vm: &Vm) -> Result<Cursor> {
    let class = vm.new_class(vm.symbols.name(at.name()))?;
    class.key.set(at.code().unit.program.outline.definitions.get(&at.position()).copied());
    Ok(at.give(vm, class.into()))
}

pub unsafe fn redefine(at: Cursor, vm: &Vm) -> Result<Cursor> {
    Ok(at.give(vm, vm.redefine(at.take(at.a()))?))
}

pub unsafe fn inherit(at: Cursor, vm: &Vm) -> Result<Cursor> {
    vm.define_parent(&at.operand_a(), &at.operand_b(), at.has(Flags::VARIANT))?;
    Ok(at.next())
}

pub unsafe fn parents(at: Cursor, vm: &Vm) -> Result<Cursor> {
    Ok(at.give(vm, vm.parents_of(at.peek_b())?))
}

pub unsafe fn add_member(at: Cursor, vm: &Vm) -> Result<Cursor> {
    vm.define_member(&at.operand_a(), at.name(), at.operand_b())?;
    Ok(at.next())
}

pub unsafe fn import(at: Cursor, vm: &Vm) -> Result<Cursor> {
    let Unit { program, namespace, .. } = &*at.code().unit;
    let name = at.instruction().map_or(&[][..], |instruction| program.words.bytes(Word(instruction.d)));
    let into = at.has(Flags::DISCARD).then_some(namespace);
    let module = vm.environment.import(vm, name, program.sources.locate(at.position()).0, into)?;
    Ok(if into.is_some() { at.next() } else { at.give(vm, module) })
}

pub unsafe fn import_all(at: Cursor, vm: &Vm) -> Result<Cursor> {
    vm.import_all(&at.operand_b(), &at.code().unit.namespace)?;
    Ok(at.next())
}
