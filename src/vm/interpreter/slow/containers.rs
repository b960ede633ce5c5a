//! Making lists, tuples and maps, and reaching the items and attributes of anything.

use crate::value::{List, Map, Result, Tuple};
use crate::vm::Vm;
use crate::vm::frames::Return;
use crate::vm::interpreter::cursor::Cursor;

/// Moves the instruction's items to the end of a list.
unsafe fn take_items(at: Cursor, list: &List) -> Result<()> {
    (0..at.c()).try_for_each(|index| list.push(at.take(at.b() + index)))
}

pub unsafe fn new_list(at: Cursor, vm: &Vm) -> Result<Cursor> {
    let list = List::with_capacity(&vm.heap, at.c() as usize)?;
    take_items(at, &list)?;
    Ok(at.give(vm, list.into()))
}

pub unsafe fn extend_list(at: Cursor, _: &Vm) -> Result<Cursor> {
    if let Some(list) = at.get(at.a()).as_list() {
        take_items(at, list)?;
    }
    Ok(at.next())
}

#[inline(always)]
pub unsafe fn new_tuple(at: Cursor, vm: &Vm) -> Result<Cursor> {
    let tuple = Tuple::create(&vm.heap, at.c() as usize, |index| Ok(at.take(at.b() + index as u32)))?;
    Ok(at.give(vm, tuple.into()))
}

pub unsafe fn new_map(at: Cursor, vm: &Vm) -> Result<Cursor> {
    Ok(at.give(vm, Map::with_capacity(&vm.heap, at.c() as usize)?.into()))
}

pub unsafe fn get_item(at: Cursor, vm: &Vm) -> Result<Cursor> {
    let operands = [at.operand_b(), at.operand_c()];
    at.take_answer(vm, vm.answer_index(&operands)?, &operands, Return::empty())
}

pub unsafe fn set_item(at: Cursor, vm: &Vm) -> Result<Cursor> {
    let operands = [at.operand_a(), at.operand_b(), at.operand_c()];
    at.take_answer(vm, vm.answer_store(&operands)?, &operands, Return::DISCARD)
}

pub unsafe fn slice(at: Cursor, vm: &Vm) -> Result<Cursor> {
    let [sequence, start, end] = [0, 1, 2].map(|index| at.take(at.b() + index));
    Ok(at.give(vm, vm.slice(&sequence, &start, &end)?))
}

pub unsafe fn unpack(at: Cursor, _: &Vm) -> Result<Cursor> {
    Vm::unpack(&at.operand_b(), at.c(), |index, item| at.write(at.a() + index, item))?;
    Ok(at.next())
}

pub unsafe fn get_field(at: Cursor, vm: &Vm) -> Result<Cursor> {
    Ok(at.give(vm, vm.named_part(at.peek_b(), at.name(), &at.operand_c())?))
}

pub unsafe fn get_attribute(at: Cursor, vm: &Vm) -> Result<Cursor> {
    let operands = [at.operand_b()];
    at.take_answer(vm, vm.answer_attribute(&operands[0], at.name())?, &operands, Return::empty())
}

pub unsafe fn set_attribute(at: Cursor, vm: &Vm) -> Result<Cursor> {
    let operands = [at.operand_a(), at.operand_b()];
    at.take_answer(vm, vm.answer_set_attribute(&operands, at.name())?, &operands, Return::DISCARD)
}
