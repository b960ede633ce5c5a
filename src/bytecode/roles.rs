//! The words that the table of instructions is written in.

/// A call's window is the callee, two slots for the way back, and then the arguments.
pub const FRAME_HEADER: u32 = 3;

/// How many registers a `for` or `times` loop keeps its state in.
pub const LOOP_STATE: u32 = 4;

/// A generator's frame has a multiple of this many registers, so that they can be saved in blocks.
pub const SAVED_TOGETHER: u32 = 4;

/// The `Role::Callee` of a call of anything but a plain name.
pub const NAMELESS: u32 = u32::MAX;

/// What one field of an instruction is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Unused,

    /// A register that is read, and keeps its value.
    Kept,
    /// A register that is read, and is consumed if the field's `CONSUME` flag is set.
    Input,
    /// As `Input`, or the index of a constant if the field's `CONSTANT` flag is set.
    Operand,
    /// The first of `c` temporaries, which are consumed.
    Items,
    /// The first of three temporaries, which are consumed.
    ThreeItems,
    /// The first register of a call with `c` arguments. All of it is consumed.
    Window,

    /// The register that gets the result, unless `DISCARD` is set.
    Output,
    /// The first of `c` temporaries, which are written.
    Outputs,
    /// A register that may be written, and whose old value is then released.
    Updated,
    /// The first of `c` registers, which are released.
    Cleared,
    /// The first register of a call, which gets the callee and the receiver.
    NewWindow,
    /// The first of a loop's registers.
    LoopState,

    Count,
    /// How many of the frame's registers are in use.
    InUse,
    /// An index into the function's captures.
    Capture,
    /// An index into the function's children.
    Child,

    /// The word that names a global.
    Global,
    /// The word that names an attribute or a class.
    Name,
    /// The word that names the method of a call.
    Method,
    /// For errors alone: the word by which the source names the callee, or `NAMELESS`.
    Callee,
    /// The word that names a module.
    Module,
    /// The offset of the instruction that it may jump to.
    Target,
}

bitflags::bitflags! {
    /// What an instruction may do beyond reading and writing its fields. Any may also run the finalizers of what
    /// it releases, and any backward jump or call is a step, at which a limit may end the run.
    #[derive(Clone, Copy, Debug)]
    pub struct Effects: u8 {
        /// It may run a script's function, or a host's.
        const CALLS = 1;
        /// It may raise an error, or meet the memory limit.
        const FAILS = 1 << 1;
        /// It never goes on to the next instruction.
        const LEAVES = 1 << 2;
    }
}

/// One line of the table.
#[derive(Clone, Copy)]
pub struct Form {
    /// Of the fields `a`, `b`, `c` and `d`.
    pub roles: [Role; 4],
    pub effects: Effects,
}
