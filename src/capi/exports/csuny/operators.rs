//! The language's operators, on objects and on a frame's stack. They borrow their operands.

use std::ffi::c_int;

use crate::capi::exports::arguments::object;
use crate::capi::exports::guards::{giving, on_frame};
use crate::capi::instance::{Bridge, Outcome};
use crate::capi::layouts::{Sframe, Sobj};
use crate::capi::views::{Keeper, Object, scalar_object};
use crate::platform::Traps;
use crate::runtime::port::Port;
use crate::syntax::ast::{Arithmetic, Comparison};

#[derive(Clone, Copy)]
pub enum Operator {
    Arithmetic(Arithmetic),
    Comparison(Comparison),
}

pub unsafe fn apply<'o>(operator: Operator, operands: [&Object; 2]) -> Outcome<&'o Object> {
    let on_numbers = operands[0].scalar().zip(operands[1].scalar()).and_then(|(left, right)| {
        Traps::disabled_for(|| match operator {
            Operator::Arithmetic(operator) => Port::arithmetic_on_numbers(operator, &[left, right])?.ok(),
            Operator::Comparison(operator) => Port::compare_numbers(operator, &left, &right).map(Into::into),
        })
    });
    if let Some(result) = on_numbers.and_then(|result| scalar_object(Keeper::at_hand(), &result)) {
        return Ok(result);
    }
    Bridge::with_values(operands, |bridge, port, values| {
        bridge.hand_over(&match operator {
            Operator::Arithmetic(operator) => port.arithmetic(operator, values)?,
            Operator::Comparison(operator) => port.compare(operator, &values[0], &values[1])?.into(),
        })
    })
}

#[inline(never)]
unsafe fn on_objects(function: &str, operator: Operator, left: *mut Sobj, right: *mut Sobj) -> *mut Sobj {
    giving(function, || apply(operator, [object(left)?, object(right)?]))
}

#[inline(never)]
unsafe fn on_stack(function: &str, operator: Operator, frame: *mut Sframe) -> c_int {
    on_frame(function, frame, |frame| {
        if frame.stack().len() < 2 {
            return Err(frame.underflow().into());
        }
        let (right, left) = (frame.pop()?, frame.pop()?);
        [left, right].into_iter().for_each(|operand| frame.bridge().pool().take_over(operand));
        frame.push(apply(operator, [left, right])?)?;
        Ok(0)
    })
}

/// A new object for `left + right`.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Seval_add(left: *mut Sobj, right: *mut Sobj) -> *mut Sobj {
    on_objects("Seval_add", Operator::Arithmetic(Arithmetic::Add), left, right)
}

/// A new object for `left - right`.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Seval_sub(left: *mut Sobj, right: *mut Sobj) -> *mut Sobj {
    on_objects("Seval_sub", Operator::Arithmetic(Arithmetic::Subtract), left, right)
}

/// A new object for `left * right`.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Seval_mul(left: *mut Sobj, right: *mut Sobj) -> *mut Sobj {
    on_objects("Seval_mul", Operator::Arithmetic(Arithmetic::Multiply), left, right)
}

/// A new object for `left / right`.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Seval_div(left: *mut Sobj, right: *mut Sobj) -> *mut Sobj {
    on_objects("Seval_div", Operator::Arithmetic(Arithmetic::Divide), left, right)
}

/// A new object for `left % right`.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Seval_mod(left: *mut Sobj, right: *mut Sobj) -> *mut Sobj {
    on_objects("Seval_mod", Operator::Arithmetic(Arithmetic::Modulo), left, right)
}

/// A new object for `left > right`.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Seval_bigger(left: *mut Sobj, right: *mut Sobj) -> *mut Sobj {
    on_objects("Seval_bigger", Operator::Comparison(Comparison::Greater), left, right)
}

/// A new object for `left < right`.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Seval_smaller(left: *mut Sobj, right: *mut Sobj) -> *mut Sobj {
    on_objects("Seval_smaller", Operator::Comparison(Comparison::Less), left, right)
}

/// A new object for `left == right`.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Seval_equal(left: *mut Sobj, right: *mut Sobj) -> *mut Sobj {
    on_objects("Seval_equal", Operator::Comparison(Comparison::Equal), left, right)
}

/// A new object for `left != right`.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Seval_not_equal(left: *mut Sobj, right: *mut Sobj) -> *mut Sobj {
    on_objects("Seval_not_equal", Operator::Comparison(Comparison::NotEqual), left, right)
}

/// A new object for `left >= right`.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Seval_bigger_and_equal(left: *mut Sobj, right: *mut Sobj) -> *mut Sobj {
    on_objects("Seval_bigger_and_equal", Operator::Comparison(Comparison::GreaterEqual), left, right)
}

/// A new object for `left <= right`.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Seval_smaller_and_equal(left: *mut Sobj, right: *mut Sobj) -> *mut Sobj {
    on_objects("Seval_smaller_and_equal", Operator::Comparison(Comparison::LessEqual), left, right)
}

/// Pops `right`, then `left`, and pushes `left + right`.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Seval_evaluate_add(frame: *mut Sframe) -> c_int {
    on_stack("Seval_evaluate_add", Operator::Arithmetic(Arithmetic::Add), frame)
}

/// Pops `right`, then `left`, and pushes `left - right`.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Seval_evaluate_sub(frame: *mut Sframe) -> c_int {
    on_stack("Seval_evaluate_sub", Operator::Arithmetic(Arithmetic::Subtract), frame)
}

/// Pops `right`, then `left`, and pushes `left * right`.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Seval_evaluate_mul(frame: *mut Sframe) -> c_int {
    on_stack("Seval_evaluate_mul", Operator::Arithmetic(Arithmetic::Multiply), frame)
}

/// Pops `right`, then `left`, and pushes `left / right`.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Seval_evaluate_div(frame: *mut Sframe) -> c_int {
    on_stack("Seval_evaluate_div", Operator::Arithmetic(Arithmetic::Divide), frame)
}

/// Pops `right`, then `left`, and pushes `left % right`.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Seval_evaluate_mod(frame: *mut Sframe) -> c_int {
    on_stack("Seval_evaluate_mod", Operator::Arithmetic(Arithmetic::Modulo), frame)
}

/// Pops `right`, then `left`, and pushes `left > right`.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Seval_evaluate_bigger(frame: *mut Sframe) -> c_int {
    on_stack("Seval_evaluate_bigger", Operator::Comparison(Comparison::Greater), frame)
}

/// Pops `right`, then `left`, and pushes `left < right`.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Seval_evaluate_smaller(frame: *mut Sframe) -> c_int {
    on_stack("Seval_evaluate_smaller", Operator::Comparison(Comparison::Less), frame)
}

/// Pops `right`, then `left`, and pushes `left == right`.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Seval_evaluate_equal(frame: *mut Sframe) -> c_int {
    on_stack("Seval_evaluate_equal", Operator::Comparison(Comparison::Equal), frame)
}

/// Pops `right`, then `left`, and pushes `left != right`.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Seval_evaluate_not_equal(frame: *mut Sframe) -> c_int {
    on_stack("Seval_evaluate_not_equal", Operator::Comparison(Comparison::NotEqual), frame)
}

/// Pops `right`, then `left`, and pushes `left >= right`.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Seval_evaluate_bigger_and_equal(frame: *mut Sframe) -> c_int {
    on_stack("Seval_evaluate_bigger_and_equal", Operator::Comparison(Comparison::GreaterEqual), frame)
}

/// Pops `right`, then `left`, and pushes `left <= right`.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Seval_evaluate_smaller_and_equal(frame: *mut Sframe) -> c_int {
    on_stack("Seval_evaluate_smaller_and_equal", Operator::Comparison(Comparison::LessEqual), frame)
}
