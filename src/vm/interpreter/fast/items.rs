//! `x[key]`. Each handler is for one kind of container, and hands the others on.
//!
//! Where the key is a constant, the instruction remembers at which entry the last map had it.

use super::operands::{Flag, No, Number, Operands, Source, truncate};
use crate::bytecode::Flags;
use crate::value::{List, Probe, Str, Value};
use crate::vm::Vm;
use crate::vm::interpreter::cursor::Cursor;
use crate::vm::interpreter::dispatch::Flow;
use crate::vm::interpreter::linked::Handler;
use crate::vm::interpreter::slow;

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
unsafe fn read<Container: Source, Fresh: Flag>(at: Cursor, vm: &Vm, slot: *mut Value) -> Flow {
    // SAFETY: the slot holds a value.
    let item = unsafe { (*slot).clone() };
    at.put::<Fresh>(vm, item, Container::release(at, vm, at.b()))
}

/// Ends a fast path by storing `c` in `slot` of container `a`.
#[inline(always)]
unsafe fn write<Container: Source, Item: Source>(at: Cursor, vm: &Vm, latest: f64, slot: *mut Value) -> Flow {
    // SAFETY: the slot holds a value.
    let died = unsafe { slot.replace(Item::fetch(at, at.c(), latest)) }.release_later(&vm.heap);
    at.next().proceed(vm, latest, died | Container::release(at, vm, at.a()))
}

#[inline(always)]
fn slot_from_end(list: &List, index: &Value) -> Option<*mut Value> {
    let offset = Some(truncate(index.as_float())).filter(|&offset| offset < 0)?;
    list.slot(list.plain_len().wrapping_add(offset as usize))
}

unsafe fn get_from_list<Container: Source, Key: Number, Fresh: Flag>(
    at: Cursor,
    vm: &Vm,
    latest: f64,
) -> Flow {
    let index = truncate(Key::read(at, at.c(), latest)) as usize;
    match Container::peek(at, at.b()).as_list().and_then(|list| list.slot(index)) {
        Some(slot) => read::<Container, Fresh>(at, vm, slot),
        None => get_from_sequence::<Container>(at, vm, latest),
    }
}

unsafe fn get_by_name<Container: Source, Fresh: Flag>(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    let map = Container::peek(at, at.b()).as_map();
    match map.and_then(|map| map.slot_at(at.plain().last_entry.get(), at.constant())) {
        Some(slot) => read::<Container, Fresh>(at, vm, slot),
        None => get_from_map(at, vm, latest),
    }
}

#[cold]
#[inline(never)]
unsafe fn get_from_sequence<Container: Source>(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    let container = Container::peek(at, at.b());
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
        Some(item) => at.put::<No>(vm, item, Container::release(at, vm, at.b())),
        None => at.slowly(vm, |at, vm| slow::containers::get_item(at, vm)),
    }
}

#[inline(never)]
unsafe fn get_from_map(at: Cursor, vm: &Vm, _: f64) -> Flow {
    let item = match at.get(at.b()).as_map().and_then(|map| map.probe(at.peek_c(), &vm.heap)) {
        Some(Probe::Found { index, slot }) => {
            at.plain().last_entry.set(index);
            // SAFETY: the slot holds a value.
            unsafe { (*slot).clone() }
        }
        Some(Probe::Missing { .. }) => Value::NULL,
        None => return at.slowly(vm, |at, vm| slow::containers::get_item(at, vm)),
    };
    at.put::<No>(vm, item, at.release_operands(vm))
}

unsafe fn set_in_list<Container: Source, Key: Number, Item: Source>(
    at: Cursor,
    vm: &Vm,
    latest: f64,
) -> Flow {
    let index = truncate(Key::read(at, at.b(), latest)) as usize;
    match Container::peek(at, at.a()).as_list().and_then(|list| list.slot(index)) {
        Some(slot) => write::<Container, Item>(at, vm, latest, slot),
        None => set_in_map(at, vm, latest),
    }
}

unsafe fn set_by_name<Container: Source, Item: Source>(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    let map = Container::peek(at, at.a()).as_map().filter(|map| map.mirror().is_none());
    match map.and_then(|map| map.slot_at(at.plain().last_entry.get(), at.constant())) {
        Some(slot) => write::<Container, Item>(at, vm, latest, slot),
        None => set_in_map(at, vm, latest),
    }
}

#[cold]
#[inline(never)]
unsafe fn set_in_map(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    let map = at.get(at.a()).as_map().filter(|map| map.mirror().is_none());
    let mut died = false;
    match map.and_then(|map| Some((map, map.probe(at.peek_b(), &vm.heap)?))) {
        Some((_, Probe::Found { index, slot })) => {
            at.plain().last_entry.set(index);
            // SAFETY: the slot holds a value.
            died = unsafe { slot.replace(at.operand_c()) }.release_later(&vm.heap);
        }
        Some((map, Probe::Missing { hash })) if map.has_room() => map.add(at.peek_b(), hash, at.operand_c()),
        _ => return at.slowly(vm, |at, vm| slow::containers::set_item(at, vm)),
    }
    died |= at.has(Flags::CONSUME_A) && at.release(&vm.heap, at.a(), 1);
    at.next().proceed(vm, latest, died | at.release_operands(vm))
}
