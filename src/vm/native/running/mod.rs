//! Machine code at work. It runs on the native stack, and keeps its frames' registers to itself. Whatever it cannot do,
//! it *leaves* for: each region that is running writes its frames, and returns `LEFT` to the one that has called it. So
//! nothing unwinds through machine code, and a task that waits has none on any stack.

mod entering;
mod errands;
pub mod helpers;
mod leaving;
mod plan;
mod regions;

use std::any::Any;
use std::cell::{Cell, UnsafeCell};

pub use self::entering::ENTER;
pub use self::errands::{Errand, Outcome, call_interpreter, run_errand};
pub use self::leaving::leave;
pub use self::plan::{Cause, Exit, Link, Making, Plan, Repair, Resumption};
pub use self::regions::{Region, Regions};
use crate::value::machine::UNSET_BITS;
use crate::value::{Error, Value};
use crate::vm::Vm;
use crate::vm::frames::{Frame, Return, Switch};
use crate::vm::interpreter::parts::Cursor;
use crate::vm::objects::Point;

/// What a region returns in place of a value once it has been left.
pub const LEFT: u64 = UNSET_BITS;
/// One look at the steps that are left covers this many.
pub const STEPS_AT_ONCE: u32 = 16;

/// How many words the virtual objects of a region have together.
pub const VIRTUAL_WORDS: usize = 40;

/// Machine code counts only the steps beyond those of one look. So it may go on while the count is not below 0.
#[inline(always)]
fn lend_steps(vm: &Vm) -> i64 {
    vm.heap.meter.lend() - i64::from(STEPS_AT_ONCE)
}

#[inline(always)]
fn take_steps_back(vm: &Vm, left: i64) {
    vm.heap.meter.take_back(left + i64::from(STEPS_AT_ONCE));
}

/// An exit writes the words of virtual objects here, and machine code the items of a key.
pub struct Scratch(UnsafeCell<[u64; VIRTUAL_WORDS]>);

impl Scratch {
    pub fn as_ptr(&self) -> *mut u64 {
        self.0.get().cast()
    }
}

impl Default for Scratch {
    fn default() -> Scratch {
        Scratch(UnsafeCell::new([0; VIRTUAL_WORDS]))
    }
}

/// What a region returns, in two machine registers.
#[repr(C)]
pub struct Answer {
    result: u64,
    steps_left: i64,
}

/// What the running instruction has come to, while the regions beneath it are left.
enum Pending {
    GoesOn(Cursor),
    Failed(Error),
    Switches(Switch, Return),
    /// The call that had this frame has returned.
    Returned(Frame, Return, Value),
    Panicked(Box<dyn Any + Send>),
}

/// What machine code and its helpers share.
#[derive(Default)]
pub struct Runner {
    /// Machine code makes no call once the native stack is beneath this address.
    pub stack_floor: Cell<usize>,
    /// An exit writes its index here, and the steps that are left.
    pub exit: Cell<u32>,
    pub steps_left: Cell<i64>,
    pub scratch: Scratch,
    /// The first exit that was taken since a region was last entered, as its region and its index.
    culprit: Cell<Option<(*const Region, u32)>>,
    pending: Cell<Option<Pending>>,
    /// What `Regions::epoch` was when the running region was entered.
    epoch: Cell<u64>,
    /// The frame whose instruction is running alone.
    alone: Cell<Option<*mut Value>>,
    /// An exit has led to this door, so the interpreter must run its instruction once.
    passed_door: Cell<Option<Point>>,
    /// The first exit was for want of room on the VM's stack.
    needs_room: Cell<bool>,
}

impl Runner {
    /// A switch of tasks needs the frames to be whole, so that of an instruction which runs alone waits until they are.
    #[inline(always)]
    pub fn put_off(&self, at: Cursor, switch: Switch, way: Return) -> Option<Switch> {
        if self.alone.get() != Some(at.base) {
            return Some(switch);
        }
        self.pending.set(Some(Pending::Switches(switch, way)));
        None
    }
}
