//! Loops that count.

use super::callees::OfValue;
use super::calls::call;
use super::operands::No;
use super::walks::{next_of_any, round};
use crate::value::{Result, Value, whole};
use crate::vm::Vm;
use crate::vm::interpreter::cursor::Cursor;
use crate::vm::interpreter::dispatch::Flow;
use crate::vm::interpreter::loop_state::{Counting, LoopState, MAX_COUNTED, is_range};
use crate::vm::interpreter::slow;
use crate::vm::objects::Steps;

#[inline(always)]
fn countable(number: f64) -> Option<i64> {
    whole(number).filter(|whole| (-MAX_COUNTED..MAX_COUNTED).contains(whole))
}

/// The count that the arguments of `range` ask for, if all are whole.
#[inline(always)]
fn whole_range(arguments: &[Value]) -> Option<Counting> {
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
    Some(Counting { first, step, end })
}

/// Gives the loop's end, where the first round starts.
#[inline(always)]
unsafe fn start_counting(at: Cursor, counting: Counting) -> Cursor {
    LoopState::of(at).start_counting(counting);
    at.target()
}

/// Counts after all if only the bound has a fraction, and otherwise walks.
unsafe fn start_steps(at: Cursor, vm: &Vm, steps: Steps) -> Result<Cursor> {
    let end = countable(steps.start + steps.count as f64 * steps.step);
    match (countable(steps.start), countable(steps.step), end) {
        (Some(first), Some(step), Some(end)) => Ok(start_counting(at, Counting { first, step, end })),
        _ => slow::loops::walk_steps(at, vm, steps),
    }
}

/// The call in `x in range(...)`. If the script has a `range` of its own, it is an ordinary call.
pub unsafe fn call_for_search(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    // Any other callee would have the instruction adapt, and forget that it searches.
    if at.get(at.b()).as_closure().is_some_and(|closure| closure.entry.get().arity == at.c()) {
        call::<OfValue, No>(at, vm, latest)
    } else {
        at.slowly(vm, |at, vm| slow::loops::call_for_search(at, vm))
    }
}

pub unsafe fn start_range(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    let (callee, arguments) = LoopState::of(at).call(at.c());
    if !is_range(callee) {
        return at.next().run(vm, latest);
    }
    match whole_range(arguments) {
        Some(counting) => start_counting(at, counting).run(vm, latest),
        None => at.slowly(vm, |at, vm| start_any_range(at, vm)),
    }
}

pub unsafe fn start_any_range(at: Cursor, vm: &Vm) -> Result<Cursor> {
    let (callee, arguments) = LoopState::of(at).call(at.c());
    match whole_range(arguments).filter(|_| is_range(callee)) {
        Some(counting) => Ok(start_counting(at, counting)),
        None => {
            slow::loops::steps_of_range(at, vm)?.map_or(Ok(at.next()), |steps| start_steps(at, vm, steps))
        }
    }
}

pub unsafe fn start_times(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    match countable(LoopState::of(at).iterable().as_float()) {
        Some(count) => start_counting(at, Counting { first: 0, step: 1, end: count.max(0) }).run(vm, latest),
        None => at.slowly(vm, |at, vm| start_any_times(at, vm)),
    }
}

pub unsafe fn start_any_times(at: Cursor, vm: &Vm) -> Result<Cursor> {
    start_steps(at, vm, Steps::of_count(LoopState::of(at).iterable())?)
}

pub unsafe fn next_number(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    let state = LoopState::of(at);
    match state.count_on() {
        Some(number) => round(at, vm, Value::computed(number as f64)),
        None if state.iterable().is_counted() => next_of_any(at, vm, latest),
        None => at.next().run(vm, latest),
    }
}
