//! The moves of variables and constants that come last before a call. The first of them does the work of all, and of
//! the call if that is a plain one.

use super::callees::{Call, OfGlobal, OfMethod, OfValue, call_other};
use super::operands::{Flag, No, Operands, Yes};
use super::{builtins, calls};
use crate::bytecode::{FRAME_HEADER, Flags, Instruction, Op};
use crate::value::Value;
use crate::vm::Vm;
use crate::vm::interpreter::cursor::Cursor;
use crate::vm::interpreter::dispatch::Flow;
use crate::vm::interpreter::linked::Handler;
use crate::vm::interpreter::window::way_of_call;
use crate::vm::objects::{Builtin, Role};

const MOST_MOVES: usize = 3;

/// How many such moves the call at the end of `code` has; none if that is no call.
pub fn moves_before(code: &[Instruction]) -> usize {
    let Some((call, before)) = code.split_last() else { return 0 };
    if !matches!(call.op, Op::Call | Op::CallGlobal | Op::CallMethod) {
        return 0;
    }
    let first = call.b + FRAME_HEADER + u32::from(call.op == Op::CallMethod);
    let fills = |&(one, argument): &(&Instruction, u32)| {
        one.op == Op::Move && one.flags - Flags::CONSTANT_B == Flags::FRESH && one.a == argument
    };
    before.iter().rev().zip((first..first + call.c).rev()).take(MOST_MOVES).take_while(fills).count()
}

/// For a `Move`.
pub fn handler(with: &Operands) -> Option<Handler> {
    let is_first = |&moves: &usize| {
        with.code.get(..=with.offset + moves).is_some_and(|code| moves_before(code) == moves)
    };
    let moves = (1..=MOST_MOVES).find(is_first)?;
    let call = &with.code[with.offset + moves];
    let discards = call.flags.contains(Flags::DISCARD);
    Some(match call.op {
        Op::Call => moving_handler::<OfValue>(moves, discards),
        Op::CallGlobal => moving_handler::<OfGlobal>(moves, discards),
        _ => moving_handler::<OfMethod>(moves, discards),
    })
}

fn moving_handler<Form: Call>(moves: usize, discards: bool) -> Handler {
    match (moves, discards) {
        (1, true) => move_and_call::<Form, 1, Yes>,
        (1, false) => move_and_call::<Form, 1, No>,
        (2, true) => move_and_call::<Form, 2, Yes>,
        (2, false) => move_and_call::<Form, 2, No>,
        (_, true) => move_and_call::<Form, 3, Yes>,
        (_, false) => move_and_call::<Form, 3, No>,
    }
}

unsafe fn move_and_call<Form: Call, const MOVES: usize, Discards: Flag>(
    at: Cursor,
    vm: &Vm,
    latest: f64,
) -> Flow {
    let first = at.a();
    (0..MOVES).for_each(|index| at.write(first + index as u32, at.skip(index).peek_b().clone()));
    let call = at.skip(MOVES);
    match calls::try_enter::<Form>(call, vm, way_of_call(Discards::IS_SET)) {
        Some(frame) => frame.step(vm, latest),
        None => call.run(vm, latest),
    }
}

/// Adapts a call to a built-in with a `Role::Quick`. That reads the variables and constants where they are, so the
/// first move is adapted too.
#[inline(always)]
pub unsafe fn adapt_to_quick<Form: Call>(call: Cursor, vm: &Vm) -> Handler {
    let moves = usize::from(call.linked().note.get());
    let (own, of_move): (Handler, Handler) = match (Form::window(call).count, moves) {
        (1, 0 | 1) => (call_quick::<Form, 1, 0>, call_quick::<Form, 1, 1>),
        (2, 0 | 1) => (call_quick::<Form, 2, 0>, call_quick::<Form, 2, 1>),
        (2, 2) => (call_quick::<Form, 2, 0>, call_quick::<Form, 2, 2>),
        (3, 0 | 1) => (call_quick::<Form, 3, 0>, call_quick::<Form, 3, 1>),
        (3, 2) => (call_quick::<Form, 3, 0>, call_quick::<Form, 3, 2>),
        (3, 3) => (call_quick::<Form, 3, 0>, call_quick::<Form, 3, 3>),
        _ => return builtins::call_plain::<Form>,
    };
    if moves > 0 {
        call.back(moves).set_handler(vm, of_move);
    }
    own
}

unsafe fn call_quick<Form: Call, const COUNT: usize, const MOVES: usize>(
    at: Cursor,
    vm: &Vm,
    latest: f64,
) -> Flow {
    const LEFT_OUT: &Value = &Value::NULL;
    let call = at.skip(MOVES);
    let window = Form::window(call);
    let builtin = Builtin::of(Form::callee(call, window)).filter(|_| window.count as usize == COUNT);
    let Some(&Builtin { role: Role::Quick(run), required, allowed, .. }) = builtin else {
        return match MOVES {
            0 => call_other::<Form>(at, vm, latest),
            _ => at.adapt(vm, latest, moving_handler::<Form>(MOVES, call.has(Flags::DISCARD))),
        };
    };
    let (first, in_window) = (window.callee + FRAME_HEADER, COUNT - MOVES);
    let [a, b, c] = [0, 1, 2].map(|index| match index {
        _ if index < in_window => call.get(first + index as u32),
        _ if index < COUNT => at.skip(index - in_window).peek_b(),
        _ => LEFT_OUT,
    });
    if !(required..=allowed).contains(&COUNT) || !vm.heap.meter.has_fuel() {
        return call_quick_in_vain::<Form, MOVES>(at, vm, latest);
    }
    let Some(result) = run(&vm.heap, a, b, c) else {
        return call_quick_in_vain::<Form, MOVES>(at, vm, latest);
    };
    vm.heap.meter.tick();
    let died = call.release(&vm.heap, first, in_window as u32);
    if call.has(Flags::DISCARD) {
        return call.next().proceed(vm, latest, died | result.release_later(&vm.heap));
    }
    call.put::<No>(vm, result, died)
}

#[inline(never)]
unsafe fn call_quick_in_vain<Form: Call, const MOVES: usize>(at: Cursor, vm: &Vm, _: f64) -> Flow {
    (0..MOVES).map(|index| at.skip(index)).for_each(|copy| at.write(copy.a(), copy.peek_b().clone()));
    at.skip(MOVES).directly(vm, |at, vm| builtins::call_checked::<Form>(at, vm))
}
