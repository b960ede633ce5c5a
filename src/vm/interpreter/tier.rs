//! What the interpreter tells a tier above it. Such a tier *taps* an instruction by putting a handler of its own there.
#![allow(unsafe_op_in_unsafe_fn)]

use super::cursor::Cursor;
use super::linked::Handler;
use crate::vm::Vm;
use crate::vm::frames::{Return, Switch};

/// Each method needs its cursor to be a live frame, at one of the interpreter's points.
pub trait Tier {
    /// The frame's function has just been linked.
    unsafe fn note_link(&self, _vm: &Vm, _at: Cursor) {}

    /// A slice of steps has ended in the running frame.
    unsafe fn note_slice(&self, _vm: &Vm, _at: Cursor) {}

    /// If the instruction is tapped, the handler that it would have otherwise.
    unsafe fn displaced(&self, _at: Cursor) -> Option<Handler> {
        None
    }

    /// Keeps a switch for later if the tier runs this frame. Otherwise gives it back.
    unsafe fn put_off(&self, _at: Cursor, switch: Switch, _way: Return) -> Option<Switch> {
        Some(switch)
    }
}

impl Cursor {
    /// Its handler, beneath any tap.
    #[inline(always)]
    pub unsafe fn own_handler(self, vm: &Vm) -> Handler {
        vm.tier.displaced(self).unwrap_or(self.linked().handler.get())
    }

    /// Gives it another of its handlers, unless it is tapped.
    #[inline(always)]
    pub unsafe fn set_handler(self, vm: &Vm, handler: Handler) {
        if vm.tier.displaced(self).is_none() {
            self.linked().handler.set(handler);
        }
    }
}
