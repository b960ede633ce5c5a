//! Lists, tuples and maps.

use super::operands::{Flag, No, Number, Source, truncate};
use crate::bytecode::Flags;
use crate::value::{List, Map, Result, Str, Tuple, Value, fail};
use crate::vm::class::special_of;
use crate::vm::comparison::item_of;
use crate::vm::cursor::{Cursor, Flow};
use crate::vm::frames::Return;
use crate::vm::{Special, Vm};

/// Moves the `c` temporaries from `b` on to the end of a list.
fn take_items(at: Cursor, list: &List) -> Result<()> {
    (0..at.fields().c).try_for_each(|index| list.push(at.take(at.fields().b + index)))
}

pub fn new_list(at: Cursor, vm: &Vm, _: f64) -> Flow {
    let Some(list) = List::try_with_capacity(&vm.heap, at.fields().c as usize) else {
        return at.slowly(vm, |at, vm| {
            let list = List::with_capacity(&vm.heap, at.fields().c as usize)?;
            take_items(at, &list).map(|()| at.give(vm, list.into()))
        });
    };
    for index in 0..at.fields().c {
        // SAFETY: it was made with room for them all.
        unsafe { list.push_unchecked(at.take(at.fields().b + index)) };
    }
    at.put::<No>(vm, list.into(), false)
}

pub fn extend_list(at: Cursor, vm: &Vm, _: f64) -> Flow {
    at.slowly(vm, |at, _| {
        at.get(at.fields().a).as_list().map_or(Ok(()), |list| take_items(at, list)).map(|()| at.next())
    })
}

pub fn new_tuple(at: Cursor, vm: &Vm, _: f64) -> Flow {
    at.slowly(vm, |at, vm| {
        let tuple = Tuple::create(&vm.heap, at.fields().c as usize, |index| {
            Ok(at.take(at.fields().b + index as u32))
        })?;
        Ok(at.give(vm, tuple.into()))
    })
}

pub fn new_map(at: Cursor, vm: &Vm, _: f64) -> Flow {
    at.slowly(vm, |at, vm| Ok(at.give(vm, Map::with_capacity(&vm.heap, at.fields().c as usize)?.into())))
}

pub fn get_index<Container: Source, Key: Number, Fresh: Flag>(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    let index = truncate(Key::read(at, at.fields().c, latest)) as usize;
    let Some(slot) = Container::peek(at, at.fields().b).as_list().and_then(|list| list.slot(index)) else {
        return get_from_other(at, vm, latest);
    };
    // SAFETY: the slot holds an item.
    let item = unsafe { (*slot).clone() };
    at.put::<Fresh>(vm, item, Container::release(at, vm, at.fields().b))
}

#[cold]
#[inline(never)]
fn get_from_other(at: Cursor, vm: &Vm, _: f64) -> Flow {
    let (container, key) = (at.peek_b(), at.peek_c());
    let index = truncate(key.as_float()) as usize;
    let item = if let Some(map) = container.as_map() {
        // SAFETY: the slot holds a value.
        map.slot(key, &vm.heap).map(|slot| slot.map_or(Value::NULL, |slot| unsafe { (*slot).clone() }))
    } else if let Some(bytes) = container.as_bytes() {
        bytes.get(index).and_then(|&byte| Str::known_byte(&vm.heap, byte))
    } else {
        container.as_tuple().and_then(|tuple| tuple.items().get(index)).cloned()
    };
    match item {
        Some(item) => at.put::<No>(vm, item, at.release_operands(vm)),
        None => at.slowly(vm, get_from_any),
    }
}

fn get_from_any(at: Cursor, vm: &Vm) -> Result<Cursor> {
    let operands = [at.operand_b(), at.operand_c()];
    match special_of(&operands[0], Special::Index) {
        Some(method) => {
            Ok(vm.go_on(at, Return::empty(), vm.begin_method(&method, &operands, Return::empty())?))
        }
        None => Ok(at.give(vm, vm.index(&operands[0], &operands[1])?)),
    }
}

pub fn set_index<Container: Source, Key: Number, Item: Source>(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    let index = truncate(Key::read(at, at.fields().b, latest)) as usize;
    let Some(slot) = Container::peek(at, at.fields().a).as_list().and_then(|list| list.slot(index)) else {
        return at.slowly(vm, set_in_any);
    };
    // SAFETY: the slot holds an item.
    let died = unsafe { slot.replace(Item::fetch(at, at.fields().c, latest)) }.release_later(&vm.heap);
    at.next().proceed(vm, latest, died | Container::release(at, vm, at.fields().a))
}

fn set_in_any(at: Cursor, vm: &Vm) -> Result<Cursor> {
    let (container, key, item) = (at.operand_a(), at.operand_b(), at.operand_c());
    if let Some(map) = container.as_map().filter(|map| map.mirror().is_none())
        && let Some(Some(slot)) = map.slot(&key, &vm.heap)
    {
        // SAFETY: the slot holds a value.
        drop(unsafe { slot.replace(item) });
    } else if let Some(method) = special_of(&container, Special::Store) {
        return Ok(vm.go_on(
            at,
            Return::DISCARD,
            vm.begin_method(&method, &[container, key, item], Return::DISCARD)?,
        ));
    } else {
        vm.store(&container, &key, item)?;
    }
    Ok(at.next())
}

pub fn slice(at: Cursor, vm: &Vm, _: f64) -> Flow {
    at.slowly(vm, |at, vm| {
        let [sequence, start, end] = [0, 1, 2].map(|index| at.take(at.fields().b + index));
        Ok(at.give(vm, vm.slice(&sequence, &start, &end)?))
    })
}

pub fn unpack(at: Cursor, vm: &Vm, _: f64) -> Flow {
    at.slowly(vm, |at, _| {
        let (sequence, count) = (at.operand_b(), at.fields().c);
        if sequence.as_list().is_none() && sequence.as_tuple().is_none() {
            fail!("cannot unpack a {} value: expected a list or a tuple", sequence.type_name());
        }
        for index in 0..count {
            let Some(item) = item_of(&sequence, index as usize)? else {
                fail!("too few items to unpack: expected {count}, got {index}")
            };
            at.write(at.fields().a + index, item);
        }
        Ok(at.next())
    })
}

/// Calls whatever the instruction's global is now.
fn call_global(at: Cursor, vm: &Vm, arguments: &[Value]) -> Result<Cursor> {
    let callee = at.global().get().ok_or_else(|| vm.undefined(at, at.global()))?;
    let way = if at.has(Flags::DISCARD) { Return::DISCARD } else { Return::empty() };
    Ok(vm.go_on(at, way, vm.begin(&callee, arguments, 0, way)?))
}

pub fn size<Container: Source, Fresh: Flag>(at: Cursor, vm: &Vm, _: f64) -> Flow {
    let container = Container::peek(at, at.fields().b);
    let length = match container.as_list() {
        Some(list) => list.foreign().is_none().then(|| list.plain_len()),
        None => container.as_str().map(Str::len).or_else(|| container.as_map().map(Map::len)),
    };
    match length.filter(|_| at.global().is_untouched()) {
        Some(length) => at.put::<Fresh>(vm, length.into(), Container::release(at, vm, at.fields().b)),
        None => at.slowly(vm, |at, vm| call_global(at, vm, &[at.operand_b()])),
    }
}

/// A `push` whose result is not wanted.
pub fn push<Container: Source, Item: Source>(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    let list = Container::peek(at, at.fields().b).as_list();
    let Some(list) = list.filter(|list| list.has_room() && at.global().is_untouched()) else {
        return push_slowly(at, vm, latest);
    };
    // SAFETY: it has room.
    unsafe { list.push_unchecked(Item::fetch(at, at.fields().c, latest)) };
    at.next().proceed(vm, latest, Container::release(at, vm, at.fields().b))
}

#[inline(always)]
pub fn push_slowly(at: Cursor, vm: &Vm, _: f64) -> Flow {
    at.slowly(vm, |at, vm| call_global(at, vm, &[at.operand_b(), at.operand_c()]))
}
