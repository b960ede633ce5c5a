//! Counting references, as seldom as can be. A register borrows what it reads, and gets a reference of its own only
//! when something could free that: before a release, and before other code runs. So no object dies sooner or later than
//! it would in the interpreter.

use super::Translator;
use super::operand::Operand;
use super::state::{Held, Hold, Slot};
use crate::bytecode::{FRAME_HEADER, Flags};
use crate::value::machine::offset;
use crate::vm::native::feedback::Types;
use crate::vm::native::ir::{Call, Condition, Node, Val, Width};
use crate::vm::native::running::{Cause, helpers};

impl Translator<'_> {
    /// From here on the interpreter cannot take over at an earlier instruction.
    pub(super) fn note_effect(&mut self) {
        self.state.checkpoint = None;
    }

    /// As `note_effect`, for one that is part of the instruction's own work.
    pub(super) fn commit(&mut self) {
        self.note_effect();
        self.state.is_committed = true;
    }

    /// `None` if it is known to be an object.
    fn if_counted(&mut self, operand: Operand) -> Option<Condition> {
        (!operand.types.is(Types::COUNTED)).then(|| !self.type_test(operand, Types::UNCOUNTED))
    }

    pub(super) fn retain(&mut self, operand: Operand) {
        if operand.types.may_be_counted() && self.as_virtual(operand).is_none() {
            let (when, object) = (self.if_counted(operand), self.object(operand));
            self.ir.emit(Node::Retain(when, object));
            self.note_effect();
        }
    }

    /// The bits of a value, with a reference that the caller must store.
    pub(super) fn own(&mut self, held: Held) -> Val {
        if held.hold != Hold::Owned {
            self.retain(held.operand);
        }
        self.boxed(held.operand)
    }

    /// Empties a slot, and gives its value.
    pub(super) fn take(&mut self, slot: usize) -> Held {
        let operand = self.read(slot);
        self.state.is_committed = true;
        let held = match self.state.get(slot) {
            Slot::Held(held) => held,
            content => {
                if content.may_be_counted() {
                    self.ir.store_word(self.place_of_slot(slot), 0);
                    self.note_effect();
                }
                operand.held(Hold::Owned)
            }
        };
        self.state.set(slot, Slot::Dead);
        held
    }

    /// For a slot that holds no object.
    pub(super) fn put(&mut self, slot: usize, held: Held) {
        self.state.is_committed = true;
        self.state.set(slot, Slot::Held(held));
    }

    /// For a value that is to be in that slot too.
    pub(super) fn borrow(&mut self, slot: usize) -> Held {
        match self.state.get(slot) {
            Slot::Held(held) if held.hold != Hold::Owned => held,
            _ => self.read(slot).held(Hold::Borrowed),
        }
    }

    /// An operand that is to be kept. It is consumed if the instruction says so.
    pub(super) fn fetch(&mut self, index: usize) -> Held {
        let field = self.field(index);
        if field.is_constant {
            let is_own =
                std::rc::Rc::ptr_eq(&self.profile().code().unit, &self.frames[0].profile.code().unit);
            return self.operand(index).held(if is_own { Hold::Lasting } else { Hold::Anchored });
        }
        if field.is_consumed {
            self.take(self.slot(field.value))
        } else {
            self.borrow(self.slot(field.value))
        }
    }

    /// Takes those of these operands that the instruction consumes.
    pub(super) fn consume(&mut self, indexes: &[usize]) -> Vec<Held> {
        let consumed: Vec<_> =
            indexes.iter().map(|&index| self.field(index)).filter(|field| field.is_consumed).collect();
        consumed.iter().map(|field| self.take(self.slot(field.value))).collect()
    }

    /// Has the stack hold a slot's value, with a reference of its own.
    pub(super) fn hand_over(&mut self, slot: usize) {
        if let Slot::Held(held) = self.state.get(slot) {
            let bits = self.own(held);
            self.ir.store(Width::Word, self.place_of_slot(slot), bits);
            self.state.set(slot, Slot::InFrame { types: held.operand.types, copy: Some(held.operand) });
            self.note_effect();
        }
    }

    /// Gives a reference to each object that is held less firmly than `needed`, unless a slot has one already. The
    /// slots that are `busy` may give theirs up.
    fn hold_firmly(&mut self, needed: Hold, busy: &[usize], exempt: &[usize]) {
        for slot in (0..self.state.slots.len()).filter(|slot| !exempt.contains(slot)) {
            let Slot::Held(held) = self.state.slots[slot] else { continue };
            let keeps_it = |(other, content): (usize, &Slot)| {
                let is_owner = !matches!(content, Slot::Held(held) if held.hold != Hold::Owned);
                is_owner
                    && content.operand().is_some_and(|own| own.is(held.operand))
                    && !busy.contains(&other)
            };
            if held.hold < needed && !self.state.slots.iter().enumerate().any(keeps_it) {
                self.retain(held.operand);
                self.state.slots[slot] = Slot::Held(held.operand.held(Hold::Owned));
            }
        }
    }

    /// Before something that may free an object, but runs no other code.
    pub(super) fn protect(&mut self) {
        self.hold_firmly(Hold::Anchored, &[], &[]);
    }

    /// Before other code runs, which is given the slots that are `busy`. A frame's function is lent to that frame.
    pub(super) fn protect_from_others(&mut self, busy: &[usize], callee: Option<usize>) {
        let own = self.frames.iter().map(|frame| frame.base - FRAME_HEADER as usize);
        let functions: Vec<_> = own.chain(callee).collect();
        let is_anchored =
            |&slot: &usize| matches!(self.state.get(slot), Slot::Held(held) if held.hold == Hold::Anchored);
        let lent: Vec<_> = functions.iter().copied().filter(is_anchored).collect();
        self.hold_firmly(Hold::Lasting, &[busy, &functions].concat(), &lent);
    }

    /// Lets go of values, in this order.
    pub(super) fn release(&mut self, mut values: Vec<Held>) {
        for index in 0.. {
            let Some(&Held { operand, hold }) = values.get(index) else { return };
            if let Some(object) = self.as_virtual(operand) {
                let words = self.end_virtual(object, operand, &values[index + 1..]);
                values.extend(words);
                continue;
            } else if hold != Hold::Owned {
                continue;
            }
            let borrowers = self.state.slots.iter_mut().filter_map(|slot| match slot {
                Slot::Held(held) => Some(held),
                _ => None,
            });
            let is_heir = |held: &&mut Held| held.hold < Hold::Lasting && held.operand.is(operand);
            match borrowers.chain(&mut values[index + 1..]).find(is_heir) {
                Some(heir) => heir.hold = Hold::Owned,
                None => self.emit_release(operand),
            }
        }
    }

    fn emit_release(&mut self, operand: Operand) {
        self.protect();
        let (when, object, vm) = (self.if_counted(operand), self.object(operand), self.vm_pointer());
        let for_last = if self.is_careful { helpers::bury as *const () } else { helpers::free as *const () };
        self.ir.emit(Node::Release(when, object, Call::of(for_last, &[vm, object])));
        self.state.has_buried |= self.is_careful;
        self.commit();
    }

    /// Between instructions: frees what has died, and leaves finalizers to the interpreter.
    pub(super) fn free_buried(&mut self) {
        if !std::mem::take(&mut self.state.has_buried) {
            return;
        }
        self.protect();
        let (heap, vm, zero) = (self.ir.pointer(&self.vm.heap), self.vm_pointer(), self.ir.word(0));
        let dying = self.ir.load(Width::Word, heap.at(offset::DYING));
        let (none_died, call) =
            (self.ir.equals(dying, 0), Call::of(helpers::free_buried as *const (), &[vm]));
        let has_chores = self.ir.emit(Node::Seldom(!none_died, call, zero));
        self.note_effect();
        let is_clear = self.ir.equals(has_chores, 0);
        self.guard(is_clear, Cause::Planned);
    }

    /// Writes a register, and adds its old value to those that are to be released.
    pub(super) fn replace(&mut self, register: u32, new: Held, released: &mut Vec<Held>) {
        let slot = self.slot(register);
        if self.state.get(slot).may_be_counted() {
            released.push(self.take(slot));
        }
        self.put(slot, new);
    }

    /// Ends the instruction with its result.
    pub(super) fn finish(&mut self, result: Held, mut released: Vec<Held>) {
        let register = self.instruction().a;
        if self.has(Flags::FRESH) {
            self.put(self.slot(register), result);
        } else {
            self.replace(register, result, &mut released);
        }
        self.release(released);
        self.go_on();
    }

    /// As `finish`, for a result that is borrowed from the operands, or is no object.
    pub(super) fn finish_after(&mut self, result: Operand, operands: &[usize]) {
        let released = self.consume(operands);
        self.finish(result.held(Hold::Borrowed), released);
    }
}
