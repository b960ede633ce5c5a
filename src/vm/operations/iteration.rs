//! Walking the values that `for` takes.

use super::indexing::item_of;
use crate::value::{Result, Str, Value, View, character_length, check_nesting, fail};
use crate::vm::Vm;
use crate::vm::objects::{Generator, Special, Steps, Userdata, is_directly_iterable};

/// A walk under way. A loop keeps the same three in its registers.
pub struct Iteration {
    pub(in crate::vm) iterable: Value,
    pub(in crate::vm) cursor: usize,
    /// A map's version when the walk began.
    pub(in crate::vm) version: u32,
}

impl Iteration {
    #[inline(always)]
    pub fn next(&mut self, vm: &Vm) -> Result<Option<Value>> {
        vm.heap.meter.step()?;
        let Some(list) = self.iterable.as_list() else { return self.next_of_other(vm) };
        self.cursor += 1;
        list.get(self.cursor - 1)
    }

    fn next_of_other(&mut self, vm: &Vm) -> Result<Option<Value>> {
        let (item, cursor) = match self.iterable.view() {
            View::Tuple(tuple) => (tuple.items().get(self.cursor).cloned(), self.cursor + 1),
            View::Map(map) if map.version() != self.version => fail!("map changed during iteration"),
            View::Map(map) => {
                let (key, next) = match map.next_entry(self.cursor) {
                    Some((next, key, _)) => (Some(key), Some(next)),
                    None => (None, None),
                };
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
                None => {
                    return match self.iterable.as_boxed::<Userdata>() {
                        Some(userdata) => userdata.foreign.next_item(vm),
                        None => Generator::next(vm, &self.iterable),
                    };
                }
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

    /// The entry of a map, a list or a tuple from `cursor` on: the cursor after it, its key and its value.
    pub fn next_entry(container: &Value, cursor: usize) -> Result<Option<(usize, Value, Value)>> {
        match container.view() {
            View::Map(map) => Ok(map.next_entry(cursor)),
            View::List(_) | View::Tuple(_) => {
                Ok(item_of(container, cursor)?.map(|item| (cursor + 1, cursor.into(), item)))
            }
            _ => fail!("cannot walk the entries of a {} value", container.type_name()),
        }
    }

    /// All that `next_entry` would give; or the names and values of an instance's fields.
    pub fn entries(&self, container: &Value) -> Result<Vec<(Value, Value)>> {
        let (mut entries, mut cursor) = (Vec::new(), 0);
        if let Some(instance) = container.as_instance() {
            for (slot, name) in self.visible_fields(instance.shape()) {
                self.heap.meter.step()?;
                entries
                    .push((Str::create(&self.heap, self.symbols.name(name).as_bytes())?, instance.get(slot)));
            }
            return Ok(entries);
        }
        while let Some((next, key, item)) = Vm::next_entry(container, cursor)? {
            self.heap.meter.step()?;
            entries.push((key, item));
            cursor = next;
        }
        Ok(entries)
    }

    /// Calls `visit` with each item that `for` would give.
    #[inline]
    pub fn for_each(&self, iterable: &Value, mut visit: impl FnMut(Value) -> Result<()>) -> Result<()> {
        let mut iteration = self.iterate(iterable.clone())?;
        while let Some(item) = iteration.next(self)? {
            visit(item)?;
        }
        Ok(())
    }
}
