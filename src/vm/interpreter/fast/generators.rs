//! Passing control between a generator and its loop, or `next`.

use super::callees::Call;
use super::operands::Source;
use super::returns::{hand_back, hand_to_rust};
use super::walks;
use crate::bytecode::{FRAME_HEADER, Flags};
use crate::value::Boxed;
use crate::vm::Vm;
use crate::vm::frames::Return;
use crate::vm::interpreter::cursor::Cursor;
use crate::vm::interpreter::dispatch::Flow;
use crate::vm::interpreter::loop_state::LoopState;
use crate::vm::interpreter::slow;
use crate::vm::objects::Generator;

pub unsafe fn next(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    let Some(generator) = LoopState::of(at).iterable().downcast() else {
        return walks::next_of_other(at, vm, latest);
    };
    match Generator::try_resume(vm, generator, at.0, Return::DECIDES) {
        Some(frame) => Cursor(frame).run(vm, latest),
        None => walks::slowly(at, vm),
    }
}

/// The built-in `next`, with one argument.
#[inline(never)]
pub unsafe fn call_next<Form: Call>(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    let argument = Form::window(at).callee + FRAME_HEADER;
    let generator = at.get(argument).downcast().filter(|_| !at.has(Flags::DISCARD));
    match generator.and_then(|generator| Generator::try_resume(vm, generator, at.0, Return::empty())) {
        // The frame holds the generator too.
        Some(frame) => Cursor(frame).proceed(vm, latest, at.release(&vm.heap, argument, 1)),
        None => Form::slowly(at, vm),
    }
}

pub unsafe fn yield_item<From: Source>(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    let (caller, way) = at.caller();
    if way != Return::GENERATOR | Return::DECIDES {
        return yield_to_other::<From>(at, vm, latest);
    }
    let (caller, item) = (Cursor(caller), From::fetch(at, at.b(), latest));
    Generator::suspend_plainly(vm, at.next().0, at.c());
    let latest = item.as_float();
    let _ = caller.replace(caller.a(), item).release_later(&vm.heap);
    caller.target().proceed(vm, latest, vm.heap.has_dying())
}

#[inline(never)]
unsafe fn yield_to_other<From: Source>(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    let (caller, way) = at.caller();
    if way - Return::TO_RUST != Return::GENERATOR {
        return at.slowly(vm, |at, vm| slow::generators::yield_item(at, vm));
    }
    let item = From::fetch(at, at.b(), latest);
    Generator::suspend_plainly(vm, at.next().0, at.c());
    match way.contains(Return::TO_RUST) {
        true => hand_to_rust(Cursor(caller), vm, latest, item),
        false => hand_back(Cursor(caller), vm, Return::empty(), item),
    }
}

/// The end of a generator that a loop walks.
pub unsafe fn finish(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    let (caller, way) = at.caller();
    if way != Return::GENERATOR | Return::DECIDES {
        return at.slowly(vm, |at, vm| slow::generators::finish(at, vm));
    }
    let generator = at.take_companion();
    // SAFETY: a generator's frame has that for its companion.
    unsafe { generator.downcast_unchecked::<Boxed<Generator>>() }.end_while_running();
    vm.count_return();
    let _ = at.release(&vm.heap, 0, at.size())
        | at.release_function(&vm.heap)
        | generator.release_later(&vm.heap);
    let _ = LoopState::of(Cursor(caller)).take_iterable().release_later(&vm.heap);
    Cursor(caller).next().proceed(vm, latest, vm.heap.has_dying())
}
