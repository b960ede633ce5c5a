//! Guards, and what the interpreter needs to go on when one fails.

use std::rc::Rc;

use super::operand::Form;
use super::state::{FIRST_REGISTER, Hold, Path, Slot};
use super::virtuals::Virtual;
use super::{Activation, Translator};
use crate::vm::native::ir::{
    Binary, Condition, Ending, ExitId, Home, Snapshot, SnapshotId, Test, Val, Width,
};
use crate::vm::native::running::{Cause, Exit, Link, Repair, Resumption, STEPS_AT_ONCE};
use crate::vm::native::running::{Making, VIRTUAL_WORDS};

impl Translator<'_> {
    /// How each inlined frame leads back to its caller.
    pub(super) fn links(&self) -> Vec<Link> {
        let link = |pair: &[Activation]| Link {
            base: pair[1].base - FIRST_REGISTER,
            callers_base: pair[0].base - FIRST_REGISTER,
            callers_point: pair[0].profile.cursor(pair[0].offset).point,
            way: pair[1].way,
        };
        self.frames.windows(2).map(link).collect()
    }

    /// Of the state as it is. If the region `waits` for other code, that has been given the frames and the steps.
    pub(super) fn snapshot(&mut self, links: Vec<Link>, waits: bool) -> SnapshotId {
        let (mut values, mut repairs, live) = (Vec::new(), Vec::new(), self.live_virtuals());
        let index_of = |object: Virtual| {
            live.iter().position(|one| one.0.placeholder == object.placeholder).unwrap_or(0) as u8
        };
        let headers: Vec<_> = live.iter().map(|(object, _)| object.first).collect();
        for slot in (VIRTUAL_WORDS..self.state.slots.len())
            .chain(0..VIRTUAL_WORDS)
            .filter(|slot| !headers.contains(slot))
        {
            let Slot::Held(held) = self.state.get(slot) else { continue };
            let home = match slot {
                ..VIRTUAL_WORDS => Home::Scratch(slot as u8),
                _ => Home::Stack(slot as i32 - FIRST_REGISTER as i32),
            };
            let value = held.operand.value;
            if waits && links.iter().any(|link| link.home_of_function() == home) {
                continue;
            } else if let Some(object) = self.as_virtual(held.operand) {
                repairs
                    .push((home, Repair::Object { index: index_of(object), tag: held.operand.tag() as u16 }));
                continue;
            } else if let Some((object, offset)) = self.virtual_around(value) {
                repairs.push((home, Repair::Inside { index: index_of(object), offset: offset as u8 }));
                continue;
            }
            match self
                .ir
                .as_word(value)
                .map(|word| word as u64)
                .or(self.ir.as_double(value).map(f64::to_bits))
            {
                Some(bits) => repairs.push((home, Repair::Write(bits))),
                None => values.push((home, value)),
            }
            let repair = match held.operand.form {
                Form::Integer(_) => Some(Repair::ToDouble),
                Form::Count(_) => Some(Repair::AddBias),
                _ => (held.hold != Hold::Owned && held.operand.types.may_be_counted())
                    .then_some(Repair::Retain),
            };
            repairs.extend(repair.map(|repair| (home, repair)));
        }
        self.plan.resumptions.push(Resumption {
            repairs: repairs.into(),
            objects: live
                .iter()
                .map(|&(Virtual { kind, first, words, .. }, _)| Making { kind, first, words })
                .collect(),
            links: links.into(),
            point: (!waits).then(|| self.cursor().point),
            steps_taken: self.state.steps_taken,
            gain: self.state.gain,
        });
        self.ir.add_snapshot(Snapshot { values, steps: (!waits).then_some(self.state.steps_left) })
    }

    pub(super) fn checkpoint(&mut self) -> SnapshotId {
        assert!(!self.state.is_committed, "a guard comes after its instruction has changed something");
        self.state.checkpoint.unwrap_or_else(|| {
            self.drop_dead_registers(self.offset());
            let snapshot = self.snapshot(self.links(), false);
            *self.state.checkpoint.insert(snapshot)
        })
    }

    pub(super) fn add_exit(&mut self, snapshot: SnapshotId, cause: Cause, is_doubtable: bool) -> ExitId {
        let profile = Rc::downgrade(&self.frame().profile);
        self.plan.exits.push(Exit::new(snapshot.0, cause, profile, self.offset(), is_doubtable));
        self.ir.add_exit(snapshot)
    }

    pub(super) fn leave(&mut self, cause: Cause) {
        if cause == Cause::Planned {
            (self.state.checkpoint, self.state.is_committed) = (None, false);
        }
        let snapshot = self.checkpoint();
        let exit = self.add_exit(snapshot, cause, false);
        self.ir.end(Ending::Leave(exit));
    }

    pub(super) fn guard(&mut self, condition: Condition, cause: Cause) {
        self.guard_with(condition, cause, true);
    }

    /// For the result of a helper, which has had its effect unless the guard fails. The checkpoint comes before that.
    pub(super) fn guard_outcome(&mut self, condition: Condition, cause: Cause) {
        self.guard_with(condition, cause, false);
        self.commit();
    }

    fn guard_with(&mut self, condition: Condition, cause: Cause, is_doubtable: bool) {
        if self.ir.decide(condition) == Some(true) {
            return;
        }
        match &mut self.fallbacks {
            Some(fallbacks) if matches!(cause, Cause::Type | Cause::Unusual) => {
                assert!(
                    !self.state.is_committed,
                    "a guard comes after its instruction has changed something"
                );
                let block = self.ir.branch(condition);
                self.ir.block(block).is_cold = true;
                fallbacks.push(Path { block, state: self.state.clone() });
            }
            _ => {
                let snapshot = self.checkpoint();
                let exit = self.add_exit(snapshot, cause, is_doubtable);
                self.ir.guard(condition, exit);
            }
        }
    }

    /// Has the rest of this instruction's guards run it alone.
    pub(super) fn fall_back(&mut self) {
        self.fallbacks.get_or_insert_default();
    }

    pub(super) fn steps_left(&mut self) -> Val {
        let taken = std::mem::take(&mut self.state.steps_taken);
        self.state.steps_left = self.ir.with_word(Binary::Subtract, self.state.steps_left, taken.into());
        self.state.steps_left
    }

    /// The guard that `count_step` needs. It is true of several steps at once, and the last few of a run or a budget
    /// are left to the interpreter.
    pub(super) fn reserve_step(&mut self) {
        if self.state.steps_assured == 0 {
            let none = self.ir.word(0);
            self.reserve_steps(none);
            self.state.steps_assured = STEPS_AT_ONCE;
        }
    }

    /// Guards that the next look would still pass after `count` steps, and gives the steps that are left then.
    pub(super) fn reserve_steps(&mut self, count: Val) -> Val {
        let (steps_left, interrupt) = (self.steps_left(), self.ir.pointer(&*self.vm.heap.meter.interrupt));
        let steps_after = self.ir.binary(Binary::Subtract, steps_left, count);
        let least = self.ir.load(Width::Word, interrupt.at(0));
        self.guard(!Test::Less.of(steps_after, least), Cause::Steps);
        steps_after
    }

    pub(super) fn count_step(&mut self) {
        self.state.steps_assured -= 1;
        self.state.steps_taken += 1;
    }
}
