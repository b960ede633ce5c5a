//! Tests that give 1 or 0, sizes and hashes. Here a number and a string are just unequal.

use std::ffi::c_int;

use crate::capi::exports::arguments::object;
use crate::capi::exports::guards::guard;
use crate::capi::instance::{Bridge, Failure, Outcome};
use crate::capi::layouts::Sobj;
use crate::capi::views::{CMap, Object, hash};
use crate::platform::Traps;
use crate::runtime::port::Port;
use crate::syntax::ast::Comparison;

/// In the order of `CMP_GT` to `CMP_LE`, which count from 1.
const OPERATORS: [Comparison; 6] = {
    use Comparison::*;
    [Greater, Less, Equal, NotEqual, GreaterEqual, LessEqual]
};

pub unsafe fn holds(operator: Comparison, left: &Object, right: &Object) -> Outcome<bool> {
    let is_mixed = |one: &Object, other: &Object| {
        one.scalar().is_some_and(|one| one.as_number().is_some()) && other.bytes().is_some()
    };
    if is_mixed(left, right) || is_mixed(right, left) {
        return Ok(operator == Comparison::NotEqual);
    }
    if operator != Comparison::Is
        && let (Some(left), Some(right)) = (left.scalar(), right.scalar())
        && let Some(truth) = Traps::disabled_for(|| Port::compare_numbers(operator, &left, &right))
    {
        return Ok(truth);
    }
    Bridge::with_values([left, right], |_, port, [left, right]| port.compare(operator, left, right))
}

#[inline(never)]
unsafe fn test(function: &str, operator: Option<Comparison>, left: *mut Sobj, right: *mut Sobj) -> c_int {
    let unknown = Failure::Misuse("the operator is not one of CMP_GT to CMP_LE");
    guard(function, None, || holds(operator.ok_or(unknown)?, object(left)?, object(right)?)).into()
}

fn operator_for(code: c_int) -> Option<Comparison> {
    OPERATORS.get(usize::try_from(code).ok()?.checked_sub(1)?).copied()
}

/// Whether `left op right`, for one of `CMP_GT` to `CMP_LE`. A number and a string are just unequal.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Scompare(left: *mut Sobj, right: *mut Sobj, op: c_int) -> c_int {
    test("Scompare", operator_for(op), left, right)
}

/// The same as `Scompare`.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Scompare_representative(
    left: *mut Sobj,
    right: *mut Sobj,
    op: c_int,
) -> c_int {
    test("Scompare_representative", operator_for(op), left, right)
}

/// Whether `left == right`.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Scompare_equal(left: *mut Sobj, right: *mut Sobj) -> c_int {
    test("Scompare_equal", Some(Comparison::Equal), left, right)
}

/// Whether `left > right`.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Scompare_bigger(left: *mut Sobj, right: *mut Sobj) -> c_int {
    test("Scompare_bigger", Some(Comparison::Greater), left, right)
}

/// Whether `left < right`.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Scompare_smaller(left: *mut Sobj, right: *mut Sobj) -> c_int {
    test("Scompare_smaller", Some(Comparison::Less), left, right)
}

/// Whether `left is right`.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Slogic_IS(left: *mut Sobj, right: *mut Sobj) -> c_int {
    test("Slogic_IS", Some(Comparison::Is), left, right)
}

/// The size of a string, a list or a map that is at hand without an instance.
fn plain_size(container: &Object) -> Option<usize> {
    match (container.bytes(), container.list(), container.map()) {
        (Some(bytes), ..) => Some(bytes.len()),
        (_, Some(list), _) => Some(list.array().len()),
        (.., map) => map.map(CMap::len),
    }
}

unsafe fn is_truthy(condition: *mut Sobj) -> Outcome<bool> {
    let condition = object(condition)?;
    Ok(match plain_size(condition) {
        Some(size) => size > 0,
        None => condition.known_value().is_none_or(|value| value.is_truthy()),
    })
}

/// Whether both are true in a condition.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Slogic_AND(left: *mut Sobj, right: *mut Sobj) -> c_int {
    guard("Slogic_AND", None, || Ok(is_truthy(left)? & is_truthy(right)?)).into()
}

/// Whether either is true in a condition.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Slogic_OR(left: *mut Sobj, right: *mut Sobj) -> c_int {
    guard("Slogic_OR", None, || Ok(is_truthy(left)? | is_truthy(right)?)).into()
}

/// Whether it is false in a condition.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Slogic_NOT(condition: *mut Sobj) -> c_int {
    guard("Slogic_NOT", None, || Ok(!is_truthy(condition)?)).into()
}

/// What the built-in `size` gives.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Slen(container: *mut Sobj) -> f64 {
    guard("Slen", None, || {
        let container = object(container)?;
        match plain_size(container) {
            Some(size) => Ok(size as f64),
            None => Bridge::with_values([container], |_, port, [container]| port.size(container)),
        }
    })
}

/// A key's hash, as in `Shash_entry`. Equal keys have equal ones, within one process.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Shash(key: *mut Sobj) -> u64 {
    guard("Shash", None, || Ok(hash(object(key)?)?))
}
