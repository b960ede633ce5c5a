//! Arithmetic. The fast path computes first and asks afterwards: a NaN means that an operand was no number.

use super::calls::try_special;
use super::operands::{Flag, No, Number, Operands};
use super::{appending, texts};
use crate::bytecode::Flags;
use crate::syntax::ast::{Arithmetic, Unary};
use crate::value::{ALWAYS_WHOLE, Value, truncate, whole};
use crate::vm::Vm;
use crate::vm::frames::Return;
use crate::vm::interpreter::cursor::Cursor;
use crate::vm::interpreter::dispatch::Flow;
use crate::vm::interpreter::linked::Handler;
use crate::vm::interpreter::slow;
use crate::vm::operations::{power, special_for};

pub trait Operator {
    const OPERATOR: Arithmetic;

    /// The result, or `None` where the slow path must decide.
    fn apply(left: f64, right: f64) -> Option<f64>;
}

#[inline(always)]
fn number(result: f64) -> Option<f64> {
    (!result.is_nan()).then_some(result)
}

#[inline(always)]
fn floor(number: f64) -> Option<f64> {
    let cut = (number.abs() < ALWAYS_WHOLE).then(|| truncate(number) as f64)?;
    // A whole number stays as it is, which keeps the sign of -0.
    Some(if cut > number { cut - 1.0 } else { cut.copysign(number) })
}

/// `fmod` of whole numbers, by integer division.
#[inline(always)]
fn modulo(left: f64, right: f64) -> Option<f64> {
    let (dividend, divisor) = (whole(left)?, whole(right).filter(|&divisor| divisor > 0)?);
    Some(((dividend % divisor) as f64).copysign(left))
}

#[inline(always)]
fn shift(places: f64) -> Option<i64> {
    whole(places).filter(|places| (0..64).contains(places))
}

/// Defines a type for each operator, and `binary_handler`, which picks among their handlers.
macro_rules! operators {
    ($($name:ident($left:ident, $right:ident) => $result:expr;)*) => {
        $(pub struct $name;

        impl Operator for $name {
            const OPERATOR: Arithmetic = Arithmetic::$name;

            #[inline(always)]
            fn apply($left: f64, $right: f64) -> Option<f64> {
                $result
            }
        })*

        pub fn binary_handler(operator: Arithmetic, with: &Operands) -> Handler {
            match operator {
                $(Arithmetic::$name => {
                    pick!(binary, exactly($name), number(with.b()), number(with.c()), flag(with.has(Flags::FRESH)))
                })*
            }
        }
    };
}

operators! {
    Add(left, right) => number(left + right);
    Subtract(left, right) => number(left - right);
    Multiply(left, right) => number(left * right);
    Divide(left, right) => number(left / right);
    FloorDivide(left, right) => floor(left / right);
    Modulo(left, right) => modulo(left, right);
    // `1 ** nan` and `nan ** 0` are 1, so here the result does not tell.
    Power(left, right) => number(power(number(left)?, number(right)?));
    BitAnd(left, right) => Some((whole(left)? & whole(right)?) as f64);
    BitOr(left, right) => Some((whole(left)? | whole(right)?) as f64);
    BitXor(left, right) => Some((whole(left)? ^ whole(right)?) as f64);
    ShiftLeft(left, right) => Some((whole(left)? << shift(right)?) as f64);
    ShiftRight(left, right) => Some((whole(left)? >> shift(right)?) as f64);
}

unsafe fn binary<Op: Operator, Left: Number, Right: Number, Fresh: Flag>(
    at: Cursor,
    vm: &Vm,
    latest: f64,
) -> Flow {
    match Op::apply(Left::read(at, at.b(), latest), Right::read(at, at.c(), latest)) {
        Some(result) => at.put::<Fresh>(vm, Value::computed(result), false),
        None if Op::OPERATOR == Arithmetic::Add => join_strings(at, vm, latest),
        None => call_overload::<Op>(at, vm, latest),
    }
}

#[cold]
#[inline(never)]
unsafe fn join_strings(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    let Some(left) = at.peek_b().as_str() else { return call_overload::<Add>(at, vm, latest) };
    let Some(right) = at.peek_c().as_str() else {
        return match at.peek_c().as_number() {
            Some(_) => at.directly(vm, |at, vm| texts::add_number(at, vm)),
            None => call_overload::<Add>(at, vm, latest),
        };
    };
    match left.try_concat(&vm.heap, right) {
        Some(joined) => at.put::<No>(vm, joined, at.release_operands(vm)),
        None => at.slowly(vm, |at, vm| slow::operators::arithmetic(at, vm, Arithmetic::Add)),
    }
}

#[cold]
#[inline(never)]
unsafe fn call_overload<Op: Operator>(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    match special_for(Op::OPERATOR).and_then(|special| try_special(at, vm, special, Return::empty())) {
        Some(frame) => frame.step(vm, latest),
        None if Op::OPERATOR == Arithmetic::Add => at.slowly(vm, |at, vm| appending::add(at, vm)),
        None => at.slowly(vm, |at, vm| slow::operators::arithmetic(at, vm, Op::OPERATOR)),
    }
}

pub fn unary_handler(operator: Unary, with: &Operands) -> Handler {
    match operator {
        Unary::Negate => pick!(negate, number(with.b()), flag(with.has(Flags::FRESH))),
        Unary::Complement => complement,
    }
}

unsafe fn complement(at: Cursor, vm: &Vm, _: f64) -> Flow {
    at.slowly(vm, |at, vm| slow::operators::unary(at, vm, Unary::Complement))
}

unsafe fn negate<Operand: Number, Fresh: Flag>(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    match number(Operand::read(at, at.b(), latest)) {
        Some(operand) => at.put::<Fresh>(vm, Value::computed(-operand), false),
        None => at.slowly(vm, |at, vm| slow::operators::unary(at, vm, Unary::Negate)),
    }
}
