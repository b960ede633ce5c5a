//! A generator, and the copy of its frame that it keeps while it is suspended.
#![allow(unsafe_code)]

mod relays;

use std::cell::Cell;

pub use self::relays::Relay;

use super::code::Point;
use crate::bytecode::SAVED_TOGETHER;
use crate::value::{Boxable, Boxed, Heap, Kind, Payload, Ref, Result, Value};

#[derive(Clone, Copy)]
pub enum State {
    /// It will go on from here.
    Suspended(Point),
    Running,
    /// It counts as running, and is waiting here as a relay.
    Passed(Point),
    Ended,
}

/// The room for its registers follows it.
pub struct Generator {
    state: Cell<State>,
    /// Null and 0 unless it is suspended.
    function: Cell<Value>,
    saved: Cell<u32>,
    /// While it is suspended or passed, if it is one.
    relay: Cell<Option<Relay>>,
    /// The relay that has been passed to get to it, or null.
    outer: Cell<*const Boxed<Generator>>,
}

impl Payload for Generator {
    fn trace(&self, visit: &mut dyn FnMut(&Value)) {
        // SAFETY: tracing changes no object, and that many registers are values.
        unsafe {
            visit(&*self.function.as_ptr());
            std::slice::from_raw_parts(self.registers(), self.saved.get() as usize).iter().for_each(visit);
        }
    }

    fn clear(&self) {
        self.release_frame();
    }
}

impl Drop for Generator {
    fn drop(&mut self) {
        self.release_frame();
    }
}

// SAFETY: the kind is this type's alone.
unsafe impl Boxable for Generator {
    const KIND: Kind = Kind::Generator;
}

impl Generator {
    #[inline(always)]
    fn running() -> Generator {
        let (function, saved, relay, outer) = Default::default();
        Generator { state: Cell::new(State::Running), function, saved, relay, outer }
    }

    /// A running generator, with room to save this many registers.
    pub(in crate::vm) fn create(heap: &Heap, registers: u32) -> Result<Ref<Boxed<Generator>>> {
        Boxed::with_room(heap, Generator::running(), registers.next_multiple_of(SAVED_TOGETHER) as usize)
    }

    /// As `create`, if a block is at hand. It makes no call.
    #[inline(always)]
    pub(in crate::vm) fn try_create(heap: &Heap, registers: u32) -> Option<Ref<Boxed<Generator>>> {
        Boxed::try_with_room(heap, Generator::running, registers.next_multiple_of(SAVED_TOGETHER) as usize)
    }

    #[inline(always)]
    fn registers(&self) -> *mut Value {
        std::ptr::from_ref(self).wrapping_add(1).cast_mut().cast()
    }

    #[inline(always)]
    pub(in crate::vm) fn state(&self) -> State {
        self.state.get()
    }

    /// Where it keeps its function, or null. Only one whose frame is the same may take its place.
    #[inline(always)]
    pub(in crate::vm) fn place_of_function(&self) -> *mut Value {
        self.function.as_ptr()
    }

    /// Moves `count` registers and a function in. It will go on from `point`.
    ///
    /// # Safety
    /// It is running, and has room for them. They are a live frame's, which has no object beyond them.
    #[inline(always)]
    pub(in crate::vm) unsafe fn save(&self, first: *mut Value, count: u32, function: Value, point: Point) {
        // SAFETY: the caller's promise; the compiler gives a generator's frame whole blocks.
        unsafe {
            in_blocks(count, |index| {
                self.registers().add(index).write_volatile(first.add(index).read_volatile());
                first.add(index).write_volatile(Value::plain(0));
            });
            self.place_of_function().write(function);
        }
        self.saved.set(count);
        self.state.set(State::Suspended(point));
    }

    /// Moves the registers out, and gives the function. It is running then.
    ///
    /// # Safety
    /// It is suspended, and `first` is the base of a new frame of its function.
    #[inline(always)]
    pub(in crate::vm) unsafe fn restore(&self, first: *mut Value) -> Value {
        // SAFETY: the caller's promise; the rest of the last block holds no object.
        let copy =
            |index| unsafe { first.add(index).write_volatile(self.registers().add(index).read_volatile()) };
        in_blocks(self.saved.take(), copy);
        self.state.set(State::Running);
        self.relay.set(None);
        self.function.take()
    }

    #[inline]
    fn release_frame(&self) {
        // The collector may clear a relay before the task that has passed it.
        if let (State::Passed(_), Some(inner)) = (self.state.replace(State::Ended), self.source()) {
            inner.outer.take();
        }
        self.relay.set(None);
        // SAFETY: that many registers were values, and are no longer counted as such.
        (0..self.saved.take() as usize)
            .rev()
            .for_each(|index| drop(unsafe { self.registers().add(index).read() }));
        self.function.take();
    }

    /// It holds nothing then, so nothing is released.
    #[inline(always)]
    pub(in crate::vm) fn end_while_running(&self) {
        self.state.set(State::Ended);
    }

    pub(in crate::vm) fn mark_ended(value: &Value) {
        if let Some(generator) = value.as_boxed::<Generator>() {
            generator.release_frame();
            generator.end_relays();
        }
    }

    /// True also of what is no generator.
    pub(in crate::vm) fn has_ended(value: &Value) -> bool {
        value.as_boxed::<Generator>().is_none_or(|generator| matches!(generator.state.get(), State::Ended))
    }
}

/// Visits `count` registers and the rest of their last block, which takes fewer instructions than a loop that ends
/// exactly.
/// The moves are volatile since a wider one would stall on a register that has just been written.
#[inline(always)]
fn in_blocks(count: u32, visit: impl Fn(usize)) {
    let mut start = 0;
    while start < count as usize {
        (0..SAVED_TOGETHER as usize).for_each(|offset| visit(start + offset));
        start += SAVED_TOGETHER as usize;
    }
}
