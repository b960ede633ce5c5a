//! The frame of one script call, as it lies on the stack.
//!
//! ```text
//!   -4           -3          -2                -1                       0
//! [ companion ][ function ][ caller's point ][ caller's base, Return ][ registers ...
//! ```
//! Only two kinds of frame have a *companion*: that of `__init__` keeps the new instance there, and that of a
//! generator the generator.
//!
//! A `Frame` is two addresses, and stays a `Frame` after its call has ended. So a method that looks into the stack
//! is `unsafe`, and unless it says more, it needs this:
//! 1. The frame is *live*: it has been started, and has not ended.
//! 2. A register that it is given lies inside the frame.
//! 3. A reference that it gives is not used after that register is written, or the frame has ended.
// Each body relies on those three and no more, unless a block says so.
#![allow(unsafe_op_in_unsafe_fn)]

use std::mem::ManuallyDrop;
use std::ptr::{null, null_mut, with_exposed_provenance, with_exposed_provenance_mut};

use crate::bytecode::{FRAME_HEADER, Instruction, Op};
use crate::syntax::Position;
use crate::value::{Boxed, Closure, Heap, Value};
use crate::vm::objects::{Code, Generator, Point, code_of};

const COMPANION: usize = 4;
const FUNCTION: usize = FRAME_HEADER as usize;
const CALLERS_POINT: usize = 2;
const CALLERS_BASE: usize = 1;
/// How many slots come before a frame's registers.
pub const PRELUDE: usize = COMPANION;

/// An address needs no more bits than this, which leaves room for the `Return`.
const RETURN_SHIFT: u32 = 53;

bitflags::bitflags! {
    /// What becomes of a call's result. With no flag, it goes to the calling instruction's `a`.
    #[derive(Clone, Copy, PartialEq, Eq)]
    pub struct Return: u16 {
        const DISCARD = 1;
        /// It goes to the Rust code that made the call.
        const TO_RUST = 1 << 1;
        /// The calling instruction is a jump or a loop, and the result decides it.
        const DECIDES = 1 << 2;
        /// With `DECIDES`: jump if the result is false.
        const INVERTED = 1 << 3;
        /// The call is of `__init__`, so the new instance is the result instead.
        const INSTANCE = 1 << 4;
        /// The frame is a generator's.
        const GENERATOR = 1 << 5;
        /// The frame is the first of its segment.
        const SEGMENT = 1 << 6;
        /// It is the result of the current task.
        const TASK = 1 << 7;
        /// The calling instruction starts a loop, and runs again on the result.
        const ITERABLE = 1 << 8;
        /// The frame is, or was, the anchor of `trace.rs`.
        const ANCHOR = 1 << 9;
        /// The frame has no reference of its own to its function. Only machine code runs such a frame.
        const LENT = 1 << 10;
    }
}

impl Return {
    /// What a frame's link adds to the address of its caller's registers.
    #[inline(always)]
    pub fn in_link(self) -> u64 {
        u64::from(self.bits()) << RETURN_SHIFT
    }
}

#[derive(Clone, Copy)]
pub struct Frame {
    /// The instruction that it is at.
    pub point: Point,
    /// Its register 0.
    pub base: *mut Value,
}

impl Frame {
    /// Stands for the host, which has no frame.
    pub const OUTSIDE: Frame = Frame { point: null(), base: null_mut() };

    #[inline(always)]
    pub fn is_outside(self) -> bool {
        self.base.is_null()
    }

    #[inline(always)]
    pub fn slot(self, register: u32) -> *mut Value {
        self.base.wrapping_add(register as usize)
    }

    #[inline(always)]
    pub unsafe fn get<'v>(self, register: u32) -> &'v Value {
        &*self.slot(register)
    }

    #[inline(always)]
    pub unsafe fn registers<'v>(self, first: u32, count: u32) -> &'v [Value] {
        std::slice::from_raw_parts(self.slot(first), count as usize)
    }

    #[inline(always)]
    pub unsafe fn replace(self, register: u32, value: Value) -> Value {
        self.slot(register).replace(value)
    }

    /// Writes a register that holds no object.
    #[inline(always)]
    pub unsafe fn write(self, register: u32, value: Value) {
        let old = ManuallyDrop::new(self.replace(register, value));
        debug_assert!(!old.is_counted());
    }

    /// Moves a value out. What stays is no object.
    #[inline(always)]
    pub unsafe fn take(self, register: u32) -> Value {
        self.replace(register, Value::plain(0))
    }

    /// Releases registers, and tells whether anything died, which `Heap::free_dying` must then free.
    #[inline(always)]
    #[must_use]
    pub unsafe fn release(self, heap: &Heap, first: u32, count: u32) -> bool {
        let mut died = false;
        for offset in 0..count as usize {
            let register = Frame { base: self.slot(first).wrapping_add(offset), ..self };
            if register.get(0).is_counted() {
                died |= register.take(0).release_later(heap);
            }
        }
        died
    }

    /// Releases registers, and frees what dies.
    #[inline]
    pub unsafe fn clear(self, heap: &Heap, first: u32, count: u32) {
        if self.release(heap, first, count) {
            heap.free_dying();
        }
    }

    /// The same frame, with a slot of its prelude as register 0.
    #[inline(always)]
    fn prelude(self, slot: usize) -> Frame {
        Frame { base: self.base.wrapping_sub(slot), ..self }
    }

    /// Starts a frame that returns to this one, which may be `OUTSIDE`.
    ///
    /// # Safety
    /// The stack has room for a frame of `closure` at `base`, and for its prelude. The new frame is live once its
    /// function is in place too.
    #[inline(always)]
    pub unsafe fn start_callee(self, base: *mut Value, closure: &Closure, way: Return) -> Frame {
        let callee = Frame { point: closure.entry.get().point, base };
        callee.set_caller(self, way);
        callee
    }

    #[inline(always)]
    pub(in crate::vm) unsafe fn set_caller(self, caller: Frame, way: Return) {
        let link = caller.base.expose_provenance() as u64 | way.in_link();
        self.prelude(CALLERS_POINT).write(0, Value::plain(caller.point.expose_provenance() as u64));
        self.prelude(CALLERS_BASE).write(0, Value::plain(link));
    }

    /// This frame and those beneath it on its stack. It may be `OUTSIDE`.
    pub(in crate::vm) unsafe fn and_callers(self) -> impl Iterator<Item = Frame> {
        let inside = |frame: Frame| (!frame.is_outside()).then_some(frame);
        std::iter::successors(inside(self), move |frame| inside(frame.caller().0))
    }

    /// The frame that made this call, and what is to become of the result.
    #[inline(always)]
    pub unsafe fn caller(self) -> (Frame, Return) {
        let point = with_exposed_provenance(self.prelude(CALLERS_POINT).get(0).bits() as usize);
        let link = self.prelude(CALLERS_BASE).get(0).bits();
        let base = with_exposed_provenance_mut((link & ((1 << RETURN_SHIFT) - 1)) as usize);
        (Frame { point, base }, Return::from_bits_retain((link >> RETURN_SHIFT) as u16))
    }

    /// The running function, as a value.
    #[inline(always)]
    pub unsafe fn function<'v>(self) -> &'v Value {
        self.prelude(FUNCTION).get(0)
    }

    /// Where it keeps the function. Only one whose frame is the same may take its place.
    pub fn place_of_function(self) -> *mut Value {
        self.prelude(FUNCTION).base
    }

    /// For a frame that has just been started. `function` is its closure.
    #[inline(always)]
    pub(super) unsafe fn set_function(self, function: Value) {
        self.prelude(FUNCTION).write(0, function);
    }

    /// Ends the frame by releasing its function, and tells whether that died.
    #[inline(always)]
    #[must_use]
    pub unsafe fn release_function(self, heap: &Heap) -> bool {
        let function = self.prelude(FUNCTION).take(0);
        // SAFETY: only closures get frames.
        unsafe { std::hint::assert_unchecked(function.is_counted()) };
        function.release_later(heap)
    }

    /// Ends the frame by releasing its function and its first `in_use` registers, and frees what dies.
    #[inline(always)]
    pub(super) unsafe fn clear_all(self, heap: &Heap, in_use: u32) {
        self.prelude(FUNCTION).clear(heap, 0, FRAME_HEADER + in_use);
    }

    /// For a frame that has a companion.
    #[inline(always)]
    pub(super) unsafe fn companion<'v>(self) -> &'v Value {
        self.prelude(COMPANION).get(0)
    }

    /// For a generator's frame.
    #[inline(always)]
    pub unsafe fn generator<'g>(self) -> &'g Generator {
        // SAFETY: it has that for its companion.
        unsafe { self.companion().downcast_unchecked::<Boxed<Generator>>() }
    }

    /// For a frame that has just been started with `Return::INSTANCE` or `Return::GENERATOR`.
    #[inline(always)]
    pub(super) unsafe fn set_companion(self, companion: Value) {
        self.prelude(COMPANION).write(0, companion);
    }

    /// For a frame that has a companion, and is ending.
    #[inline(always)]
    pub unsafe fn take_companion(self) -> Value {
        self.prelude(COMPANION).take(0)
    }

    #[inline(always)]
    pub unsafe fn closure<'c>(self) -> &'c Closure {
        // SAFETY: only closures get frames.
        unsafe { self.function().downcast_unchecked() }
    }

    #[inline(always)]
    pub unsafe fn code<'c>(self) -> &'c Code {
        code_of(self.closure())
    }

    /// How many registers it has.
    #[inline(always)]
    pub unsafe fn size(self) -> u32 {
        self.closure().entry.get().frame_size
    }

    /// The first slot above its registers.
    #[inline(always)]
    pub(super) unsafe fn top(self) -> *mut Value {
        self.slot(self.size())
    }

    /// The offset of its instruction; `None` at a point that is the engine's own, such as before the first.
    pub unsafe fn offset(self) -> Option<usize> {
        self.code().body()?.offset_of(self.point)
    }

    /// The same frame at another instruction.
    pub(in crate::vm) unsafe fn at_offset(self, offset: usize) -> Option<Frame> {
        Some(Frame { point: self.code().body()?.point_at(offset), ..self })
    }

    /// Its instruction, as the compiler gave it.
    pub unsafe fn instruction<'i>(self) -> Option<&'i Instruction> {
        Some(&self.code().prototype().code[self.offset()?])
    }

    /// Its own point, unless it is making a deferred call. That comes from its `defer`.
    #[inline(always)]
    pub(super) unsafe fn blamed_point(self) -> Point {
        if self.code().has_handlers { self.point_of_defer().unwrap_or(self.point) } else { self.point }
    }

    unsafe fn point_of_defer(self) -> Option<Point> {
        let run = self.instruction().filter(|instruction| instruction.op == Op::RunDeferred)?;
        let offset = self.get(run.a).as_float() as usize;
        self.code().prototype().code.get(offset).filter(|instruction| instruction.op == Op::Defer)?;
        Some(self.at_offset(offset)?.point)
    }

    /// Where its instruction comes from.
    pub unsafe fn position(self) -> Position {
        self.code().position_of(self.blamed_point())
    }
}
