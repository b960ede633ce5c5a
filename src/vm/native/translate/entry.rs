//! How a region starts, and how a loop's region ends.

use super::Translator;
use super::state::{FIRST_REGISTER, Slot};
use crate::bytecode::FRAME_HEADER;
use crate::vm::native::feedback::Types;
use crate::vm::native::ir::{Ending, Node, Test, Width};
use crate::vm::native::running::Cause;

impl Translator<'_> {
    pub(super) fn translate_region(&mut self, door: usize) {
        let (profile, entry) = (self.profile(), self.ir.current);
        let (door, function) = (&profile.doors[door], profile.function());
        self.depend_on(profile);
        let in_use = if self.is_loop {
            function.frame_size
        } else {
            function.parameters + u32::from(function.has_rest)
        };
        self.state.set(FIRST_REGISTER - FRAME_HEADER as usize, Slot::in_frame(Types::CLOSURE));
        (0..in_use).for_each(|register| self.state.set(self.slot(register), Slot::in_frame(Types::all())));
        self.checkpoint();
        let at_entry = self.state.clone();
        self.ir.step_into_new_block();
        let start = self.ir.current;

        let changed = door.loop_offsets.as_ref().and_then(|offsets| profile.layout.loop_at(offsets.start));
        for (register, &seen) in (0..).zip(door.registers.borrow().iter()) {
            if changed.is_none_or(|the_loop| the_loop.changed.has(register)) {
                let is_dead = !profile.layout.live[door.offset].has(register) && !seen.may_be_counted();
                let operand = self.read(self.slot(register));
                // A loop's state passes for a number, but is better kept as it is.
                let is_plain = is_dead
                    || profile.layout.loop_states.has(register) && self.is_loop && !seen.may_be_counted();
                self.speculate(operand, if is_plain { Types::UNCOUNTED } else { seen });
            }
        }
        self.wait_at(door.offset);
        self.walk(door.loop_offsets.clone().unwrap_or(0..function.code.len()));
        while let Some(offset) = self.pending.first().map(|edge| edge.offset) {
            self.arrive(offset);
            self.frames[0].offset = offset;
            self.leave(Cause::Planned);
        }

        (self.ir.current, self.state, self.frames[0].offset) = (entry, at_entry, door.offset);
        self.check_room();
        self.ir.end(Ending::Jump(start, Vec::new()));
    }

    /// One check at the start stands for those of all the calls that have been inlined.
    fn check_room(&mut self) {
        if self.depth == 0 {
            return;
        }
        let (end, top) = (self.ir.pointer(self.vm.stack.end.as_ptr()), self.address_of_slot(self.reach));
        let end = self.ir.load(Width::Word, end.at(0));
        self.guard(!Test::Below.of(end, top), Cause::Room);
        let is_too_deep = self.ir.test(Test::Less, self.calls_left, self.depth as i64);
        self.guard(!is_too_deep, Cause::Passing);
        if self.has_calls {
            let floor = self.ir.pointer(self.vm.tier.runner.stack_floor.as_ptr());
            let (floor, here) = (self.ir.load(Width::Word, floor.at(0)), self.ir.emit(Node::StackPointer));
            self.guard(Test::Below.of(floor, here), Cause::Passing);
        }
    }
}
