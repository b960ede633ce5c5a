//! The cycle collector, by trial deletion. It needs no roots: an object is reachable if its count is more
//! than other objects account for. So what the stack, the globals or C hold is never freed.

use super::object::{Header, Kind};
use super::{Heap, Value};

impl Heap {
    /// Frees the objects that only cycles keep alive, and gives their number.
    pub fn collect_cycles(&self) -> usize {
        self.free_dying();
        self.collections.set(self.collections.get() + 1);
        let adjust_counts = |change: i32| {
            self.allocator.for_each_object(|object| {
                object.trace(&mut |child| {
                    if let Some(child) = child.header() {
                        child.count.set(child.count.get().wrapping_add_signed(change));
                    }
                });
            });
        };
        adjust_counts(-1);
        let mut pending = Vec::new();
        self.allocator.for_each_object(|object| {
            if object.count.get() > 0 {
                mark_reachable(object, &mut pending);
            }
        });
        self.note_scratch(pending.capacity() * size_of::<*mut Header>());
        drop(pending);
        adjust_counts(1);

        let (mut garbage, mut count) = (Vec::new(), 0);
        self.allocator.for_each_object(|object| {
            if !object.is_reachable.replace(false) {
                count += usize::from(!object.is_fixture.get());
                // The immutable ones go with what holds them, and so take no room in the list.
                let is_immutable =
                    matches!(object.kind(), Kind::Str | Kind::Prefix | Kind::Tuple | Kind::Closure);
                garbage.extend((!is_immutable).then(|| object.to_value()));
            }
        });
        self.note_scratch(garbage.capacity() * size_of::<Value>());
        garbage.iter().filter_map(Value::header).for_each(Header::clear);
        self.free_dying();
        count
    }

    /// Empties every object, reachable or not, when the instance ends.
    pub fn clear_all(&self) {
        let mut objects = Vec::new();
        self.allocator.for_each_object(|object| objects.push(object.to_value()));
        objects.iter().filter_map(Value::header).for_each(Header::clear);
        self.free_dying();
    }

    /// A reference to each object of a kind.
    pub fn objects_of(&self, kind: Kind) -> Vec<Value> {
        let mut objects = Vec::new();
        self.allocator
            .for_each_object(|object| objects.extend((object.kind() == kind).then(|| object.to_value())));
        objects
    }

    /// How many objects scripts and hosts have alive.
    pub fn object_count(&self) -> usize {
        let mut count = 0;
        self.allocator.for_each_object(|object| count += usize::from(!object.is_fixture.get()));
        count
    }

    pub fn collections(&self) -> usize {
        self.collections.get()
    }
}

fn mark_reachable(root: &Header, pending: &mut Vec<*mut Header>) {
    pending.extend((!root.is_reachable.replace(true)).then(|| root.pointer()));
    while let Some(object) = pending.pop() {
        // SAFETY: nothing is freed while the collector marks.
        unsafe { &*object }.trace(&mut |child| {
            let unvisited = child.header().filter(|child| !child.is_reachable.replace(true));
            pending.extend(unvisited.filter(|_| child.as_str().is_none()).map(Header::pointer));
        });
    }
}
