//! Counting an object's holders, and the references that it has to its value for them.

use std::mem::ManuallyDrop;

use super::object::{Object, State};
use crate::value::Value;

impl Object {
    /// Takes one more reference to its value.
    #[inline(always)]
    pub(super) fn retain_value(&self) {
        if let Some(value) = self.bound() {
            std::mem::forget(Value::clone(&value));
        }
    }

    /// # Safety
    /// It has a reference to its value that it no longer needs.
    #[inline(always)]
    pub(super) unsafe fn release_value(&self) {
        drop(self.bound().map(ManuallyDrop::into_inner));
    }

    /// Notes a holder, and leaves `ref` to C.
    #[inline(always)]
    pub fn link(&self) {
        if self.owner().is_some() {
            self.link_value();
        }
        self.holders.set(self.holders.get() + 1);
    }

    #[inline(never)]
    fn link_value(&self) {
        if self.holders.get() > 0 || !self.is(State::ACTIVE) {
            self.mark(State::ACTIVE, true);
            self.retain_value();
        }
    }

    #[inline(always)]
    pub fn unlink(&self) {
        self.holders.set(self.holders.get().saturating_sub(1));
        if self.holders.get() > 0 {
            // SAFETY: it had a reference for each holder, and one is left.
            unsafe { self.release_value() };
        }
    }

    #[inline(always)]
    pub fn hold(&self) {
        self.link();
        self.c.r#ref.set(self.c.r#ref.get().wrapping_add(1));
        self.mark(State::DISPOSABLE, true);
    }

    /// Undoes `hold`, and frees nothing.
    #[inline(always)]
    pub fn unhold(&self) {
        self.unlink();
        self.c.r#ref.set(self.c.r#ref.get().max(1) - 1);
    }

    /// `unhold`, of an object that is not bound.
    #[inline(always)]
    pub fn unhold_unbound(&self) {
        self.holders.set(self.holders.get().wrapping_sub(1));
        self.c.r#ref.set(self.c.r#ref.get().wrapping_sub(1));
    }

    /// Takes the only holder of an object that is not bound, and that C has not retained.
    #[inline(always)]
    pub fn forget_holder(&self) {
        self.holders.set(0);
        self.c.r#ref.set(0);
    }

    /// Makes an attached object an argument that a stack holds, as `Keeper::lend` does but with no pool.
    #[inline(always)]
    pub fn start_loan(&self) {
        let was_active = self.is(State::ACTIVE);
        if !was_active || self.holders.get() > 0 {
            self.retain_value();
        }
        let gained = if was_active { State::empty() } else { State::ACTIVE | State::DISPOSABLE };
        self.mark(gained | State::ARGUMENT, true);
        self.pins.set(self.pins.get() + 1);
        self.holders.set(self.holders.get() + 1);
        self.c.r#ref.set(self.c.r#ref.get().wrapping_add(1));
    }

    /// # Safety
    /// The loan's stack has let go of it.
    #[inline(always)]
    pub unsafe fn end_loan(&self) {
        self.pins.set(self.pins.get() - 1);
        self.mark(State::ARGUMENT, false);
        if self.is_garbage() {
            self.deactivate();
        }
    }

    /// Has an attached object no longer keep its value alive.
    ///
    /// # Safety
    /// Nothing counts the object.
    #[inline(always)]
    pub(super) unsafe fn deactivate(&self) {
        if self.state.replace(self.state.get() - State::ACTIVE).contains(State::ACTIVE) {
            self.c.r#ref.set(0);
            self.release_value();
        }
    }

    /// Makes `ref` count the holders that C has added without counting them.
    pub fn raise_count(&self) {
        if self.holders.get() > 0 {
            self.c.r#ref.set(self.c.r#ref.get().max(self.holders.get() as i32));
            self.mark(State::DISPOSABLE, true);
        }
    }

    #[inline(always)]
    pub fn is_garbage(&self) -> bool {
        self.c.r#ref.get() < 1
            && self.holders.get() | self.pins.get() == 0
            && self.state.get().bits() & (State::DISPOSABLE | State::SLOT).bits() == State::DISPOSABLE.bits()
    }
}
