//! Equality, order and membership, on any values.

use std::cmp::Ordering;

use super::indexing::item_of;
use crate::platform::FAST_PATHS;
use crate::syntax::ast::Comparison;
use crate::value::{Map, Result, Value, View, check_nesting, fail};
use crate::vm::Vm;
use crate::vm::objects::{Class, Special, special_of};

/// A class's method that stands for a comparison.
pub struct Overload {
    pub method: Value,
    pub arguments: [Value; 2],
    /// The comparison holds if the method gives this truth.
    pub sense: bool,
}

#[inline]
pub fn comparing_method(operator: Comparison, left: &Value, right: &Value) -> Option<Overload> {
    let (special, left, right) = match operator {
        // So that `x == null` is always safe to ask.
        _ if left.is_null() || right.is_null() => return None,
        Comparison::Equal | Comparison::NotEqual | Comparison::Matches => (Special::Equal, left, right),
        Comparison::Less => (Special::Less, left, right),
        Comparison::LessEqual => (Special::LessEqual, left, right),
        Comparison::Greater => (Special::Less, right, left),
        Comparison::GreaterEqual => (Special::LessEqual, right, left),
        Comparison::Is | Comparison::IsNot | Comparison::In | Comparison::NotIn => return None,
    };
    let method = special_of(left, special).or_else(|| special_of(right, special))?;
    Some(Overload {
        method,
        arguments: [left.clone(), right.clone()],
        sense: operator != Comparison::NotEqual,
    })
}

/// A userdata's hook that stands for a comparison.
struct HookUse {
    hook: Special,
    /// It gets the right operand first.
    is_swapped: bool,
    /// The comparison holds if the hook gives this truth.
    sense: bool,
}

/// The operator's own hook, and then one that can say the same.
fn hooks_for(operator: Comparison) -> [HookUse; 2] {
    let own = |hook| HookUse { hook, is_swapped: false, sense: true };
    let mirrored = |hook| HookUse { hook, is_swapped: true, sense: true };
    let negated = |hook| HookUse { hook, is_swapped: false, sense: false };
    match operator {
        Comparison::NotEqual => [own(Special::NotEqual), negated(Special::Equal)],
        Comparison::Less => [own(Special::Less), mirrored(Special::Greater)],
        Comparison::LessEqual => [own(Special::LessEqual), mirrored(Special::GreaterEqual)],
        Comparison::Greater => [own(Special::Greater), mirrored(Special::Less)],
        Comparison::GreaterEqual => [own(Special::GreaterEqual), mirrored(Special::LessEqual)],
        _ => [own(Special::Equal), negated(Special::NotEqual)],
    }
}

/// Whether an operator holds between two values in that order; `None` is no order, as with nan.
#[inline(always)]
pub fn holds(operator: Comparison, order: Option<Ordering>) -> bool {
    match operator {
        Comparison::Less => order.is_some_and(Ordering::is_lt),
        Comparison::LessEqual => order.is_some_and(Ordering::is_le),
        Comparison::Greater => order.is_some_and(Ordering::is_gt),
        Comparison::GreaterEqual => order.is_some_and(Ordering::is_ge),
        Comparison::NotEqual => order != Some(Ordering::Equal),
        _ => order == Some(Ordering::Equal),
    }
}

#[inline(always)]
pub fn is_equality(operator: Comparison) -> bool {
    matches!(operator, Comparison::Equal | Comparison::NotEqual | Comparison::Matches)
}

/// As `Vm::matches`, where that needs no call and no step.
#[inline(always)]
pub fn matches_at_a_glance(left: &Value, right: &Value) -> Option<bool> {
    if let Some(order) = left.as_float().partial_cmp(&right.as_float()) {
        return Some(order.is_eq());
    }
    if let (Some(left), Some(right)) = (left.as_str(), right.as_str()) {
        return left.equals_at_a_glance(right);
    }
    let is_by_identity = (left.is_null() || right.is_null())
        || (left.as_bool().is_some() && right.as_bool().is_some())
        || (equals_only_itself(left) && (equals_only_itself(right) || !right.is_counted()))
        || (equals_only_itself(right) && !left.is_counted());
    is_by_identity.then(|| left.bits() == right.bits())
}

/// For a value that is not compared with another string.
#[inline(always)]
fn equals_only_itself(value: &Value) -> bool {
    match value.as_instance() {
        Some(instance) => !Class::of(instance).has_special(Special::Equal),
        None => {
            value.as_str().is_some() || value.as_closure().is_some() || value.as_boxed::<Class>().is_some()
        }
    }
}

impl Vm {
    /// The result for two numbers, which needs no instance. The operator is one of equality or order.
    #[inline]
    pub fn compare_numbers(operator: Comparison, left: &Value, right: &Value) -> Option<bool> {
        Some(holds(operator, left.as_numeric()?.partial_cmp(&right.as_numeric()?)))
    }

    pub fn compare(&self, operator: Comparison, left: &Value, right: &Value) -> Result<bool> {
        match operator {
            Comparison::Is | Comparison::IsNot => {
                self.heap.meter.charge_bytes(left.as_bytes().map_or(0, <[u8]>::len))?;
                Ok(left.is(right) == (operator == Comparison::Is))
            }
            Comparison::In | Comparison::NotIn => {
                Ok(self.contains(right, left)? == (operator == Comparison::In))
            }
            _ => self.compare_nested(operator, left, right, 0),
        }
    }

    /// Whether a search takes two values for equal.
    #[inline(always)]
    pub(super) fn matches(&self, left: &Value, right: &Value, depth: u32) -> Result<bool> {
        let verdict = matches_at_a_glance(left, right).filter(|_| FAST_PATHS);
        verdict.map_or_else(|| self.compare_nested(Comparison::Matches, left, right, depth), Ok)
    }

    pub(super) fn compare_nested(
        &self,
        operator: Comparison,
        left: &Value,
        right: &Value,
        depth: u32,
    ) -> Result<bool> {
        if let Some(truth) = Vm::compare_numbers(operator, left, right) {
            return Ok(truth);
        }
        let is_equal = match (left.view(), right.view()) {
            (View::Str(left), View::Str(right)) if is_equality(operator) && left.len() != right.len() => {
                false
            }
            (View::Str(left), View::Str(right)) => {
                self.heap.meter.charge_bytes(left.len().min(right.len()))?;
                return Ok(holds(operator, Some(left.bytes().cmp(right.bytes()))));
            }
            (View::Number(_), View::Str(_)) | (View::Str(_), View::Number(_))
                if operator != Comparison::Matches =>
            {
                fail!("cannot compare number and string")
            }
            (View::List(_), View::List(_)) | (View::Tuple(_), View::Tuple(_)) => {
                return self.compare_sequences(operator, left, right, depth + 1);
            }
            (View::Map(one), View::Map(other)) if is_equality(operator) => {
                left.is(right) || self.are_equal_maps(one, other, depth + 1)?
            }
            _ => match self.compare_specially(operator, left, right)? {
                Some(truth) => return Ok(truth),
                None if is_equality(operator) => left.is(right),
                None => fail!("cannot compare {} and {}", left.type_name(), right.type_name()),
            },
        };
        Ok(is_equal != (operator == Comparison::NotEqual))
    }

    /// By a class's method or a userdata's hook, if there is one.
    #[inline(never)]
    fn compare_specially(&self, operator: Comparison, left: &Value, right: &Value) -> Result<Option<bool>> {
        if let Some(Overload { method, arguments, sense }) = comparing_method(operator, left, right) {
            return Ok(Some(self.call(&method, &arguments)?.is_truthy() == sense));
        }
        if left.is_null() || right.is_null() {
            return Ok(None);
        }
        for HookUse { hook, is_swapped, sense } in hooks_for(operator) {
            let operands =
                if is_swapped { [right.clone(), left.clone()] } else { [left.clone(), right.clone()] };
            for owner in [left, right] {
                if let Some(result) = self.try_hook(owner, hook, &operands)? {
                    return Ok(Some(result.is_truthy() == sense));
                }
            }
        }
        Ok(None)
    }

    fn compare_sequences(
        &self,
        operator: Comparison,
        left: &Value,
        right: &Value,
        depth: u32,
    ) -> Result<bool> {
        check_nesting(depth)?;
        if left.is(right) {
            return Ok(holds(operator, Some(Ordering::Equal)));
        }
        if is_equality(operator) && self.size(left)? != self.size(right)? {
            return Ok(operator == Comparison::NotEqual);
        }
        match self.first_difference(left, right, depth)? {
            [Some(_), Some(_)] if is_equality(operator) => Ok(operator == Comparison::NotEqual),
            [Some(one), Some(other)] => self.compare_nested(operator, &one, &other, depth),
            [one, other] => Ok(holds(operator, Some(one.is_some().cmp(&other.is_some())))),
        }
    }

    /// The items at the first index where two sequences differ or either ends.
    fn first_difference(&self, left: &Value, right: &Value, depth: u32) -> Result<[Option<Value>; 2]> {
        let mut index = 0;
        loop {
            self.heap.meter.step()?;
            match [item_of(left, index)?, item_of(right, index)?] {
                [Some(one), Some(other)] if self.matches(&one, &other, depth)? => index += 1,
                items => return Ok(items),
            }
        }
    }

    /// `left < right` for sorting, where it is an error if a nan decides.
    pub fn sorts_before(&self, left: &Value, right: &Value, depth: u32) -> Result<bool> {
        match (left.view(), right.view()) {
            (View::List(_), View::List(_)) | (View::Tuple(_), View::Tuple(_)) if !left.is(right) => {
                check_nesting(depth + 1)?;
                match self.first_difference(left, right, depth + 1)? {
                    [Some(one), Some(other)] => self.sorts_before(&one, &other, depth + 1),
                    [_, other] => Ok(other.is_some()),
                }
            }
            _ => {
                [left, right].into_iter().try_for_each(Vm::refuse_to_sort_nan)?;
                self.compare_nested(Comparison::Less, left, right, depth)
            }
        }
    }

    pub fn refuse_to_sort_nan(key: &Value) -> Result<()> {
        if key.as_number().is_some_and(f64::is_nan) {
            fail!("cannot sort nan, which has no place in an order");
        }
        Ok(())
    }

    fn are_equal_maps(&self, left: &Map, right: &Map, depth: u32) -> Result<bool> {
        check_nesting(depth)?;
        if left.len() != right.len() {
            return Ok(false);
        }
        for (key, value) in left.entries() {
            self.heap.meter.step()?;
            match right.get(&key)? {
                Some(other) if self.matches(&value, &other, depth)? => {}
                _ => return Ok(false),
            }
        }
        Ok(true)
    }
}
