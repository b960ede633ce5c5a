//! The register machine's instructions.
//!
//! Three rules tie the compiler to the VM:
//! 1. A register above those in use holds no counted object.
//! 2. So an instruction releases each operand that is flagged as consumed, which temporaries are.
//! 3. An instruction writes its result only after it has read its operands, and only if it succeeds.

use crate::syntax::Position;
use crate::syntax::ast::{Arithmetic, Comparison, Unary};

/// A call's window is the callee, two slots for the way back, and then the arguments.
pub const FRAME_HEADER: u32 = 3;

/// How many registers a `for` or `times` loop keeps its state in.
pub const LOOP_STATE: u32 = 4;

/// `a`, `b` and `c` are registers unless stated; `d` is a name or a jump's target.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Op {
    /// `a = b`
    Move,
    /// Sets `c` registers from `a` on to null.
    Clear,
    GetGlobal,
    /// `global d = b`
    SetGlobal,
    /// Puts `a` into a new cell, which closures can share.
    NewCell,
    /// `a =` the content of cell `b`
    GetCell,
    /// The content of cell `a` `= b`
    SetCell,
    /// `a =` capture number `c`
    GetCapture,
    GetCapturedCell,
    /// The content of the cell that is capture number `c` `= b`
    SetCapturedCell,
    CurrentFunction,
    /// `a =` a closure of child function number `c`
    Closure,

    /// `a = b op c`
    Arithmetic(Arithmetic),
    /// `a = op b`
    Unary(Unary),

    Jump,
    /// Jumps if the truth of `b` is the `SENSE` flag.
    JumpIf,
    /// Jumps if the truth of `b op c` is the `SENSE` flag.
    JumpIfCompares(Comparison),
    /// Jumps if the caller gave parameter `b`.
    JumpIfGiven,

    /// `a =` a list of the `c` temporaries from `b` on
    NewList,
    /// Appends the `c` temporaries from `b` on to list `a`.
    ExtendList,
    NewTuple,
    /// `a =` a map with room for `c` entries
    NewMap,
    /// `a = b[c]`
    GetIndex,
    /// `a[b] = c`
    SetIndex,
    /// `a = b[b + 1 : b + 2]`, from three temporaries
    Slice,
    /// Copies the first `c` items of `b` to the temporaries from `a` on.
    Unpack,
    /// `a = b.d`, or `b["d"]` of a map
    GetField,
    /// `a = size(b)`, where `size` is global `d`
    Size,
    /// `a = push(b, c)`, where `push` is global `d`
    Push,
    /// `a = pop(b)`, where `pop` is global `d`
    Pop,

    /// `a = b.d`
    GetAttribute,
    /// `a.d = b`
    SetAttribute,
    NewClass,
    /// Class `a` takes the members of class `b`; with `VARIANT` it shares them.
    Inherit,
    /// `a =` a class with just the members of the parents of class `b`
    Parents,
    /// Class `a` gets `b` as its own member `d`.
    AddMember,

    /// `a =` the call of window `b`, with `c` arguments. With `VARIANT` the result is only searched by `in`, so
    /// the built-in `range` need not make a list.
    Call,
    /// As `Call`, with global `d` for the callee.
    CallGlobal,
    /// Readies window `a` for calling `b.d` with `c` arguments. With `VARIANT`, `b` is `super` and
    /// `self` is in place already.
    Method,
    /// As `Call`, for a window that `Method` readied: the receiver comes before the arguments.
    CallMethod,
    /// Returns `b`; `c` registers are in use.
    Return,
    /// Turns the running call into a generator, and returns that; `c` registers are in use.
    NewGenerator,
    /// Yields `b`; `c` registers are in use.
    Yield,
    /// Ends a generator.
    Finish,

    /// Starts the loop with state `b` and jumps to its end, if the window above the state is a call of
    /// the built-in `range` with `c` arguments.
    StartRange,
    /// Starts the loop with state `b` on the count in `b`, and jumps to its end.
    StartTimes,
    /// Starts the loop with state `b` on the iterable in `b`, and jumps to its end.
    StartEach,
    /// Ends a round of the loop with state `b`: if there is a next item, puts it in `a` and jumps.
    NextNumber,
    /// As `NextNumber`, for a loop that is not expected to count.
    NextItem,

    Raise,
    /// Raises again the error that a `finally` put off in `b`.
    Resume,
    /// Adds the call of window `b`, with `c` arguments, to the list `a`, and then its own offset. With
    /// `VARIANT`, the call is a method's.
    Defer,
    /// Pops and makes the last call of list `b`, with the offset of its `Defer` in `a`; jumps if there is none.
    RunDeferred,

    /// `a =` module `d`; with `VARIANT`, makes its names global instead.
    Import,
    ImportAll,
}

impl Op {
    /// Whether `d` is a jump's target.
    pub fn jumps(self) -> bool {
        use Op::*;
        matches!(self, Jump | JumpIf | JumpIfCompares(_) | JumpIfGiven | RunDeferred)
            || matches!(self, StartRange | StartTimes | StartEach | NextNumber | NextItem)
    }
}

bitflags::bitflags! {
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub struct Flags: u8 {
        const CONSUME_A = 1;
        const CONSUME_B = 1 << 1;
        const CONSUME_C = 1 << 2;
        /// `b` is the index of a constant. No instruction has two.
        const CONSTANT_B = 1 << 3;
        const CONSTANT_C = 1 << 4;
        /// `a` is a temporary, so writing it releases nothing.
        const FRESH = 1 << 5;
        /// The result is not wanted.
        const DISCARD = 1 << 6;
        /// Means what the instruction says it means.
        const VARIANT = 1 << 7;
        const SENSE = 1 << 7;
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Instruction {
    pub op: Op,
    pub flags: Flags,
    pub a: u32,
    pub b: u32,
    pub c: u32,
    pub d: u32,
    pub position: Position,
}
