//! Passing control between a generator and its loop, or `next`.

use super::callees::Call;
use super::operands::{Flag, Operands, Source};
use super::returns::{hand_back, hand_to_rust};
use super::walks;
use crate::bytecode::{FRAME_HEADER, Flags, Instruction, Op};
use crate::value::{Boxed, Result};
use crate::vm::Vm;
use crate::vm::frames::Return;
use crate::vm::interpreter::cursor::Cursor;
use crate::vm::interpreter::dispatch::Flow;
use crate::vm::interpreter::linked::Handler;
use crate::vm::interpreter::loop_state::LoopState;
use crate::vm::interpreter::slow;
use crate::vm::objects::{Generator, Relay, State};

pub unsafe fn next(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    let Some(generator) = LoopState::of(at).iterable().downcast::<Boxed<Generator>>() else {
        return walks::next_of_other(at, vm, latest);
    };
    if matches!(generator.state(), State::Ended) {
        return walks::end(at, vm, latest);
    }
    match try_resume_for_loop(at, vm, Generator::pass_relays(generator)) {
        Some(frame) => frame.run(vm, latest),
        None if vm.heap.meter.has_fuel() => walks::slowly(at, vm),
        None => at.slowly(vm, |at, vm| next_after_refuelling(at, vm)),
    }
}

/// The slow path resumes each relay, which takes more steps. Their count must not depend on where a slice ends.
unsafe fn next_after_refuelling(at: Cursor, vm: &Vm) -> Result<Cursor> {
    vm.heap.meter.refuel()?;
    // A raised flag ends the slice again, so trying again would never get further.
    let may_try_again = vm.heap.meter.has_fuel() && vm.heap.meter.interrupt.flags() == 0;
    if may_try_again { Ok(at) } else { slow::loops::next_round(at, vm) }
}

#[inline(always)]
unsafe fn try_resume_for_loop(at: Cursor, vm: &Vm, generator: &Boxed<Generator>) -> Option<Cursor> {
    let frame = Generator::try_resume(vm, generator, at.0, Return::DECIDES);
    if frame.is_none() {
        generator.leave_relays();
    }
    frame.map(Cursor)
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

pub fn yield_handler(with: &Operands) -> Handler {
    let is_whole_body = |next: &Instruction| next.op == Op::NextItem && next.d as usize == with.offset;
    let yields_item = |next: &Instruction| next.a == with.instruction.b && with.instruction.flags.is_empty();
    let relays = !with.has_handlers
        && with.following().first().is_some_and(|next| is_whole_body(next) && yields_item(next));
    pick!(yield_item, stored(with.b()), flag(relays))
}

unsafe fn yield_item<From: Source, Relays: Flag>(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    let (caller, way) = at.caller();
    if way != Return::GENERATOR | Return::DECIDES {
        return yield_to_other::<From>(at, vm, latest);
    }
    let (caller, item) = (Cursor(caller), From::fetch(at, at.b(), latest));
    let generator = at.generator();
    generator.tell_relays(&vm.heap, &item);
    Generator::suspend_plainly(vm, at.next().0, at.c());
    if Relays::IS_SET {
        // SAFETY: the loop's registers are in use at its `yield`, and nothing has been freed yet.
        unsafe { generator.become_relay(Relay { source: at.next().b(), item: at.b() }) };
    }
    let latest = item.as_float();
    let _ = caller.replace(caller.a(), item).release_later(&vm.heap);
    caller.target().proceed(vm, latest, vm.heap.has_dying())
}

#[inline(never)]
unsafe fn yield_to_other<From: Source>(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    let (caller, way) = at.caller();
    if way - Return::TO_RUST != Return::GENERATOR || at.generator().is_relayed() {
        return at.slowly(vm, |at, vm| slow::generators::yield_item(at, vm));
    }
    let item = From::fetch(at, at.b(), latest);
    Generator::suspend_plainly(vm, at.next().0, at.c());
    match way.contains(Return::TO_RUST) {
        true => hand_to_rust(Cursor(caller), vm, latest, item),
        false => hand_back(Cursor(caller), vm, Return::empty(), item),
    }
}

/// The start of a generator that is the result of a plain call.
pub unsafe fn start(at: Cursor, vm: &Vm, _: f64) -> Flow {
    let (caller, way) = at.caller();
    match way.is_empty().then(|| Generator::try_from_frame(vm, at.next().0, at.c())).flatten() {
        Some(generator) => hand_back(Cursor(caller), vm, way, generator),
        None => at.slowly(vm, |at, vm| slow::generators::new_generator(at, vm)),
    }
}

/// The end of a generator that a loop walks.
pub unsafe fn finish(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    let (caller, way) = at.caller();
    if way != Return::GENERATOR | Return::DECIDES {
        return at.slowly(vm, |at, vm| slow::generators::finish(at, vm));
    }
    let relay = at.generator().step_out();
    at.generator().end_while_running();
    let generator = at.take_companion();
    vm.count_return();
    let _ = at.release(&vm.heap, 0, at.size())
        | at.release_function(&vm.heap)
        | generator.release_later(&vm.heap);
    if let Some(relay) = relay {
        // If that cannot go on here, the loop asks its own generator again.
        let next = try_resume_for_loop(Cursor(caller), vm, relay).unwrap_or(Cursor(caller));
        return next.proceed(vm, latest, vm.heap.has_dying());
    }
    let _ = LoopState::of(Cursor(caller)).take_iterable().release_later(&vm.heap);
    Cursor(caller).next().proceed(vm, latest, vm.heap.has_dying())
}
