//! Making and taking apart lists, tuples and maps, and the built-ins on them that are instructions.

use super::operands::{Flag, No, Source};
use crate::bytecode::Flags;
use crate::value::{List, Map, Result, Str, Tuple, Value};
use crate::vm::Vm;
use crate::vm::frames::Return;
use crate::vm::interpreter::cursor::Cursor;
use crate::vm::interpreter::dispatch::Flow;

/// Moves the `c` temporaries from `b` on to the end of a list.
unsafe fn take_items(at: Cursor, list: &List) -> Result<()> {
    (0..at.c()).try_for_each(|index| list.push(at.take(at.b() + index)))
}

pub unsafe fn new_list(at: Cursor, vm: &Vm, _: f64) -> Flow {
    let Some(list) = List::try_with_capacity(&vm.heap, at.c() as usize) else {
        return at.slowly(vm, |at, vm| {
            let list = List::with_capacity(&vm.heap, at.c() as usize)?;
            take_items(at, &list).map(|()| at.give(vm, list.into()))
        });
    };
    for index in 0..at.c() {
        // SAFETY: it was made with room for them all.
        unsafe { list.push_unchecked(at.take(at.b() + index)) };
    }
    at.put::<No>(vm, list.into(), false)
}

pub unsafe fn extend_list(at: Cursor, vm: &Vm, _: f64) -> Flow {
    at.slowly(vm, |at, _| {
        at.get(at.a()).as_list().map_or(Ok(()), |list| take_items(at, list)).map(|()| at.next())
    })
}

pub unsafe fn new_tuple(at: Cursor, vm: &Vm, _: f64) -> Flow {
    at.slowly(vm, |at, vm| {
        let tuple = Tuple::create(&vm.heap, at.c() as usize, |index| Ok(at.take(at.b() + index as u32)))?;
        Ok(at.give(vm, tuple.into()))
    })
}

pub unsafe fn new_map(at: Cursor, vm: &Vm, _: f64) -> Flow {
    at.slowly(vm, |at, vm| Ok(at.give(vm, Map::with_capacity(&vm.heap, at.c() as usize)?.into())))
}

pub unsafe fn slice(at: Cursor, vm: &Vm, _: f64) -> Flow {
    at.slowly(vm, |at, vm| {
        let [sequence, start, end] = [0, 1, 2].map(|index| at.take(at.b() + index));
        Ok(at.give(vm, vm.slice(&sequence, &start, &end)?))
    })
}

pub unsafe fn unpack(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    let (sequence, count) = (at.peek_b(), at.c() as usize);
    // SAFETY: nothing changes the list here.
    let items = sequence.as_list().map(|list| unsafe { list.plain_items() });
    let items = items.or_else(|| sequence.as_tuple().map(Tuple::items));
    if let Some(items) = items.and_then(|items| items.get(..count)) {
        items.iter().zip(at.a()..).for_each(|(item, register)| at.write(register, item.clone()));
        return at.next().proceed(vm, latest, at.release_operands(vm));
    }
    at.slowly(vm, |at, _| {
        Vm::unpack(&at.operand_b(), at.c(), |index, item| at.write(at.a() + index, item))?;
        Ok(at.next())
    })
}

/// Calls whatever the instruction's global is now.
unsafe fn call_global(at: Cursor, vm: &Vm, arguments: &[Value]) -> Result<Cursor> {
    let callee =
        at.global().get().ok_or_else(|| vm.undefined(at.global(), &at.code().unit, at.position()))?;
    let way = if at.has(Flags::DISCARD) { Return::DISCARD } else { Return::empty() };
    Ok(at.follow(vm, vm.begin(&callee, arguments, 0, way)?, way))
}

#[inline(always)]
unsafe fn call_global_on_b(at: Cursor, vm: &Vm) -> Flow {
    at.slowly(vm, |at, vm| call_global(at, vm, &[at.operand_b()]))
}

pub unsafe fn size<Container: Source, Fresh: Flag>(at: Cursor, vm: &Vm, _: f64) -> Flow {
    let container = Container::peek(at, at.b());
    let length = match container.as_list() {
        Some(list) => list.foreign().is_none().then(|| list.plain_len()),
        None => container.as_str().map(Str::len).or_else(|| container.as_map().map(Map::len)),
    };
    match length.filter(|_| at.global().is_untouched()) {
        Some(length) => at.put::<Fresh>(vm, length.into(), Container::release(at, vm, at.b())),
        None => call_global_on_b(at, vm),
    }
}

pub unsafe fn pop<Container: Source, Fresh: Flag>(at: Cursor, vm: &Vm, _: f64) -> Flow {
    let list = Container::peek(at, at.b()).as_list().filter(|_| at.global().is_untouched());
    match list.and_then(List::pop_plain) {
        Some(item) => at.put::<Fresh>(vm, item, Container::release(at, vm, at.b())),
        None => call_global_on_b(at, vm),
    }
}

/// A `push` whose result is not wanted.
pub unsafe fn push<Container: Source, Item: Source>(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    let list = Container::peek(at, at.b()).as_list();
    let Some(list) = list.filter(|list| list.has_room() && at.global().is_untouched()) else {
        return push_slowly(at, vm, latest);
    };
    // SAFETY: it has room.
    unsafe { list.push_unchecked(Item::fetch(at, at.c(), latest)) };
    at.next().proceed(vm, latest, Container::release(at, vm, at.b()))
}

#[inline(always)]
pub unsafe fn push_slowly(at: Cursor, vm: &Vm, _: f64) -> Flow {
    at.slowly(vm, |at, vm| call_global(at, vm, &[at.operand_b(), at.operand_c()]))
}
