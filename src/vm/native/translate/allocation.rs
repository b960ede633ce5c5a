//! Making objects, from the heap's free lists.

use super::Translator;
use super::facts::Kind;
use super::operand::{Operand, Span};
use super::state::{B, C, Held, Hold};
use crate::bytecode::Capture;
use crate::value::machine::{LARGEST_BLOCK, header_of_new, offset};
use crate::value::{self, Closure, Entry, List, SharedCell, Tuple};
use crate::vm::native::feedback::Types;
use crate::vm::native::ir::{Binary, Call, Node, Test, Val, Width};
use crate::vm::native::running::{Cause, STEPS_AT_ONCE, helpers};
use crate::vm::objects::Code;

/// Making more would be too long a time with no look at an interruption.
const MOST_COPIES: i64 = 1 << 14;

impl Translator<'_> {
    /// Blocks with their headers, or an exit if the heap has to collect or may be full. It is the instruction's last
    /// guard. A heap without pages gives only one.
    pub(super) fn allocate_all(&mut self, blocks: &[(usize, value::Kind)]) -> Vec<Val> {
        let (vm, heap) = (self.vm_pointer(), self.ir.pointer(&self.vm.heap));
        if !self.vm.heap.has_pages() {
            let arguments = [vm, self.ir.word(blocks[0].0 as i64), self.ir.word(blocks[0].1 as i64)];
            self.checkpoint();
            let block = self.ir.call(helpers::spare_block as *const (), &arguments);
            let is_refused = self.ir.equals(block, 0);
            self.guard_outcome(!is_refused, Cause::Passing);
            return vec![block];
        }
        let list_for = |size: usize| heap.at(offset::FREE_LISTS + size);
        let mut taken: Vec<(Val, Val)> = Vec::new();
        for (index, &(size, _)) in blocks.iter().enumerate() {
            let before = blocks[..index].iter().rposition(|other| other.0 == size);
            let mut block =
                before.map_or_else(|| self.ir.load(Width::Word, list_for(size)), |before| taken[before].1);
            // Refilling one list may rebuild the others, so only the first is refilled.
            if index == 0 {
                let (is_empty, size) = (self.ir.equals(block, 0), self.ir.word(size as i64));
                block = self.ir.emit(Node::Seldom(
                    is_empty,
                    Call::of(helpers::refill as *const (), &[vm, size]),
                    block,
                ));
            }
            let is_empty = self.ir.equals(block, 0);
            self.guard(!is_empty, Cause::Passing);
            taken.push((block, self.ir.load(Width::Word, block.at(offset::NEXT_FREE))));
        }
        let headroom = self.ir.load(Width::Word, heap.at(offset::HEADROOM));
        let headroom =
            self.ir.with_word(Binary::Subtract, headroom, blocks.iter().map(|block| block.0 as i64).sum());
        let is_full = self.ir.test(Test::Less, headroom, 0);
        self.guard(!is_full, Cause::Passing);
        self.ir.store(Width::Word, heap.at(offset::HEADROOM), headroom);
        for (&(size, kind), &(block, next)) in blocks.iter().zip(&taken) {
            self.ir.store(Width::Word, list_for(size), next);
            self.ir.store_word(block.at(0), header_of_new(kind, size) as i64);
        }
        self.commit();
        taken.into_iter().map(|(block, _)| block).collect()
    }

    /// The address of an object, which may be virtual.
    pub(super) fn allocate(&mut self, size: usize, kind: value::Kind) -> Val {
        self.try_virtual(size, kind).unwrap_or_else(|| self.allocate_all(&[(size, kind)])[0])
    }

    /// Makes a new block a list, whose own block has just these items.
    pub(super) fn fill_list(&mut self, list: Val, items: Vec<Held>) -> Held {
        let first = match items.len() {
            0 => self.ir.word(0),
            _ => self.ir.with_word(Binary::Add, list, size_of::<List>() as i64),
        };
        let length = self.ir.word(items.len() as i64);
        const { assert!(offset::LIST_CAPACITY == offset::LIST_LENGTH + 4) };
        let both = self.ir.word(items.len() as i64 * 0x1_0000_0001);
        self.write_word(list.at(offset::LIST_ITEMS), first);
        self.write_word(list.at(offset::LIST_LENGTH), both);
        for (part, value) in
            [(offset::LIST_ITEMS, first), (offset::LIST_LENGTH, length), (offset::LIST_CAPACITY, length)]
        {
            self.remember_part(Kind::Extent, list.at(part), value);
        }
        for (index, item) in items.into_iter().enumerate() {
            let place = Kind::Item.part_of(list, self.ir.word(index as i64));
            self.initialize(place, list.at(size_of::<List>() + 8 * index), item);
        }
        self.tagged(list, Types::LIST).held(Hold::Owned)
    }

    /// A list of the values in these slots, which it takes.
    pub(super) fn list_of(&mut self, first: usize, count: usize) -> Held {
        let list = self.allocate(size_of::<List>() + 8 * count, value::Kind::List);
        let items = (first..first + count).map(|slot| self.take(slot)).collect();
        self.fill_list(list, items)
    }

    pub(super) fn new_list(&mut self) {
        let (first, count) = (self.slot(self.instruction().b), self.instruction().c as usize);
        if count > List::MAX_INLINE {
            return self.run_alone();
        }
        let list = self.list_of(first, count);
        self.finish(list, Vec::new());
    }

    /// `[item] * count`, where each copy is a step.
    pub(super) fn repeat(&mut self, list: Operand) {
        let (length, count, first) = (self.length_of(Types::LIST, list), self.operand(C), self.ir.word(0));
        let has_one = self.ir.equals(length, 1);
        self.guard(has_one, Cause::Unusual);
        let count = self.whole_within(count, Span { low: 0, high: MOST_COPIES }, Cause::Unusual).0;
        let item = self.item(Types::LIST, list, first);
        let steps_after = self.reserve_steps(count);
        let arguments = [self.vm_pointer(), self.boxed(item), count];
        self.checkpoint();
        let copies = self.ir.call(helpers::repeat as *const (), &arguments);
        let is_refused = self.ir.equals(copies, 0);
        self.guard_outcome(!is_refused, Cause::Passing);
        (self.state.steps_left, self.state.steps_assured) = (steps_after, STEPS_AT_ONCE);
        let released = self.consume(&[B, C]);
        self.finish(Operand::boxed(copies, Types::LIST).held(Hold::Owned), released);
    }

    pub(super) fn new_tuple(&mut self) {
        let (first, count) = (self.slot(self.instruction().b), self.instruction().c as usize);
        if count > Tuple::MOST_UNCOUNTED {
            return self.run_alone();
        }
        let tuple = self.allocate(size_of::<Tuple>() + 8 * count, value::Kind::Tuple);
        let (no_hash, value) = (self.ir.word(0), self.tagged(tuple, Types::TUPLE));
        self.write_word(tuple.at(offset::TUPLE_HASH), no_hash);
        for index in 0..count {
            let (word, item) = (self.ir.word(index as i64), self.take(first + index));
            let (place, address) = self.place_of_item(Types::TUPLE, value, word);
            self.initialize(place, address, item);
        }
        self.finish(value.held(Hold::Owned), Vec::new());
    }

    pub(super) fn new_cell(&mut self) {
        let cell = self.allocate(size_of::<SharedCell>(), value::Kind::Cell);
        let slot = self.slot(self.instruction().a);
        let content = self.take(slot);
        self.initialize(Kind::Cell.of(cell), cell.at(offset::CELL_VALUE), content);
        let cell = self.tagged(cell, Types::OTHER);
        self.put(slot, cell.held(Hold::Owned));
        self.go_on();
    }

    pub(super) fn new_closure(&mut self) {
        // SAFETY: the instruction has a child, whose code needs no frame.
        let child = unsafe { self.cursor().constant() };
        let code: &Code = child.as_boxed().expect("a child is code");
        let captures = &code.prototype().captures;
        let size = size_of::<Closure>() + 8 * captures.len();
        if size > LARGEST_BLOCK {
            return self.leave(Cause::Planned);
        }
        let closure = self.allocate(size, value::Kind::Closure);
        // If the function has yet to be linked, its first call puts that right.
        let Entry { point, arity, frame_size } = code.entry.get();
        for (part, word) in
            [(0, self.ir.pointer(point)), (8, self.ir.bits(u64::from(frame_size) << 32 | u64::from(arity)))]
        {
            self.write_word(closure.at(offset::ENTRY + part), word);
        }
        let child = self.constant(child);
        let place = Kind::Fixed.part_of(closure, self.ir.word(offset::CODE as i64));
        self.initialize(place, closure.at(offset::CODE), child.held(Hold::Borrowed));
        for (index, capture) in captures.iter().enumerate() {
            let value: Operand = match *capture {
                Capture::Register(register) => self.read(self.slot(register)),
                Capture::Outer(index) => self.capture(index),
                Capture::Function => self.running_function(),
            };
            let part = offset::CAPTURES + 8 * index;
            let place = Kind::Fixed.part_of(closure, self.ir.word(part as i64));
            self.initialize(place, closure.at(part), value.held(Hold::Borrowed));
        }
        let closure = self.tagged(closure, Types::CLOSURE);
        self.finish(closure.held(Hold::Owned), Vec::new());
    }
}
