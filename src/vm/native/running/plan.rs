//! What the translator leaves beside a region's graph: what it has taken for granted, and how to undo its frames.

use foldhash::HashSet;
use std::cell::Cell;
use std::rc::Weak;

use super::errands::Errand;
use crate::bytecode::FRAME_HEADER;
use crate::value::Kind;
use crate::vm::frames::Return;
use crate::vm::native::feedback::Profile;
use crate::vm::native::ir::Home;
use crate::vm::objects::Point;

/// Why a region is left.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Cause {
    Type,
    Unusual,
    Overflow,
    NeverRun,
    Planned,
    /// A stack or a free list has come to its end, or the heap has work to do.
    Passing,
    /// The segment of the VM's stack has no room for the inlined calls.
    Room,
    Steps,
    /// The instruction has made a call, or has run alone, and that has left.
    Call,
}

impl Cause {
    /// Whether compiling again could avoid it.
    pub fn is_setback(self) -> bool {
        matches!(self, Cause::Type | Cause::Unusual | Cause::Overflow | Cause::NeverRun)
    }

    pub fn describe(self) -> &'static str {
        match self {
            Cause::Type => "a value is of a new type, class or function",
            Cause::Unusual => "the operation needs its general path",
            Cause::Overflow => "a number is too large for an integer",
            Cause::NeverRun => "this code had never run",
            Cause::Planned => "the interpreter does this part",
            Cause::Passing | Cause::Room => "it needs more memory or stack",
            Cause::Steps => "its steps are used up",
            Cause::Call => "a call has failed, waited or changed what was taken for granted",
        }
    }
}

pub struct Exit {
    pub resumption: u32,
    pub cause: Cause,
    /// The instruction whose guard it is. The interpreter may go on at an earlier one.
    pub profile: Weak<Profile>,
    pub offset: usize,
    pub count: Cell<u32>,
    /// Its failures have been counted against its instruction.
    pub is_learnt: Cell<bool>,
    /// Under `SUNY_JIT=doubt`, its guard fails the first time that it is reached.
    pub is_doubted: Cell<bool>,
}

impl Exit {
    pub fn new(
        resumption: u32,
        cause: Cause,
        profile: Weak<Profile>,
        offset: usize,
        is_doubtable: bool,
    ) -> Exit {
        let (count, is_learnt) = Default::default();
        Exit { resumption, cause, profile, offset, count, is_learnt, is_doubted: Cell::new(is_doubtable) }
    }
}

/// What makes a value of what machine code has written to a slot.
#[derive(Clone, Copy)]
pub enum Repair {
    /// It has written nothing, since the slot holds this constant.
    Write(u64),
    ToDouble,
    AddBias,
    Retain,
    /// The slot gets a new reference to the object that is made for the virtual one at this index.
    Object {
        index: u8,
        tag: u16,
    },
    /// It gets an address this many bytes into that object.
    Inside {
        index: u8,
        offset: u8,
    },
}

/// A virtual object, whose header and other words are in the scratch from `first` on.
#[derive(Clone, Copy)]
pub struct Making {
    pub kind: Kind,
    pub first: usize,
    pub words: usize,
}

/// The way back from a frame. Bases count from the region's first register.
#[derive(Clone, Copy)]
pub struct Link {
    pub base: usize,
    pub callers_base: usize,
    pub callers_point: Point,
    pub way: Return,
}

impl Link {
    pub fn home_of_function(&self) -> Home {
        Home::Stack(self.base as i32 - FRAME_HEADER as i32)
    }
}

/// The rest of a snapshot.
pub struct Resumption {
    pub repairs: Box<[(Home, Repair)]>,
    pub objects: Box<[Making]>,
    /// Those of the inlined frames, from the outermost on.
    pub links: Box<[Link]>,
    /// Where the innermost frame goes on. `None` if that waits for other code, and the links are on the stack.
    pub point: Option<Point>,
    /// Beyond those that the exit has counted.
    pub steps_taken: u32,
    /// What the way from the region's start to here has saved, in instructions of the interpreter's.
    pub gain: i32,
}

#[derive(Default)]
pub struct Plan {
    pub exits: Vec<Exit>,
    pub resumptions: Vec<Resumption>,
    /// Machine code has their addresses.
    #[expect(clippy::vec_box)]
    pub errands: Vec<Box<Errand>>,
    /// The addresses of the globals, classes, members and profiles that must stay as they are.
    pub dependencies: HashSet<*const ()>,
    /// It is expected to be quicker than the interpreter.
    pub pays: bool,
    /// As `Resumption::gain`, for the best way to a return.
    pub gain_of_a_call: i32,
}

impl Plan {
    /// Roughly how many bytes it occupies.
    pub fn size(&self) -> usize {
        let of_resumption =
            |one: &Resumption| size_of_val(one) + size_of_val(&*one.repairs) + size_of_val(&*one.links);
        self.resumptions.iter().map(of_resumption).sum::<usize>()
            + size_of_val(&*self.exits)
            + self.errands.len() * size_of::<Errand>()
            + self.dependencies.len() * 4 * size_of::<usize>()
    }
}
