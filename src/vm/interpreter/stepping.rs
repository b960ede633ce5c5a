//! Running one instruction at a time, for as long as an inspector wants attention. No handler is used or changed, so
//! this can start and end wherever the interpreter is in its loop.
#![allow(unsafe_op_in_unsafe_fn)]

use std::rc::Rc;

use super::cursor::Cursor;
use super::loop_state::LoopState;
use super::slow::{self, Path};
use super::{fast, link};
use crate::bytecode::{Instruction, Op};
use crate::platform::FAST_PATHS;
use crate::syntax::ast::Arithmetic;
use crate::value::{Result, Tuple, Value};
use crate::vm::{Inspector, Vm};

/// Gives where the handlers go on.
#[cold]
#[inline(never)]
pub unsafe fn run_inspected(mut at: Cursor, vm: &Vm) -> Cursor {
    let (interrupt, mut starts_loop) = (&*vm.heap.meter.interrupt, false);
    while !at.is_exit() && interrupt.wants_attention() {
        let (offset, prototype, is_close) =
            (at.offset(), at.code().prototype(), interrupt.wants_close_attention());
        let is_watched = |offset: usize| match is_close {
            true => at.code().landmarks().statement_at(offset as u32).is_some(),
            false => at.code().is_watched(offset, &vm.settings.watched_lines.borrow()),
        };
        // A loop's first round belongs to the statement that has started it.
        let is_watched = !starts_loop && offset.is_some_and(is_watched);
        let instruction = offset.map(|offset| &prototype.code[offset]);
        let path = instruction.map_or(link::link_and_start as Path, path_of);
        let is_start =
            instruction.is_some_and(|one| matches!(one.op, Op::StartRange | Op::StartTimes | Op::StartEach));
        if offset == Some(0) {
            at.code().landmarks().unassigned.for_each(|register| at.write(register, Value::NULL));
        }
        let next = at.attempt(vm, |at, vm| {
            if is_watched {
                show_statement(vm)?;
            }
            let next = path(at, vm);
            vm.heap.meter.take_attention();
            next
        });
        if is_close {
            inspector_after(at, next, vm).inspect(|inspector| inspector.after_instruction(vm));
        }
        (starts_loop, at) = (is_start && next.base == at.base, next);
    }
    if !at.is_exit() {
        at.recall_latest(vm);
    }
    // A run beneath this one may have yet to notice.
    vm.heap.meter.end_slice();
    at
}

#[inline(never)]
fn show_statement(vm: &Vm) -> Result<()> {
    let Some(inspector) = vm.inspector() else {
        vm.heap.meter.interrupt.relax(false);
        return Ok(());
    };
    inspector.before_statement(vm)
}

/// Readies the running frame for showing that `at` has run. Only addresses of that are used, as it may have ended.
#[inline(never)]
pub unsafe fn inspector_after(at: Cursor, next: Cursor, vm: &Vm) -> Option<Rc<dyn Inspector>> {
    let inspector = vm.inspector().filter(|_| !next.is_exit())?;
    let still =
        Some(next.at_point(at.point)).filter(|still| at.base == next.base && still.offset().is_some());
    vm.stack.set_running(still.unwrap_or(next).0);
    Some(inspector)
}

/// The slow path, except where that would make much later work slow, or would not know what a fast path has left.
#[inline]
fn path_of(instruction: &Instruction) -> Path {
    match instruction.op {
        Op::StartRange if FAST_PATHS => fast::loops::start_any_range,
        Op::StartTimes if FAST_PATHS => fast::loops::start_any_times,
        Op::Arithmetic(Arithmetic::Add) if FAST_PATHS => fast::appending::add,
        Op::NextNumber => next_number,
        Op::NextItem => next_item,
        _ => slow::of(instruction).path,
    }
}

unsafe fn next_number(at: Cursor, vm: &Vm) -> Result<Cursor> {
    let state = LoopState::of(at);
    match state.count_on() {
        Some(number) => start_round(at, vm, (number as f64).into()),
        None if state.iterable().is_counted() => slow::loops::next_round(at, vm),
        None => Ok(at.next()),
    }
}

/// Makes the tuples that `fast/rows.rs` does without.
unsafe fn next_item(at: Cursor, vm: &Vm) -> Result<Cursor> {
    let state = LoopState::of(at);
    let Some(list) = state.iterable().as_list().filter(|_| state.version() != fast::rows::OF_ITEMS) else {
        return slow::loops::next_round(at, vm);
    };
    let (cursor, cells, width) = (state.cursor(), list.plain_items(), at.target().c() as usize);
    let row = match state.version() {
        fast::rows::OF_CELLS => cells.get(cursor * width..(cursor + 1) * width).map(<[Value]>::to_vec),
        _ => cells.get(cursor).map(|cell| vec![cursor.into(), cell.clone()]),
    };
    let Some(row) = row else {
        drop(state.take_iterable());
        return Ok(at.next());
    };
    state.set_cursor(cursor + 1);
    start_round(at, vm, Tuple::from_slice(&vm.heap, &row)?.into())
}

unsafe fn start_round(at: Cursor, vm: &Vm, item: Value) -> Result<Cursor> {
    at.give(vm, item);
    vm.heap.meter.step()?;
    Ok(at.target())
}
