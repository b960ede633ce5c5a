//! What is known of the heap. A value that has been read or written is not read again until something may have changed
//! it.

use super::Translator;
use super::operand::Operand;
use super::state::{Held, Hold};
use crate::vm::native::feedback::Types;
use crate::vm::native::ir::{Address, Val, Width};
use crate::vm::objects::Symbol;

/// The oldest are forgotten, since each keeps a machine register or a spill busy.
const MOST_FACTS: usize = 48;

/// Two places can be the same memory only if they are of the same kind.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Field(Symbol),
    Global(*const ()),
    /// Whether C watches a global.
    Watch,
    Cell,
    Item,
    /// A value in a map.
    Entry,
    /// Of a list: its length, or where its items are.
    Extent,
    /// An instance's shape, without and with its class.
    Shape,
    Layout,
    /// Where an instance has its slots, and how many it has in its own block.
    Slots,
    Room,
    /// A part of a closure or a tuple. Only a reload changes one, and that discards the region.
    Fixed,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Place {
    pub kind: Kind,
    pub object: Val,
    /// Which of the object's places of that kind it is.
    pub part: Option<Val>,
}

#[derive(Clone, Copy)]
pub struct Fact {
    pub place: Place,
    pub operand: Operand,
}

impl Kind {
    pub fn of(self, object: Val) -> Place {
        Place { kind: self, object, part: None }
    }

    pub fn part_of(self, object: Val, part: Val) -> Place {
        Place { kind: self, object, part: Some(part) }
    }
}

impl Translator<'_> {
    pub(super) fn recall(&self, place: Place) -> Option<Operand> {
        self.state.facts.iter().find(|fact| fact.place == place).map(|fact| fact.operand)
    }

    pub(super) fn remember(&mut self, place: Place, operand: Operand) {
        if self.virtual_around(place.object).is_some() {
            return;
        }
        self.state.facts.retain(|fact| fact.place != place);
        // A virtual object ends with the last slot that has it, so nothing else may bring it back.
        if self.as_virtual(operand).is_some() {
            return;
        }
        let facts = &mut self.state.facts;
        if facts.len() == MOST_FACTS {
            // A loop relies on the layouts that it has started with.
            facts.remove(
                facts
                    .iter()
                    .position(|fact| !matches!(fact.place.kind, Kind::Layout | Kind::Shape))
                    .unwrap_or(0),
            );
        }
        facts.push(Fact { place, operand });
    }

    pub(super) fn forget(&mut self, kind: Kind) {
        self.state.facts.retain(|fact| fact.place.kind != kind);
    }

    /// After other code has run.
    pub(super) fn forget_the_heap(&mut self) {
        self.state.facts.retain(|fact| fact.place.kind == Kind::Fixed);
    }

    /// The script's value at a place.
    pub(super) fn load_value(&mut self, place: Place, address: Address) -> Operand {
        if let Some((slot, _)) = self.virtual_word(address) {
            return self.read(slot);
        }
        self.recall(place).unwrap_or_else(|| {
            let operand = Operand::boxed(self.ir.load(Width::Word, address), Types::ANY);
            self.remember(place, operand);
            operand
        })
    }

    /// A part of an object that is no value.
    pub(super) fn load_part(&mut self, kind: Kind, width: Width, address: Address) -> Val {
        let place = kind.part_of(address.base, self.ir.word(address.offset.into()));
        self.virtual_part(width, address)
            .or_else(|| self.recall(place).map(|known| known.value))
            .unwrap_or_else(|| {
                let part = self.ir.load(width, address);
                self.remember(place, Operand::plain(part));
                part
            })
    }

    pub(super) fn remember_part(&mut self, kind: Kind, address: Address, part: Val) {
        let place = kind.part_of(address.base, self.ir.word(address.offset.into()));
        self.remember(place, Operand::plain(part));
    }

    /// An instance's shape or layout, if it is known to be a constant.
    pub(super) fn constant_part(&mut self, kind: Kind, address: Address) -> Option<u64> {
        let place = kind.part_of(address.base, self.ir.word(address.offset.into()));
        let width = if kind == Kind::Shape { Width::Half } else { Width::Word };
        let part = self.virtual_part(width, address).or_else(|| Some(self.recall(place)?.value))?;
        self.ir.as_word(part).map(|word| word as u64)
    }

    /// Stores a value where no object is.
    pub(super) fn initialize(&mut self, place: Place, address: Address, value: Held) {
        if let Some((slot, _)) = self.virtual_word(address) {
            return self.put_in_virtual(slot, address.base, value);
        }
        let bits = self.own(value);
        self.ir.store(Width::Word, address, bits);
        self.remember(place, value.operand);
        self.commit();
    }

    /// Ends an instruction that stores its operand `value` in place of `old`, and consumes the `others`.
    pub(super) fn finish_store(
        &mut self,
        place: Place,
        address: Address,
        old: Operand,
        value: usize,
        others: &[usize],
    ) {
        let old = match self.virtual_word(address) {
            Some((slot, _)) => self.take(slot),
            None => {
                let old = self.speculate_on_result(old);
                self.forget(place.kind);
                old.held(Hold::Owned)
            }
        };
        let value = self.fetch(value);
        self.initialize(place, address, value);
        let released = [vec![old], self.consume(others)].concat();
        self.release(released);
        self.go_on();
    }

    /// Ends an instruction with a value that it has read from the heap.
    pub(super) fn finish_read(&mut self, value: Operand, operands: &[usize]) {
        let value = self.speculate_on_result(value);
        self.finish_after(value, operands);
    }
}
