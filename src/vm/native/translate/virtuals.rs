//! Objects that are never made. A *virtual* object keeps its words in slots beneath the frames, and its address is a
//! placeholder. If the region is left while it lives, it is made then.
//!
//! An object *escapes* if the graph needs its address after all, or if other code could count it. The region is then
//! translated again, with a real object in its place. So code that knows nothing of virtual objects is right about
//! them.

use foldhash::fast::FixedState;
use std::hash::BuildHasher;

use super::Translator;
use super::operand::{Form, Operand};
use super::state::{Held, Hold, Slot};
use crate::value::machine::header_of_new;
use crate::value::{Kind, Tuple};
use crate::vm::native::feedback::Types;
use crate::vm::native::ir::{Address, Binary, Node, Val, Width};
use crate::vm::native::running::VIRTUAL_WORDS;

/// An instruction that makes an object, together with the inlined calls that have led to it.
pub type Origin = u64;

#[derive(Clone, Copy)]
pub struct Virtual {
    pub placeholder: Val,
    pub origin: Origin,
    pub kind: Kind,
    /// The slot of its header.
    pub first: usize,
    pub words: usize,
}

impl Translator<'_> {
    fn origin(&self) -> Origin {
        let calls: Vec<_> =
            self.frames.iter().map(|frame| (frame.profile.cursor(frame.offset).point, frame.base)).collect();
        FixedState::default().hash_one(calls)
    }

    /// The placeholder of a new object, unless what this instruction makes is known to escape.
    pub(super) fn try_virtual(&mut self, size: usize, kind: Kind) -> Option<Val> {
        let (origin, words) = (self.origin(), size / 8);
        if !self.has_virtuals || self.lessons.escaping.contains(&origin) {
            return None;
        }
        let is_free = |&first: &usize| (first..first + words).all(|slot| self.state.get(slot) == Slot::Dead);
        let first = (0..VIRTUAL_WORDS.saturating_sub(words)).find(is_free)?;
        let (placeholder, header) = (self.ir.placeholder(), self.ir.bits(header_of_new(kind, size)));
        self.virtuals.push(Virtual { placeholder, origin, kind, first, words });
        let zero = self.ir.word(0);
        for slot in first..first + words {
            self.put(slot, Operand::plain(if slot == first { header } else { zero }).held(Hold::Lasting));
        }
        Some(placeholder)
    }

    /// The virtual object that an address lies in, and how many bytes into that.
    pub(super) fn virtual_around(&self, address: Val) -> Option<(Virtual, usize)> {
        let (base, offset) = match *self.ir.graph.node(address) {
            Node::Binary(Binary::Add, base, offset) => (base, self.ir.as_word(offset)? as usize),
            _ => (address, 0),
        };
        let index = self.virtuals.binary_search_by_key(&base, |one| one.placeholder).ok()?;
        Some((self.virtuals[index], offset))
    }

    pub(super) fn as_virtual(&self, operand: Operand) -> Option<Virtual> {
        match *self.ir.graph.node(operand.value) {
            Node::Binary(Binary::Or, object, _) if operand.form == Form::Boxed => {
                Some(self.virtual_around(object)?.0)
            }
            _ => None,
        }
    }

    /// The slot that stands for the word at an address, and how many bytes into that word it is.
    pub(super) fn virtual_word(&self, address: Address) -> Option<(usize, usize)> {
        let (object, start) = self.virtual_around(address.base)?;
        let offset =
            start.checked_add_signed(address.offset as isize).filter(|&offset| offset < 8 * object.words)?;
        Some((object.first + offset / 8, offset % 8))
    }

    /// A part of a virtual object that is no value.
    pub(super) fn virtual_part(&mut self, width: Width, address: Address) -> Option<Val> {
        let (slot, within) = self.virtual_word(address)?;
        let word = self.read(slot).value;
        let part = self.ir.with_word(Binary::ShiftRight, word, 8 * within as i64);
        Some(match width {
            Width::Byte => self.ir.with_word(Binary::And, part, u8::MAX.into()),
            Width::Half => self.ir.with_word(Binary::And, part, u32::MAX.into()),
            Width::Word | Width::Double => part,
        })
    }

    /// Writes a word that is no value, to an object of either kind.
    pub(super) fn write_word(&mut self, address: Address, word: Val) {
        match self.virtual_word(address) {
            Some((slot, _)) => self.put(slot, Operand::plain(word).held(Hold::Lasting)),
            None => self.ir.store(Width::Word, address, word),
        }
    }

    /// For a word that holds no object.
    pub(super) fn put_in_virtual(&mut self, slot: usize, owner: Val, value: Held) {
        // An object that holds only older ones is in no cycle.
        if self
            .as_virtual(value.operand)
            .zip(self.virtual_around(owner))
            .is_some_and(|(inner, outer)| inner.placeholder >= outer.0.placeholder)
        {
            self.let_escape(value.operand);
        }
        // What anchors the value may go before the object does.
        self.put(slot, if value.hold == Hold::Anchored { value.operand.held(Hold::Borrowed) } else { value });
    }

    pub(super) fn let_escape(&mut self, operand: Operand) {
        self.escaped.extend(self.as_virtual(operand).map(|object| object.origin));
    }

    /// Each virtual object that lives, with its value.
    pub(super) fn live_virtuals(&self) -> Vec<(Virtual, Operand)> {
        let operands =
            self.state.slots.iter().filter_map(|slot| slot.operand()).filter(|_| !self.virtuals.is_empty());
        let mut live: Vec<_> =
            operands.filter_map(|operand| Some((self.as_virtual(operand)?, operand))).collect();
        live.sort_by_key(|(object, _)| object.placeholder);
        live.dedup_by_key(|(object, _)| object.placeholder);
        live
    }

    /// For a virtual object that is being let go of. If nothing else has it, it ends, and this gives what it held.
    pub(super) fn end_virtual(&mut self, object: Virtual, operand: Operand, others: &[Held]) -> Vec<Held> {
        let mut holders = self
            .state
            .slots
            .iter()
            .filter_map(|slot| slot.operand())
            .chain(others.iter().map(|held| held.operand));
        if holders.any(|other| other.is(operand)) {
            return Vec::new();
        }
        let words: Vec<_> = (object.first..object.first + object.words).map(|slot| self.take(slot)).collect();
        // The interpreter would release those later than the instruction's other values.
        if self.is_careful && words.iter().any(|word| word.hold == Hold::Owned) {
            self.let_escape(operand);
        }
        words
    }

    /// The address of a virtual tuple's items, which are written there for a helper that needs no more than those.
    pub(super) fn items_of_virtual_tuple(&mut self, tuple: Operand) -> Option<[Val; 2]> {
        let object = self.as_virtual(tuple).filter(|_| tuple.types == Types::TUPLE)?;
        let (header, scratch) =
            (size_of::<Tuple>() / 8, self.ir.pointer(self.vm.tier.runner.scratch.as_ptr()));
        for index in 0..object.words - header {
            let item = self.read(object.first + header + index);
            let bits = self.boxed(item);
            self.ir.store(Width::Word, scratch.at(8 * index), bits);
        }
        Some([scratch, self.ir.word((object.words - header) as i64)])
    }
}
