//! A generator, and the copy of its frame that it keeps while it is suspended.
#![allow(unsafe_code)]

use std::cell::Cell;

use super::code::Point;
use crate::value::{Boxable, Boxed, Heap, Kind, List, Payload, Ref, Result, Value};

#[derive(Clone, Copy)]
pub enum State {
    /// It will go on from here.
    Suspended(Point),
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

impl Generator {
    /// A running generator, with room to save a frame of this many registers.
    pub(in crate::vm) fn create(heap: &Heap, frame_size: u32) -> Result<Ref<Boxed<Generator>>> {
        let saved = List::with_capacity(heap, frame_size as usize + 1)?;
        saved.as_value().mark_as_fixture();
        Boxed::create(heap, Generator { state: Cell::new(State::Running), saved })
    }

    pub(in crate::vm) fn mark_ended(value: &Value) {
        if let Some(generator) = value.as_boxed::<Generator>() {
            generator.clear();
        }
    }

    /// True also of what is no generator.
    pub(in crate::vm) fn has_ended(value: &Value) -> bool {
        value.as_boxed::<Generator>().is_none_or(|generator| matches!(generator.state.get(), State::Ended))
    }
}
