//! Imports.

use crate::bytecode::Flags;
use crate::syntax::Word;
use crate::vm::Vm;
use crate::vm::interpreter::cursor::Cursor;
use crate::vm::interpreter::dispatch::Flow;

pub unsafe fn import(at: Cursor, vm: &Vm, _: f64) -> Flow {
    at.slowly(vm, |at, vm| {
        let unit = &at.code().unit;
        let name = at.instruction().map_or(&[][..], |original| unit.program.words.bytes(Word(original.d)));
        let into = at.has(Flags::DISCARD).then_some(&unit.namespace);
        let module = vm.environment.import(vm, name, unit.program.sources.locate(at.position()).0, into)?;
        Ok(if into.is_some() { at.next() } else { at.give(vm, module) })
    })
}

pub unsafe fn import_all(at: Cursor, vm: &Vm, _: f64) -> Flow {
    at.slowly(vm, |at, vm| vm.import_all(&at.operand_b(), &at.code().unit.namespace).map(|()| at.next()))
}
