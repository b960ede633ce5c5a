//! An instruction as the interpreter runs it.

use std::cell::Cell;
use std::mem::ManuallyDrop;

use super::caches::{AttributeSite, MethodSite};
use super::cursor::Cursor;
use super::dispatch::Flow;
use crate::bytecode::Flags;
use crate::value::Value;
use crate::vm::Vm;
use crate::vm::objects::{Global, Point};

/// # Safety
/// `cursor.rs` says when a handler may be called.
pub type Handler = unsafe fn(Cursor, &Vm, f64) -> Flow;

#[repr(C)]
pub struct Linked {
    /// A fast path may replace it with one that fits what the instruction sees.
    pub handler: Cell<Handler>,
    /// These four are the compiler's own, and mean what the table of instructions says.
    pub a: u32,
    pub b: u32,
    pub c: u32,
    pub flags: Flags,
    /// For an attribute: how often its cache has had to change. For a call: how many moves `fast/arguments.rs` does
    /// for it.
    pub note: Cell<u8>,
    /// The line of a call or an attribute, which every native is told; 0 if it has to be looked up.
    pub line: u16,
    pub resolved: Resolved,
}

impl Linked {
    pub const fn without_operands(handler: Handler, resolved: Resolved) -> Linked {
        let (handler, note) = (Cell::new(handler), Cell::new(0));
        Linked { handler, a: 0, b: 0, c: 0, flags: Flags::empty(), note, line: 0, resolved }
    }
}

/// What the linker has looked up for an instruction. The role of its `d` in the table says which of these it is.
#[repr(C)]
pub union Resolved {
    /// For `Role::Global`, and for any call.
    pub call: ManuallyDrop<CallSite>,
    /// For `Role::Name`.
    pub attribute: ManuallyDrop<AttributeSite>,
    /// For `Role::Method`. The function's body keeps it.
    pub method: *const MethodSite,
    /// For any other.
    pub plain: ManuallyDrop<Plain>,
}

#[repr(C)]
pub struct CallSite {
    /// The function's unit keeps it.
    pub global: *const Global,
    /// Where its last callee started. That may be gone, so it is used only if it equals the point of a live function.
    pub entry: Cell<Point>,
}

impl Resolved {
    pub const fn for_global(global: *const Global) -> Resolved {
        Resolved { call: ManuallyDrop::new(CallSite { global, entry: Cell::new(std::ptr::null()) }) }
    }
}

#[repr(C)]
pub struct Plain {
    /// Its constant, or the code of its child function. The unit or the body has the reference.
    pub constant: Value,
    /// From this instruction to the one that it may jump to, in bytes.
    pub distance: i32,
    /// If the constant is a map's key: the entry at which the last map had it. At the start of a run of comparisons:
    /// how many instructions further on its table is.
    pub hint: Cell<u32>,
}

/// An instruction that belongs to no function, and that all instances share.
pub struct Stub(Linked);

// SAFETY: a stub has no cache and no fast path, so nothing ever writes to it.
unsafe impl Sync for Stub {}

impl Stub {
    pub const fn new(handler: Handler) -> Stub {
        Stub(Linked::without_operands(handler, Resolved::for_global(std::ptr::null())))
    }

    pub fn point(&'static self) -> Point {
        std::ptr::from_ref(&self.0).cast()
    }
}
