//! Taking a value apart, for `let [a, b] =` and `let {a, b} =`.

use super::indexing::item_of;
use crate::value::{Result, Value, fail};
use crate::vm::Vm;
use crate::vm::objects::Symbol;

impl Vm {
    /// Gives `assign` the first `count` items, with their indexes.
    pub(in crate::vm) fn unpack(
        sequence: &Value,
        count: u32,
        mut assign: impl FnMut(u32, Value),
    ) -> Result<()> {
        if sequence.as_list().is_none() && sequence.as_tuple().is_none() {
            fail!("cannot unpack a {} value: expected a list or a tuple", sequence.type_name());
        }
        for index in 0..count {
            let Some(item) = item_of(sequence, index as usize)? else {
                fail!("too few items to unpack: expected {count}, got {index}")
            };
            assign(index, item);
        }
        Ok(())
    }

    /// A map's item under `key`, which is that name, or anything else's attribute.
    pub(in crate::vm) fn named_part(&self, whole: &Value, name: Symbol, key: &Value) -> Result<Value> {
        let Some(map) = whole.as_map() else { return self.attribute(whole, name) };
        match map.get(key)? {
            Some(value) => Ok(value),
            None => fail!("the map has no key \"{}\"", self.symbols.name(name)),
        }
    }
}
