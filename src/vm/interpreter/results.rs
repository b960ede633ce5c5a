//! How a slow path ends: with a result, or with a call whose result comes later.
#![allow(unsafe_op_in_unsafe_fn)]

use super::cursor::Cursor;
use super::loop_state::LoopState;
use super::tasks;
use super::tier::Tier;
use crate::value::{Result, Value};
use crate::vm::Vm;
use crate::vm::frames::{Begun, Ended, Return, Switch};
use crate::vm::operations::Answer;

impl Cursor {
    /// Has this instruction get what the one before hands on, though that has not just run.
    pub unsafe fn recall_latest(self, vm: &Vm) -> f64 {
        let before =
            self.offset().and_then(|offset| self.code().prototype().code.get(offset.checked_sub(1)?));
        if let Some(register) = before.and_then(|instruction| instruction.output()) {
            vm.engine.latest.set(self.get(register).as_float());
        }
        vm.engine.latest.get()
    }

    /// Writes the instruction's result.
    #[inline(always)]
    pub unsafe fn give(self, vm: &Vm, result: Value) -> Cursor {
        vm.engine.latest.set(result.as_float());
        drop(self.replace(self.a(), result));
        self.next()
    }

    /// Takes an operation's answer, or starts the call that will give it.
    #[inline(always)]
    pub unsafe fn take_answer(
        self,
        vm: &Vm,
        answer: Answer,
        operands: &[Value],
        way: Return,
    ) -> Result<Cursor> {
        let begun = match answer {
            Answer::Known(result) => Begun::Ended(result),
            Answer::OfFunction(function) => vm.begin(&function, operands, 0, way)?,
            Answer::OfMethod(method) => vm.begin_method(&method, operands, way)?,
        };
        Ok(self.follow(vm, begun, way))
    }

    /// Where to go on after the instruction has begun a call.
    #[inline(always)]
    pub unsafe fn follow(self, vm: &Vm, begun: Begun, way: Return) -> Cursor {
        match begun {
            Begun::Ended(result) => self.receive(vm, way, result),
            Begun::Running(start) => Cursor(start),
            Begun::Switches(switch) => match vm.tier.put_off(self, switch, way) {
                Some(switch) => tasks::switch(vm, switch, way),
                None => self.exit(),
            },
        }
    }

    /// Takes the result of the call that the instruction has made.
    #[inline]
    pub unsafe fn receive(self, vm: &Vm, way: Return, result: Value) -> Cursor {
        if way.contains(Return::TO_RUST) {
            vm.outcome.set(Ok(result));
            self.exit()
        } else if way.contains(Return::DECIDES) {
            self.decided(way, result.is_truthy())
        } else if way.contains(Return::DISCARD) {
            self.next()
        } else if way.contains(Return::TASK) {
            tasks::switch(vm, Switch::Finish(result), way)
        } else if way.contains(Return::ITERABLE) {
            LoopState::of(self).offer(result);
            self
        } else {
            self.give(vm, result)
        }
    }

    /// Where a jump goes on, after the call that decides it has given this truth.
    #[inline(always)]
    pub unsafe fn decided(self, way: Return, truth: bool) -> Cursor {
        if truth != way.contains(Return::INVERTED) { self.target() } else { self.next() }
    }

    /// Ends this frame, of which only the first `in_use` registers may hold objects.
    #[inline]
    pub unsafe fn return_with(self, vm: &Vm, in_use: u32, result: Value) -> Cursor {
        let Ended { caller, way, companion } = vm.pop_frame(self.0, in_use);
        Cursor(caller).receive(vm, way, if way.contains(Return::INSTANCE) { companion } else { result })
    }
}
