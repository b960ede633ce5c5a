//! The cycle collector, by trial deletion. It needs no roots: an object is reachable if its count is more
//! than other objects account for. So what the stack, the globals or C hold is never freed.

use super::marks::Standing;
use super::object::{Header, Kind};
use super::{Heap, Value};

impl Heap {
    /// Frees the objects that only cycles keep alive, and gives their number.
    pub fn collect_cycles(&self) -> usize {
        self.free_dying();
        self.abandon_round();
        self.collections.set(self.collections.get() + 1);
        let (mut garbage, mut count) = (Vec::new(), 0);
        self.for_each_unreachable(|object| {
            count += usize::from(!object.is_fixture());
            garbage.extend(object.if_mutable());
        });
        self.note_scratch(garbage.capacity() * size_of::<Value>());
        self.free_garbage(garbage);
        count
    }

    /// A reference to each object that only cycles keep alive.
    pub fn unreachable_objects(&self) -> Vec<Value> {
        self.free_dying();
        let mut objects = Vec::new();
        self.for_each_unreachable(|object| objects.push(object.to_value()));
        objects
    }

    fn for_each_unreachable(&self, mut visit: impl FnMut(&Header)) {
        let scratch = mark_reachable(|visit| self.allocator.for_each_object(visit), |_| true);
        self.note_scratch(scratch);
        self.allocator.for_each_object(|object| {
            if !object.take_reachable() {
                visit(object);
            }
        });
    }

    /// Empties unreachable objects, which frees them.
    pub(super) fn free_garbage(&self, garbage: Vec<Value>) {
        garbage.iter().filter_map(Value::header).for_each(Header::clear);
        self.free_dying();
    }

    /// Empties every object, reachable or not, when the instance ends.
    pub fn clear_all(&self) {
        self.abandon_round();
        let mut objects = Vec::new();
        self.allocator.for_each_object(|object| objects.push(object.to_value()));
        self.free_garbage(objects);
    }

    /// A reference to each object of a kind.
    pub fn objects_of(&self, kind: Kind) -> Vec<Value> {
        let mut objects = Vec::new();
        self.allocator
            .for_each_object(|object| objects.extend((object.kind() == kind).then(|| object.to_value())));
        objects
    }

    /// A reference to each object that `is_wanted` accepts. That must make and free none.
    pub fn objects_where(&self, is_wanted: impl Fn(&Value) -> bool) -> Vec<Value> {
        let mut objects = Vec::new();
        self.allocator.for_each_object(|object| objects.extend(Some(object.to_value()).filter(&is_wanted)));
        objects
    }

    /// How many objects scripts and hosts have alive.
    pub fn object_count(&self) -> usize {
        let mut count = 0;
        self.allocator.for_each_object(|object| count += usize::from(!object.is_fixture()));
        count
    }

    pub fn collections(&self) -> usize {
        self.collections.get()
    }
}

/// Marks the members of a piece that anything outside it leads to.
pub(super) fn mark_reachable_within(piece: &[&Header]) {
    let is_member = |object: &Header| object.standing() == Standing::InPiece;
    mark_reachable(|visit| piece.iter().for_each(|member| visit(member)), is_member);
}

/// Marks the members of a set that anything outside it leads to. Gives the bytes of working space that it has taken.
#[inline(always)]
fn mark_reachable(
    for_each_member: impl Fn(&mut dyn FnMut(&Header)),
    is_member: impl Fn(&Header) -> bool,
) -> usize {
    let adjust_counts = |change: i32| {
        for_each_member(&mut |member| {
            member.trace(&mut |child| {
                if let Some(child) = child.header().filter(|child| is_member(child)) {
                    child.count.set(child.count.get().wrapping_add_signed(change));
                }
            });
        });
    };
    adjust_counts(-1);
    let mut pending = Vec::new();
    for_each_member(&mut |member| {
        pending.extend((member.count.get() > 0 && member.mark_reachable()).then(|| member.pointer()));
        while let Some(object) = pending.pop() {
            // SAFETY: nothing is freed while the collector marks.
            unsafe { &*object }.trace(&mut |child| {
                let unvisited = child.header().filter(|child| is_member(child) && child.mark_reachable());
                pending.extend(unvisited.filter(|child| !child.is_leaf()).map(Header::pointer));
            });
        }
    });
    adjust_counts(1);
    pending.capacity() * size_of::<*mut Header>()
}
