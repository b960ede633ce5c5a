//! Frames: the instance's own, and one for each running native.

use std::cell::Cell;
use std::ffi::{c_int, c_void};

use super::array::Array;
use super::bridge::Bridge;
use super::layouts::{Sframe, Sobj_t};
use super::object::{Object, State};
use super::{address, pointee};
use crate::value::{Error, Result};

#[repr(C)]
#[derive(Default)]
pub struct Frame {
    pub c: Sframe,
    pub bridge: Cell<*const Bridge>,
    /// What the running native was registered with, and its name.
    pub context: Cell<*mut c_void>,
    pub name: Cell<Option<*const str>>,
    /// The frame for a native that this one leads to; made when it is first needed, and kept.
    pub inner: std::cell::OnceCell<Box<Frame>>,
}

impl Frame {
    #[inline(always)]
    pub fn from_c(pointer: *mut Sframe) -> Option<&'static Frame> {
        pointee(pointer.cast())
    }

    #[inline(always)]
    pub fn to_c(&self) -> *mut Sframe {
        address(self).cast()
    }

    #[inline(always)]
    pub fn bridge(&self) -> &'static Bridge {
        // SAFETY: a frame is part of its bridge.
        unsafe { &*self.bridge.get() }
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

    pub fn native_name(&self) -> Option<&str> {
        // SAFETY: the name is set only while the native, which owns it, runs.
        self.name.get().map(|name| unsafe { &*name })
    }

    #[inline(always)]
    pub fn push(&self, object: &Object) -> Result<()> {
        self.stack().push(object).map(|()| object.hold())
    }

    /// Pops an object, which stays at least until the running native returns.
    #[inline(always)]
    pub fn pop(&self) -> Result<&'static Object> {
        let object = self.pop_unpinned()?;
        if !object.is(State::ARGUMENT) {
            object.mark(State::UNSEEN, false);
            self.bridge().popped.add(object);
        }
        Ok(object)
    }

    #[inline(always)]
    pub fn pop_unpinned(&self) -> Result<&'static Object> {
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
    pub fn find_slot(slots: Array, address: c_int) -> Option<&'static Object> {
        slots.objects().find(|slot| slot.c.address.get() == address)
    }

    pub fn store_slot(
        &self,
        slots: Array,
        address: c_int,
        value: &'static Object,
    ) -> Result<&'static Object> {
        let slot = match Frame::find_slot(slots, address) {
            Some(slot) => slot,
            None => {
                slots.reserve(slots.len() + 1)?;
                let slot = Object::slot(Sobj_t::LOCAL_OBJ, address);
                slots.push(slot).map(|()| slot)?
            }
        };
        value.hold();
        if let Some(old) = Object::from_c(slot.c.f_value.get()) {
            old.unhold();
            self.bridge().pool().add(old);
        }
        slot.show(value);
        Ok(slot)
    }

    /// Lets go of all that it holds. The pool gets it.
    #[inline(always)]
    pub fn empty(&self) {
        let c = &self.c;
        if c.f_stack_index.get() | c.f_locals_index.get() | c.f_globals_index.get() | c.f_const_index.get()
            != 0
        {
            self.empty_all();
        }
    }

    #[inline(never)]
    fn empty_all(&self) {
        let let_go = |object: &Object| {
            object.unhold();
            self.bridge().pool().add(object);
        };
        self.stack().objects().for_each(let_go);
        for slot in self.locals().objects().chain(self.constants().objects()) {
            Object::from_c(slot.c.f_value.get()).into_iter().for_each(let_go);
            slot.free_slot();
        }
        [self.stack(), self.locals(), self.globals(), self.constants()]
            .into_iter()
            .for_each(|array| array.set_len(0));
    }
}

impl Drop for Frame {
    fn drop(&mut self) {
        [self.stack(), self.locals(), self.globals(), self.constants()].into_iter().for_each(Array::free);
    }
}
