//! Running one instruction for the native tier. A handler would go on to the next, so these are paths, which come
//! back. Most are the slow paths. The rest first try what a fast path does in fewer steps, so that the count is the
//! same.
//!
//! A path that gives back its own cursor has left the instruction to the interpreter.

use super::callees::{Call, OfGlobal, OfMethod, OfValue};
use super::operands::Operands;
use super::{appending, attributes, loops, methods, properties, rows, searches};
use crate::bytecode::{Flags, Instruction, Op};
use crate::syntax::ast::{Arithmetic, Comparison};
use crate::value::{Probe, Result, Value, View};
use crate::vm::Vm;
use crate::vm::interpreter::cursor::Cursor;
use crate::vm::interpreter::linked::Handler;
use crate::vm::interpreter::loop_state::LoopState;
use crate::vm::interpreter::slow::{self, Path};
use crate::vm::objects::{Builtin, Generator, Role};
use crate::vm::operations::{holds, is_equality, matches_at_a_glance};

pub fn path(instruction: &Instruction) -> Path {
    match instruction.op {
        Op::Arithmetic(Arithmetic::Add) => appending::add,
        Op::JumpIfCompares(_) => compare,
        Op::SetIndex => set_item,
        Op::GetAttribute => get_attribute,
        Op::SetAttribute => properties::set,
        Op::Size => size,
        Op::Pop => pop,
        Op::Push if instruction.flags.contains(Flags::DISCARD) => push,
        Op::Method => methods::find_and_remember,
        Op::Call if !instruction.flags.contains(Flags::VARIANT) => call::<OfValue>,
        Op::CallGlobal => call::<OfGlobal>,
        Op::CallMethod => call::<OfMethod>,
        Op::StartRange => loops::start_any_range,
        Op::StartTimes => loops::start_any_times,
        Op::NextNumber | Op::NextItem => next_round,
        _ => slow::of(instruction).path,
    }
}

/// A handler for the last instruction of `code` that does the work of no later one. `at` is that instruction.
pub unsafe fn handler(at: Cursor, code: &[Instruction]) -> Handler {
    let (offset, instruction) = (code.len() - 1, &code[code.len() - 1]);
    let with = Operands {
        instruction,
        code,
        offset,
        latest: None,
        constant: instruction.constant().map(|_| at.constant()),
        is_backward: instruction.target().is_some_and(|target| target <= offset),
        has_handlers: true,
    };
    super::handler(&with).unwrap_or_else(|| slow::of(instruction).handler)
}

/// The truth of a comparison, where a fast path finds it without a step.
pub fn compare_quickly(vm: &Vm, operator: Comparison, left: &Value, right: &Value) -> Option<bool> {
    let is_misfit = |one: &Value, other: &Value| one.as_number().is_some() && other.as_str().is_some();
    match operator {
        Comparison::In | Comparison::NotIn => {
            searches::search_quickly(vm, left, right).map(|is_there| is_there == (operator == Comparison::In))
        }
        Comparison::Is | Comparison::IsNot => {
            (left.as_str().is_none()).then(|| left.is(right) == (operator == Comparison::Is))
        }
        Comparison::Equal | Comparison::NotEqual if is_misfit(left, right) || is_misfit(right, left) => None,
        _ if is_equality(operator) => {
            matches_at_a_glance(left, right).map(|is_equal| is_equal != (operator == Comparison::NotEqual))
        }
        _ => match (left.view(), right.view()) {
            (View::Number(left), View::Number(right)) => Some(holds(operator, left.partial_cmp(&right))),
            (View::Str(left), View::Str(right)) => {
                Some(holds(operator, Some(left.order_at_a_glance(right)?)))
            }
            _ => None,
        },
    }
}

unsafe fn compare(at: Cursor, vm: &Vm) -> Result<Cursor> {
    let Some(Op::JumpIfCompares(operator)) = at.instruction().map(|instruction| instruction.op) else {
        return Ok(at);
    };
    let Some(truth) = compare_quickly(vm, operator, at.peek_b(), at.peek_c()) else {
        return slow::operators::compare(at, vm, operator);
    };
    release_operands(at, vm);
    slow::branches::decide(at, vm, truth)
}

unsafe fn release_operands(at: Cursor, vm: &Vm) {
    if at.release_operands(vm) {
        vm.heap.free_dying();
    }
}

unsafe fn set_item(at: Cursor, vm: &Vm) -> Result<Cursor> {
    let Some(map) = at.get(at.a()).as_map().filter(|map| map.mirror().is_none()) else {
        return slow::containers::set_item(at, vm);
    };
    match map.probe(at.peek_b(), &vm.heap).or_else(|| map.probe_tuple(at.peek_b(), &vm.heap)) {
        // SAFETY: the map has not changed since it gave the place.
        Some(Probe::Found { slot, .. }) => drop(unsafe { slot.replace(at.operand_c()) }),
        Some(Probe::Missing { hash }) if map.has_room() => map.add(at.peek_b(), hash, at.operand_c()),
        _ => return slow::containers::set_item(at, vm),
    }
    drop(at.operand_a());
    release_operands(at, vm);
    Ok(at.next())
}

unsafe fn get_attribute(at: Cursor, vm: &Vm) -> Result<Cursor> {
    attributes::remember_member(at, at.peek_b());
    properties::get(at, vm)
}

/// Ends an instruction that stands for a built-in, with the result of its fast path if there is one.
unsafe fn give_or_call(at: Cursor, vm: &Vm, fast: fn(&Value) -> Option<Value>) -> Result<Cursor> {
    let Some(result) = at.global().is_untouched().then(|| fast(at.peek_b())).flatten() else {
        return slow::calls::call_global_on_one(at, vm);
    };
    release_operands(at, vm);
    Ok(at.give(vm, result))
}

unsafe fn size(at: Cursor, vm: &Vm) -> Result<Cursor> {
    give_or_call(at, vm, |container| container.plain_size().map(Value::from))
}

unsafe fn pop(at: Cursor, vm: &Vm) -> Result<Cursor> {
    give_or_call(at, vm, |list| list.as_list()?.pop_plain())
}

unsafe fn push(at: Cursor, vm: &Vm) -> Result<Cursor> {
    let list = at.peek_b().as_list().filter(|_| at.global().is_untouched());
    if list.and_then(|list| list.push_quickly(at.peek_c())).is_none() {
        return slow::calls::call_global_on_two(at, vm);
    }
    release_operands(at, vm);
    Ok(at.next())
}

unsafe fn call<Form: Call>(at: Cursor, vm: &Vm) -> Result<Cursor> {
    let window = Form::window(at);
    let Some(builtin) = Builtin::of(Form::callee(at, window)) else { return Form::slow_path(at, vm) };
    let arguments = window.arguments(at);
    match builtin.role {
        Role::Next | Role::Resume | Role::Suspend => return Form::slow_path(at, vm),
        Role::Quick(run) if builtin.takes_quickly(arguments.len()) => {
            let [a, b, c] = [0, 1, 2].map(|index| arguments.get(index).unwrap_or(const { &Value::NULL }));
            if let Some(result) = run(&vm.heap, a, b, c) {
                window.clear(at);
                vm.heap.meter.step()?;
                return Ok(if at.has(Flags::DISCARD) { at.next() } else { at.give(vm, result) });
            }
        }
        _ => {}
    }
    rows::call::<Form>(at, vm)
}

unsafe fn next_round(at: Cursor, vm: &Vm) -> Result<Cursor> {
    let state = LoopState::of(at);
    let (iterable, cursor) = (state.iterable(), state.cursor());
    let is_over = match iterable.as_map() {
        Some(map) => map.version() == state.version() && map.ends_before(cursor),
        None if state.version() != 0 || !iterable.is_counted() => return Ok(at),
        None if iterable.as_boxed::<Generator>().is_some() => return Ok(at),
        None => iterable.plain_size().is_some_and(|size| cursor >= size),
    };
    if !is_over {
        return slow::loops::next_round(at, vm);
    }
    drop(state.take_iterable());
    Ok(at.next())
}
