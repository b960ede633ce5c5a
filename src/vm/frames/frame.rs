//! Starting and ending the frames of script calls.
//!
//! ```text
//!   -4           -3         -2            -1                      0
//! [ companion ][ function ][ the call ][ caller's base, Return ][ registers ...
//! ```
//! Only a constructor's frame and a generator's have a companion: the instance, or the generator.

use std::ptr::with_exposed_provenance_mut;

use crate::bytecode::FRAME_HEADER;
use crate::value::{Closure, Value};
use crate::vm::Vm;
use crate::vm::interpreter::Cursor;

const RETURN_SHIFT: u32 = 56;
/// The header and the companion.
pub const PRELUDE: usize = FRAME_HEADER as usize + 1;

bitflags::bitflags! {
    /// What becomes of a call's result. With no flag, it goes to the calling instruction's `a`.
    #[derive(Clone, Copy, PartialEq, Eq)]
    pub struct Return: u8 {
        const DISCARD = 1;
        /// It goes to the Rust code that made the call.
        const TO_RUST = 1 << 1;
        /// The calling instruction is a jump or a loop, and the result decides it.
        const DECIDES = 1 << 2;
        /// With `DECIDES`: jump if the result is false.
        const INVERTED = 1 << 3;
        /// The companion takes its place.
        const INSTANCE = 1 << 4;
        const GENERATOR = 1 << 5;
        /// The frame is the first of its segment.
        const SEGMENT = 1 << 6;
    }
}

impl Cursor {
    /// The same frame, with its header and companion as registers 0 to 3.
    #[inline(always)]
    pub fn prelude(self) -> Cursor {
        Cursor { base: self.base.wrapping_sub(PRELUDE), ..self }
    }

    /// Links a frame at `base`, whose function and arguments are in place, to this instruction.
    #[inline(always)]
    pub fn enter(self, base: *mut Value, closure: &Closure, way: Return) -> Cursor {
        let frame = Cursor { instruction: closure.entry.get().instruction.cast_mut().cast(), base };
        frame.prelude().write(2, Value::plain(self.instruction.expose_provenance() as u64));
        let link = self.base.expose_provenance() as u64 | u64::from(way.bits()) << RETURN_SHIFT;
        frame.prelude().write(3, Value::plain(link));
        frame
    }

    /// The instruction that made this call, and what it wants done with the result.
    #[inline(always)]
    pub fn caller(self) -> (Cursor, Return) {
        let [instruction, link] = [2, 3].map(|index| self.prelude().get(index).bits());
        let base = with_exposed_provenance_mut((link & ((1 << RETURN_SHIFT) - 1)) as usize);
        let instruction = with_exposed_provenance_mut(instruction as usize);
        (Cursor { instruction, base }, Return::from_bits_retain((link >> RETURN_SHIFT) as u8))
    }

    /// Where a jump goes on, after the call that decides it has given this truth.
    #[inline(always)]
    pub fn decided(self, way: Return, truth: bool) -> Cursor {
        if truth != way.contains(Return::INVERTED) { self.jump(self.fields().a) } else { self.next() }
    }

    /// Releases the frame's function, and tells whether it died.
    #[inline(always)]
    #[must_use]
    #[allow(unsafe_code)]
    pub fn release_function(self, vm: &Vm) -> bool {
        let function = self.prelude().take(1);
        // SAFETY: only closures get frames.
        unsafe { std::hint::assert_unchecked(function.is_counted()) };
        function.release_later(&vm.heap)
    }

    #[inline(always)]
    pub fn frame_size(self) -> u32 {
        self.closure().entry.get().frame_size
    }
}
