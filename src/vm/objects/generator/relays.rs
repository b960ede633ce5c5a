//! A generator that is suspended in `for x in inner do yield x end` is a *relay*: resuming it would only resume
//! `inner`, and pass its item on. So a loop resumes the innermost generator itself, and the relays' frames stay where
//! they are. That keeps a recursive generator from moving a frame for each level and each item.
//!
//! Meanwhile the relays count as running, and a trace shows them. They have no handlers, so an error just ends them.

use std::ptr::null;

use super::{Generator, State};
use crate::value::{Boxed, Heap, TraceFrame, Value};

/// A resume is one step, so it passes no more relays than this.
const MOST_PASSED: usize = 64;

/// The saved registers that have `inner` and `x`.
#[derive(Clone, Copy)]
pub struct Relay {
    pub source: u32,
    pub item: u32,
}

impl Generator {
    /// # Safety
    /// It has just been suspended in such a loop, with these registers saved.
    #[inline(always)]
    pub(in crate::vm) unsafe fn become_relay(&self, relay: Relay) {
        self.relay.set(Some(relay));
    }

    /// Whether it is running for a relay.
    #[inline(always)]
    pub(in crate::vm) fn is_relayed(&self) -> bool {
        !self.outer.get().is_null()
    }

    /// For a relay, the generator that it walks. That stays for as long as the relay's frame is saved.
    #[inline(always)]
    pub(super) fn source(&self) -> Option<&Boxed<Generator>> {
        let relay = self.relay.get()?;
        // SAFETY: a relay has saved that register.
        unsafe { &*self.registers().add(relay.source as usize) }.downcast()
    }

    /// The generator that a resume of this one comes to. The relays on the way are running from now on.
    ///
    /// # Safety
    /// This one stays alive until the result has yielded, ended, or been let go with `leave_relays`.
    #[inline(always)]
    pub(in crate::vm) unsafe fn pass_relays(mut generator: &Boxed<Generator>) -> &Boxed<Generator> {
        for _ in 0..MOST_PASSED {
            let State::Suspended(point) = generator.state.get() else { break };
            let is_suspended = |inner: &&Boxed<Generator>| matches!(inner.state.get(), State::Suspended(_));
            let Some(inner) = generator.source().filter(is_suspended) else { break };
            generator.state.set(State::Passed(point));
            inner.outer.set(generator);
            generator = inner;
        }
        generator
    }

    /// Parts from the nearest relay, and gives that. It is suspended again, and the rest have been passed to get to it.
    ///
    /// # Safety
    /// The result is used only while the loop that has passed it still holds its own generator.
    #[inline(always)]
    pub(in crate::vm) unsafe fn step_out<'g>(&self) -> Option<&'g Boxed<Generator>> {
        // SAFETY: each relay is held by the next, and the last by the loop that has passed them. One that is cleared
        // before that has ended takes itself out.
        let relay = unsafe { self.outer.replace(null()).as_ref() }?;
        if let State::Passed(point) = relay.state.get() {
            relay.state.set(State::Suspended(point));
        }
        Some(relay)
    }

    /// Parts from all its relays, and shows `visit` each once that is suspended again.
    #[inline(always)]
    fn part_from_relays(&self, visit: impl Fn(&Generator)) {
        // SAFETY: `visit` runs no script, and lets go of no relay that is still to come.
        let mut next = unsafe { self.step_out() };
        while let Some(relay) = next {
            // SAFETY: as above.
            next = unsafe { relay.step_out() };
            visit(relay);
        }
    }

    /// Leaves its relays to go on with their loops themselves.
    #[inline(always)]
    pub(in crate::vm) fn leave_relays(&self) {
        self.part_from_relays(|_| ());
    }

    pub(super) fn end_relays(&self) {
        self.part_from_relays(Generator::release_frame);
    }

    /// Gives each relay's variable the item. What dies is left to `Heap::free_dying`.
    #[inline(always)]
    pub(in crate::vm) fn tell_relays(&self, heap: &Heap, item: &Value) {
        self.part_from_relays(|outer| {
            if let Some(relay) = outer.relay.get() {
                // SAFETY: a relay has saved that register.
                let _ = unsafe { outer.registers().add(relay.item as usize).replace(item.clone()) }
                    .release_later(heap);
            }
        });
    }

    /// The calls that would be running beneath its own.
    pub(in crate::vm) fn calls_of_relays(&self) -> impl Iterator<Item = TraceFrame> {
        // SAFETY: as in `step_out`.
        let outer = |inner: &Generator| unsafe { inner.outer.get().as_ref() };
        std::iter::successors(outer(self), move |inner| outer(inner)).filter_map(|relay| {
            let State::Passed(point) = relay.state.get() else { return None };
            // SAFETY: the reference ends with this line.
            Some(TraceFrame::new(unsafe { &*relay.place_of_function() }.as_closure()?.code().clone(), point))
        })
    }
}
