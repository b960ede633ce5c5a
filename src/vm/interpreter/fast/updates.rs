//! `self.count += step`, where both are numbers. The instruction that would read the field does the work of all three.

use super::arithmetic::{Add, Multiply, Operator, Subtract};
use super::attributes::remembered_place;
use super::chains::one_by_one;
use super::operands::{Number, Operands};
use crate::bytecode::{Flags, Op};
use crate::syntax::ast::Arithmetic;
use crate::value::Value;
use crate::vm::Vm;
use crate::vm::interpreter::cursor::Cursor;
use crate::vm::interpreter::dispatch::Flow;
use crate::vm::interpreter::linked::Handler;

/// For a `GetAttribute`.
pub fn handler(with: &Operands) -> Option<Handler> {
    let (read, [step, store, ..]) = (with.instruction, with.following()) else { return None };
    let is_same_field = store.op == Op::SetAttribute && (store.a, store.d) == (read.b, read.d);
    let is_stored = store.flags == Flags::CONSUME_B && store.b == step.a && step.flags.contains(Flags::FRESH);
    if !is_same_field || !is_stored || !with.feeds_b(step) || with.has(Flags::CONSUME_B) {
        return None;
    }
    let operand = with.of_next().c();
    match step.op {
        Op::Arithmetic(Arithmetic::Add) => Some(pick!(update, exactly(Add), number(operand))),
        Op::Arithmetic(Arithmetic::Subtract) => Some(pick!(update, exactly(Subtract), number(operand))),
        Op::Arithmetic(Arithmetic::Multiply) => Some(pick!(update, exactly(Multiply), number(operand))),
        _ => None,
    }
}

unsafe fn update<Op: Operator, Right: Number>(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    let step = at.next();
    // SAFETY: the place holds a value, and only a number gives a result.
    unsafe {
        if let Some(place) = remembered_place(at, at.get(at.b()))
            && let Some(result) = Op::apply((*place).as_float(), Right::read(step, step.c(), latest))
        {
            place.write(Value::computed(result));
            return at.skip(3).run(vm, latest);
        }
    }
    one_by_one(at, vm, latest)
}
