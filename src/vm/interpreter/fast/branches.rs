//! Jumps. A backward one is a step.

use super::calls::try_special;
use super::operands::{Flag, Number, Operands, Source};
use super::searches::look_in_map;
use crate::bytecode::Flags;
use crate::syntax::ast::Comparison;
use crate::value::{Str, Value};
use crate::vm::Vm;
use crate::vm::interpreter::cursor::Cursor;
use crate::vm::interpreter::dispatch::{Flow, keep_as_branch};
use crate::vm::interpreter::linked::Handler;
use crate::vm::interpreter::slow;
use crate::vm::objects::Special;
use crate::vm::operations::{holds, is_equality, matches_at_a_glance};

pub unsafe fn jump<Backward: Flag>(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    branch(at, vm, latest, true, Backward::IS_SET, false)
}

#[inline(always)]
pub unsafe fn branch(at: Cursor, vm: &Vm, latest: f64, jumps: bool, is_backward: bool, died: bool) -> Flow {
    if !jumps {
        return at.next().proceed(vm, latest, died);
    }
    keep_as_branch();
    let target = at.target();
    if is_backward && !vm.heap.meter.tick() { target.refuel(vm) } else { target.proceed(vm, latest, died) }
}

pub unsafe fn jump_if_given(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    branch(at, vm, latest, !at.get(at.b()).is_unset(), false, false)
}

pub unsafe fn jump_if<From: Source, Sense: Flag, Backward: Flag>(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    let value = From::peek(at, at.b());
    let go = |truth, died| branch(at, vm, latest, truth == Sense::IS_SET, Backward::IS_SET, died);
    if let Some(truth) = value.as_bool() {
        go(truth, false)
    } else if let Some(number) = value.as_number() {
        go(number != 0.0, false)
    } else if value.is_null() {
        go(false, false)
    } else if value.as_instance().is_some() {
        go(true, From::release(at, vm, at.b()))
    } else if let Some(length) = value.plain_size() {
        go(length > 0, From::release(at, vm, at.b()))
    } else {
        at.slowly(vm, |at, vm| slow::branches::jump_if(at, vm))
    }
}

/// A comparison, as a constant that handlers are generic over.
pub struct By<const OPERATOR: u8>;

pub trait Operator {
    const OPERATOR: Comparison;
}

impl<const OPERATOR: u8> Operator for By<OPERATOR> {
    const OPERATOR: Comparison = Comparison::ALL[OPERATOR as usize];
}

pub fn comparison_handler(operator: Comparison, with: &Operands) -> Handler {
    use Comparison::*;
    let (sense, is_backward) = (with.has(Flags::SENSE), with.is_backward);
    if with.c().is_constant
        && with.constant.is_some_and(Value::is_null)
        && matches!(operator, Equal | NotEqual | Is | IsNot)
    {
        return pick!(
            jump_if_null,
            source(with.b()),
            flag(sense == matches!(operator, Equal | Is)),
            flag(is_backward)
        );
    }
    match operator {
        Equal => ordered::<By<{ Equal as u8 }>>(with),
        NotEqual => ordered::<By<{ NotEqual as u8 }>>(with),
        Less => ordered::<By<{ Less as u8 }>>(with),
        LessEqual => ordered::<By<{ LessEqual as u8 }>>(with),
        Greater => ordered::<By<{ Greater as u8 }>>(with),
        GreaterEqual => ordered::<By<{ GreaterEqual as u8 }>>(with),
        Matches => ordered::<By<{ Matches as u8 }>>(with),
        Is => compare_identity::<By<{ Is as u8 }>>,
        IsNot => compare_identity::<By<{ IsNot as u8 }>>,
        In => look_in_map::<By<{ In as u8 }>>,
        NotIn => look_in_map::<By<{ NotIn as u8 }>>,
    }
}

fn ordered<Op: Operator>(with: &Operands) -> Handler {
    let text = with.constant.and_then(Value::as_str).filter(|text| text.is_short());
    if text.is_some() && with.c().is_constant && is_equality(Op::OPERATOR) && !with.is_backward {
        return pick!(compare_with_text, exactly(Op), register(with.b()), flag(with.has(Flags::SENSE)));
    }
    if with.constant.is_some_and(|constant| constant.as_number().is_none()) {
        return compare_simple::<Op>;
    }
    pick!(
        compare_numbers,
        exactly(Op),
        number(with.b()),
        number(with.c()),
        flag(with.has(Flags::SENSE)),
        flag(with.is_backward)
    )
}

unsafe fn jump_if_null<From: Source, Sense: Flag, Backward: Flag>(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    if From::peek(at, at.b()).is_null() {
        return branch(at, vm, latest, Sense::IS_SET, Backward::IS_SET, false);
    }
    branch(at, vm, latest, !Sense::IS_SET, Backward::IS_SET, From::release(at, vm, at.b()))
}

unsafe fn compare_numbers<Op: Operator, Left: Number, Right: Number, Sense: Flag, Backward: Flag>(
    at: Cursor,
    vm: &Vm,
    latest: f64,
) -> Flow {
    let (left, right) = (Left::read(at, at.b(), latest), Right::read(at, at.c(), latest));
    if left.is_nan() || right.is_nan() {
        return compare_simple::<Op>(at, vm, latest);
    }
    branch(at, vm, latest, holds_for_numbers::<Op>(left, right) == Sense::IS_SET, Backward::IS_SET, false)
}

#[inline(always)]
pub fn holds_for_numbers<Op: Operator>(left: f64, right: f64) -> bool {
    match Op::OPERATOR {
        Comparison::Less => left < right,
        Comparison::LessEqual => left <= right,
        Comparison::Greater => left > right,
        Comparison::GreaterEqual => left >= right,
        Comparison::NotEqual => left != right,
        _ => left == right,
    }
}

/// For equality with a short constant.
unsafe fn compare_with_text<Op: Operator, Left: Source, Sense: Flag>(
    at: Cursor,
    vm: &Vm,
    latest: f64,
) -> Flow {
    let Some(left) = Left::peek(at, at.b()).as_str() else { return compare_simple::<Op>(at, vm, latest) };
    // SAFETY: the linker has picked this handler for a string.
    let right = unsafe { at.constant().downcast_unchecked::<Str>() };
    let is_equal = right.only_word().map_or_else(
        || right.equals_if_short(left),
        |word| (left.len() == right.len()) && left.only_word() == Some(word),
    );
    let truth = is_equal == (Op::OPERATOR != Comparison::NotEqual);
    branch(at, vm, latest, truth == Sense::IS_SET, false, Left::release(at, vm, at.b()))
}

#[inline(never)]
pub unsafe fn compare_simple<Op: Operator>(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    let (left, right) = (at.peek_b(), at.peek_c());
    let is_misfit = |one: &Value, other: &Value| one.as_number().is_some() && other.as_str().is_some();
    let truth = if !is_equality(Op::OPERATOR) {
        let order = left.as_str().zip(right.as_str()).and_then(|(left, right)| left.order_at_a_glance(right));
        order.map(|order| holds(Op::OPERATOR, Some(order)))
    } else if Op::OPERATOR != Comparison::Matches && (is_misfit(left, right) || is_misfit(right, left)) {
        None
    } else {
        matches_at_a_glance(left, right).map(|is_equal| is_equal != (Op::OPERATOR == Comparison::NotEqual))
    };
    match truth {
        Some(truth) => conclude(at, vm, latest, truth),
        None => compare_slowly::<Op>(at, vm, latest),
    }
}

/// Ends a fast path that has peeked at `b` and `c`.
#[inline(always)]
pub unsafe fn conclude(at: Cursor, vm: &Vm, latest: f64, truth: bool) -> Flow {
    branch(at, vm, latest, truth == at.has(Flags::SENSE), at.jumps_backward(), at.release_operands(vm))
}

/// `is`, where neither is a number or a string.
unsafe fn compare_identity<Op: Operator>(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    let (left, right) = (at.peek_b(), at.peek_c());
    if left.as_number().is_some() || left.as_str().is_some() {
        return compare_slowly::<Op>(at, vm, latest);
    }
    conclude(at, vm, latest, (left.bits() == right.bits()) == (Op::OPERATOR == Comparison::Is))
}

#[inline(never)]
pub unsafe fn compare_slowly<Op: Operator>(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    let special = match Op::OPERATOR {
        Comparison::Less => Some(Special::Less),
        Comparison::LessEqual => Some(Special::LessEqual),
        operator => is_equality(operator).then_some(Special::Equal),
    };
    let way = slow::operators::way_of_comparing(at, Op::OPERATOR != Comparison::NotEqual);
    if !at.peek_c().is_null()
        && let Some(frame) = special.and_then(|special| try_special(at, vm, special, way))
    {
        return frame.step(vm, latest);
    }
    at.slowly(vm, |at, vm| slow::operators::compare(at, vm, Op::OPERATOR))
}
