//! What keeps the object of a host's value alive.

use std::mem::ManuallyDrop;
use std::ops::Deref;
use std::rc::Rc;

use crate::value::Value;
use crate::vm::{Root, Vm};

enum Keeper {
    /// It was made during a run, which it cannot outlast unless the instance is borrowed for ever.
    OwnReference,
    Root(Rc<Root>),
    /// It is no object, or one that stays until the instance ends.
    NotNeeded,
}

/// A value that is safe to drop at any time. It may be read only while its instance is borrowed.
pub struct Anchored {
    value: ManuallyDrop<Value>,
    keeper: Keeper,
}

impl Anchored {
    #[inline]
    pub fn new(vm: &Vm, value: Value) -> Anchored {
        // SAFETY: the copy is dropped only where `value` is forgotten, and else the keeper holds `value`.
        let copy = ManuallyDrop::new(unsafe { Value::from_bits(value.bits()) });
        let keeper = if !value.is_counted() {
            Keeper::NotNeeded
        } else if value.reference_count() > u32::MAX / 2 {
            // A host can forget values at no cost, and so could make the count wrap.
            vm.held.keep_permanently(value);
            Keeper::NotNeeded
        } else if vm.is_running() {
            std::mem::forget(value);
            Keeper::OwnReference
        } else {
            Keeper::Root(Rc::new(vm.held.root(value)))
        };
        Anchored { value: copy, keeper }
    }

    #[inline]
    pub fn duplicate(&self, vm: &Vm) -> Anchored {
        let keeper = match &self.keeper {
            Keeper::OwnReference => return Anchored::new(vm, Value::clone(self)),
            Keeper::Root(root) => Keeper::Root(root.clone()),
            Keeper::NotNeeded => Keeper::NotNeeded,
        };
        // SAFETY: the copy is never dropped, and has the same keeper.
        Anchored { value: ManuallyDrop::new(unsafe { Value::from_bits(self.bits()) }), keeper }
    }
}

impl Deref for Anchored {
    type Target = Value;

    #[inline]
    fn deref(&self) -> &Value {
        &self.value
    }
}

impl Drop for Anchored {
    #[inline]
    fn drop(&mut self) {
        if let Keeper::OwnReference = self.keeper {
            // SAFETY: the reference is its own, and is not used again.
            unsafe { ManuallyDrop::drop(&mut self.value) };
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::Runtime;

    #[test]
    fn a_count_stops_growing_at_half_its_range() {
        let runtime = Runtime::new();
        let forget = runtime.register("forget", |context, arguments| {
            let list = &*arguments[0].inner;
            (list.reference_count()..u32::MAX / 2 - 9).for_each(|_| std::mem::forget(list.clone()));
            (0..99).for_each(|_| std::mem::forget(arguments[0].clone()));
            Ok(context.number((list.reference_count() - u32::MAX / 2).into()))
        });
        forget.unwrap();
        assert_eq!(runtime.eval("forget([])", "test").unwrap().to_number().unwrap(), 1.0);
    }
}
