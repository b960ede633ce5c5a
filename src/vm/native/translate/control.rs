//! The order in which instructions are translated. That is their own, so every forward jump is seen before its target.
//! A loop is translated on a guess at what its rounds start with, and again until the guess fits.

use std::ops::Range;

use super::Translator;
use super::facts::Kind;
use super::outline::{Hint, Outline};
use super::state::{Hold, Path, Slot, State};
use crate::bytecode::{Flags, Op, Role};
use crate::vm::interpreter::parts::{CURSOR, NEXT};
use crate::vm::native::feedback::Loop;
use crate::vm::native::ir::Mark;
use crate::vm::native::running::VIRTUAL_WORDS;

/// The first round of an innermost loop is translated apart, if it has no more nodes than this. The checks that it has
/// made, and the values that it has read, then hold for all the others.
const MOST_PEELED: usize = 160;

pub struct Edge {
    /// How many frames the translator was in.
    depth: usize,
    pub offset: usize,
    path: Path,
}

/// What trying a loop again goes back to.
struct Attempt {
    mark: Mark,
    entry: Path,
    worth: f32,
}

impl Translator<'_> {
    /// Ends the path until the translator comes to that instruction.
    pub(super) fn wait_at(&mut self, offset: usize) {
        let (depth, path) = (self.frames.len(), self.take_path());
        self.pending.push(Edge { depth, offset, path });
    }

    pub(super) fn go_on(&mut self) {
        self.go_to(self.offset() + 1);
    }

    pub(super) fn go_to_target(&mut self) {
        self.go_to(self.instruction().d as usize);
    }

    /// As `wait_at`. If this path alone knows what the instruction will do, it is translated for that at once.
    pub(super) fn go_to(&mut self, offset: usize) {
        let layout = &self.profile().layout;
        if layout.loop_at(offset + 1).is_some_and(|next| next.follows_unpack)
            || offset > self.offset() && layout.loop_at(offset).is_none() && self.is_foregone(offset)
        {
            self.translate(offset);
        } else {
            self.wait_at(offset);
        }
    }

    fn is_foregone(&self, offset: usize) -> bool {
        let instruction = &self.profile().function().code[offset];
        let operand = self
            .state
            .get(self.slot(instruction.b))
            .operand()
            .filter(|_| !instruction.flags.contains(Flags::CONSTANT_B));
        let is_constant = operand.is_some_and(|operand| self.known_value(operand).is_some());
        let jumps_forward = instruction.target().is_some_and(|target| target > offset);
        match instruction.op {
            Op::Jump => jumps_forward,
            Op::JumpIf => jumps_forward && is_constant,
            Op::JumpIfCompares(operator) => {
                let is_known =
                    operand.is_some_and(|operand| self.is_known_of_null(offset, operator, operand));
                jumps_forward && is_known
            }
            Op::Return => self.frames.len() > 1 && is_constant,
            _ => false,
        }
    }

    fn paths_to(&mut self, offset: usize) -> Vec<Path> {
        let depth = self.frames.len();
        let edges: Vec<_> =
            self.pending.extract_if(.., |edge| (edge.depth, edge.offset) == (depth, offset)).collect();
        let without_dead = |edge: Edge| {
            self.take_up(edge.path);
            self.drop_dead_registers(offset);
            self.take_path()
        };
        edges.into_iter().map(without_dead).collect()
    }

    /// Goes on where the paths to an instruction meet, and tells whether there are any.
    pub(super) fn arrive(&mut self, offset: usize) -> bool {
        let paths = self.paths_to(offset);
        let has_any = !paths.is_empty();
        if has_any {
            self.merge(paths);
        }
        has_any
    }

    fn is_awaited(&self, offsets: &Range<usize>) -> bool {
        self.pending.iter().any(|edge| edge.depth == self.frames.len() && offsets.contains(&edge.offset))
    }

    /// Translates those of these instructions that a path leads to.
    pub(super) fn walk(&mut self, mut offsets: Range<usize>) {
        while self.is_awaited(&offsets) {
            if let Some(the_loop) = self.profile().layout.loop_at(offsets.start) {
                self.translate_loop(the_loop);
                offsets.start = the_loop.offsets.end;
            } else {
                if self.arrive(offsets.start) {
                    self.translate(offsets.start);
                }
                offsets.start += 1;
            }
        }
    }

    /// Translates a round, and tells whether that will do. If not, an object that it has made would be virtual in the
    /// next.
    fn try_round(&mut self, offsets: &Range<usize>, attempt: &Attempt) -> bool {
        self.translate(offsets.start);
        self.walk(offsets.start + 1..offsets.end);
        let ends = self
            .pending
            .iter()
            .filter(|edge| (edge.depth, edge.offset) == (self.frames.len(), offsets.start));
        let kept =
            ends.flat_map(|edge| &edge.path.state.slots).filter_map(|slot| self.as_virtual(slot.operand()?));
        let carried: Vec<_> =
            kept.filter(|object| object.placeholder.0 as usize >= attempt.mark.nodes).collect();
        self.lessons.escaping.extend(carried.iter().map(|object| object.origin));
        carried.is_empty()
    }

    fn begin_attempt(&mut self) -> Attempt {
        let entry = Path { block: self.ir.current, state: self.state.clone() };
        let attempt = Attempt { mark: self.ir.mark(), entry, worth: self.worth };
        self.ir.step_into_new_block();
        attempt
    }

    fn undo(&mut self, Attempt { mark, entry, worth }: Attempt) {
        self.ir.rewind(mark);
        self.plan.resumptions.truncate(mark.snapshots);
        self.plan.exits.truncate(mark.exits);
        self.pending.retain(|edge| edge.path.block < mark.blocks);
        self.worth = worth;
        self.virtuals.retain(|object| (object.placeholder.0 as usize) < mark.nodes);
        self.take_up(entry);
    }

    fn translate_loop(&mut self, the_loop: &Loop) {
        let offsets = &the_loop.offsets;
        // A loop is entered at its test, which is at its end.
        self.walk(offsets.start + 1..offsets.end);
        if !self.arrive(offsets.start) {
            return;
        }
        let key = (self.profile().cursor(offsets.start).point, self.frame().base);
        let mut hint = self.lessons.loops.remove(&key).unwrap_or_default();
        hint.is_large |= !the_loop.is_innermost || offsets.len() > MOST_PEELED / 2;
        while !hint.is_large {
            let attempt = self.begin_attempt();
            let will_do = self.try_round(offsets, &attempt);
            hint.is_large = self.ir.graph.size_from(attempt.mark.blocks) > MOST_PEELED;
            if hint.is_large || !will_do {
                self.undo(attempt);
            } else if self.arrive(offsets.start) {
                break;
            } else {
                return;
            }
        }
        if hint.is_large {
            // Most would not last through a round, and finding out which takes another try.
            self.state
                .facts
                .retain(|fact| matches!(fact.place.kind, Kind::Layout | Kind::Shape | Kind::Fixed));
        }
        self.translate_rounds(the_loop, &mut hint);
        self.lessons.loops.insert(key, hint);
    }

    /// The slot in which a loop that counts or walks keeps its place.
    fn place_in_loop(&self, offsets: &Range<usize>) -> Option<usize> {
        let first = self.profile().function().code[offsets.end - 1].field(Role::LoopState)?;
        Some(self.slot(first + if self.state.get(self.slot(first)).may_be_counted() { CURSOR } else { NEXT }))
    }

    fn translate_rounds(&mut self, the_loop: &Loop, hint: &mut Hint) {
        let (offsets, base, depth) = (&the_loop.offsets, self.frame().base, self.frames.len() - 1);
        let is_changed = |slot: usize| {
            slot.checked_sub(base).is_some_and(|register| the_loop.changed.has(register as u32))
        };
        // Most of a loop's own state stays as it is.
        let states = self.profile().layout.loop_states;
        let place = self.place_in_loop(offsets);
        let is_likely_to_vary =
            |slot: usize| Some(slot) == place || is_changed(slot) && !states.has((slot - base) as u32);
        match hint.too_weak {
            Some(Hold::Borrowed) => self.protect(),
            Some(_) => self.protect_from_others(&[], None),
            None => {}
        }
        self.state.has_buried |= self.is_careful;
        let mut outline = Outline::for_loop(&self.state, is_changed, is_likely_to_vary, hint);
        loop {
            let attempt = self.begin_attempt();
            let head = self.ir.add_block(self.ir.current);
            self.conform(&outline, head);
            self.enter_outline(&outline, head, attempt.entry.state.gain);
            let at_head = self.state.clone();
            let outer = std::mem::replace(&mut self.frames[depth].offset, offsets.start);
            self.reserve_step();
            self.frames[depth].offset = outer;
            if !self.try_round(offsets, &attempt) {
                self.undo(attempt);
                continue;
            }

            let (mut ends, mut wider) = (self.paths_to(offsets.start), outline.clone());
            for end in &mut ends {
                restore_unchanged(&mut end.state, &at_head, |slot| slot < VIRTUAL_WORDS || is_changed(slot));
                // Those are the words of an object that has escaped, so this translation will not be used.
                (0..VIRTUAL_WORDS)
                    .filter(|&slot| at_head.get(slot) == Slot::Dead)
                    .for_each(|slot| end.state.set(slot, Slot::Dead));
                wider.join(&end.state);
            }
            if wider == outline {
                for end in ends {
                    self.take_up(end);
                    self.conform(&outline, head);
                }
                return hint.learn(&outline, &attempt.entry.state);
            }
            outline = wider;
            self.undo(attempt);
        }
    }
}

/// A register that a loop does not change may have been unboxed in it. The next round starts with it as it was.
fn restore_unchanged(end: &mut State, head: &State, is_changed: impl Fn(usize) -> bool) {
    for (slot, &was) in head.slots.iter().enumerate().filter(|&(slot, _)| !is_changed(slot)) {
        let restored = match (was, end.get(slot)) {
            (Slot::InFrame { .. }, Slot::InFrame { .. }) => was,
            (_, now) if !now.may_be_counted() => was,
            (Slot::Held(was), Slot::Held(now)) => Slot::Held(was.operand.held(now.hold)),
            (Slot::Held(was), Slot::InFrame { .. }) if was.hold == Hold::Owned => {
                Slot::InFrame { types: was.operand.types, copy: Some(was.operand) }
            }
            (_, now) => now,
        };
        end.set(slot, restored);
    }
}
