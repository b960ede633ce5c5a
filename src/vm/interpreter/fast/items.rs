//! `x[key]`. Each handler is for one kind of container, and adapts the instruction when it meets another.

use super::maps;
use super::operands::{Flag, Number, Operands, Source};
use crate::bytecode::Flags;
use crate::value::{List, Str, Value, truncate};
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
        true => pick!(maps::get_by_name, register(with.b()), flag(with.has(Flags::FRESH))),
        false => pick!(get_from_list, register(with.b()), number(with.c()), flag(with.has(Flags::FRESH))),
    }
}

pub fn set_handler(with: &Operands) -> Handler {
    match has_text_constant(with) && with.b().is_constant {
        true => pick!(maps::set_by_name, register(with.a()), stored(with.c())),
        false => pick!(set_in_list, register(with.a()), number(with.b()), stored(with.c())),
    }
}

/// Ends a fast path with the value in `slot` of container `b`, which is consumed like any other.
#[inline(always)]
pub unsafe fn read<Container: Source, Fresh: Flag>(at: Cursor, vm: &Vm, slot: *const Value) -> Flow {
    // SAFETY: the slot holds a value.
    let item = unsafe { (*slot).clone() };
    at.put::<Fresh>(vm, item, Container::release(at, vm, at.b()))
}

/// Ends a fast path by storing `c` in `slot` of container `a`.
#[inline(always)]
pub unsafe fn write<Container: Source, Item: Source>(
    at: Cursor,
    vm: &Vm,
    latest: f64,
    slot: *mut Value,
) -> Flow {
    // SAFETY: the slot holds a value.
    let died = unsafe { slot.replace(Item::fetch(at, at.c(), latest)) }.release_later(&vm.heap);
    at.next().proceed(vm, latest, died | Container::release(at, vm, at.a()))
}

#[inline(always)]
fn slot_from_end(list: &List, index: f64) -> Option<*mut Value> {
    let offset = Some(truncate(index)).filter(|&offset| offset < 0)?;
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
        None => get_from_other::<Container, Key, Fresh>(at, vm, latest),
    }
}

unsafe fn get_from_end<Container: Source, Key: Number, Fresh: Flag>(
    at: Cursor,
    vm: &Vm,
    latest: f64,
) -> Flow {
    let index = Key::read(at, at.c(), latest);
    match Container::peek(at, at.b()).as_list().and_then(|list| slot_from_end(list, index)) {
        Some(slot) => read::<Container, Fresh>(at, vm, slot),
        None => get_from_other::<Container, Key, Fresh>(at, vm, latest),
    }
}

unsafe fn get_from_tuple<Container: Source, Key: Number, Fresh: Flag>(
    at: Cursor,
    vm: &Vm,
    latest: f64,
) -> Flow {
    let index = truncate(Key::read(at, at.c(), latest)) as usize;
    match Container::peek(at, at.b()).as_tuple().and_then(|tuple| tuple.items().get(index)) {
        Some(item) => read::<Container, Fresh>(at, vm, item),
        None => get_from_other::<Container, Key, Fresh>(at, vm, latest),
    }
}

unsafe fn get_from_string<Container: Source, Key: Number, Fresh: Flag>(
    at: Cursor,
    vm: &Vm,
    latest: f64,
) -> Flow {
    let index = truncate(Key::read(at, at.c(), latest)) as usize;
    let Some(&byte) = Container::peek(at, at.b()).as_bytes().and_then(|bytes| bytes.get(index)) else {
        return get_from_other::<Container, Key, Fresh>(at, vm, latest);
    };
    match Str::known_byte(&vm.heap, byte) {
        Some(item) => at.put::<Fresh>(vm, item, Container::release(at, vm, at.b())),
        None => at.slowly(vm, |at, vm| slow::containers::get_item(at, vm)),
    }
}

/// It adapts only to a handler that will not come back here.
#[cold]
#[inline(never)]
pub unsafe fn get_from_other<Container: Source, Key: Number, Fresh: Flag>(
    at: Cursor,
    vm: &Vm,
    latest: f64,
) -> Flow {
    let (container, key) = (Container::peek(at, at.b()), Key::read(at, at.c(), latest));
    let index = truncate(key) as usize;
    let handler: Handler = match container.as_list() {
        Some(list) if index < list.plain_len() => get_from_list::<Container, Key, Fresh>,
        Some(list) if slot_from_end(list, key).is_some() => get_from_end::<Container, Key, Fresh>,
        _ if container.as_map().is_some() && key.is_nan() => maps::get_by_key::<Container, Key, Fresh>,
        _ if container.as_map().is_some() => maps::get_by_number::<Container, Key, Fresh>,
        _ if container.as_str().is_some_and(|text| index < text.len()) => {
            get_from_string::<Container, Key, Fresh>
        }
        _ if container.as_tuple().is_some_and(|tuple| index < tuple.items().len()) => {
            get_from_tuple::<Container, Key, Fresh>
        }
        _ => return at.slowly(vm, |at, vm| slow::containers::get_item(at, vm)),
    };
    at.adapt(vm, latest, handler)
}

pub unsafe fn set_in_list<Container: Source, Key: Number, Item: Source>(
    at: Cursor,
    vm: &Vm,
    latest: f64,
) -> Flow {
    let index = truncate(Key::read(at, at.b(), latest)) as usize;
    match Container::peek(at, at.a()).as_list().and_then(|list| list.slot(index)) {
        Some(slot) => write::<Container, Item>(at, vm, latest, slot),
        None => set_in_other::<Container, Key, Item>(at, vm, latest),
    }
}

#[cold]
#[inline(never)]
unsafe fn set_in_other<Container: Source, Key: Number, Item: Source>(
    at: Cursor,
    vm: &Vm,
    latest: f64,
) -> Flow {
    let (container, index) = (Container::peek(at, at.a()), Key::read(at, at.b(), latest));
    if container.as_map().is_some() {
        return at.adapt(vm, latest, maps::set_by_key::<Container, Key, Item>);
    }
    if let Some(list) = container.as_list() {
        if let Some(slot) = slot_from_end(list, index) {
            return write::<Container, Item>(at, vm, latest, slot);
        }
        if truncate(index) as usize == list.plain_len() && list.has_room() {
            // SAFETY: it has room.
            unsafe { list.push_unchecked(Item::fetch(at, at.c(), latest)) };
            return at.next().proceed(vm, latest, Container::release(at, vm, at.a()));
        }
    }
    at.slowly(vm, |at, vm| slow::containers::set_item(at, vm))
}
