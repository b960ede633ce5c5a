//! What is known at one place of a region, and reading registers from that.
//!
//! The registers of the region's frame and of the inlined ones are numbered together as *slots*, as they would lie on
//! the stack. A slot on the stack holds an object only if the state says that it is `InFrame`.

use super::Translator;
use super::facts::Fact;
use super::operand::Operand;
use crate::bytecode::Field;
use crate::vm::frames::PRELUDE;
use crate::vm::native::feedback::Types;
use crate::vm::native::ir::{Address, Binary, BlockId, SnapshotId, Unary, Val, Width};
use crate::vm::native::running::VIRTUAL_WORDS;

/// The slots before it are the words of virtual objects, and the start of the region's frame.
pub const FIRST_REGISTER: usize = VIRTUAL_WORDS + PRELUDE;

/// What keeps a register's object alive. Only `Owned` has been counted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Hold {
    /// Something else, until any object is released.
    Borrowed,
    /// A global, a class or a running function, until other code runs.
    Anchored,
    /// It is no object, or outlives the region.
    Lasting,
    Owned,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Held {
    pub operand: Operand,
    pub hold: Hold,
}

impl Operand {
    pub fn held(self, hold: Hold) -> Held {
        Held { operand: self, hold: if self.types.may_be_counted() { hold } else { Hold::Lasting } }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Slot {
    /// It holds no object, and is written before it is read.
    Dead,
    Held(Held),
    /// The stack has the value, and its reference.
    InFrame {
        types: Types,
        copy: Option<Operand>,
    },
}

impl Slot {
    pub fn in_frame(types: Types) -> Slot {
        Slot::InFrame { types, copy: None }
    }

    pub fn operand(self) -> Option<Operand> {
        match self {
            Slot::Dead => None,
            Slot::Held(held) => Some(held.operand),
            Slot::InFrame { copy, .. } => copy,
        }
    }

    pub fn may_be_counted(self) -> bool {
        match self {
            Slot::Dead => false,
            Slot::Held(held) => held.operand.types.may_be_counted(),
            Slot::InFrame { types, .. } => types.may_be_counted(),
        }
    }
}

#[derive(Clone)]
pub struct State {
    pub slots: Vec<Slot>,
    pub facts: Vec<Fact>,
    /// The steps that are left are this value less that number.
    pub steps_left: Val,
    pub steps_taken: u32,
    /// How many more steps may be taken without a look at those.
    pub steps_assured: u32,
    /// Where an exit can have the interpreter go on: nothing since then has had an effect.
    pub checkpoint: Option<SnapshotId>,
    /// The instruction has begun to change things.
    pub is_committed: bool,
    /// Objects may have died, and wait to be freed before the next instruction.
    pub has_buried: bool,
    /// What the way from the region's start to here has saved, in instructions of the interpreter's.
    pub gain: i32,
}

/// A block that has not been ended, with the state at its end.
pub struct Path {
    pub block: BlockId,
    pub state: State,
}

impl State {
    pub fn new(steps_left: Val) -> State {
        State {
            slots: Vec::new(),
            facts: Vec::new(),
            steps_left,
            steps_taken: 0,
            steps_assured: 0,
            checkpoint: None,
            is_committed: false,
            has_buried: false,
            gain: 0,
        }
    }

    pub fn get(&self, slot: usize) -> Slot {
        self.slots.get(slot).copied().unwrap_or(Slot::Dead)
    }

    pub fn set(&mut self, slot: usize, content: Slot) {
        if slot >= self.slots.len() {
            self.slots.resize(slot + 1, Slot::Dead);
        }
        self.slots[slot] = content;
    }

    /// Says more of a value, wherever it is.
    pub fn refine(&mut self, old: Operand, new: Operand) {
        if old == new {
            return;
        }
        for slot in self.slots.iter_mut().filter(|slot| slot.operand().is_some_and(|own| own.is(old))) {
            *slot = match *slot {
                Slot::Held(held) => Slot::Held(new.held(held.hold)),
                _ => Slot::InFrame { types: new.types, copy: Some(new) },
            };
        }
        self.facts.iter_mut().filter(|fact| fact.operand.is(old)).for_each(|fact| fact.operand = new);
    }
}

impl Translator<'_> {
    pub(super) fn slot(&self, register: u32) -> usize {
        self.frame().base + register as usize
    }

    pub(super) fn place_of_slot(&self, slot: usize) -> Address {
        Address { base: self.registers, offset: 8 * (slot as i32 - FIRST_REGISTER as i32) }
    }

    pub(super) fn address_of_slot(&mut self, slot: usize) -> Val {
        self.ir.with_word(Binary::Add, self.registers, self.place_of_slot(slot).offset.into())
    }

    pub(super) fn read(&mut self, slot: usize) -> Operand {
        let content = self.state.get(slot);
        content.operand().unwrap_or_else(|| {
            let Slot::InFrame { types, .. } = content else { return Operand::plain(self.ir.word(0)) };
            let mut copy = Operand::boxed(self.ir.load(Width::Word, self.place_of_slot(slot)), types);
            if types.is(Types::NUMBER) {
                copy = Operand { types, ..Operand::double(self.ir.unary(Unary::DoubleOfBits, copy.value)) };
            }
            self.state.set(slot, Slot::InFrame { types, copy: Some(copy) });
            copy
        })
    }

    /// `a`, `b` or `c` of the instruction, by its index.
    pub(super) fn field(&self, index: usize) -> Field {
        self.instruction().fields()[index]
    }

    pub(super) fn operand(&mut self, index: usize) -> Operand {
        match self.field(index) {
            // SAFETY: the instruction has a constant, which needs no frame.
            Field { is_constant: true, .. } => self.constant(unsafe { self.cursor().constant() }),
            Field { value, .. } => self.read(self.slot(value)),
        }
    }

    /// With the types to expect of it.
    pub(super) fn expected_operand(&mut self, index: usize) -> (Operand, Types) {
        let operand = self.operand(index);
        (operand, operand.expected(self.site().operands[index].get()))
    }

    /// Forgets the values of this frame that nothing from that instruction on reads, and that need no release.
    pub(super) fn drop_dead_registers(&mut self, offset: usize) {
        let (live, base) = (self.profile().layout.live[offset], self.frame().base);
        for (slot, register) in self.state.slots.iter_mut().skip(base).zip(0..) {
            if !live.has(register) && !slot.may_be_counted() {
                *slot = Slot::Dead;
            }
        }
    }
}

pub const A: usize = 0;
pub const B: usize = 1;
pub const C: usize = 2;
