//! Collecting cycles a slice at a time, while scripts go on changing the heap.
//!
//! A round walks the heap three times. It *counts* the references that objects have to one another; *marks* all that
//! can be reached from an object with more references than that; and *examines* each object that is left, the
//! suspects. Scripts pay for no barrier, so the first two only guess. What is freed is decided by trial deletion on a
//! suspect and the suspects that it leads to, within one slice, and that is right for any set of objects.
//!
//! The guess makes such a piece small, unless it is one large dead structure. That is examined whole only after it has
//! been suspected in two rounds running.

use std::cell::{Cell, RefCell};

use super::Heap;
use super::allocator::Noted;
use super::marks::Standing;
use super::object::Header;

/// How many items of a container are read at a time.
const STRIDE: usize = 256;
/// The most steps that gathering a piece takes at first.
const SMALL_PIECE: usize = 1024;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Phase {
    #[default]
    Idle,
    Counting,
    Marking,
    Examining,
}

/// An object to come back to, and the first of its items that is yet to be read.
type Pending = (Noted, u32);

/// A stack in chunks, as moving a large one would be a pause.
#[derive(Default)]
struct Worklist(Vec<Vec<Pending>>);

impl Worklist {
    const CHUNK: usize = 1024;

    fn push(&mut self, pending: Pending) {
        match self.0.last_mut().filter(|chunk| chunk.len() < Worklist::CHUNK) {
            Some(chunk) => chunk.push(pending),
            None => self.0.push(vec![pending]),
        }
    }

    fn pop(&mut self) -> Option<Pending> {
        while self.0.len() > 1 && self.0.last()?.is_empty() {
            self.0.pop();
        }
        self.0.last_mut()?.pop()
    }
}

/// A round under way. It keeps no object alive, so each is still freed with its last reference.
#[derive(Default)]
pub struct Round {
    phase: Cell<Phase>,
    pending: RefCell<Worklist>,
}

impl Round {
    pub fn is_under_way(&self) -> bool {
        self.phase.get() != Phase::Idle
    }

    pub fn is_marking(&self) -> bool {
        self.phase.get() == Phase::Marking
    }

    /// Comes before empty pages are freed.
    pub fn forget_freed_objects(&self) {
        self.pending.borrow_mut().0.iter_mut().for_each(|chunk| chunk.retain(|pending| !pending.0.is_free()));
    }
}

/// What a slice has done.
#[derive(Default)]
pub struct Work {
    pub steps: usize,
    pub freed: usize,
}

impl Heap {
    /// Does about that many steps, but no more than the rest of a round and a whole one. Gives the number of objects
    /// that it has freed.
    pub fn collect_steps(&self, steps: usize) -> usize {
        let (mut work, was_under_way) = (Work::default(), self.round.is_under_way());
        self.collect_until(steps, &mut work);
        if was_under_way {
            self.collect_until(steps, &mut work);
        }
        work.freed
    }

    /// Goes on with a round, or starts one, until that ends or the work has taken `steps`.
    pub(super) fn collect_until(&self, steps: usize, work: &mut Work) {
        self.free_dying();
        if work.steps < steps && !self.round.is_under_way() {
            self.start_phase(Phase::Counting);
        }
        while work.steps < steps && self.round.is_under_way() {
            work.steps += 1;
            let pending = self.round.pending.borrow_mut().pop();
            match pending {
                Some((noted, from)) => {
                    self.allocator.revisit(noted, |object| self.come_back_to(object, from, work))
                }
                None if self.allocator.walk_on(|object| self.visit(object, work)) => {}
                None => self.end_phase(),
            }
        }
        self.note_scratch(self.round.pending.borrow().0.len() * Worklist::CHUNK * size_of::<Pending>());
    }

    /// What the objects are left with can only make the next round's guess worse.
    pub(super) fn abandon_round(&self) {
        self.start_phase(Phase::Idle);
    }

    fn start_phase(&self, phase: Phase) {
        self.round.phase.set(phase);
        self.round.pending.take();
        self.allocator.start_walk();
        self.update_watch();
    }

    fn end_phase(&self) {
        self.start_phase(match self.round.phase.get() {
            Phase::Counting => Phase::Marking,
            Phase::Marking => Phase::Examining,
            Phase::Examining | Phase::Idle => {
                self.collections.set(self.collections.get() + 1);
                Phase::Idle
            }
        });
    }

    fn put_off(&self, object: &Header, from: usize) {
        self.round.pending.borrow_mut().push((self.allocator.note(object), from as u32));
    }

    #[inline]
    fn visit(&self, object: &Header, work: &mut Work) {
        match (self.round.phase.get(), object.standing()) {
            (Phase::Counting, standing) => {
                object.set_standing(Standing::Suspect);
                object.set_stubborn(matches!(standing, Standing::Tried | Standing::Spared));
                self.read_items(object, 0, work);
            }
            (Phase::Marking, standing) => {
                let has_other_holders = !object.take_tally();
                if standing == Standing::New || (standing == Standing::Suspect && has_other_holders) {
                    object.set_standing(Standing::Reached);
                    self.read_items(object, 0, work);
                }
            }
            (_, Standing::Suspect) if !object.is_leaf() => self.examine(object, false, work),
            _ => {}
        }
    }

    fn come_back_to(&self, object: &Header, from: u32, work: &mut Work) {
        match (self.round.phase.get(), object.standing()) {
            (Phase::Examining, Standing::Tried) => self.examine(object, true, work),
            (Phase::Examining, _) => {}
            _ => self.read_items(object, from as usize, work),
        }
    }

    /// Counts or marks the next few objects that one refers to.
    #[inline]
    fn read_items(&self, object: &Header, from: usize, work: &mut Work) {
        if object.extent() > from + STRIDE {
            self.put_off(object, from + STRIDE);
        }
        let is_marking = self.round.is_marking();
        object.trace_part(from..from + STRIDE, &mut |child| {
            work.steps += 1;
            match child.header() {
                Some(child) if is_marking => self.reach(child),
                Some(child) => child.add_to_tally(),
                None => {}
            }
        });
    }

    #[inline]
    fn reach(&self, object: &Header) {
        if object.standing() == Standing::Suspect {
            object.set_standing(Standing::Reached);
            if !object.is_leaf() {
                self.put_off(object, 0);
            }
        }
    }

    /// An object that dies during the marking has often just handed its items to a new one, which the round will not
    /// see.
    pub(super) fn spare_items_of(&self, dying: &Header) {
        dying.trace(&mut |child| child.header().into_iter().for_each(|child| self.reach(child)));
    }

    /// Frees what is dead of the piece that starts at a suspect. One that only other garbage keeps is `Tried`, and gets
    /// a second try, with its like, once that garbage has gone.
    fn examine(&self, start: &Header, is_second_try: bool, work: &mut Work) {
        let (mut piece, is_whole) = gather(start, is_second_try, SMALL_PIECE, work);
        let is_large = !is_whole && start.is_stubborn() && !has_garbage(&piece);
        if is_large {
            piece.iter().for_each(|member| member.set_standing(Standing::Suspect));
            piece = gather(start, true, usize::MAX, work).0;
        }
        self.note_scratch(2 * piece.capacity() * size_of::<&Header>());
        super::cycles::mark_reachable_within(&piece);
        // A try that is costly, or that has gained nothing for the second time, is not repeated.
        let is_last_try = is_large || (is_second_try && piece.iter().all(|member| member.is_reachable()));
        piece.retain(|member| {
            let survives = member.take_reachable();
            member.set_standing(if survives && !is_last_try { Standing::Tried } else { Standing::Spared });
            !survives
        });
        for member in &piece {
            member.trace(&mut |child| {
                work.steps += 1;
                let is_worth_a_try =
                    |child: &&Header| child.standing() == Standing::Tried && !child.is_leaf();
                child.header().filter(is_worth_a_try).inspect(|child| self.put_off(child, 0));
            });
        }
        work.freed += piece.iter().filter(|member| !member.is_fixture()).count();
        self.free_garbage(piece.into_iter().filter_map(Header::if_mutable).collect());
    }
}

fn has_garbage(piece: &[&Header]) -> bool {
    super::cycles::mark_reachable_within(piece);
    piece.iter().filter(|member| !member.take_reachable()).count() > 0
}

/// The suspects that one leads to, as far as `most_steps` go, and whether that is all of them.
fn gather<'h>(
    start: &'h Header,
    with_tried: bool,
    most_steps: usize,
    work: &mut Work,
) -> (Vec<&'h Header>, bool) {
    let (mut found, mut piece, mut steps) = (vec![start], Vec::new(), 0);
    let mut is_whole = true;
    start.set_standing(Standing::InPiece);
    for index in 0.. {
        let Some(&member) = found.get(index) else { break };
        if steps + member.extent() > most_steps {
            member.set_standing(Standing::Tried);
            is_whole = false;
            continue;
        }
        steps += 1;
        piece.push(member);
        member.trace(&mut |child| {
            steps += 1;
            let Some(child) = child.header() else { return };
            if child.standing() == Standing::Suspect || (with_tried && child.standing() == Standing::Tried) {
                child.set_standing(Standing::InPiece);
                // SAFETY: nothing is freed until the piece has been judged.
                found.push(unsafe { &*child.pointer() });
            }
        });
    }
    // Judging it reads the members again, from the cache.
    work.steps += 2 * steps + found.len() - piece.len();
    (piece, is_whole)
}
