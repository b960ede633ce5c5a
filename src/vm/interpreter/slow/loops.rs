//! `for` and `times` loops. Each walks an object here, even if it only counts.

use super::calls::call_window;
use crate::value::{Boxed, Result, check_nesting};
use crate::vm::Vm;
use crate::vm::frames::Return;
use crate::vm::interpreter::cursor::Cursor;
use crate::vm::interpreter::loop_state::{LoopState, is_range};
use crate::vm::interpreter::window::Window;
use crate::vm::objects::{Generator, Special, Steps, special_of};
use crate::vm::operations::{Answer, Iteration};

/// The call in `x in range(...)`. The built-in gives just its steps there.
pub unsafe fn call_for_search(at: Cursor, vm: &Vm) -> Result<Cursor> {
    let window = Window::of(at, false);
    if is_range(at.get(window.callee))
        && let Some(steps) = Steps::new(window.arguments(at))
    {
        vm.heap.meter.step()?;
        vm.warn_of_fractional_bounds(window.arguments(at))?;
        return Ok(at.give(vm, Boxed::create(&vm.heap, steps)?.into()));
    }
    call_window(at, vm, window)
}

pub unsafe fn walk_steps(at: Cursor, vm: &Vm, steps: Steps) -> Result<Cursor> {
    let state = LoopState::of(at);
    state.set_iterable(Boxed::create(&vm.heap, steps)?.into());
    state.start_walking(0);
    Ok(at.target())
}

/// The steps of a `StartRange`; `None` if it must leave the call to the next instruction.
pub unsafe fn steps_of_range(at: Cursor, vm: &Vm) -> Result<Option<Steps>> {
    let (callee, arguments) = LoopState::of(at).call(at.c());
    let Some(steps) = Steps::new(arguments).filter(|_| is_range(callee)) else { return Ok(None) };
    vm.warn_of_fractional_bounds(arguments)?;
    Ok(Some(steps))
}

pub unsafe fn start_range(at: Cursor, vm: &Vm) -> Result<Cursor> {
    steps_of_range(at, vm)?.map_or(Ok(at.next()), |steps| walk_steps(at, vm, steps))
}

pub unsafe fn start_times(at: Cursor, vm: &Vm) -> Result<Cursor> {
    walk_steps(at, vm, Steps::of_count(LoopState::of(at).iterable())?)
}

pub unsafe fn start_each(at: Cursor, vm: &Vm) -> Result<Cursor> {
    let state = LoopState::of(at);
    let (offered, depth) = state.take_offered();
    // It gets an ordinary frame, in which a task can wait.
    if let Some(method) = special_of(&offered, Special::Iterate) {
        check_nesting(depth as u32 + 1)?;
        state.set_cursor(depth + 1);
        return at.take_answer(vm, Answer::OfMethod(method), &[offered], Return::ITERABLE);
    }
    let Iteration { iterable, version, .. } = vm.iterate(offered)?;
    state.set_iterable(iterable);
    state.start_walking(version);
    Ok(at.target())
}

/// For a loop that walks.
pub unsafe fn next_round(at: Cursor, vm: &Vm) -> Result<Cursor> {
    let state = LoopState::of(at);
    if !Generator::has_ended(state.iterable()) {
        return Ok(at.follow(vm, Generator::resume(vm, state.iterable(), Return::DECIDES)?, Return::DISCARD));
    }
    let mut iteration =
        Iteration { iterable: state.take_iterable(), cursor: state.cursor(), version: state.version() };
    let Some(item) = iteration.next(vm)? else { return Ok(at.next()) };
    state.set_iterable(iteration.iterable);
    state.set_cursor(iteration.cursor);
    at.give(vm, item);
    Ok(at.target())
}
