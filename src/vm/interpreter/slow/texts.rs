//! An f-string, which grows in a register that no other instruction reads.

use crate::syntax::Spec;
use crate::value::{Error, ErrorKind, Result, Text};
use crate::vm::Vm;
use crate::vm::interpreter::cursor::Cursor;

pub unsafe fn start_text(at: Cursor, vm: &Vm) -> Result<Cursor> {
    let mut text = Text::new(&vm.heap)?;
    text.push(at.operand_b().as_bytes().unwrap_or_default())?;
    Ok(at.give(vm, text.set_aside()))
}

#[inline(always)]
unsafe fn add<'v>(
    at: Cursor,
    vm: &'v Vm,
    append: impl FnOnce(&mut Text<'v>) -> Result<()>,
) -> Result<Cursor> {
    // SAFETY: the compiler lets only these instructions have the register.
    let mut text = unsafe { Text::take_up(&vm.heap, at.take(at.a())) };
    append(&mut text)?;
    at.write(at.a(), text.set_aside());
    Ok(at.next())
}

pub unsafe fn add_text(at: Cursor, vm: &Vm) -> Result<Cursor> {
    let value = at.operand_b();
    add(at, vm, |text| vm.append_text(text, &value))
}

pub unsafe fn add_formatted(at: Cursor, vm: &Vm) -> Result<Cursor> {
    let (value, spec) = (at.operand_b(), at.operand_c());
    let spec = Spec::parse(spec.as_bytes().unwrap_or_default())
        .map_err(|reason| Error::new(ErrorKind::Runtime, reason))?;
    add(at, vm, |text| vm.append_formatted(text, &value, &spec))
}

pub unsafe fn end_text(at: Cursor, vm: &Vm) -> Result<Cursor> {
    // SAFETY: as in `add`.
    let mut text = unsafe { Text::take_up(&vm.heap, at.take(at.b())) };
    text.push(at.operand_c().as_bytes().unwrap_or_default())?;
    Ok(at.give(vm, text.finish()?))
}
