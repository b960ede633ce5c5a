//! Starting and ending script calls. An inlined call has no frame on the stack until other code runs, which may look at
//! it, or until the region is left.

use std::rc::Rc;

use super::operand::{Form, Operand};
use super::state::{B, FIRST_REGISTER, Held, Hold, Slot};
use super::{Activation, NODES_PER_INSTRUCTION, Translator};
use crate::bytecode::{FRAME_HEADER, Op};
use crate::vm::frames::Return;
use crate::vm::native::feedback::{Profile, Types};
use crate::vm::native::ir::{Binary, Ending, Node, SnapshotId, Val, Width};
use crate::vm::native::running::{Cause, LEFT, Link, call_interpreter, helpers};
use crate::vm::objects::Code;

const HEADER: usize = FRAME_HEADER as usize;
/// A function of no more instructions than this is inlined wherever it is called, as a call would be longer.
const TINY: usize = 10;
/// One of up to this many is inlined where it is called often.
const SMALL: usize = 90;
const OFTEN: f32 = 0.15;

const DEEPEST: usize = 7;

impl Profile {
    /// How many instructions inlining it adds; `None` if it is never inlined.
    pub fn size_inlined(&self) -> Option<usize> {
        let size = self.sites.iter().filter(|site| site.runs.get() > 0).count();
        (!self.layout.is_generator && (1..=SMALL).contains(&size)).then_some(size)
    }
}

impl Translator<'_> {
    /// Puts the frames on the stack for other code to run above them. Gives the snapshot for leaving after that.
    pub(super) fn write_frames(
        &mut self,
        links: Vec<Link>,
        busy: &[usize],
        callee: Option<usize>,
    ) -> SnapshotId {
        self.live_virtuals().into_iter().for_each(|(_, value)| self.let_escape(value));
        self.protect_from_others(busy, callee);
        for link in &links {
            let slot = FIRST_REGISTER + link.base - HEADER;
            let Slot::Held(function) = self.state.get(slot) else {
                unreachable!("a frame holds its function")
            };
            let way = if function.hold == Hold::Owned { link.way } else { link.way | Return::LENT };
            let caller = self.ir.with_word(
                Binary::Add,
                self.registers,
                (8 * link.callers_base as u64 + way.in_link()) as i64,
            );
            let words = [self.boxed(function.operand), self.ir.pointer(link.callers_point), caller];
            for (word, slot) in words.into_iter().zip(slot..) {
                self.ir.store(Width::Word, self.place_of_slot(slot), word);
            }
        }
        self.commit();
        self.snapshot(links, true)
    }

    pub(super) fn after_other_code(&mut self, steps_left: Val, callee: Option<usize>) {
        let functions: Vec<_> =
            self.frames[1..].iter().map(|frame| frame.base - HEADER).chain(callee).collect();
        functions.into_iter().for_each(|slot| self.ir.store_word(self.place_of_slot(slot), 0));
        self.forget_the_heap();
        // Reading a value again is quicker than keeping it across a call.
        let is_borrowed = |slot: &Slot| matches!(slot, Slot::Held(held) if held.hold < Hold::Lasting);
        let borrowed: Vec<_> = self
            .state
            .slots
            .iter()
            .filter(|slot| is_borrowed(slot))
            .filter_map(|slot| slot.operand())
            .collect();
        for slot in &mut self.state.slots {
            if let Slot::InFrame { types, copy: Some(copy) } = *slot
                && matches!(copy.form, Form::Boxed | Form::Double)
                && self.ir.as_word(copy.value).is_none()
                && !borrowed.iter().any(|other| other.is(copy))
            {
                *slot = Slot::in_frame(types);
            }
        }
        (self.state.steps_left, self.state.steps_taken, self.state.steps_assured) = (steps_left, 0, 0);
    }

    fn should_inline(&self, profile: &Profile, frequency: f32) -> bool {
        let Some(size) = profile.size_inlined() else { return false };
        let times_entered = self.frames.iter().filter(|frame| std::ptr::eq(&*frame.profile, profile)).count();
        let room = self.most_nodes.saturating_sub(self.ir.graph.size());
        let is_worth_it = match times_entered {
            // The tiny ones have the last third of the room to themselves.
            0 => {
                size <= TINY && room > 0
                    || frequency >= OFTEN && room > self.most_nodes / 3 + NODES_PER_INSTRUCTION * size
            }
            1 => size <= 2 * TINY && frequency >= OFTEN && room > self.most_nodes / 2,
            _ => false,
        };
        is_worth_it && self.frames.len() <= DEEPEST
    }

    /// Makes the call whose function is in that slot, and whose parameters are all in place. `code` is the function's,
    /// if that is known, and then has this `share` of the instruction's calls.
    pub(super) fn start_frame(
        &mut self,
        function: usize,
        parameters: usize,
        way: Return,
        code: Option<&Code>,
        share: f32,
    ) {
        let base = function + HEADER;
        self.state.slots.truncate(base + parameters);
        (function + 1..base).for_each(|slot| self.state.set(slot, Slot::Dead));
        self.count_step();
        self.depth = self.depth.max(self.frames.len());
        self.reach = self.reach.max(base + code.map_or(0, |code| code.prototype().frame_size as usize));
        let profile = code.and_then(Profile::shared);
        if profile.as_ref().is_none_or(|profile| profile.layout.changed.has(0))
            && self.is_method_of_receiver(function)
        {
            // Its receiver, and with that its class, may go before it ends.
            let held = self.take(function);
            self.own(held);
            self.put(function, held.operand.held(Hold::Owned));
        }
        let frequency = share * self.frequency();
        match profile.filter(|profile| self.should_inline(profile, frequency)) {
            Some(profile) => {
                self.depend_on(Rc::as_ptr(&profile));
                let length = profile.sites.len();
                self.frames.push(Activation { profile, base, way, offset: 0, frequency });
                let share = std::mem::replace(&mut self.share, 1.0);
                self.wait_at(0);
                self.walk(0..length);
                self.share = share;
                self.frames.pop();
            }
            None => self.call_machine_code(function, parameters, way, code),
        }
    }

    fn is_method_of_receiver(&self, function: usize) -> bool {
        let Slot::Held(held) = self.state.get(function) else { return false };
        held.hold == Hold::Anchored && self.instruction().op != Op::CallGlobal
    }

    fn call_machine_code(&mut self, function: usize, parameters: usize, way: Return, code: Option<&Code>) {
        // A bound callee may have died.
        self.protect();
        if std::mem::take(&mut self.state.has_buried) {
            let vm = self.vm_pointer();
            self.ir.call(helpers::free_buried as *const (), &[vm]);
        }
        let base = function + HEADER;
        if !matches!(self.state.get(function), Slot::Held(_)) {
            let held = self.take(function);
            self.put(function, held);
        }
        let place = match code {
            Some(code) => self.ir.pointer(code.machine_code.as_ptr()).at(0),
            None => self.place_of_machine_code(function),
        };
        for slot in base..base + parameters {
            self.hand_over(slot);
            self.state.set(slot, Slot::Dead);
        }
        let (callers_base, callers_point) = (self.frame().base - FIRST_REGISTER, self.cursor().point);
        let links =
            [self.links(), vec![Link { base: base - FIRST_REGISTER, callers_base, callers_point, way }]]
                .concat();
        let waiting = self.write_frames(links, &[], Some(function));

        let (own, interpreter) =
            (self.ir.load(Width::Word, place), self.ir.pointer(call_interpreter as *const ()));
        let has_none = self.ir.equals(own, 0);
        let entry = self.ir.select(has_none, interpreter, own);
        let calls_left = self.ir.with_word(Binary::Subtract, self.calls_left, self.frames.len() as i64);
        let arguments = [self.address_of_slot(base), self.steps_left(), calls_left, self.vm_pointer()];
        let result = self.ir.emit(Node::CallRegion(entry, arguments));
        let steps_left = self.ir.emit(Node::StepsAfter(result));
        let (has_left, exit) = (self.ir.equals(result, LEFT), self.add_exit(waiting, Cause::Call, false));
        self.ir.guard(!has_left, exit);
        self.has_calls = true;
        self.after_other_code(steps_left, Some(function));
        self.state.has_buried |= self.is_careful;
        self.end_call(function, way, Operand::boxed(result, Types::ANY).held(Hold::Owned), Vec::new());
    }

    /// In the caller. `released` has the callee's registers.
    fn end_call(&mut self, function: usize, way: Return, mut result: Held, mut released: Vec<Held>) {
        released.push(self.take(function));
        if way.contains(Return::INSTANCE) {
            released.push(std::mem::replace(&mut result, self.take(function - 1)));
        }
        if way.contains(Return::DECIDES) {
            let truth = self.truth(result.operand);
            self.release([released, vec![result]].concat());
            let jumps = if way.contains(Return::INVERTED) { !truth } else { truth };
            // The call was the step, even if the jump goes back.
            self.branch(jumps, |this, jumps| if jumps { this.go_to_target() } else { this.go_on() });
        } else if way.contains(Return::DISCARD) {
            self.release([released, vec![result]].concat());
            self.go_on();
        } else {
            self.finish(result, released);
        }
    }

    pub(super) fn return_value(&mut self) {
        if self.is_loop && self.frames.len() == 1 {
            return self.leave(Cause::Planned);
        }
        let (base, field) = (self.frame().base, self.field(B));
        let mut result = if field.is_constant { self.fetch(B) } else { self.take(self.slot(field.value)) };
        if result.hold == Hold::Anchored {
            result.hold = Hold::Borrowed;
        }
        let in_use = base..base + self.instruction().c as usize;
        let counted: Vec<_> = in_use.filter(|&slot| self.state.get(slot).may_be_counted()).collect();
        let released = counted.into_iter().map(|slot| self.take(slot)).collect();
        self.state.slots.truncate(base);
        if self.frames.len() > 1 {
            let callee = self.frames.pop().expect("there are two");
            self.end_call(base - HEADER, callee.way, result, released);
            return self.frames.push(callee);
        }
        // In a slot it is kept alive, and can take over a register's reference.
        self.put(base, result);
        self.release(released);
        let result = self.take(base);
        let (result, steps_left) = (self.own(result), self.steps_left());
        self.plan.gain_of_a_call = self.plan.gain_of_a_call.max(self.state.gain);
        self.ir.end(Ending::Return(result, steps_left));
    }
}
