//! Frames: the instance's own, and one for each running native.

use std::cell::{Cell, OnceCell};
use std::ffi::{c_int, c_void};
use std::ptr::NonNull;

use super::bridge::Bridge;
use super::residents::RESIDENTS;
use crate::capi::layouts::{Sframe, Sobj_t};
use crate::capi::pointers::{Link, address, pointee};
use crate::capi::views::{Array, Object, Pool, State};
use crate::platform::FAST_PATHS;
use crate::value::{Error, Result};

#[repr(C)]
pub struct Frame {
    pub c: Sframe,
    bridge: *const Bridge,
    /// What the running native was registered with, and its name.
    pub context: Cell<*mut c_void>,
    name: Cell<Option<NonNull<str>>>,
    pub(super) residents: [Link<Object>; RESIDENTS],
    /// Made when it is first needed, and kept.
    inner: OnceCell<Box<Frame>>,
}

impl Frame {
    /// # Safety
    /// The frame becomes a part of that bridge.
    pub unsafe fn new(bridge: *const Bridge) -> Frame {
        Frame {
            c: Sframe::default(),
            bridge,
            context: Cell::default(),
            name: Cell::default(),
            residents: Default::default(),
            inner: OnceCell::new(),
        }
    }

    /// The frame for a native that this one leads to, if it has been made.
    #[inline(always)]
    pub fn inner(&self) -> Option<&Frame> {
        self.inner.get().map(Box::as_ref)
    }

    /// Makes one more frame, inside all that this one has.
    #[cold]
    pub fn add_innermost(&self) -> &Frame {
        let outer = std::iter::successors(Some(self), |frame| frame.inner()).last().unwrap_or(self);
        // SAFETY: it becomes a part of that frame.
        let inner = Box::new(unsafe { Frame::new(self.bridge) });
        inner.c.parent.set(outer.to_c());
        outer.inner.get_or_init(|| inner)
    }

    #[inline(always)]
    pub unsafe fn from_c<'o>(pointer: *mut Sframe) -> Option<&'o Frame> {
        pointee(pointer.cast())
    }

    #[inline(always)]
    pub fn to_c(&self) -> *mut Sframe {
        address(self).cast()
    }

    #[inline(always)]
    pub fn bridge(&self) -> &Bridge {
        // SAFETY: a frame is part of its bridge.
        unsafe { &*self.bridge }
    }

    #[inline(always)]
    pub fn stack(&self) -> Array<'_> {
        Array { items: &self.c.f_stack, count: &self.c.f_stack_index, capacity: &self.c.f_stack_size }
    }

    pub fn locals(&self) -> Array<'_> {
        Array { items: &self.c.f_locals, count: &self.c.f_locals_index, capacity: &self.c.f_locals_size }
    }

    pub fn globals(&self) -> Array<'_> {
        Array { items: &self.c.f_globals, count: &self.c.f_globals_index, capacity: &self.c.f_globals_size }
    }

    pub fn constants(&self) -> Array<'_> {
        Array { items: &self.c.f_consts, count: &self.c.f_const_index, capacity: &self.c.f_const_size }
    }

    /// Says which native runs on the frame, and gives the one before.
    ///
    /// # Safety
    /// The name is replaced again before it goes.
    #[inline(always)]
    pub unsafe fn replace_name(&self, name: Option<NonNull<str>>) -> Option<NonNull<str>> {
        self.name.replace(name)
    }

    pub fn native_name(&self) -> Option<&str> {
        // SAFETY: the name is set only while the native, which owns it, runs.
        self.name.get().map(|name| unsafe { name.as_ref() })
    }

    #[inline(always)]
    pub fn push(&self, object: &Object) -> Result<()> {
        self.stack().push(object).map(|()| object.hold())
    }

    /// Pushes a number, if a spare object and the room are at hand. It makes no call.
    #[inline(always)]
    pub fn try_push_number(&self, number: f64, state: State) -> bool {
        let Some(end) = self.stack().free_end() else { return false };
        let Some(object) = self.bridge().spares.take() else { return false };
        // SAFETY: the stack has not changed.
        unsafe { end.fill(object) };
        object.c.r#type.set(Sobj_t::NUMBER_OBJ);
        object.number.value.set(number);
        object.c.r#ref.set(1);
        object.holders.set(1);
        object.state.set(state);
        true
    }

    /// Pushes an unseen number that has left the stack, with another value, if there is room.
    #[inline(always)]
    pub fn try_push_again(&self, object: &Object, number: f64) -> bool {
        let Some(end) = self.stack().free_end() else { return false };
        // SAFETY: the stack has not changed.
        unsafe { end.fill(object) };
        object.number.value.set(number);
        object.state.set(State::DISPOSABLE);
        true
    }

    /// Pops an object that is not bound, and pins it in `pool` unless it is an argument. It makes no call, and
    /// gives `None` where that is not enough.
    #[inline(always)]
    pub fn try_pop(&self, pool: &Pool) -> Option<&Object> {
        let (count, object) = (self.c.f_stack_index.get(), self.stack().last()?);
        if !FAST_PATHS || object.owner().is_some() || object.holders.get() == 0 {
            return None;
        }
        if !object.is(State::ARGUMENT) {
            let end = pool.array().free_end()?;
            object.mark(State::UNSEEN, false);
            // SAFETY: the pool has not changed.
            unsafe { end.fill(object) };
            object.pins.set(object.pins.get() + 1);
        }
        self.c.f_stack_index.set(count - 1);
        object.unhold_unbound();
        Some(object)
    }

    /// Pops an object, which stays at least until the running native returns.
    #[inline(always)]
    pub fn pop(&self) -> Result<&Object> {
        let object = self.pop_unpinned()?;
        if !object.is(State::ARGUMENT) {
            object.mark(State::UNSEEN, false);
            self.bridge().popped.add(object);
        }
        Ok(object)
    }

    #[inline(always)]
    pub fn pop_unpinned(&self) -> Result<&Object> {
        self.stack().pop().inspect(|object| object.unhold()).ok_or_else(|| self.underflow())
    }

    #[cold]
    pub fn underflow(&self) -> Error {
        match self.native_name() {
            Some(name) => Error::runtime(format_args!("{name} needs more arguments than it was given")),
            None => Error::runtime(format_args!("stack underflow: the frame's stack is empty")),
        }
    }

    /// The slot for `address` among the locals or the constants.
    pub fn find_slot(slots: Array<'_>, address: c_int) -> Option<&Object> {
        slots.objects().find(|slot| slot.c.address.get() == address)
    }

    pub fn store_slot<'f>(&self, slots: Array<'f>, address: c_int, value: &Object) -> Result<&'f Object> {
        let slot = match Frame::find_slot(slots, address) {
            Some(slot) => slot,
            None => {
                slots.reserve(slots.len() + 1)?;
                let slot = Object::slot(Sobj_t::LOCAL_OBJ, address);
                slots.push(slot).map(|()| slot)?
            }
        };
        value.hold();
        if let Some(old) = slot.shown() {
            old.unhold();
            self.bridge().pool().add(old);
        }
        // SAFETY: it is held above, until the slot shows another or is freed.
        unsafe { slot.show(value) };
        Ok(slot)
    }

    /// Lets go of all that it holds. The pool gets what no running native has as an argument.
    #[inline(always)]
    pub unsafe fn empty(&self) {
        if self.c.f_stack_index.get() | self.count_of_slots() != 0 {
            self.empty_all();
        }
    }

    /// Only whether it is 0 has a meaning.
    #[inline(always)]
    pub(super) fn count_of_slots(&self) -> c_int {
        self.c.f_locals_index.get() | self.c.f_globals_index.get() | self.c.f_const_index.get()
    }

    #[inline(never)]
    unsafe fn empty_all(&self) {
        let let_go = |object: &Object| {
            object.unhold();
            if !object.is(State::ARGUMENT) {
                self.bridge().pool().add(object);
            }
        };
        self.stack().objects().for_each(let_go);
        for slot in self.locals().objects().chain(self.constants().objects()) {
            if let Some(value) = slot.shown() {
                let_go(value);
            }
            slot.free_slot();
        }
        for array in [self.stack(), self.locals(), self.globals(), self.constants()] {
            array.set_len(0);
        }
    }
}

impl Drop for Frame {
    fn drop(&mut self) {
        // SAFETY: C has kept no resident that is still one, and nothing borrows the frame.
        unsafe {
            for object in self.residents.iter().filter_map(Link::take) {
                object.free_parts(None, &mut Vec::new());
            }
            for array in [self.stack(), self.locals(), self.globals(), self.constants()] {
                array.free();
            }
        }
    }
}
