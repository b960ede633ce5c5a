//! `x[i]`, `x[a:b]` and `size(x)`, on any values.

use super::answer::Answer;
use crate::value::{Result, Str, Tuple, Value, View, fail};
use crate::vm::Vm;
use crate::vm::objects::Special;

impl Vm {
    /// An index as an offset from the start. It may lie past the end.
    #[inline]
    pub fn offset(index: &Value, length: usize) -> Result<usize> {
        match index.as_number() {
            Some(number) if number > -1.0 => Ok(number as usize),
            Some(number) if !number.is_nan() => match length.checked_sub(-number as usize) {
                Some(offset) => Ok(offset),
                None => fail!("index out of range"),
            },
            Some(_) => fail!("an index must be a number, got nan"),
            None => fail!("an index must be a number, got a {} value", index.type_name()),
        }
    }

    pub fn index(&self, container: &Value, key: &Value) -> Result<Value> {
        let operands = [container.clone(), key.clone()];
        self.await_answer(self.answer_index(&operands)?, &operands)
    }

    pub(in crate::vm) fn answer_index(&self, operands: &[Value; 2]) -> Result<Answer> {
        let [container, key] = operands;
        let found = match container.view() {
            View::Map(map) => map.get(key)?,
            View::List(list) => list.get(Vm::offset(key, list.len())?)?,
            View::Tuple(tuple) => tuple.items().get(Vm::offset(key, tuple.items().len())?).cloned(),
            View::Str(string) => {
                let byte = string.bytes().get(Vm::offset(key, string.len())?);
                byte.map(|&byte| Str::one_byte(&self.heap, byte)).transpose()?
            }
            _ => return self.index_specially(Special::Index, operands),
        };
        Ok(Answer::Known(found.unwrap_or_default()))
    }

    pub fn store(&self, container: &Value, key: &Value, value: Value) -> Result<()> {
        let operands = [container.clone(), key.clone(), value];
        self.await_answer(self.answer_store(&operands)?, &operands).map(drop)
    }

    pub(in crate::vm) fn answer_store(&self, operands: &[Value; 3]) -> Result<Answer> {
        let [container, key, value] = operands;
        match container.view() {
            View::Map(map) => map.set(key, value.clone())?,
            View::List(list) => list.set(Vm::offset(key, list.len())?, value.clone())?,
            View::Str(_) | View::Tuple(_) => {
                fail!("cannot store into a {}, which is immutable", container.type_name())
            }
            _ => return self.index_specially(Special::Store, operands),
        }
        Ok(Answer::Known(Value::NULL))
    }

    fn index_specially(&self, special: Special, operands: &[Value]) -> Result<Answer> {
        match self.answer_specially(special, operands)? {
            Some(answer) => Ok(answer),
            None => fail!("cannot index a {} value", operands[0].type_name()),
        }
    }

    /// The size of a string, list, tuple or map.
    #[inline]
    pub fn size(&self, container: &Value) -> Result<usize> {
        match container.view() {
            View::Str(string) => Ok(string.len()),
            View::List(list) => Ok(list.len()),
            View::Map(map) => Ok(map.len()),
            View::Tuple(tuple) => Ok(tuple.items().len()),
            _ => fail!("a {} value has no size", container.type_name()),
        }
    }

    /// A null bound is an omitted one.
    pub fn slice(&self, sequence: &Value, start: &Value, end: &Value) -> Result<Value> {
        if !matches!(sequence.view(), View::Str(_) | View::List(_) | View::Tuple(_)) {
            fail!("cannot slice a {} value", sequence.type_name());
        }
        let length = self.size(sequence)?;
        let clamp = |bound: &Value, omitted| match bound.as_number() {
            Some(number) if number <= -1.0 => Ok(length.saturating_sub(-number as usize)),
            _ if bound.is_null() => Ok(omitted),
            _ => Vm::offset(bound, length).map(|offset| offset.min(length)),
        };
        let start = clamp(start, 0)?;
        let count = clamp(end, length)?.saturating_sub(start);
        match sequence.view() {
            View::Str(string) => Str::create(&self.heap, &string.bytes()[start..start + count]),
            View::List(list) => Ok(list.part(start..start + count)?.into()),
            _ => {
                let items = sequence.as_tuple().map_or(&[][..], Tuple::items);
                Ok(Tuple::from_slice(&self.heap, &items[start..start + count])?.into())
            }
        }
    }
}

/// An item of a list or a tuple.
#[inline(always)]
pub fn item_of(sequence: &Value, index: usize) -> Result<Option<Value>> {
    match sequence.as_list() {
        Some(list) => list.get(index),
        None => Ok(sequence.as_tuple().and_then(|tuple| tuple.items().get(index).cloned())),
    }
}
