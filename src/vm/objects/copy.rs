//! Deep copies that keep sharing and cycles.
#![allow(unsafe_code)]

use foldhash::HashMap;

use crate::platform::FAST_PATHS;
use crate::value::{Instance, List, Map, Reservation, Result, Tuple, Value, View, check_nesting};
use crate::vm::Vm;

struct Copier<'v> {
    vm: &'v Vm,
    copies_instances: bool,
    /// From each original to its copy.
    copies: HashMap<u64, Value>,
    reservation: Reservation,
}

impl Vm {
    /// The built-in `copy`.
    pub fn deep_copy(&self, value: &Value) -> Result<Value> {
        self.copy_with(value, true)
    }

    /// A class's default for a new instance: lists and maps are copied, nested ones too.
    pub(in crate::vm) fn copy_default(&self, value: &Value) -> Result<Value> {
        match value.view() {
            View::List(list) if FAST_PATHS && list.len() == 0 => {
                Ok(List::with_capacity(&self.heap, 0)?.into())
            }
            View::List(_) | View::Map(_) | View::Tuple(_) => self.copy_with(value, false),
            _ => Ok(value.clone()),
        }
    }

    fn copy_with(&self, value: &Value, copies_instances: bool) -> Result<Value> {
        let reservation = Reservation::empty(&self.heap);
        Copier { vm: self, copies_instances, copies: HashMap::default(), reservation }.copy(value, 0)
    }
}

impl Copier<'_> {
    fn remember(&mut self, original: &Value, copy: &Value) -> Result<()> {
        self.reservation.grow(32)?;
        self.copies.insert(original.bits(), copy.clone());
        Ok(())
    }

    fn copy(&mut self, original: &Value, depth: u32) -> Result<Value> {
        let heap = &self.vm.heap;
        heap.meter.step()?;
        if !original.is_counted() {
            return Ok(original.clone());
        }
        if let Some(copy) = self.copies.get(&original.bits()) {
            return Ok(copy.clone());
        }
        check_nesting(depth)?;
        match original.view() {
            View::List(list) => {
                let copy = List::with_capacity(heap, list.len())?;
                self.remember(original, copy.as_value())?;
                while let Some(item) = list.get(copy.len())? {
                    copy.push(self.copy(&item, depth + 1)?)?;
                }
                Ok(copy.into())
            }
            View::Map(map) => {
                let copy = Map::with_capacity(heap, map.len())?;
                self.remember(original, copy.as_value())?;
                // Keys stay as they are: a copy of an instance would be another key.
                map.entries().try_for_each(|(key, value)| copy.set(&key, self.copy(&value, depth + 1)?))?;
                Ok(copy.into())
            }
            View::Tuple(tuple) => {
                let copy = Tuple::create(heap, tuple.items().len(), |index| {
                    self.copy(&tuple.items()[index], depth + 1)
                })?;
                self.remember(original, copy.as_value())?;
                Ok(copy.into())
            }
            View::Instance(instance) if self.copies_instances => {
                let class = instance.class().clone();
                // SAFETY: the class, the layout and the room are those of another instance.
                let copy = unsafe { Instance::create(heap, instance.room(), class, instance.layout()) }?;
                self.remember(original, copy.as_value())?;
                (0..instance.room())
                    .try_for_each(|slot| copy.set(slot, self.copy(&instance.get(slot), depth + 1)?))?;
                Ok(copy.into())
            }
            _ => Ok(original.clone()),
        }
    }
}
