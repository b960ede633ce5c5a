//! The four registers in which a `for` or `times` loop keeps its state. All but the first hold plain integers.
//!
//! ```text
//! counting   [ no object ][ next number ][ step   ][ end     ]   each plus BIAS
//! walking    [ iterable  ][ version     ][ cursor ][ version ]
//! starting   [ unset     ][ iterable    ][ depth  ][         ]   after `depth` calls of `__iter__`
//! ```
//! So a walk looks like a count that is over, and a loop that is expected to count needs just one test.
#![allow(unsafe_op_in_unsafe_fn)]

use super::cursor::Cursor;
use crate::bytecode::{FRAME_HEADER, LOOP_STATE};
use crate::value::Value;
use crate::vm::frames::Frame;
use crate::vm::objects::{Builtin, Role};

pub const ITERABLE: u32 = 0;
pub const NEXT: u32 = 1;
pub const STEP: u32 = 2;
pub const END: u32 = 3;
pub const VERSION: u32 = NEXT;
pub const CURSOR: u32 = STEP;

/// Keeps negative numbers from looking like objects.
pub const BIAS: i64 = 1 << 60;
/// Counting stays this far from 0, where every whole number is exact.
pub const MAX_COUNTED: i64 = 1 << 52;

/// Its methods need what those of the cursor that it came from do.
#[derive(Clone, Copy)]
pub struct LoopState(Frame);

/// Whole numbers, from `first` until `end` is reached exactly.
#[derive(Clone, Copy)]
pub struct Counting {
    pub first: i64,
    pub step: i64,
    pub end: i64,
}

#[inline(always)]
pub fn is_range(callee: &Value) -> bool {
    Builtin::of(callee).is_some_and(|callee| matches!(callee.role, Role::Range))
}

impl LoopState {
    /// For an instruction whose `b` is a `Role::LoopState`.
    #[inline(always)]
    pub unsafe fn of(at: Cursor) -> LoopState {
        LoopState(Frame { base: at.slot(at.b()), ..at.0 })
    }

    /// For a `StartRange`: the callee and the arguments in the window above the state.
    #[inline(always)]
    pub unsafe fn call<'v>(self, count: u32) -> (&'v Value, &'v [Value]) {
        (self.0.get(LOOP_STATE), self.0.registers(LOOP_STATE + FRAME_HEADER, count))
    }

    /// Before the loop has started, this is what it was given.
    #[inline(always)]
    pub unsafe fn iterable<'v>(self) -> &'v Value {
        self.0.get(ITERABLE)
    }

    #[inline(always)]
    pub unsafe fn take_iterable(self) -> Value {
        self.0.take(ITERABLE)
    }

    #[inline(always)]
    pub unsafe fn set_iterable(self, iterable: Value) {
        self.0.write(ITERABLE, iterable);
    }

    /// Takes what the loop is to start on, and tells how many calls of `__iter__` have led to that.
    pub unsafe fn take_offered(self) -> (Value, usize) {
        match self.take_iterable() {
            given if given.is_unset() => (self.0.take(NEXT), self.cursor()),
            given => (given, 0),
        }
    }

    /// Takes the result of an `__iter__`.
    pub unsafe fn offer(self, iterable: Value) {
        self.0.write(ITERABLE, Value::UNSET);
        self.0.write(NEXT, iterable);
    }

    #[inline(always)]
    pub unsafe fn start_counting(self, Counting { first, step, end }: Counting) {
        for (register, number) in [(NEXT, first), (STEP, step), (END, end)] {
            self.0.write(register, Value::plain((number + BIAS) as u64));
        }
    }

    /// The next number; `None` if the count is over, or the loop walks.
    #[inline(always)]
    pub unsafe fn count_on(self) -> Option<i64> {
        let [number, step, end] = [NEXT, STEP, END].map(|register| self.0.get(register).bits() as i64);
        if number == end {
            return None;
        }
        self.0.write(NEXT, Value::plain((number - BIAS + step) as u64));
        Some(number - BIAS)
    }

    /// `version` is a map's, which must not change during the loop.
    #[inline(always)]
    pub unsafe fn start_walking(self, version: u32) {
        for (register, number) in [(VERSION, version), (CURSOR, 0), (END, version)] {
            self.0.write(register, Value::plain(number.into()));
        }
    }

    #[inline(always)]
    pub unsafe fn version(self) -> u32 {
        self.0.get(VERSION).bits() as u32
    }

    #[inline(always)]
    pub unsafe fn cursor(self) -> usize {
        self.0.get(CURSOR).bits() as usize
    }

    #[inline(always)]
    pub unsafe fn set_cursor(self, cursor: usize) {
        self.0.write(CURSOR, Value::plain(cursor as u64));
    }
}
