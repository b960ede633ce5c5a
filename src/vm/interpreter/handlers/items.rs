//! `x[key]`. Each handler is for one kind of container, and hands the others on.
//!
//! Where the key is a constant string, the field that would be its register remembers its index in the last map.

use super::operands::{Flag, No, Number, Operands, Source, truncate};
use crate::bytecode::Flags;
use crate::value::{List, Probe, Result, Str, Value};
use crate::vm::Vm;
use crate::vm::frames::Return;
use crate::vm::interpreter::cursor::{Cursor, Flow, Handler};

fn has_text_constant(with: &Operands) -> bool {
    with.constant.is_some_and(|constant| constant.as_str().is_some())
}

pub fn get_handler(with: &Operands) -> Handler {
    match has_text_constant(with) {
        true => pick!(get_by_name, source(with.b()), flag(with.has(Flags::FRESH))),
        false => pick!(get_from_list, source(with.b()), number(with.c()), flag(with.has(Flags::FRESH))),
    }
}

pub fn set_handler(with: &Operands) -> Handler {
    match has_text_constant(with) && with.b().is_constant {
        true => pick!(set_by_name, source(with.a()), stored(with.c())),
        false => pick!(set_in_list, source(with.a()), number(with.b()), stored(with.c())),
    }
}

/// Ends a fast path with the value in `slot` of container `b`, which is consumed like any other.
#[inline(always)]
fn read<Container: Source, Fresh: Flag>(at: Cursor, vm: &Vm, slot: *mut Value) -> Flow {
    // SAFETY: the slot holds a value.
    let item = unsafe { (*slot).clone() };
    at.put::<Fresh>(vm, item, Container::release(at, vm, at.fields().b))
}

/// Ends a fast path by storing `c` in `slot` of container `a`.
#[inline(always)]
fn write<Container: Source, Item: Source>(at: Cursor, vm: &Vm, latest: f64, slot: *mut Value) -> Flow {
    // SAFETY: the slot holds a value.
    let died = unsafe { slot.replace(Item::fetch(at, at.fields().c, latest)) }.release_later(&vm.heap);
    at.next().proceed(vm, latest, died | Container::release(at, vm, at.fields().a))
}

#[inline(always)]
fn slot_from_end(list: &List, index: &Value) -> Option<*mut Value> {
    let offset = Some(truncate(index.as_float())).filter(|&offset| offset < 0)?;
    list.slot(list.plain_len().wrapping_add(offset as usize))
}

fn get_from_list<Container: Source, Key: Number, Fresh: Flag>(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    let index = truncate(Key::read(at, at.fields().c, latest)) as usize;
    match Container::peek(at, at.fields().b).as_list().and_then(|list| list.slot(index)) {
        Some(slot) => read::<Container, Fresh>(at, vm, slot),
        None => get_from_sequence::<Container>(at, vm, latest),
    }
}

fn get_by_name<Container: Source, Fresh: Flag>(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    match Container::peek(at, at.fields().b)
        .as_map()
        .and_then(|map| map.slot_at(at.fields().c, at.constant()))
    {
        Some(slot) => read::<Container, Fresh>(at, vm, slot),
        None => get_from_map(at, vm, latest),
    }
}

#[cold]
#[inline(never)]
fn get_from_sequence<Container: Source>(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    let container = Container::peek(at, at.fields().b);
    if container.as_map().is_some() {
        return get_from_map(at, vm, latest);
    }
    let index = truncate(at.peek_c().as_float()) as usize;
    let item = if let Some(bytes) = container.as_bytes() {
        bytes.get(index).and_then(|&byte| Str::known_byte(&vm.heap, byte))
    } else if let Some(list) = container.as_list() {
        // SAFETY: the slot holds an item.
        slot_from_end(list, at.peek_c()).map(|slot| unsafe { (*slot).clone() })
    } else {
        container.as_tuple().and_then(|tuple| tuple.items().get(index)).cloned()
    };
    match item {
        // The key is a number, and needs no release.
        Some(item) => at.put::<No>(vm, item, Container::release(at, vm, at.fields().b)),
        None => at.slowly(vm, get_from_any),
    }
}

#[inline(never)]
fn get_from_map(at: Cursor, vm: &Vm, _: f64) -> Flow {
    let item = match at.get(at.fields().b).as_map().and_then(|map| map.probe(at.peek_c(), &vm.heap)) {
        Some(Probe::Found { index, slot }) => {
            if at.has(Flags::CONSTANT_C) {
                at.rewrite(|linked| linked.c = index);
            }
            // SAFETY: the slot holds a value.
            unsafe { (*slot).clone() }
        }
        Some(Probe::Missing { .. }) => Value::NULL,
        None => return at.slowly(vm, get_from_any),
    };
    at.put::<No>(vm, item, at.release_operands(vm))
}

fn get_from_any(at: Cursor, vm: &Vm) -> Result<Cursor> {
    let operands = [at.operand_b(), at.operand_c()];
    at.take_answer(vm, vm.answer_index(&operands)?, &operands, Return::empty())
}

fn set_in_list<Container: Source, Key: Number, Item: Source>(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    let index = truncate(Key::read(at, at.fields().b, latest)) as usize;
    match Container::peek(at, at.fields().a).as_list().and_then(|list| list.slot(index)) {
        Some(slot) => write::<Container, Item>(at, vm, latest, slot),
        None => set_in_map(at, vm, latest),
    }
}

fn set_by_name<Container: Source, Item: Source>(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    let map = Container::peek(at, at.fields().a).as_map().filter(|map| map.mirror().is_none());
    match map.and_then(|map| map.slot_at(at.fields().b, at.constant())) {
        Some(slot) => write::<Container, Item>(at, vm, latest, slot),
        None => set_in_map(at, vm, latest),
    }
}

#[cold]
#[inline(never)]
fn set_in_map(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    let map = at.get(at.fields().a).as_map().filter(|map| map.mirror().is_none());
    let mut died = false;
    match map.and_then(|map| Some((map, map.probe(at.peek_b(), &vm.heap)?))) {
        Some((_, Probe::Found { index, slot })) => {
            if at.has(Flags::CONSTANT_B) {
                at.rewrite(|linked| linked.b = index);
            }
            // SAFETY: the slot holds a value.
            died = unsafe { slot.replace(at.operand_c()) }.release_later(&vm.heap);
        }
        Some((map, Probe::Missing { hash })) if map.has_room() => map.add(at.peek_b(), hash, at.operand_c()),
        _ => return at.slowly(vm, set_in_any),
    }
    died |= at.has(Flags::CONSUME_A) && at.release(vm, at.fields().a, 1);
    at.next().proceed(vm, latest, died | at.release_operands(vm))
}

fn set_in_any(at: Cursor, vm: &Vm) -> Result<Cursor> {
    let operands = [at.operand_a(), at.operand_b(), at.operand_c()];
    at.take_answer(vm, vm.answer_store(&operands)?, &operands, Return::DISCARD)
}
