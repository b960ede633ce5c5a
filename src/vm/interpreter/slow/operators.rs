//! Arithmetic and comparisons.

use super::branches::decide;
use crate::bytecode::{Flags, Op};
use crate::syntax::ast::{Arithmetic, Comparison, Unary};
use crate::value::Result;
use crate::vm::Vm;
use crate::vm::frames::Return;
use crate::vm::interpreter::cursor::Cursor;
use crate::vm::operations::{Overload, comparing_method};

/// A linked instruction does not say which operator it has, so this asks the compiler's.
pub unsafe fn by_instruction(at: Cursor, vm: &Vm) -> Result<Cursor> {
    match at.instruction().map(|instruction| instruction.op) {
        Some(Op::Arithmetic(operator)) => arithmetic(at, vm, operator),
        Some(Op::Unary(operator)) => unary(at, vm, operator),
        Some(Op::JumpIfCompares(operator)) => compare(at, vm, operator),
        _ => unreachable!("only an operator gets this path"),
    }
}

#[inline(never)]
pub unsafe fn arithmetic(at: Cursor, vm: &Vm, operator: Arithmetic) -> Result<Cursor> {
    let operands = [at.operand_b(), at.operand_c()];
    at.take_answer(vm, vm.answer_arithmetic(operator, &operands)?, &operands, Return::empty())
}

pub unsafe fn unary(at: Cursor, vm: &Vm, operator: Unary) -> Result<Cursor> {
    let operands = [at.operand_b()];
    at.take_answer(vm, Vm::answer_unary(operator, &operands[0])?, &operands, Return::empty())
}

#[inline(never)]
pub unsafe fn compare(at: Cursor, vm: &Vm, operator: Comparison) -> Result<Cursor> {
    let (left, right) = (at.operand_b(), at.operand_c());
    let Some(Overload { method, arguments, sense }) = comparing_method(operator, &left, &right) else {
        return decide(at, vm, vm.compare(operator, &left, &right)?);
    };
    let way = way_of_comparing(at, sense);
    Ok(at.follow(vm, vm.begin(&method, &arguments, 0, way)?, way))
}

/// What becomes of a method's result, if the comparison holds when that is `truth`.
#[inline(always)]
pub unsafe fn way_of_comparing(at: Cursor, truth: bool) -> Return {
    if truth == at.has(Flags::SENSE) { Return::DECIDES } else { Return::DECIDES | Return::INVERTED }
}
