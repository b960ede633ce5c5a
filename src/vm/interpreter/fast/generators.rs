//! Passing control between a generator and its loop, or `next`.

use super::callees::Call;
use super::operands::{No, Source};
use super::walks;
use crate::bytecode::{FRAME_HEADER, Flags};
use crate::vm::Vm;
use crate::vm::frames::Return;
use crate::vm::interpreter::cursor::Cursor;
use crate::vm::interpreter::dispatch::Flow;
use crate::vm::interpreter::loop_state::LoopState;
use crate::vm::interpreter::slow;
use crate::vm::objects::Generator;

pub unsafe fn next(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    let generator = LoopState::of(at).iterable();
    if generator.as_boxed::<Generator>().is_none() {
        return walks::next_of_other(at, vm, latest);
    }
    match Generator::try_resume(vm, generator, at.0, Return::DECIDES) {
        Some(frame) => Cursor(frame).run(vm, latest),
        None => walks::slowly(at, vm),
    }
}

/// The built-in `next`, with one argument.
#[inline(never)]
pub unsafe fn call_next<Form: Call>(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    let argument = Form::window(at).callee + FRAME_HEADER;
    let is_wanted = !at.has(Flags::DISCARD);
    match is_wanted.then(|| Generator::try_resume(vm, at.get(argument), at.0, Return::empty())).flatten() {
        // The frame holds the generator too.
        Some(frame) => Cursor(frame).proceed(vm, latest, at.release(&vm.heap, argument, 1)),
        None => Form::slowly(at, vm),
    }
}

pub unsafe fn yield_item<From: Source>(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    let (caller, way) = at.caller();
    if way - Return::DECIDES != Return::GENERATOR {
        return at.slowly(vm, |at, vm| slow::generators::yield_item(at, vm));
    }
    let (caller, item) = (Cursor(caller), From::fetch(at, at.b(), latest));
    let died = Generator::suspend_within_segment(vm, at.next().0, at.c());
    if !way.contains(Return::DECIDES) {
        return caller.put::<No>(vm, item, died);
    }
    let latest = item.as_float();
    let old_died = caller.replace(caller.a(), item).release_later(&vm.heap);
    caller.target().proceed(vm, latest, died | old_died)
}
