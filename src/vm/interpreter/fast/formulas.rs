//! Arithmetic and comparisons on fields and globals that hold numbers, as in `a.x * b.x`, `x < WIDTH` and
//! `self.n += 1`. The first instruction that would read one does the work of all.

use std::marker::PhantomData;

use super::arithmetic::{Add, Divide, Multiply, Operator, Subtract};
use super::branches::{self, By, branch, holds_for_numbers};
use super::chains::one_by_one;
use super::fields::{known_field, known_place};
use super::operands::{Constant, Flag, Latest, Number, Operands, Register, Yes};
use super::variables::get_global;
use crate::bytecode::{Flags, Instruction, Op};
use crate::syntax::ast::{Arithmetic, Comparison};
use crate::value::Value;
use crate::vm::Vm;
use crate::vm::interpreter::cursor::Cursor;
use crate::vm::interpreter::dispatch::Flow;
use crate::vm::interpreter::linked::Handler;

/// An instruction that reads a value into a temporary.
trait Load {
    /// As `Number::read`. It is a NaN too where the cache misses.
    unsafe fn read(at: Cursor, vm: &Vm) -> f64;

    unsafe fn by_itself(at: Cursor, vm: &Vm, latest: f64) -> Flow;
}

struct OfField;
struct OfGlobal;

impl Load for OfField {
    #[inline(always)]
    unsafe fn read(at: Cursor, vm: &Vm) -> f64 {
        known_field(at, vm, at.get(at.b())).map_or(f64::NAN, Value::as_float)
    }

    #[inline(always)]
    unsafe fn by_itself(at: Cursor, vm: &Vm, latest: f64) -> Flow {
        one_by_one(at, vm, latest)
    }
}

impl Load for OfGlobal {
    #[inline(always)]
    unsafe fn read(at: Cursor, _: &Vm) -> f64 {
        // SAFETY: a global always holds a value.
        unsafe { &*at.global().slot() }.as_float()
    }

    #[inline(always)]
    unsafe fn by_itself(at: Cursor, vm: &Vm, latest: f64) -> Flow {
        at.adapt(vm, latest, get_global::<Yes>)
    }
}

/// The two operands of the instruction that follows the loads.
trait Pair {
    type First: Load;
    const LOADS: usize = 1;

    unsafe fn read(at: Cursor, vm: &Vm, latest: f64) -> (f64, f64);
}

struct LeftLoaded<Left, Right>(PhantomData<(Left, Right)>);
struct RightLoaded<Left, Right>(PhantomData<(Left, Right)>);
struct TwoFields;

impl<Left: Load, Right: Number> Pair for LeftLoaded<Left, Right> {
    type First = Left;

    #[inline(always)]
    unsafe fn read(at: Cursor, vm: &Vm, latest: f64) -> (f64, f64) {
        (Left::read(at, vm), Right::read(at.next(), at.next().c(), latest))
    }
}

impl<Left: Number, Right: Load> Pair for RightLoaded<Left, Right> {
    type First = Right;

    #[inline(always)]
    unsafe fn read(at: Cursor, vm: &Vm, latest: f64) -> (f64, f64) {
        (Left::read(at.next(), at.next().b(), latest), Right::read(at, vm))
    }
}

impl Pair for TwoFields {
    type First = OfField;
    const LOADS: usize = 2;

    #[inline(always)]
    unsafe fn read(at: Cursor, vm: &Vm, _: f64) -> (f64, f64) {
        (OfField::read(at, vm), OfField::read(at.next(), vm))
    }
}

fn is_load_of_field(instruction: &Instruction) -> bool {
    instruction.op == Op::GetAttribute && instruction.flags == Flags::FRESH
}

/// For a `GetAttribute` or a `GetGlobal`.
pub fn handler(with: &Operands) -> Option<Handler> {
    let first = with.instruction;
    if !is_load_of_field(first) {
        return (first.op == Op::GetGlobal && first.flags == Flags::FRESH)
            .then(|| for_one_load::<OfGlobal>(with))?;
    }
    match with.following() {
        [second, last, ..] if is_load_of_field(second) => {
            let takes_both = (last.b, last.c) == (first.a, second.a)
                && last.flags.contains(Flags::CONSUME_B | Flags::CONSUME_C);
            takes_both.then(|| for_pair::<TwoFields>(last, with.offset))?
        }
        _ => update_handler(with).or_else(|| for_one_load::<OfField>(with)),
    }
}

fn for_one_load<First: Load>(with: &Operands) -> Option<Handler> {
    let (last, offset) = (with.following().first()?, with.offset);
    let is_right = last.flags.contains(Flags::CONSUME_C) && last.c == with.instruction.a;
    match (with.feeds_b(last), is_right) {
        (true, _) if last.flags.contains(Flags::CONSTANT_C) => {
            for_pair::<LeftLoaded<First, Constant>>(last, offset)
        }
        (true, _) => for_pair::<LeftLoaded<First, Register>>(last, offset),
        (_, true) if last.flags.contains(Flags::CONSTANT_B) => {
            for_pair::<RightLoaded<Constant, First>>(last, offset)
        }
        (_, true) if with.latest == Some(last.b) => for_pair::<RightLoaded<Latest, First>>(last, offset),
        (_, true) => for_pair::<RightLoaded<Register, First>>(last, offset),
        _ => None,
    }
}

fn for_pair<Both: Pair>(last: &Instruction, offset: usize) -> Option<Handler> {
    use Comparison::*;
    let fresh = last.flags.contains(Flags::FRESH);
    let operator = match last.op {
        Op::Arithmetic(Arithmetic::Add) => {
            return Some(pick!(compute, exactly(Both), exactly(Add), flag(fresh)));
        }
        Op::Arithmetic(Arithmetic::Subtract) => {
            return Some(pick!(compute, exactly(Both), exactly(Subtract), flag(fresh)));
        }
        Op::Arithmetic(Arithmetic::Multiply) => {
            return Some(pick!(compute, exactly(Both), exactly(Multiply), flag(fresh)));
        }
        Op::Arithmetic(Arithmetic::Divide) => {
            return Some(pick!(compute, exactly(Both), exactly(Divide), flag(fresh)));
        }
        // A backward jump is a step.
        Op::JumpIfCompares(operator) if last.d as usize > offset + Both::LOADS => operator,
        _ => return None,
    };
    // Between two numbers, one order holds whenever its opposite does not.
    Some(match (operator, last.flags.contains(Flags::SENSE)) {
        (Less, true) | (GreaterEqual, false) => compare::<Both, By<{ Less as u8 }>>,
        (Less, false) | (GreaterEqual, true) => compare::<Both, By<{ GreaterEqual as u8 }>>,
        (Greater, true) | (LessEqual, false) => compare::<Both, By<{ Greater as u8 }>>,
        (Greater, false) | (LessEqual, true) => compare::<Both, By<{ LessEqual as u8 }>>,
        (Equal | Matches, true) | (NotEqual, false) => compare::<Both, By<{ Equal as u8 }>>,
        (Equal | Matches, false) | (NotEqual, true) => compare::<Both, By<{ NotEqual as u8 }>>,
        (Is | IsNot | In | NotIn, _) => return None,
    })
}

unsafe fn compute<Both: Pair, Op: Operator, Fresh: Flag>(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    let (left, right) = Both::read(at, vm, latest);
    match Op::apply(left, right) {
        Some(result) => at.skip(Both::LOADS).put::<Fresh>(vm, Value::computed(result), false),
        None => Both::First::by_itself(at, vm, latest),
    }
}

unsafe fn compare<Both: Pair, Op: branches::Operator>(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    let (left, right) = Both::read(at, vm, latest);
    if left.is_nan() || right.is_nan() {
        return Both::First::by_itself(at, vm, latest);
    }
    branch(at.skip(Both::LOADS), vm, latest, holds_for_numbers::<Op>(left, right), false, false)
}

fn update_handler(with: &Operands) -> Option<Handler> {
    let (read, [step, store, ..]) = (with.instruction, with.following()) else { return None };
    let is_same_field = store.op == Op::SetAttribute && (store.a, store.d) == (read.b, read.d);
    let is_stored = store.flags == Flags::CONSUME_B && store.b == step.a && step.flags.contains(Flags::FRESH);
    let is_constant = step.flags.contains(Flags::CONSTANT_C);
    match (is_same_field && is_stored && with.feeds_b(step)).then_some(step.op)? {
        Op::Arithmetic(Arithmetic::Add) => Some(pick!(update, exactly(Add), flag(is_constant))),
        Op::Arithmetic(Arithmetic::Subtract) => Some(pick!(update, exactly(Subtract), flag(is_constant))),
        _ => None,
    }
}

unsafe fn update<Op: Operator, IsConstant: Flag>(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    let step = at.next();
    let right = if IsConstant::IS_SET { step.constant() } else { step.get(step.c()) };
    // SAFETY: the place holds a value, and only a number gives a result.
    unsafe {
        if let Some(place) = known_place(at, vm, at.get(at.b()))
            && let Some(result) = Op::apply((*place).as_float(), right.as_float())
        {
            place.write(Value::computed(result));
            return at.skip(3).run(vm, latest);
        }
    }
    one_by_one(at, vm, latest)
}
