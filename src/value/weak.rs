//! References that keep nothing alive. An object has no room to list them, so the heap looks each dying one up, for as
//! long as any exist.

use std::cell::Cell;
use std::mem::ManuallyDrop;
use std::rc::Rc;

use foldhash::HashMap;

use super::object::Header;
use super::{Heap, Reservation, Result, Value};

/// What one takes in the table, at worst.
const COST: usize = 80;

/// The bits of a value, and those of null once its object has died.
type Target = Rc<Cell<u64>>;

pub(super) type WeakTargets = HashMap<*mut Header, Target>;

/// Like a value, it must not outlive the heap.
pub struct WeakRef {
    target: Target,
    _reservation: Reservation,
}

impl WeakRef {
    pub fn new(heap: &Heap, value: &Value) -> Result<WeakRef> {
        let (reservation, new) = (Reservation::new(heap, COST)?, || Rc::new(Cell::new(value.bits())));
        let target = match value.header() {
            Some(object) => {
                heap.weak_targets.borrow_mut().entry(object.pointer()).or_insert_with(new).clone()
            }
            None => new(),
        };
        heap.update_watch();
        Ok(WeakRef { target, _reservation: reservation })
    }

    fn peek(&self) -> ManuallyDrop<Value> {
        // SAFETY: the bits are replaced before their object is freed, and the copy is never dropped.
        ManuallyDrop::new(unsafe { Value::from_bits(self.target.get()) })
    }

    /// The value, or null. Nothing may be dying.
    pub fn get(&self) -> Value {
        Value::clone(&self.peek())
    }
}

impl Drop for WeakRef {
    fn drop(&mut self) {
        // The other reference is the table's.
        if let Some(object) = self.peek().header().filter(|_| Rc::strong_count(&self.target) == 2) {
            object.heap().forget_weak_target(object.pointer());
        }
    }
}

impl Heap {
    #[inline]
    pub(super) fn forget_weak_target(&self, object: *mut Header) {
        let mut targets = self.weak_targets.borrow_mut();
        let Some(target) = targets.remove(&object) else { return };
        target.set(Value::NULL.into_bits());
        if targets.len() < targets.capacity() / 4 {
            targets.shrink_to_fit();
        }
    }
}
