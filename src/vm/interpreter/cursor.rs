//! The running position: a frame, at one linked instruction.
//!
//! Every instruction is a function, its handler, that ends by calling the next one's. In an optimised build
//! that call is a jump, so the position stays in machine registers. The rules:
//! 1. A handler is called only with the innermost live frame, at an instruction that the linker picked it for. The
//!    compiler keeps every operand inside that frame, and the table of instructions says what else is there.
//! 2. A reference to a register, or to what that holds, is used only until the register is written.
//! 3. A fast path makes no call and owns no value when it hands over: a pending destructor would turn the
//!    jump into a call. It leaves freeing to `proceed` and everything else to `slowly`.
//! 4. An instruction that has a result also hands that on as `latest`, which saves the next one a load.
//!
//! Rules 1 and 2 are what every `unsafe fn` that takes a cursor requires, unless it says more. Inside one, only
//! what needs a further reason is in an `unsafe` block.
#![allow(unsafe_op_in_unsafe_fn)]

use std::ops::Deref;

use super::caches::{AttributeSite, MethodSite};
use super::linked::{Linked, Plain};
use crate::bytecode::Flags;
use crate::value::{Closure, Map, SharedCell, Value, unlikely};
use crate::vm::Vm;
use crate::vm::frames::{Frame, Return};
use crate::vm::objects::{Global, Point, Symbol};

#[derive(Clone, Copy)]
pub struct Cursor(pub Frame);

impl Deref for Cursor {
    type Target = Frame;

    #[inline(always)]
    fn deref(&self) -> &Frame {
        &self.0
    }
}

impl Cursor {
    #[inline(always)]
    pub unsafe fn linked<'l>(self) -> &'l Linked {
        &*self.point.cast()
    }

    #[inline(always)]
    pub unsafe fn a(self) -> u32 {
        self.linked().a
    }

    #[inline(always)]
    pub unsafe fn b(self) -> u32 {
        self.linked().b
    }

    #[inline(always)]
    pub unsafe fn c(self) -> u32 {
        self.linked().c
    }

    #[inline(always)]
    pub unsafe fn has(self, flag: Flags) -> bool {
        self.linked().flags.intersects(flag)
    }

    /// For an instruction whose `d` is a `Role::Global`.
    #[inline(always)]
    pub unsafe fn global<'g>(self) -> &'g Global {
        &*self.linked().resolved.call.global
    }

    /// For an instruction whose `d` is a `Role::Name`.
    #[inline(always)]
    pub unsafe fn attribute_site<'s>(self) -> &'s AttributeSite {
        &self.linked().resolved.attribute
    }

    /// For an instruction whose `d` is a `Role::Name`.
    #[inline(always)]
    pub unsafe fn name(self) -> Symbol {
        self.attribute_site().name
    }

    /// Counts a miss of an attribute's cache, and tells how many there have been.
    #[inline(always)]
    pub unsafe fn count_miss(self) -> u8 {
        let misses = &self.linked().note;
        misses.set(misses.get().saturating_add(1));
        misses.get()
    }

    /// For an instruction whose `d` is a `Role::Method`.
    #[inline(always)]
    pub unsafe fn method_site<'s>(self) -> &'s MethodSite {
        &*self.linked().resolved.method
    }

    /// For an instruction whose `d` has none of those roles.
    #[inline(always)]
    pub unsafe fn plain<'p>(self) -> &'p Plain {
        &self.linked().resolved.plain
    }

    /// For an instruction that has a constant, or a `Role::Child`.
    #[inline(always)]
    pub unsafe fn constant<'v>(self) -> &'v Value {
        &self.plain().constant
    }

    /// For the start of a run of comparisons: the distance to jump for each constant, and for any other value.
    #[inline(always)]
    pub unsafe fn table<'m>(self) -> (&'m Map, isize) {
        let table = self.skip(self.plain().hint.get() as usize);
        (table.constant().downcast_unchecked(), table.plain().distance as isize)
    }

    /// For an instruction whose `c` is a `Role::Capture`.
    #[inline(always)]
    pub unsafe fn capture<'v>(self) -> &'v Value {
        self.closure().capture(self.c())
    }

    /// For an instruction that reads or writes a captured cell.
    #[inline(always)]
    pub unsafe fn captured_cell<'c>(self) -> &'c SharedCell {
        self.capture().downcast_unchecked()
    }

    /// For a register in which the compiler keeps a cell.
    #[inline(always)]
    pub unsafe fn cell<'c>(self, register: u32) -> &'c SharedCell {
        self.get(register).downcast_unchecked()
    }

    #[inline(always)]
    unsafe fn operand(self, register: u32, consume: Flags, constant: Flags) -> Value {
        match (self.has(consume), self.has(constant)) {
            (true, _) => self.take(register),
            (_, true) => self.constant().clone(),
            _ => self.get(register).clone(),
        }
    }

    /// An operand for a slow path, which consumes it if the instruction says so.
    #[inline(always)]
    pub unsafe fn operand_a(self) -> Value {
        self.operand(self.a(), Flags::CONSUME_A, Flags::empty())
    }

    #[inline(always)]
    pub unsafe fn operand_b(self) -> Value {
        self.operand(self.b(), Flags::CONSUME_B, Flags::CONSTANT_B)
    }

    #[inline(always)]
    pub unsafe fn operand_c(self) -> Value {
        self.operand(self.c(), Flags::CONSUME_C, Flags::CONSTANT_C)
    }

    #[inline(always)]
    pub unsafe fn peek_b<'v>(self) -> &'v Value {
        if self.has(Flags::CONSTANT_B) { self.constant() } else { self.get(self.b()) }
    }

    #[inline(always)]
    pub unsafe fn peek_c<'v>(self) -> &'v Value {
        if self.has(Flags::CONSTANT_C) { self.constant() } else { self.get(self.c()) }
    }

    /// Is done with `b` and `c` after peeking at them, and tells whether anything died.
    #[inline(always)]
    #[must_use]
    pub unsafe fn release_operands(self, vm: &Vm) -> bool {
        (self.has(Flags::CONSUME_B) && self.release(&vm.heap, self.b(), 1))
            | (self.has(Flags::CONSUME_C) && self.release(&vm.heap, self.c(), 1))
    }

    #[inline(always)]
    pub fn at_point(self, point: Point) -> Cursor {
        Cursor(Frame { point, ..self.0 })
    }

    #[inline(always)]
    pub fn next(self) -> Cursor {
        self.skip(1)
    }

    #[inline(always)]
    pub fn skip(self, instructions: usize) -> Cursor {
        self.at_point(self.point.wrapping_byte_add(instructions * size_of::<Linked>()))
    }

    #[inline(always)]
    pub fn back(self, instructions: usize) -> Cursor {
        self.at_point(self.point.wrapping_byte_sub(instructions * size_of::<Linked>()))
    }

    /// For an instruction whose `d` is a `Role::Target`: where it jumps to.
    #[inline(always)]
    pub unsafe fn target(self) -> Cursor {
        self.at_point(self.point.wrapping_byte_offset(self.plain().distance as isize))
    }

    /// For an instruction whose `d` is a `Role::Target`.
    #[inline(always)]
    pub unsafe fn jumps_backward(self) -> bool {
        self.plain().distance <= 0
    }

    /// Starts a call's frame at `base`, which has been admitted, and whose function and arguments are in place.
    #[inline(always)]
    pub unsafe fn enter(self, base: *mut Value, closure: &Closure, way: Return) -> Cursor {
        Cursor(self.start_callee(base, closure, way))
    }

    /// As `enter`, for an instruction whose `b` is a `Role::Window`.
    ///
    /// Every load of the callee's needs its point, which is itself the end of a long chain of loads. With the one
    /// from last time, the processor can go ahead while it checks that.
    #[inline(always)]
    pub unsafe fn enter_as_before(self, base: *mut Value, closure: &Closure, way: Return) -> Cursor {
        let (frame, before) = (self.enter(base, closure, way), &self.linked().resolved.call.entry);
        if before.get() != frame.point {
            unlikely();
            before.set(frame.point);
        }
        // The compiler must not know that the two are the same.
        frame.at_point(before.as_ptr().read_volatile())
    }
}
