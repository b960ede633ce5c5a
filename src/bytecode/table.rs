//! The table of instructions: for each, what its four fields are and what it may do. The listing, the verifier and
//! the linker all read this table, and have none of their own.

use super::roles::{Effects, Form, Role};
use crate::syntax::ast::{Arithmetic, Comparison, Unary};

macro_rules! instructions {
    ($($(#[$comment:meta])* $name:ident $(($operator:ty))? [$($role:ident),*] $($effect:ident)*;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Op {
            $($(#[$comment])* $name $(($operator))?,)*
        }

        impl Op {
            pub const fn form(self) -> Form {
                match self {
                    $(Op::$name { .. } => Form {
                        roles: [$(Role::$role),*],
                        effects: Effects::empty()$(.union(Effects::$effect))*,
                    },)*
                }
            }
        }
    };
}

instructions! {
    //                  a           b            c         d
    /// `a = b`
    Move               [Output,     Operand,     Unused,   Unused];
    /// Sets the registers from `a` on to null.
    Clear              [Cleared,    Unused,      Count,    Unused];
    /// `a = d`
    GetGlobal          [Output,     Unused,      Unused,   Global] FAILS;
    /// `d = b`
    SetGlobal          [Unused,     Input,       Unused,   Global] FAILS;
    /// Puts `a` into a new cell, which closures can share.
    NewCell            [Updated,    Unused,      Unused,   Unused] FAILS;
    /// `a =` the content of cell `b`
    GetCell            [Output,     Kept,        Unused,   Unused];
    /// The content of cell `a` `= b`
    SetCell            [Kept,       Input,       Unused,   Unused];
    /// `a = c`
    GetCapture         [Output,     Unused,      Capture,  Unused];
    /// `a =` the content of cell `c`
    GetCapturedCell    [Output,     Unused,      Capture,  Unused];
    /// The content of cell `c` `= b`
    SetCapturedCell    [Unused,     Input,       Capture,  Unused];
    /// `a =` the running function
    CurrentFunction    [Output,     Unused,      Unused,   Unused];
    /// `a =` a closure of `c`
    Closure            [Output,     Unused,      Child,    Unused] FAILS;

    /// `a = b op c`
    Arithmetic(Arithmetic)
                       [Output,     Operand,     Operand,  Unused] CALLS FAILS;
    /// `a = op b`
    Unary(Unary)       [Output,     Input,       Unused,   Unused] CALLS FAILS;

    Jump               [Unused,     Unused,      Unused,   Target] LEAVES;
    /// Jumps if the truth of `b` is the `SENSE` flag.
    JumpIf             [Unused,     Input,       Unused,   Target];
    /// Jumps if the truth of `b op c` is the `SENSE` flag.
    JumpIfCompares(Comparison)
                       [Unused,     Operand,     Operand,  Target] CALLS FAILS;
    /// Jumps if the caller gave parameter `b`.
    JumpIfGiven        [Unused,     Kept,        Unused,   Target];

    /// `a =` a list of the items from `b` on. `VARIANT` means what it does for `NewTuple`.
    NewList            [Output,     Items,       Count,    Unused] FAILS;
    /// Appends the items from `b` on to list `a`.
    ExtendList         [Kept,       Items,       Count,    Unused] FAILS;
    /// `a =` a tuple of the items from `b` on. With `VARIANT` the next instruction returns it, so a caller that only
    /// takes it apart can be given the items.
    NewTuple           [Output,     Items,       Count,    Unused] FAILS;
    /// `a =` a map with room for `c` entries
    NewMap             [Output,     Unused,      Count,    Unused] FAILS;
    /// `a = b[c]`
    GetIndex           [Output,     Input,       Operand,  Unused] CALLS FAILS;
    /// `a[b] = c`
    SetIndex           [Input,      Operand,     Operand,  Unused] CALLS FAILS;
    /// `a = b[b + 1 : b + 2]`
    Slice              [Output,     ThreeItems,  Unused,   Unused] FAILS;
    /// Copies the first items of `b` to the registers from `a` on.
    Unpack             [Outputs,    Input,       Count,    Unused] FAILS;
    /// `a = b.d`, or `b[c]` of a map, where `c` is the name as a string
    GetField           [Output,     Kept,        Input,    Name]   CALLS FAILS;
    /// `a = d(b)`, where `d` is `size`
    Size               [Output,     Input,       Unused,   Global] CALLS FAILS;
    /// `a = d(b, c)`, where `d` is `push`
    Push               [Output,     Input,       Input,    Global] CALLS FAILS;
    /// `a = d(b)`, where `d` is `pop`
    Pop                [Output,     Input,       Unused,   Global] CALLS FAILS;

    /// `a =` a text for just the next three to use, which starts with `b` unless that is null
    StartText          [Output,     Operand,     Unused,   Unused] FAILS;
    /// Adds `b` to text `a`.
    AddText            [Updated,    Operand,     Unused,   Unused] CALLS FAILS;
    /// Adds `b` to text `a`, by the spec in `c`.
    AddFormatted       [Updated,    Operand,     Operand,  Unused] CALLS FAILS;
    /// `a =` text `b` as a string, which ends with `c` unless that is null
    EndText            [Output,     Input,       Operand,  Unused] FAILS;

    /// `a = b.d`
    GetAttribute       [Output,     Input,       Unused,   Name]   CALLS FAILS;
    /// `a.d = b`
    SetAttribute       [Input,      Input,       Unused,   Name]   CALLS FAILS;
    /// `a =` a class named `d`
    NewClass           [Output,     Unused,      Unused,   Name]   FAILS;
    /// Class `a` takes the members of class `b`; with `VARIANT` it shares them.
    Inherit            [Kept,       Input,       Unused,   Unused] FAILS;
    /// `a =` a class with just the members of the parents of class `b`
    Parents            [Output,     Kept,        Unused,   Unused] FAILS;
    /// Class `a` gets `b` as its own member `d`.
    AddMember          [Kept,       Input,       Unused,   Name]   FAILS;

    /// In a reload: `a =` the old function or class that `a` is a new version of, redefined; or `a`, if there is none.
    Redefine           [Updated,    Unused,      Unused,   Unused] FAILS;
    /// `a =` the call in `b`. With `VARIANT` the result is only searched by `in`, so the built-in `range` need not
    /// make a list.
    Call               [Output,     Window,      Count,    Callee] CALLS FAILS;
    /// As `Call`, with `d` for the callee.
    CallGlobal         [Output,     Window,      Count,    Global] CALLS FAILS;
    /// Readies `a` for calling `b.d` with `c` arguments. With `VARIANT`, `b` is `super` and `self` is in place
    /// already.
    Method             [NewWindow,  Input,       Count,    Method] CALLS FAILS;
    /// As `Call`, for a window that `Method` readied: the receiver comes before the arguments.
    CallMethod         [Output,     Window,      Count,    Unused] CALLS FAILS;
    /// Returns `b`.
    Return             [Unused,     Operand,     InUse,    Unused] LEAVES;
    /// Turns the running call into a generator, and returns that.
    NewGenerator       [Unused,     Unused,      InUse,    Unused] FAILS;
    /// Yields `b`.
    Yield              [Unused,     Operand,     InUse,    Unused];
    /// Ends a generator.
    Finish             [Unused,     Unused,      Unused,   Unused] LEAVES;

    /// Starts the loop and jumps to its end, if the window above its state is a call of the built-in `range`.
    StartRange         [Unused,     LoopState,   Count,    Target] CALLS FAILS;
    /// Starts the loop on the count in `b`, and jumps to its end.
    StartTimes         [Unused,     LoopState,   Unused,   Target] FAILS LEAVES;
    /// Starts the loop on the iterable in `b`, and jumps to its end.
    StartEach          [Unused,     LoopState,   Unused,   Target] CALLS FAILS LEAVES;
    /// Ends a round of the loop: if there is a next item, puts it in `a` and jumps.
    NextNumber         [Updated,    LoopState,   Unused,   Target] CALLS FAILS;
    /// As `NextNumber`, for a loop that is not expected to count.
    NextItem           [Updated,    LoopState,   Unused,   Target] CALLS FAILS;

    /// Raises `b`.
    Raise              [Unused,     Operand,     Unused,   Unused] FAILS LEAVES;
    /// Raises again the error that a `finally` put off in `b`.
    Resume             [Unused,     Input,       Unused,   Unused] FAILS;
    /// Adds the call in `b` to list `a`, and then its own offset. With `VARIANT`, the call is a method's.
    Defer              [Kept,       Window,      Count,    Unused] FAILS;
    /// Pops and makes the last call of list `b`, with the offset of its `Defer` in `a`; jumps if there is none.
    RunDeferred        [Updated,    Kept,        Unused,   Target] CALLS FAILS;

    /// `a = d`. With `DISCARD`, the module's names become global instead.
    Import             [Output,     Unused,      Unused,   Module] CALLS FAILS;
    /// Makes the names of module `b` global.
    ImportAll          [Unused,     Input,       Unused,   Unused] FAILS;
}
