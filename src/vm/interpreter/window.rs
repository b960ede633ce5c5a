//! The registers in which a caller lays out a call.
//!
//! ```text
//! window   0        1        2   3          4
//!        [ callee ][        ][  ][ arguments ...                a function
//!        [ callee ][        ][  ][ receiver ][ arguments ...    a method that takes its receiver
//!        [        ][ callee ][  ][ unset    ][ arguments ...    one that does not
//! ```
//! The two slots after the callee are for the way back, so that a frame can start right on the window.
#![allow(unsafe_op_in_unsafe_fn)]

use super::cursor::Cursor;
use super::dispatch::keep_as_branch;
use crate::bytecode::FRAME_HEADER;
use crate::value::Value;
use crate::vm::frames::Return;

/// The callee is in register `callee`, and `count` arguments follow the header.
#[derive(Clone, Copy)]
pub struct Window {
    pub callee: u32,
    pub count: u32,
    /// 1 if the first argument is a receiver, which an error does not count.
    pub hidden: u32,
}

impl Window {
    /// For an instruction whose `b` is a `Role::Window`.
    #[inline(always)]
    pub unsafe fn of(at: Cursor, is_method: bool) -> Window {
        let (callee, count) = (at.b(), at.c());
        match is_method {
            false => Window { callee, count, hidden: 0 },
            true if at.get(callee + FRAME_HEADER).is_unset() => {
                keep_as_branch();
                Window { callee: callee + 1, count, hidden: 0 }
            }
            true => Window { callee, count: count + 1, hidden: 1 },
        }
    }

    #[inline(always)]
    pub unsafe fn arguments<'v>(self, at: Cursor) -> &'v [Value] {
        at.registers(self.callee + FRAME_HEADER, self.count)
    }

    #[inline(always)]
    pub unsafe fn clear(self, at: Cursor) {
        drop(at.take(self.callee));
        let first = at.slot(self.callee + FRAME_HEADER);
        for argument in (0..self.count as usize).map(|index| first.add(index)) {
            if (*argument).is_counted() {
                drop(argument.replace(Value::NULL));
            }
        }
    }
}

/// For an instruction whose `a` is a `Role::NewWindow`.
#[inline(always)]
pub unsafe fn ready_with_receiver(at: Cursor, callee: Value, receiver: Value) {
    at.write(at.a(), callee);
    at.write(at.a() + FRAME_HEADER, receiver);
}

/// For an instruction whose `a` is a `Role::NewWindow`.
#[inline(always)]
pub unsafe fn ready_without_receiver(at: Cursor, callee: Value) {
    at.write(at.a() + 1, callee);
    at.write(at.a() + FRAME_HEADER, Value::UNSET);
}

/// What becomes of the result of an ordinary call.
#[inline(always)]
pub fn way_of_call(discards: bool) -> Return {
    if discards { Return::DISCARD } else { Return::empty() }
}
