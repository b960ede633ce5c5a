//! A generator, and the copy of its frame that it keeps while it is suspended.
#![allow(unsafe_code)]

use std::cell::Cell;

use crate::value::{Boxable, Kind, List, Payload, Ref, Value};
use crate::vm::interpreter::Linked;

#[derive(Clone, Copy)]
pub enum State {
    /// At this instruction, which has run.
    Suspended(*mut Linked),
    Running,
    Ended,
}

pub struct Generator {
    pub(in crate::vm) state: Cell<State>,
    /// While it is suspended: the registers that are in use, then its function. It has room for them all.
    pub(in crate::vm) saved: Ref<List>,
}

impl Payload for Generator {
    fn trace(&self, visit: &mut dyn FnMut(&Value)) {
        visit(self.saved.as_value());
    }

    fn clear(&self) {
        self.state.set(State::Ended);
        std::iter::from_fn(|| self.saved.pop_plain()).for_each(drop);
    }
}

// SAFETY: the kind is this type's alone.
unsafe impl Boxable for Generator {
    const KIND: Kind = Kind::Generator;
}
