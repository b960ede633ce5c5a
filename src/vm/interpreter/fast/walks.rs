//! Loops over lists, tuples, maps and strings.

use super::generators;
use crate::value::{Map, Str, Value};
use crate::vm::Vm;
use crate::vm::interpreter::cursor::Cursor;
use crate::vm::interpreter::dispatch::Flow;
use crate::vm::interpreter::linked::Handler;
use crate::vm::interpreter::loop_state::LoopState;
use crate::vm::interpreter::slow;
use crate::vm::objects::Generator;

/// A function may have several addresses. This is the one by which a call knows the instruction.
pub static START_EACH: Handler = start_each;

unsafe fn start_each(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    let state = LoopState::of(at);
    let iterable = state.iterable();
    let has_no_version = iterable.as_list().is_some()
        || iterable.as_boxed::<Generator>().is_some()
        || iterable.as_str().is_some()
        || iterable.as_tuple().is_some();
    match has_no_version.then_some(0).or_else(|| iterable.as_map().map(Map::version)) {
        Some(version) => state.start_walking(version),
        None => return at.slowly(vm, |at, vm| slow::loops::start_each(at, vm)),
    }
    at.target().run(vm, latest)
}

/// Starts a round with its item.
#[inline(always)]
pub unsafe fn round(at: Cursor, vm: &Vm, item: Value) -> Flow {
    let latest = item.as_float();
    let died = at.replace(at.a(), item).release_later(&vm.heap);
    at.target().step_after(vm, latest, died)
}

#[inline(always)]
pub unsafe fn end(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    at.next().proceed(vm, latest, LoopState::of(at).take_iterable().release_later(&vm.heap))
}

#[inline(always)]
pub unsafe fn slowly(at: Cursor, vm: &Vm) -> Flow {
    at.slowly(vm, |at, vm| slow::loops::next_round(at, vm))
}

#[inline(always)]
fn handler_for(iterable: &Value) -> Option<Handler> {
    if iterable.as_list().is_some() {
        Some(next_of_list)
    } else if iterable.as_map().is_some() {
        Some(next_of_map)
    } else if iterable.as_str().is_some() {
        Some(next_of_string)
    } else if iterable.as_tuple().is_some() {
        Some(next_of_tuple)
    } else {
        iterable.as_boxed::<Generator>().map(|_| generators::next as Handler)
    }
}

/// For an instruction that keeps its own handler.
#[inline(never)]
pub unsafe fn next_of_any(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    match handler_for(LoopState::of(at).iterable()) {
        Some(handler) => handler(at, vm, latest),
        None => slowly(at, vm),
    }
}

#[cold]
#[inline(never)]
pub unsafe fn next_of_other(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    match handler_for(LoopState::of(at).iterable()) {
        Some(handler) => at.adapt(vm, latest, handler),
        None => slowly(at, vm),
    }
}

pub unsafe fn next_of_list(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    let state = LoopState::of(at);
    let Some(list) = state.iterable().as_list() else { return next_of_other(at, vm, latest) };
    let cursor = state.cursor();
    let Some(slot) = list.slot(cursor) else {
        return if list.foreign().is_none() { end(at, vm, latest) } else { slowly(at, vm) };
    };
    state.set_cursor(cursor + 1);
    // SAFETY: the slot holds an item.
    round(at, vm, unsafe { (*slot).clone() })
}

unsafe fn next_of_tuple(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    let state = LoopState::of(at);
    let Some(tuple) = state.iterable().as_tuple() else { return next_of_other(at, vm, latest) };
    let Some(item) = tuple.items().get(state.cursor()) else { return end(at, vm, latest) };
    state.set_cursor(state.cursor() + 1);
    round(at, vm, item.clone())
}

unsafe fn next_of_map(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    let state = LoopState::of(at);
    let Some(map) = state.iterable().as_map() else { return next_of_other(at, vm, latest) };
    let cursor = state.cursor();
    if map.version() != state.version() {
        return slowly(at, vm);
    }
    let Some(key) = map.key_at(cursor) else {
        return if map.ends_before(cursor) { end(at, vm, latest) } else { slowly(at, vm) };
    };
    state.set_cursor(cursor + 1);
    round(at, vm, key)
}

unsafe fn next_of_string(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    let state = LoopState::of(at);
    let Some(bytes) = state.iterable().as_bytes() else { return next_of_other(at, vm, latest) };
    let cursor = state.cursor();
    let Some(&byte) = bytes.get(cursor) else { return end(at, vm, latest) };
    let Some(character) = byte.is_ascii().then(|| Str::known_byte(&vm.heap, byte)).flatten() else {
        return slowly(at, vm);
    };
    state.set_cursor(cursor + 1);
    round(at, vm, character)
}
