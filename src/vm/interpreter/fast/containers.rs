//! Making lists and tuples, and the built-ins on containers that are instructions.

use super::operands::{Flag, No, Source};
use crate::value::{List, Tuple};
use crate::vm::Vm;
use crate::vm::interpreter::cursor::Cursor;
use crate::vm::interpreter::dispatch::Flow;
use crate::vm::interpreter::slow;

pub unsafe fn new_list(at: Cursor, vm: &Vm, _: f64) -> Flow {
    let Some(list) = List::try_with_capacity(&vm.heap, at.c() as usize) else {
        return at.slowly(vm, |at, vm| slow::containers::new_list(at, vm));
    };
    for index in 0..at.c() {
        // SAFETY: it was made with room for them all.
        unsafe { list.push_unchecked(at.take(at.b() + index)) };
    }
    at.put::<No>(vm, list.into(), false)
}

pub unsafe fn new_tuple(at: Cursor, vm: &Vm, _: f64) -> Flow {
    // SAFETY: moving a value does not use the heap.
    match unsafe { Tuple::try_create(&vm.heap, at.c() as usize, |index| at.take(at.b() + index as u32)) } {
        Some(tuple) => at.put::<No>(vm, tuple.into(), false),
        None => at.slowly(vm, |at, vm| slow::containers::new_tuple(at, vm)),
    }
}

/// An `ExtendList` of one item.
pub unsafe fn append(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    let Some(list) = at.get(at.a()).as_list().filter(|list| list.has_room()) else {
        return at.slowly(vm, |at, vm| slow::containers::extend_list(at, vm));
    };
    // SAFETY: it has room.
    unsafe { list.push_unchecked(at.take(at.b())) };
    at.next().run(vm, latest)
}

pub unsafe fn size<Container: Source, Fresh: Flag>(at: Cursor, vm: &Vm, _: f64) -> Flow {
    match Container::peek(at, at.b()).plain_size().filter(|_| at.global().is_untouched()) {
        Some(length) => at.put::<Fresh>(vm, length.into(), Container::release(at, vm, at.b())),
        None => at.slowly(vm, |at, vm| slow::calls::call_global_on_one(at, vm)),
    }
}

pub unsafe fn pop<Container: Source, Fresh: Flag>(at: Cursor, vm: &Vm, _: f64) -> Flow {
    let list = Container::peek(at, at.b()).as_list().filter(|_| at.global().is_untouched());
    match list.and_then(List::pop_plain) {
        Some(item) => at.put::<Fresh>(vm, item, Container::release(at, vm, at.b())),
        None => at.slowly(vm, |at, vm| slow::calls::call_global_on_one(at, vm)),
    }
}

/// A `push` whose result is not wanted.
pub unsafe fn push<Container: Source, Item: Source>(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    let list = Container::peek(at, at.b()).as_list();
    let Some(list) = list.filter(|list| list.has_room() && at.global().is_untouched()) else {
        return at.slowly(vm, |at, vm| slow::calls::call_global_on_two(at, vm));
    };
    // SAFETY: it has room.
    unsafe { list.push_unchecked(Item::fetch(at, at.c(), latest)) };
    at.next().proceed(vm, latest, Container::release(at, vm, at.b()))
}
