//! `in`, and the searches behind it.

use super::indexing::item_of;
use crate::syntax::ast::Comparison;
use crate::value::{Result, Value, View, fail};
use crate::vm::Vm;
use crate::vm::objects::{Special, Steps, Userdata, special_of};

impl Vm {
    pub(super) fn contains(&self, container: &Value, item: &Value) -> Result<bool> {
        match (container.view(), item.as_bytes()) {
            (View::Map(map), _) => Ok(map.get(item)?.is_some()),
            (View::Str(string), Some(part)) => Ok(self.find_bytes(string.bytes(), part)?.is_some()),
            (View::Str(_), None) => fail!("cannot look for a {} value in a string", item.type_name()),
            (View::List(_) | View::Tuple(_), _) => {
                Ok(self.find_item(container, item, 0..usize::MAX)?.is_some())
            }
            _ => match container.as_boxed() {
                Some(steps) => self.range_contains(steps, item),
                None => fail!("cannot look for an item in a {} value", container.type_name()),
            },
        }
    }

    fn range_contains(&self, steps: &Steps, wanted: &Value) -> Result<bool> {
        if special_of(wanted, Special::Equal).is_none() && wanted.as_boxed::<Userdata>().is_none() {
            return Ok(wanted.as_numeric().is_some_and(|number| steps.contains(number)));
        }
        // It has its own idea of which numbers it equals.
        for index in 0..steps.count {
            self.heap.meter.step()?;
            if self.compare_nested(Comparison::Matches, wanted, &steps.item(index).into(), 0)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The first of these indexes at which a list or a tuple has an item that equals `wanted`. It stops at one past
    /// the end.
    pub fn find_item(
        &self,
        sequence: &Value,
        wanted: &Value,
        indexes: impl Iterator<Item = usize>,
    ) -> Result<Option<usize>> {
        for index in indexes {
            let Some(item) = item_of(sequence, index)? else { break };
            self.heap.meter.step()?;
            if self.matches(wanted, &item, 0)? {
                return Ok(Some(index));
            }
        }
        Ok(None)
    }

    /// The offset of the first `part` in `text`. A long text is searched piece by piece, to stay interruptible.
    pub fn find_bytes(&self, text: &[u8], part: &[u8]) -> Result<Option<usize>> {
        let Some(last_start) = text.len().checked_sub(part.len()) else { return Ok(None) };
        let stride = part.len().max(1 << 16);
        for start in (0..=last_start).step_by(stride) {
            let piece = &text[start..text.len().min(start + stride + part.len())];
            let found = match *part {
                [byte] => memchr::memchr(byte, piece),
                _ => memchr::memmem::find(piece, part),
            };
            self.heap.meter.charge_bytes(found.map_or(piece.len(), |offset| offset + part.len()))?;
            if let Some(offset) = found {
                return Ok(Some(start + offset));
            }
        }
        Ok(None)
    }

    /// As `find_bytes`, for the last one.
    pub fn find_last_bytes(&self, text: &[u8], part: &[u8]) -> Result<Option<usize>> {
        let stride = part.len().max(1 << 16);
        for end in (part.len()..=text.len()).rev().step_by(stride) {
            let start = end.saturating_sub(stride + part.len());
            let found = memchr::memmem::rfind(&text[start..end], part);
            self.heap.meter.charge_bytes(end - start - found.unwrap_or(0))?;
            if let Some(offset) = found {
                return Ok(Some(start + offset));
            }
        }
        Ok(None)
    }
}
