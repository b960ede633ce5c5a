//! The running position, and how one instruction hands over to the next.
//!
//! Every instruction is a function, its handler, that ends by calling the next one's. In an optimised build
//! that call is a jump, so the position stays in machine registers. The rules:
//! 1. A `Cursor` is only made for a live frame, and the compiler keeps every operand inside that frame.
//!    That is why its methods are safe. A reference that one gives is good until the register is written.
//! 2. A fast path makes no call and owns no value when it hands over: a pending destructor would turn the
//!    jump into a call. It leaves freeing to `proceed` and everything else to `slowly`.
//! 3. An instruction that writes register `a` also hands that value on as `latest`, which saves the next
//!    one a load.
#![allow(unsafe_code)]

use std::mem::ManuallyDrop;
use std::ptr::null_mut;

use crate::bytecode::{FRAME_HEADER, Flags, Instruction, Op};
use crate::syntax::Position;
use crate::value::{Closure, Result, Value};
use crate::vm::Vm;
use crate::vm::frames::{Begun, Return};
use crate::vm::objects::{Code, Global, Symbol, code_of};
use crate::vm::operations::Answer;

pub type Handler = fn(Cursor, &Vm, f64) -> Flow;

/// Why a handler has come back to the loop in `Vm::execute`.
pub enum Flow {
    /// To go on from `Vm::at`.
    Continue,
    /// The call that Rust made has ended, with `Vm::outcome`.
    Exit,
}

/// An instruction as the VM runs it. Some rewrite their own fields as a cache.
#[repr(C)]
pub struct Linked {
    pub handler: Handler,
    pub a: u32,
    pub b: u32,
    pub c: u32,
    /// The flags in the low byte; above them a name, or a call's line.
    pub d: u32,
    /// A constant, an address or a cache.
    pub k: u64,
}

impl Linked {
    pub const fn bare(handler: Handler) -> Linked {
        Linked { handler, a: 0, b: 0, c: 0, d: 0, k: 0 }
    }
}

static EXIT: Linked = Linked::bare(|_, _, _| Flow::Exit);

#[derive(Clone, Copy)]
pub struct Cursor {
    pub(in crate::vm) instruction: *mut Linked,
    /// The frame's register 0; null outside any script.
    pub(in crate::vm) base: *mut Value,
}

impl Cursor {
    pub const OUTSIDE: Cursor = Cursor { instruction: null_mut(), base: null_mut() };

    #[inline(always)]
    pub fn fields<'f>(self) -> &'f Linked {
        // SAFETY: rule 1.
        unsafe { &*self.instruction }
    }

    /// Changes the instruction's cache.
    pub fn rewrite(self, change: impl FnOnce(&mut Linked)) {
        // SAFETY: rule 1; a function's instructions are in cells, and no reference to them is in use.
        change(unsafe { &mut *self.instruction });
    }

    #[inline(always)]
    pub fn has(self, flag: Flags) -> bool {
        self.fields().d as u8 & flag.bits() != 0
    }

    #[inline(always)]
    pub fn name(self) -> Symbol {
        Symbol(self.fields().d >> 8)
    }

    #[inline(always)]
    pub fn constant<'v>(self) -> &'v Value {
        // SAFETY: the linker puts a value's bits there, and the unit keeps that value alive.
        unsafe { &*(&raw const (*self.instruction).k).cast() }
    }

    /// What `k` points to.
    ///
    /// # Safety
    /// The linker gives this instruction the address of a `T`.
    #[inline(always)]
    pub unsafe fn pointee<'t, T>(self) -> &'t T {
        // SAFETY: the caller's promise; the function's body or namespace owns the `T`.
        unsafe { &*std::ptr::with_exposed_provenance(self.fields().k as usize) }
    }

    /// The global of an instruction that names one.
    #[inline(always)]
    pub fn global<'g>(self) -> &'g Global {
        // SAFETY: only those instructions ask.
        unsafe { self.pointee() }
    }

    #[inline(always)]
    pub fn slot(self, register: u32) -> *mut Value {
        self.base.wrapping_add(register as usize)
    }

    #[inline(always)]
    pub fn get<'v>(self, register: u32) -> &'v Value {
        // SAFETY: rule 1.
        unsafe { &*self.slot(register) }
    }

    #[inline(always)]
    pub fn registers<'v>(self, first: u32, count: u32) -> &'v [Value] {
        // SAFETY: rule 1.
        unsafe { std::slice::from_raw_parts(self.slot(first), count as usize) }
    }

    #[inline(always)]
    pub fn replace(self, register: u32, value: Value) -> Value {
        // SAFETY: rule 1.
        unsafe { self.slot(register).replace(value) }
    }

    /// Writes a register that holds no object.
    #[inline(always)]
    pub fn write(self, register: u32, value: Value) {
        let old = ManuallyDrop::new(self.replace(register, value));
        debug_assert!(!old.is_counted());
    }

    /// Moves a value out. What stays is no object.
    #[inline(always)]
    pub fn take(self, register: u32) -> Value {
        self.replace(register, Value::plain(0))
    }

    /// Releases registers, and tells whether anything died.
    #[inline(always)]
    #[must_use]
    pub fn release(self, vm: &Vm, first: u32, count: u32) -> bool {
        let mut died = false;
        for offset in 0..count as usize {
            let register = Cursor { base: self.slot(first).wrapping_add(offset), ..self };
            if register.get(0).is_counted() {
                died |= register.take(0).release_later(&vm.heap);
            }
        }
        died
    }

    /// Releases registers at once.
    #[inline]
    pub fn clear(self, vm: &Vm, first: u32, count: u32) {
        if self.release(vm, first, count) {
            vm.heap.free_dying();
        }
    }

    #[inline(always)]
    fn operand(self, register: u32, consume: Flags, constant: Flags) -> Value {
        match (self.has(consume), self.has(constant)) {
            (true, _) => self.take(register),
            (_, true) => self.constant().clone(),
            _ => self.get(register).clone(),
        }
    }

    /// An operand for a slow path, which consumes it if the instruction says so.
    #[inline(always)]
    pub fn operand_a(self) -> Value {
        self.operand(self.fields().a, Flags::CONSUME_A, Flags::empty())
    }

    #[inline(always)]
    pub fn operand_b(self) -> Value {
        self.operand(self.fields().b, Flags::CONSUME_B, Flags::CONSTANT_B)
    }

    #[inline(always)]
    pub fn operand_c(self) -> Value {
        self.operand(self.fields().c, Flags::CONSUME_C, Flags::CONSTANT_C)
    }

    #[inline(always)]
    pub fn peek_b<'v>(self) -> &'v Value {
        if self.has(Flags::CONSTANT_B) { self.constant() } else { self.get(self.fields().b) }
    }

    #[inline(always)]
    pub fn peek_c<'v>(self) -> &'v Value {
        if self.has(Flags::CONSTANT_C) { self.constant() } else { self.get(self.fields().c) }
    }

    /// Is done with `b` and `c` after peeking at them, and tells whether anything died.
    #[inline(always)]
    #[must_use]
    pub fn release_operands(self, vm: &Vm) -> bool {
        (self.has(Flags::CONSUME_B) && self.release(vm, self.fields().b, 1))
            | (self.has(Flags::CONSUME_C) && self.release(vm, self.fields().c, 1))
    }

    /// The running function, as a value.
    #[inline(always)]
    pub fn function<'v>(self) -> &'v Value {
        // SAFETY: rule 1; every frame's header starts with its function.
        unsafe { &*self.base.sub(FRAME_HEADER as usize) }
    }

    #[inline(always)]
    pub fn closure<'c>(self) -> &'c Closure {
        // SAFETY: only closures get frames.
        unsafe { self.function().downcast_unchecked() }
    }

    #[inline(always)]
    pub fn code<'c>(self) -> &'c Code {
        code_of(self.closure())
    }

    /// The compiler's form of this instruction; `None` for one that belongs to no function.
    pub fn original<'i>(self) -> Option<&'i Instruction> {
        Some(&self.code().prototype().code[self.code().offset_of(self.instruction)?])
    }

    /// Where the instruction comes from. A deferred call comes from its `defer`.
    pub fn position(self) -> Position {
        let prototype = self.code().prototype();
        let Some(original) = self.original() else { return prototype.position };
        let origin = (original.op == Op::RunDeferred).then(|| self.get(original.a).as_float() as usize);
        let defer =
            origin.and_then(|offset| prototype.code.get(offset)).filter(|defer| defer.op == Op::Defer);
        defer.unwrap_or(original).position
    }

    #[inline(always)]
    pub fn next(self) -> Cursor {
        self.offset(1)
    }

    #[inline(always)]
    pub fn offset(self, count: isize) -> Cursor {
        Cursor { instruction: self.instruction.wrapping_offset(count), ..self }
    }

    /// Where a jump leads. `distance` is in bytes.
    #[inline(always)]
    pub fn jump(self, distance: u32) -> Cursor {
        Cursor { instruction: self.instruction.wrapping_byte_offset(distance as i32 as isize), ..self }
    }

    /// The cursor that ends `Vm::execute`.
    pub fn exit(self) -> Cursor {
        Cursor { instruction: (&raw const EXIT).cast_mut(), ..self }
    }

    /// Runs this instruction.
    #[inline(always)]
    pub fn run(self, vm: &Vm, latest: f64) -> Flow {
        if cfg!(tail_calls) { (self.fields().handler)(self, vm, latest) } else { self.suspend(vm, latest) }
    }

    /// Has the loop in `Vm::execute` run this instruction.
    #[inline(always)]
    fn suspend(self, vm: &Vm, latest: f64) -> Flow {
        vm.at.set(self);
        vm.latest.set(latest);
        Flow::Continue
    }

    /// Runs this instruction, after freeing if something `died`.
    #[inline(always)]
    pub fn proceed(self, vm: &Vm, latest: f64, died: bool) -> Flow {
        if died { self.free_and_run(vm, latest) } else { self.run(vm, latest) }
    }

    #[cold]
    #[inline(never)]
    fn free_and_run(self, vm: &Vm, latest: f64) -> Flow {
        vm.heap.free_dying();
        if vm.heap.has_finalizers() {
            vm.at.set(self);
            vm.run_finalizers();
        }
        self.run(vm, latest)
    }

    /// Runs this instruction as the start of a new step.
    #[inline(always)]
    pub fn step(self, vm: &Vm, latest: f64) -> Flow {
        if vm.heap.meter.tick() { self.run(vm, latest) } else { self.refuel(vm) }
    }

    /// Goes back through the loop, so that even a build whose calls are not jumps uses bounded stack.
    #[cold]
    #[inline(never)]
    pub fn refuel(self, vm: &Vm) -> Flow {
        let next = self.attempt(vm, |at, vm| {
            vm.heap.free_dying();
            vm.heap.meter.refuel().map(|()| at)
        });
        // If the result were known, callers would call this and return a constant, instead of jumping here.
        std::hint::black_box(next.suspend(vm, 0.0))
    }

    /// Does an instruction's work in a function that may call, allocate and fail, and that says where to go on.
    #[cold]
    #[inline(never)]
    pub fn slowly(self, vm: &Vm, work: impl FnOnce(Cursor, &Vm) -> Result<Cursor>) -> Flow {
        self.attempt(vm, work).run(vm, vm.latest.get())
    }

    #[inline(never)]
    fn attempt(self, vm: &Vm, work: impl FnOnce(Cursor, &Vm) -> Result<Cursor>) -> Cursor {
        vm.at.set(self);
        let next = work(self, vm).unwrap_or_else(|error| vm.unwind(error));
        if vm.heap.has_finalizers() {
            vm.at.set(next);
            vm.run_finalizers();
        }
        next
    }

    /// Ends a slow path with an operation's answer, or with the call that will give it.
    #[inline(always)]
    pub fn take_answer(self, vm: &Vm, answer: Answer, operands: &[Value], way: Return) -> Result<Cursor> {
        let begun = match answer {
            Answer::Known(result) => Begun::Ended(result),
            Answer::OfFunction(function) => vm.begin(&function, operands, 0, way)?,
            Answer::OfMethod(method) => vm.begin_method(&method, operands, way)?,
        };
        Ok(vm.go_on(self, way, begun))
    }

    /// Ends a slow path by writing its result.
    #[inline(always)]
    pub fn give(self, vm: &Vm, result: Value) -> Cursor {
        vm.latest.set(result.as_float());
        drop(self.replace(self.fields().a, result));
        self.next()
    }
}
