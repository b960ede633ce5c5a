//! The edges that a search has taken. Going back along their links finds where a match and its groups start and end.

use std::ops::Range;

use super::automaton::Automaton;
use crate::value::{Reservation, Result};
use crate::vm::Vm;

/// Where a group starts or ends. The whole match has the first two.
pub type Slot = Option<usize>;

/// A longer one is settled, so that its memory does not grow with the text.
const LONGEST: usize = 4000;
/// How many links and marks are passed for a step.
const WORK_PER_STEP: usize = 64;

pub fn span_of(slots: &[Slot], group: usize) -> Option<Range<usize>> {
    Some(slots[2 * group]?..slots[2 * group + 1]?)
}

pub struct Trail {
    /// The offset at which the first edge was taken.
    start: usize,
    /// The `links` of each edge, and then what earlier trails have left.
    edges: Vec<u32>,
    /// The slots of each way that was open at `start`.
    settled: Vec<Slot>,
    /// The slots of the last match.
    pub found: Vec<Slot>,
    reservation: Reservation,
}

impl Trail {
    pub fn new(vm: &Vm, groups: usize) -> Trail {
        let (edges, found) = (Vec::with_capacity(128), vec![None; 2 * groups]);
        Trail { start: 0, edges, settled: Vec::new(), found, reservation: Reservation::empty(&vm.heap) }
    }

    /// Starts at an offset where no way is open.
    pub fn restart(&mut self, offset: usize) {
        self.start = offset;
    }

    /// The places for the `links` of the edges from an offset on.
    #[inline(always)]
    pub fn room(&mut self, offset: usize, count: usize) -> &mut [u32] {
        let first = offset - self.start;
        if self.edges.len() < first + count {
            self.edges.resize(first + count, 0);
        }
        &mut self.edges[first..first + count]
    }

    pub fn is_long(&self, offset: usize) -> bool {
        offset - self.start > LONGEST
    }

    /// Fills `found` for the match that ends at an offset, unless settling has.
    #[inline(always)]
    pub fn note_match(&mut self, vm: &Vm, automaton: &Automaton, end: usize) -> Result<()> {
        let Some(last) = end.checked_sub(self.start) else { return Ok(()) };
        let work = retrace(automaton, self.start, &self.edges[..=last], &self.settled, 0, &mut self.found);
        vm.heap.meter.charge(1 + work / WORK_PER_STEP)
    }

    /// Works out the slots of the ways that are open at an offset, so that no earlier edge is needed any more.
    pub fn settle(&mut self, vm: &Vm, automaton: &Automaton, offset: usize, ways: usize) -> Result<()> {
        let edges = &self.edges[..offset - self.start];
        let width = self.found.len();
        let slots = self.settled.len() + ways * width;
        self.reservation.grow_to(slots * size_of::<Slot>() + self.edges.capacity() * size_of::<u32>())?;
        let mut settled = Vec::with_capacity(ways * width);
        for way in 1..=ways {
            settled.resize(way * width, None);
            let slots = &mut settled[(way - 1) * width..];
            let work = retrace(automaton, self.start, edges, &self.settled, way as u32, slots);
            vm.heap.meter.charge(1 + work / WORK_PER_STEP)?;
        }
        (self.start, self.settled) = (offset, settled);
        Ok(())
    }
}

/// Fills the slots of one of the last edge's ways, and tells how much work that was.
#[inline(always)]
fn retrace(
    automaton: &Automaton,
    start: usize,
    edges: &[u32],
    settled: &[Slot],
    mut way: u32,
    slots: &mut [Slot],
) -> usize {
    slots.fill(None);
    let mut work = slots.len();
    for (index, &links) in edges.iter().enumerate().rev() {
        let link = automaton.link(links, way);
        for slot in automaton.slots(link) {
            // A group that repeats keeps its last round.
            slots[slot].get_or_insert(start + index);
            work += 1;
        }
        way = link.from;
        if way == 0 {
            return work + edges.len() - index;
        }
    }
    let earlier = &settled[(way as usize - 1) * slots.len()..];
    slots.iter_mut().zip(earlier).for_each(|(slot, earlier)| *slot = slot.or(*earlier));
    work + edges.len()
}
