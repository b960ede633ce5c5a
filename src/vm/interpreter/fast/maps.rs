//! `map[key]`. Where the key is a constant text, the instruction remembers at which entry the last map had it.

use super::branches::branch;
use super::containers::new_tuple;
use super::items::{get_from_other, read, set_in_list, write};
use super::operands::{Flag, No, Number, Operands, Source};
use crate::bytecode::{Flags, Op};
use crate::syntax::ast::Comparison;
use crate::value::{Map, Probe, Value, truncate};
use crate::vm::Vm;
use crate::vm::interpreter::cursor::Cursor;
use crate::vm::interpreter::dispatch::Flow;
use crate::vm::interpreter::linked::Handler;
use crate::vm::interpreter::slow;

/// The value that a look for a key gives to a script.
#[inline(always)]
unsafe fn found_or_null(probe: Probe) -> Value {
    // SAFETY: the slot holds a value.
    probe.slot().map_or(Value::NULL, |slot| unsafe { (*slot).clone() })
}

pub unsafe fn get_by_name<Container: Source, Fresh: Flag>(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    let map = Container::peek(at, at.b()).as_map();
    match map.and_then(|map| map.slot_at(at.plain().hint.get(), at.constant())) {
        Some(slot) => read::<Container, Fresh>(at, vm, slot),
        None => get(at, vm, latest),
    }
}

pub unsafe fn get_by_number<Container: Source, Key: Number, Fresh: Flag>(
    at: Cursor,
    vm: &Vm,
    latest: f64,
) -> Flow {
    let key = Key::read(at, at.c(), latest);
    let Some(map) = Container::peek(at, at.b()).as_map() else {
        return get_from_other::<Container, Key, Fresh>(at, vm, latest);
    };
    match map.slot_of_number(truncate(key) as usize, key) {
        Some(slot) => read::<Container, Fresh>(at, vm, slot),
        None => get(at, vm, latest),
    }
}

pub unsafe fn get_by_key<Container: Source, Key: Number, Fresh: Flag>(
    at: Cursor,
    vm: &Vm,
    latest: f64,
) -> Flow {
    let Some(map) = Container::peek(at, at.b()).as_map() else {
        return get_from_other::<Container, Key, Fresh>(at, vm, latest);
    };
    let Some(slot) = at.peek_c().as_str().and_then(|key| map.slot_of_string(key)) else {
        return get(at, vm, latest);
    };
    // SAFETY: the slot holds a value.
    let item = unsafe { (*slot).clone() };
    let key_died = at.has(Flags::CONSUME_C) && at.release(&vm.heap, at.c(), 1);
    at.put::<Fresh>(vm, item, key_died | Container::release(at, vm, at.b()))
}

#[inline(never)]
unsafe fn get(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    let Some(probe) = at.get(at.b()).as_map().and_then(|map| map.probe(at.peek_c(), &vm.heap)) else {
        return get_by_tuple(at, vm, latest);
    };
    if let Probe::Found { index, .. } = probe {
        at.plain().hint.set(index);
    }
    at.put::<No>(vm, found_or_null(probe), at.release_operands(vm))
}

#[inline(never)]
unsafe fn get_by_tuple(at: Cursor, vm: &Vm, _: f64) -> Flow {
    match at.get(at.b()).as_map().and_then(|map| map.probe_tuple(at.peek_c(), &vm.heap)) {
        Some(probe) => at.put::<No>(vm, found_or_null(probe), at.release_operands(vm)),
        None => at.slowly(vm, |at, vm| slow::containers::get_item(at, vm)),
    }
}

/// The map in `a`, if nothing else must hear of a change.
#[inline(always)]
unsafe fn unmirrored<'m>(at: Cursor) -> Option<&'m Map> {
    at.get(at.a()).as_map().filter(|map| map.mirror().is_none())
}

pub unsafe fn set_by_name<Container: Source, Item: Source>(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    match unmirrored(at).and_then(|map| map.slot_at(at.plain().hint.get(), at.constant())) {
        Some(slot) => write::<Container, Item>(at, vm, latest, slot),
        None => set(at, vm, latest),
    }
}

pub unsafe fn set_by_key<Container: Source, Key: Number, Item: Source>(
    at: Cursor,
    vm: &Vm,
    latest: f64,
) -> Flow {
    let key = Key::read(at, at.b(), latest);
    match unmirrored(at).and_then(|map| map.slot_of_number(truncate(key) as usize, key)) {
        Some(slot) => write::<Container, Item>(at, vm, latest, slot),
        None => add_by_key::<Container, Key, Item>(at, vm, latest),
    }
}

#[inline(never)]
unsafe fn add_by_key<Container: Source, Key: Number, Item: Source>(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    let key = Key::read(at, at.b(), latest);
    let number = truncate(key) as usize;
    match unmirrored(at).filter(|map| map.is_vacant(number, key)) {
        // SAFETY: it is vacant.
        Some(map) => unsafe { map.add_vacant(number, Item::fetch(at, at.c(), latest)) },
        None if at.get(at.a()).as_list().is_some() => {
            return at.adapt(vm, latest, set_in_list::<Container, Key, Item>);
        }
        None if key.is_nan() => return set_by_string::<Container, Item>(at, vm, latest),
        None => return set(at, vm, latest),
    }
    at.next().proceed(vm, latest, Container::release(at, vm, at.a()))
}

#[inline(never)]
unsafe fn set_by_string<Container: Source, Item: Source>(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    let Some(slot) = unmirrored(at).and_then(|map| map.slot_of_string(at.peek_b().as_str()?)) else {
        return set(at, vm, latest);
    };
    let key_died = at.has(Flags::CONSUME_B) && at.release(&vm.heap, at.b(), 1);
    // SAFETY: the slot holds a value.
    let died = unsafe { slot.replace(Item::fetch(at, at.c(), latest)) }.release_later(&vm.heap);
    at.next().proceed(vm, latest, died | key_died | Container::release(at, vm, at.a()))
}

#[inline(never)]
unsafe fn set(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    match unmirrored(at).and_then(|map| Some((map, map.probe(at.peek_b(), &vm.heap)?))) {
        Some((map, probe)) => store(at, vm, latest, map, probe),
        None => set_by_tuple(at, vm, latest),
    }
}

#[inline(never)]
unsafe fn set_by_tuple(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    match unmirrored(at).and_then(|map| Some((map, map.probe_tuple(at.peek_b(), &vm.heap)?))) {
        Some((map, probe)) => store(at, vm, latest, map, probe),
        None => at.slowly(vm, |at, vm| slow::containers::set_item(at, vm)),
    }
}

#[inline(always)]
unsafe fn store(at: Cursor, vm: &Vm, latest: f64, map: &Map, probe: Probe) -> Flow {
    let mut died = false;
    match probe {
        Probe::Found { index, slot } => {
            at.plain().hint.set(index);
            // SAFETY: the slot holds a value.
            died = unsafe { slot.replace(at.operand_c()) }.release_later(&vm.heap);
        }
        Probe::Missing { hash } if map.has_room() => map.add(at.peek_b(), hash, at.operand_c()),
        Probe::Missing { .. } => return at.slowly(vm, |at, vm| slow::containers::set_item(at, vm)),
    }
    died |= at.has(Flags::CONSUME_A) && at.release(&vm.heap, at.a(), 1);
    at.next().proceed(vm, latest, died | at.release_operands(vm))
}

/// For a `NewTuple` that the next instruction only looks up, as in `grid[(x, y)]`. A map needs just the items for that.
pub fn tuple_key_handler(with: &Operands) -> Option<Handler> {
    let (tuple, next) = (with.instruction, with.following().first()?);
    let is_key = |register, consume| register == tuple.a && next.flags.contains(consume);
    match (next.op, tuple.c) {
        (Op::GetIndex, 2) if is_key(next.c, Flags::CONSUME_C) => Some(get_by_items::<2>),
        (Op::GetIndex, 3) if is_key(next.c, Flags::CONSUME_C) => Some(get_by_items::<3>),
        (Op::JumpIfCompares(operator @ (Comparison::In | Comparison::NotIn)), 2)
            if is_key(next.b, Flags::CONSUME_B) =>
        {
            Some(pick!(look_for_pair, flag(operator == Comparison::In)))
        }
        _ => None,
    }
}

unsafe fn get_by_items<const COUNT: u32>(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    let (index, items) = (at.next(), at.registers(at.b(), COUNT));
    let Some(probe) = at.get(index.b()).as_map().and_then(|map| map.probe_items(items, &vm.heap)) else {
        return new_tuple(at, vm, latest);
    };
    index.put::<No>(
        vm,
        found_or_null(probe),
        at.release(&vm.heap, at.b(), COUNT) | index.release_operands(vm),
    )
}

unsafe fn look_for_pair<Wanted: Flag>(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    let (test, items) = (at.next(), at.registers(at.b(), 2));
    let Some(probe) = test.peek_c().as_map().and_then(|map| map.probe_items(items, &vm.heap)) else {
        return new_tuple(at, vm, latest);
    };
    let jumps = (matches!(probe, Probe::Found { .. }) == Wanted::IS_SET) == test.has(Flags::SENSE);
    branch(test, vm, latest, jumps, test.jumps_backward(), at.release(&vm.heap, at.b(), 2))
}
