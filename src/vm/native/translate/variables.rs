//! Registers, globals, cells and captures.

use super::Translator;
use super::facts::Kind;
use super::operand::Operand;
use super::state::{A, B, Held, Hold};
use crate::bytecode::{FRAME_HEADER, Op};
use crate::value::machine::offset;
use crate::value::{self, Value};
use crate::vm::native::feedback::Types;
use crate::vm::native::ir::{Val, Width};
use crate::vm::native::running::Cause;
use crate::vm::objects::Global;

impl<'t> Translator<'t> {
    pub(super) fn copy(&mut self) {
        let value = self.fetch(B);
        self.finish(value, Vec::new());
    }

    pub(super) fn clear(&mut self) {
        let (null, first) = (self.constant(&Value::NULL).held(Hold::Lasting), self.instruction().a);
        let mut released = Vec::new();
        (first..first + self.instruction().c)
            .for_each(|register| self.replace(register, null, &mut released));
        self.release(released);
        self.go_on();
    }

    pub(super) fn global(&self) -> &'t Global {
        // SAFETY: only an instruction that has a global asks, and its function's unit keeps that.
        unsafe { self.cursor().global() }
    }

    /// Takes a global's value for granted, unless that is known to change, or is of a kind that nothing is gained by.
    pub(super) fn assumed_value(&mut self, global: &Global) -> Option<Operand> {
        let value = global.get().filter(|_| !global.varies.get())?;
        if !matches!(
            value.kind(),
            None | Some(
                value::Kind::Closure | value::Kind::Class | value::Kind::Module | value::Kind::Native
            )
        ) {
            return None;
        }
        global.is_assumed.set(true);
        self.depend_on(global);
        Some(self.constant(&value))
    }

    pub(super) fn value_of_global(&mut self, global: &Global) -> Held {
        if let Some(constant) = self.assumed_value(global) {
            return constant.held(Hold::Anchored);
        }
        let address = self.ir.pointer(global.slot());
        let place = Kind::Global(global.slot().cast()).of(address);
        let value = self.recall(place).unwrap_or_else(|| {
            let value = Operand::boxed(self.ir.load(Width::Word, address.at(0)), Types::all());
            self.remember(place, value);
            value
        });
        value.held(Hold::Borrowed)
    }

    /// It may be unset.
    pub(super) fn global_value(&mut self) -> Held {
        self.value_of_global(self.global())
    }

    /// Guards that a global's value is set, as the result of the instruction.
    pub(super) fn bound(&mut self, value: Held) -> Held {
        let operand = self.speculate_on_result(value.operand);
        self.guard_is_set(operand);
        self.assume(operand, Types::ANY).held(value.hold)
    }

    pub(super) fn guard_is_set(&mut self, operand: Operand) {
        let is_unset = self.type_test(operand, Types::UNSET);
        self.guard(!is_unset, Cause::Planned);
    }

    pub(super) fn get_global(&mut self) {
        let value = self.global_value();
        let value = self.bound(value);
        self.finish(value, Vec::new());
    }

    pub(super) fn set_global(&mut self) {
        let global = self.global();
        if global.has_listeners() || !global.varies.get() {
            return self.run_alone();
        }
        let watch = self.ir.pointer(global.is_watched.as_ptr());
        let is_watched = self.load_part(Kind::Watch, Width::Byte, watch.at(0));
        let is_unwatched = self.ir.equals(is_watched, 0);
        self.guard(is_unwatched, Cause::Unusual);
        let (old, address) = (self.global_value().operand, self.ir.pointer(global.slot()));
        self.finish_store(Kind::Global(global.slot().cast()).of(address), address.at(0), old, B, &[]);
    }

    pub(super) fn running_function(&mut self) -> Operand {
        self.read(self.frame().base - FRAME_HEADER as usize)
    }

    pub(super) fn current_function(&mut self) {
        let function = self.running_function();
        self.finish(function.held(Hold::Borrowed), Vec::new());
    }

    pub(super) fn capture(&mut self, index: u32) -> Operand {
        let function = self.running_function();
        if let Some(known) = self.known_value(function)
            && let Some(closure) = known.as_closure()
        {
            return self.constant(&closure.captures()[index as usize]);
        }
        let (closure, part) = (self.object(function), offset::CAPTURES + 8 * index as usize);
        let place = Kind::Fixed.part_of(closure, self.ir.word(part as i64));
        self.load_value(place, closure.at(part))
    }

    pub(super) fn get_capture(&mut self) {
        let value = self.capture(self.instruction().c);
        let value = self.speculate_on_result(value);
        self.finish(value.held(Hold::Anchored), Vec::new());
    }

    /// The instruction's cell, which is a capture or else that operand.
    fn cell(&mut self, index: usize) -> Val {
        let cell = match self.instruction().op {
            Op::GetCapturedCell | Op::SetCapturedCell => self.capture(self.instruction().c),
            _ => self.operand(index),
        };
        self.object(cell)
    }

    pub(super) fn get_cell(&mut self) {
        let cell = self.cell(B);
        let value = self.load_value(Kind::Cell.of(cell), cell.at(offset::CELL_VALUE));
        self.finish_read(value, &[]);
    }

    pub(super) fn set_cell(&mut self) {
        let cell = self.cell(A);
        let (place, address) = (Kind::Cell.of(cell), cell.at(offset::CELL_VALUE));
        let old = self.load_value(place, address);
        self.finish_store(place, address, old, B, &[]);
    }
}
