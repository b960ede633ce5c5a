//! Walking the values that `for` takes.
#![allow(unsafe_code)]

use super::attributes::has_builtin_methods;
use super::comparison::item_of;
use crate::value::{Boxable, Kind, Payload, Result, Str, Value, View, character_length, check_nesting, fail};
use crate::vm::Vm;
use crate::vm::frames::Generator;
use crate::vm::objects::{Special, special_of};

/// The numbers of a `range`.
#[derive(Clone, Copy)]
pub struct Steps {
    pub start: f64,
    pub step: f64,
    pub count: u64,
}

impl Steps {
    /// More rounds than any loop will make; small enough to be kept in a register as plain bits.
    pub(in crate::vm) const ENDLESS: u64 = 1 << 60;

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

fn is_directly_iterable(value: &Value) -> bool {
    has_builtin_methods(value) || value.as_boxed::<Steps>().is_some()
}

pub fn is_iterable(value: &Value) -> bool {
    is_directly_iterable(value) || special_of(value, Special::Iterate).is_some()
}

/// A walk under way. A loop keeps the same three in its registers.
pub struct Iteration {
    pub(in crate::vm) iterable: Value,
    pub(in crate::vm) cursor: usize,
    /// A map's version when the walk began.
    pub(in crate::vm) version: u32,
}

impl Iteration {
    pub fn next(&mut self, vm: &Vm) -> Result<Option<Value>> {
        vm.heap.meter.step()?;
        let (item, cursor) = match self.iterable.view() {
            View::List(_) | View::Tuple(_) => (item_of(&self.iterable, self.cursor)?, self.cursor + 1),
            View::Map(map) if map.version() != self.version => fail!("map changed during iteration"),
            View::Map(map) => {
                let (key, next) = map.next_entry(self.cursor).map(|(next, key, _)| (key, next)).unzip();
                // Removed entries keep their places for a while, and may be very many.
                vm.heap.meter.charge_bytes(map.bytes_between(self.cursor, next) / 8)?;
                (key, next.unwrap_or(0))
            }
            View::Str(string) if self.cursor >= string.len() => return Ok(None),
            View::Str(string) => {
                let rest = &string.bytes()[self.cursor..];
                let length = character_length(rest);
                (Some(Str::create(&vm.heap, &rest[..length])?), self.cursor + length)
            }
            _ => match self.iterable.as_boxed::<Steps>() {
                Some(steps) if self.cursor as u64 >= steps.count => return Ok(None),
                Some(steps) => (Some(steps.item(self.cursor as u64).into()), self.cursor + 1),
                None => return Generator::next(vm, &self.iterable),
            },
        };
        self.cursor = cursor;
        Ok(item)
    }
}

impl Vm {
    pub fn iterate(&self, mut iterable: Value) -> Result<Iteration> {
        let mut depth = 0;
        while !is_directly_iterable(&iterable) {
            depth += 1;
            check_nesting(depth)?;
            match self.try_special(Special::Iterate, std::slice::from_ref(&iterable))? {
                Some(inner) => iterable = inner,
                None => fail!("cannot iterate over a {} value", iterable.type_name()),
            }
        }
        Ok(Iteration { version: iterable.as_map().map_or(0, |map| map.version()), iterable, cursor: 0 })
    }

    /// Calls `visit` with each item that `for` would give.
    pub fn for_each(&self, iterable: &Value, visit: &mut dyn FnMut(Value) -> Result<()>) -> Result<()> {
        let mut iteration = self.iterate(iterable.clone())?;
        while let Some(item) = iteration.next(self)? {
            visit(item)?;
        }
        Ok(())
    }
}
