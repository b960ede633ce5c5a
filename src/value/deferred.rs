//! A host's own data inside a heap object.

use std::any::Any;
use std::mem::ManuallyDrop;
use std::ops::Deref;

use super::Heap;

/// Dropping a host's data runs the host's code, which may panic or call the runtime. So it is not dropped with
/// its object, in the midst of freeing, but waits in the heap's queue as a userdata's finalizer does.
pub struct DroppedLater<T: Any> {
    data: ManuallyDrop<Box<T>>,
    heap: *const Heap,
}

impl<T: Any> DroppedLater<T> {
    /// Like a value, it must not outlive the heap.
    pub fn new(heap: &Heap, data: T) -> DroppedLater<T> {
        DroppedLater { data: ManuallyDrop::new(Box::new(data)), heap }
    }
}

impl<T: Any> Deref for DroppedLater<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.data
    }
}

impl<T: Any> Drop for DroppedLater<T> {
    fn drop(&mut self) {
        // SAFETY: it does not outlive the heap, and the data is not used again.
        unsafe { (*self.heap).queue_host_data(ManuallyDrop::<Box<T>>::take(&mut self.data)) };
    }
}
