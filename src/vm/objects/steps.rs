//! A `range` that has not been made into a list.
#![allow(unsafe_code)]

use crate::value::{Boxable, Kind, Payload, Result, Value, fail};

/// The numbers of a `range`.
#[derive(Clone, Copy)]
pub struct Steps {
    pub start: f64,
    pub step: f64,
    pub count: u64,
}

impl Steps {
    /// More rounds than any loop will make; small enough to be kept in a register as plain bits.
    const ENDLESS: u64 = 1 << 60;

    /// From the arguments of `range`; `None` unless they are one to three numbers with a step that is not 0.
    #[inline]
    pub fn new(arguments: &[Value]) -> Option<Steps> {
        let (start, end, step) = match arguments {
            [end] => (0.0, end.as_numeric()?, 1.0),
            [start, end] => (start.as_numeric()?, end.as_numeric()?, 1.0),
            [start, end, step] => {
                (start.as_numeric()?, end.as_numeric()?, step.as_numeric().filter(|&step| step != 0.0)?)
            }
            _ => return None,
        };
        let mut steps = Steps { start, step, count: (((end - start) / step) as u64).min(Steps::ENDLESS) };
        // The division may be off by one either way; the items themselves decide.
        let is_inside = |index| if step > 0.0 { steps.item(index) < end } else { steps.item(index) > end };
        if is_inside(steps.count) {
            steps.count += 1;
        } else if steps.count > 0 && !is_inside(steps.count - 1) {
            steps.count -= 1;
        }
        Some(steps)
    }

    /// The rounds of `loop count times`.
    pub(in crate::vm) fn of_count(count: &Value) -> Result<Steps> {
        match count.as_numeric() {
            Some(count) => Ok(Steps { start: 0.0, step: 1.0, count: (count as u64).min(Steps::ENDLESS) }),
            None => fail!("'times' needs a number, got a {} value", count.type_name()),
        }
    }

    /// The items never turn back, so a search by halves finds one exactly as the list would have it.
    pub(in crate::vm) fn contains(&self, number: f64) -> bool {
        let (mut low, mut high) = (0, self.count);
        while low < high {
            let middle = low.midpoint(high);
            let is_before =
                if self.step > 0.0 { self.item(middle) < number } else { self.item(middle) > number };
            (low, high) = if is_before { (middle + 1, high) } else { (low, middle) };
        }
        low < self.count && self.item(low) == number
    }

    #[inline]
    pub fn item(&self, index: u64) -> f64 {
        if index == 0 { self.start } else { self.start + index as f64 * self.step }
    }
}

impl Payload for Steps {}

// SAFETY: the kind is this type's alone.
unsafe impl Boxable for Steps {
    const KIND: Kind = Kind::Steps;
}
