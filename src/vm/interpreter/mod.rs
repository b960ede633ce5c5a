//! The engine that runs instructions one at a time. `cursor.rs` has the rules that it keeps.
#![allow(unsafe_code)]

mod caches;
mod cursor;
mod dispatch;
mod fast;
mod link;
mod linked;
mod loop_state;
mod results;
mod slow;
#[cfg(feature = "debugger")]
mod stepping;
mod tasks;
mod tier;
mod window;

pub use self::tier::Tier;

/// What the native tier builds on.
#[cfg(feature = "jit")]
pub mod parts {
    pub use super::caches::MethodSite;
    pub use super::cursor::Cursor;
    pub use super::dispatch::Flow;
    pub use super::fast::alone;
    pub use super::fast::returns::return_computed;
    pub use super::fast::rows::{OF_CELLS, OF_ITEMS, OF_NUMBERED_CELLS};
    pub use super::fast::texts::range_in;
    pub use super::linked::{Handler, Linked};
    pub use super::loop_state::{BIAS, CURSOR, END, ITERABLE, MAX_COUNTED, NEXT, STEP, VERSION, is_range};
    pub use super::slow::Path;
    pub use super::window::Window;
}

use std::cell::Cell;

use self::cursor::Cursor;
use self::dispatch::Flow;
use self::link::UNLINKED;
use super::Vm;
use super::frames::{Engine, Frame, Return, Switch};
use super::objects::Point;
use crate::value::Value;

#[derive(Default)]
pub struct Interpreter {
    /// The result of the last instruction, while it cannot be passed from handler to handler.
    latest: Cell<f64>,
}

// SAFETY: a handler calls, fails and finalizes only through `Cursor::slowly`, `refuel` and `proceed`, which
// first say which frame is running.
unsafe impl Engine for Interpreter {
    fn unprepared(&self) -> Point {
        UNLINKED.point()
    }

    /// The loop. Where handlers jump to one another, it goes round only once in many steps.
    #[inline(always)]
    unsafe fn run(&self, vm: &Vm, start: Frame) {
        let (mut at, mut latest) = (Cursor(start), self.latest.get());
        loop {
            #[cfg(feature = "debugger")]
            if vm.heap.meter.interrupt.wants_attention() {
                // SAFETY: as for the handler below.
                (at, latest) = (unsafe { stepping::run_inspected(at, vm) }, self.latest.get());
            }
            // SAFETY: the caller's promise, and then that of each handler that comes back.
            if let Flow::Exit = unsafe { (at.linked().handler.get())(at, vm, latest) } {
                return;
            }
            (at, latest) = (Cursor(vm.stack.running()), self.latest.get());
        }
    }

    #[inline(always)]
    unsafe fn switch(&self, vm: &Vm, switch: Switch) -> Frame {
        // SAFETY: a switch for Rust touches no register of the frame that waits for Rust.
        unsafe { tasks::switch(vm, switch, Return::TO_RUST) }.0
    }

    #[inline(always)]
    unsafe fn answer(&self, vm: &Vm, way: Return, result: Value) -> Frame {
        // SAFETY: the caller's promise.
        unsafe { tasks::answer(vm, way, result) }.0
    }

    #[inline(always)]
    unsafe fn line_of_call(&self, frame: Frame) -> Option<u32> {
        // SAFETY: the caller's promise.
        let line = unsafe { Cursor(frame).linked() }.line;
        (line != 0).then_some(line.into())
    }
}
