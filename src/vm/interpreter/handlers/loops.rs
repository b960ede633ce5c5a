//! `for` and `times` loops. The state is four registers, which hold plain integers but for the first:
//!
//! ```text
//! counting   [ no object ][ next number ][ step   ][ end     ]   each plus BIAS
//! walking    [ iterable  ][ version     ][ cursor ][ version ]
//! ```
//! So a walk looks like a count that is over, and `next_number` needs just one test while it counts.

use super::calls::{Window, call, call_any};
use super::operands::{No, whole};
use crate::bytecode::{FRAME_HEADER, LOOP_STATE};
use crate::value::{Boxed, Result, Str, Value};
use crate::vm::Vm;
use crate::vm::frames::{Frame, Return};
use crate::vm::interpreter::cursor::Cursor;
use crate::vm::interpreter::dispatch::Flow;
use crate::vm::objects::{Builtin, Generator, Role, Steps};
use crate::vm::operations::Iteration;

const ITERABLE: u32 = 0;
const NEXT: u32 = 1;
const STEP: u32 = 2;
const END: u32 = 3;
const VERSION: u32 = NEXT;
const CURSOR: u32 = STEP;

/// Keeps negative numbers from looking like objects.
const BIAS: i64 = 1 << 60;
/// Counting stays this far from 0, where every whole number is exact.
const MAX_COUNTED: i64 = 1 << 52;

/// The same frame, with the loop's state as registers 0 to 3.
#[inline(always)]
unsafe fn state(at: Cursor) -> Frame {
    Frame { base: at.slot(at.b()), ..at.0 }
}

#[inline(always)]
fn countable(number: f64) -> Option<i64> {
    whole(number).filter(|whole| (-MAX_COUNTED..MAX_COUNTED).contains(whole))
}

/// Sets up a count, and gives the loop's end, where the first round starts.
#[inline(always)]
unsafe fn start_counting(at: Cursor, first: i64, step: i64, end: i64) -> Cursor {
    for (register, number) in [(NEXT, first), (STEP, step), (END, end)] {
        state(at).write(register, Value::plain((number + BIAS) as u64));
    }
    at.target()
}

/// Sets up a walk of the iterable that is in place, and gives the loop's end.
#[inline(always)]
unsafe fn start_walking(at: Cursor, version: u32) -> Cursor {
    for (register, number) in [(VERSION, version), (CURSOR, 0), (END, version)] {
        state(at).write(register, Value::plain(number.into()));
    }
    at.target()
}

unsafe fn start_steps(at: Cursor, vm: &Vm, steps: Steps) -> Result<Cursor> {
    let end = countable(steps.start + steps.count as f64 * steps.step);
    if let (Some(first), Some(step), Some(end)) = (countable(steps.start), countable(steps.step), end) {
        return Ok(start_counting(at, first, step, end));
    }
    state(at).write(ITERABLE, Boxed::create(&vm.heap, steps)?.into());
    Ok(start_walking(at, 0))
}

#[inline(always)]
unsafe fn range_arguments<'v>(at: Cursor) -> &'v [Value] {
    state(at).registers(LOOP_STATE + FRAME_HEADER, at.c())
}

/// The first number, the step, and the first number that is past the end, if all are whole.
#[inline(always)]
fn whole_range(arguments: &[Value]) -> Option<[i64; 3]> {
    let count = |argument: &Value| countable(argument.as_float());
    let (first, end, step) = match arguments {
        [end] => (0, count(end)?, 1),
        [first, end] => (count(first)?, count(end)?, 1),
        [first, end, step] => (count(first)?, count(end)?, count(step)?),
        _ => return None,
    };
    let end = match step {
        1 => end.max(first),
        -1 => end.min(first),
        _ => first + (end - first + step - step.signum()).checked_div(step)?.max(0) * step,
    };
    Some([first, step, end])
}

#[inline(always)]
fn is_range(callee: &Value) -> bool {
    Builtin::of(callee).is_some_and(|callee| matches!(callee.role, Role::Range))
}

/// The call in `x in range(...)`. The built-in gives just its steps there.
pub unsafe fn call_range_for_search(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    if !is_range(at.get(at.b())) {
        return call::<No>(at, vm, latest);
    }
    at.slowly(vm, |at, vm| {
        let window = Window::of(at, false);
        let Some(steps) = Steps::new(window.arguments(at)) else { return call_any(at, vm, window) };
        vm.heap.meter.step()?;
        vm.warn_of_fractional_bounds(window.arguments(at))?;
        Ok(at.give(vm, Boxed::create(&vm.heap, steps)?.into()))
    })
}

pub unsafe fn start_range(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    if !is_range(state(at).get(LOOP_STATE)) {
        return at.next().run(vm, latest);
    }
    match whole_range(range_arguments(at)) {
        Some([first, step, end]) => start_counting(at, first, step, end).run(vm, latest),
        None => at.slowly(vm, |at, vm| {
            let Some(steps) = Steps::new(range_arguments(at)) else { return Ok(at.next()) };
            vm.warn_of_fractional_bounds(range_arguments(at))?;
            start_steps(at, vm, steps)
        }),
    }
}

pub unsafe fn start_times(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    match countable(state(at).get(ITERABLE).as_float()) {
        Some(count) => start_counting(at, 0, 1, count.max(0)).run(vm, latest),
        None => at.slowly(vm, |at, vm| start_steps(at, vm, Steps::of_count(state(at).get(ITERABLE))?)),
    }
}

pub unsafe fn start_each(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    if state(at).get(ITERABLE).as_list().is_some() {
        return start_walking(at, 0).run(vm, latest);
    }
    at.slowly(vm, |at, vm| {
        let Iteration { iterable, version, .. } = vm.iterate(state(at).take(ITERABLE))?;
        state(at).write(ITERABLE, iterable);
        Ok(start_walking(at, version))
    })
}

/// Starts a round with its item.
#[inline(always)]
unsafe fn round(at: Cursor, vm: &Vm, item: Value) -> Flow {
    let latest = item.as_float();
    let died = at.replace(at.a(), item).release_later(&vm.heap);
    let body = at.target();
    if vm.heap.meter.tick() { body.proceed(vm, latest, died) } else { body.refuel(vm) }
}

pub unsafe fn next_number(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    let [number, step, end] = [NEXT, STEP, END].map(|register| state(at).get(register).bits() as i64);
    if number == end {
        return if state(at).get(ITERABLE).is_counted() {
            next_of_other(at, vm, latest)
        } else {
            at.next().run(vm, latest)
        };
    }
    state(at).write(NEXT, Value::plain((number - BIAS + step) as u64));
    round(at, vm, Value::computed((number - BIAS) as f64))
}

pub unsafe fn next_item(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    let cursor = state(at).get(CURSOR).bits();
    let Some(slot) = state(at).get(ITERABLE).as_list().and_then(|list| list.slot(cursor as usize)) else {
        return next_of_other(at, vm, latest);
    };
    state(at).write(CURSOR, Value::plain(cursor + 1));
    // SAFETY: the slot holds an item.
    round(at, vm, unsafe { (*slot).clone() })
}

#[cold]
#[inline(never)]
unsafe fn next_of_other(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    let (iterable, cursor) = (state(at).get(ITERABLE), state(at).get(CURSOR).bits() as usize);
    if iterable.as_list().is_some_and(|list| cursor >= list.plain_len() && list.foreign().is_none()) {
        return at.next().proceed(vm, latest, state(at).take(ITERABLE).release_later(&vm.heap));
    }
    let byte = iterable.as_bytes().and_then(|bytes| bytes.get(cursor)).filter(|byte| byte.is_ascii());
    let Some(character) = byte.and_then(|&byte| Str::known_byte(&vm.heap, byte)) else {
        return at.slowly(vm, next_of_any);
    };
    state(at).write(CURSOR, Value::plain(cursor as u64 + 1));
    round(at, vm, character)
}

unsafe fn next_of_any(at: Cursor, vm: &Vm) -> Result<Cursor> {
    let (state, iterable) = (state(at), state(at).get(ITERABLE));
    if !Generator::has_ended(iterable) {
        return Ok(at.follow(vm, Generator::resume(vm, iterable, Return::DECIDES)?, Return::DISCARD));
    }
    let (version, cursor) = (state.get(VERSION).bits() as u32, state.get(CURSOR).bits() as usize);
    let mut iteration = Iteration { iterable: state.take(ITERABLE), cursor, version };
    let Some(item) = iteration.next(vm)? else { return Ok(at.next()) };
    state.write(ITERABLE, iteration.iterable);
    state.write(CURSOR, Value::plain(iteration.cursor as u64));
    at.give(vm, item);
    Ok(at.target())
}
