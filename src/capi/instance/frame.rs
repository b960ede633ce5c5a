//! Frames: the instance's own, and one for each running native.

use std::cell::{Cell, OnceCell};
use std::ffi::{c_int, c_void};

use super::bridge::Bridge;
use crate::capi::layouts::{Sframe, Sobj, Sobj_t};
use crate::capi::pointers::{Link, address, pointee};
use crate::capi::views::{Array, Object, Pool, State};
use crate::platform::FAST_PATHS;
use crate::value::{Error, Result, Value};

const RESIDENTS: usize = 8;

#[repr(C)]
pub struct Frame {
    pub c: Sframe,
    bridge: *const Bridge,
    /// What the running native was registered with, and its name.
    pub context: Cell<*mut c_void>,
    name: Cell<Option<*const str>>,
    /// A *resident* is the object for one of a native's first arguments, if that is a number. It stays pinned, and
    /// the next call uses it again.
    residents: [Link<Object>; RESIDENTS],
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

    /// The frame for a native that this one leads to.
    #[inline(always)]
    pub fn inner(&self) -> &Frame {
        self.inner.get_or_init(|| self.new_inner())
    }

    #[cold]
    fn new_inner(&self) -> Box<Frame> {
        // SAFETY: it becomes a part of this frame.
        let inner = Box::new(unsafe { Frame::new(self.bridge) });
        inner.c.parent.set(self.to_c());
        inner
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
    pub unsafe fn replace_name(&self, name: Option<*const str>) -> Option<*const str> {
        self.name.replace(name)
    }

    pub fn native_name(&self) -> Option<&str> {
        // SAFETY: the name is set only while the native, which owns it, runs.
        self.name.get().map(|name| unsafe { &*name })
    }

    #[inline(always)]
    pub fn push(&self, object: &Object) -> Result<()> {
        self.stack().push(object).map(|()| object.hold())
    }

    /// Pushes a number, if a spare object and the room are at hand. It makes no call.
    #[inline(always)]
    pub fn try_push_number(&self, number: f64, state: State) -> bool {
        let Some(object) = self.stack().has_room().then(|| self.bridge().spares.take()).flatten() else {
            return false;
        };
        object.c.r#type.set(Sobj_t::NUMBER_OBJ);
        object.number.value.set(number);
        object.c.r#ref.set(1);
        object.holders.set(1);
        object.state.set(state);
        // SAFETY: it has room.
        unsafe { self.stack().push_unchecked(object) };
        true
    }

    /// Pushes an unseen number that has left the stack, with another value, if there is room.
    #[inline(always)]
    pub fn try_push_again(&self, object: &Object, number: f64) -> bool {
        if !self.stack().has_room() {
            return false;
        }
        object.number.value.set(number);
        object.state.set(State::DISPOSABLE);
        // SAFETY: it has room.
        unsafe { self.stack().push_unchecked(object) };
        true
    }

    /// Pops an object that is not bound, and pins it in `pool` unless it is an argument. It makes no call, and
    /// gives `None` where that is not enough.
    #[inline(always)]
    pub fn try_pop(&self, pool: &Pool) -> Option<&Object> {
        let object = self.stack().last()?;
        if !FAST_PATHS || object.owner().is_some() || object.holders.get() == 0 {
            return None;
        }
        if !object.is(State::ARGUMENT) {
            pool.array().has_room().then_some(())?;
            object.pins.set(object.pins.get() + 1);
            object.mark(State::UNSEEN, false);
            // SAFETY: it has room.
            unsafe { pool.array().push_unchecked(object) };
        }
        self.c.f_stack_index.set(self.c.f_stack_index.get() - 1);
        object.unhold_unbound();
        Some(object)
    }

    /// Pushes argument number `index` without making an object for it, and tells whether it could.
    ///
    /// # Safety
    /// The stack has `index` items, and room for one more.
    #[inline(always)]
    pub unsafe fn push_resident(&self, index: usize, number: f64) -> bool {
        let Some(resident) = self.residents.get(index).filter(|_| FAST_PATHS) else { return false };
        let object = resident.get().unwrap_or_else(|| new_resident(resident));
        // SAFETY: the caller has made room.
        unsafe { self.c.f_stack.get().add(index).write(as_argument(object, number)) };
        self.stack().set_len(index + 1);
        true
    }

    /// Pushes a native's arguments if all are numbers and their residents are at hand. It makes no call.
    #[inline(always)]
    pub fn try_push_residents(&self, arguments: &[Value]) -> bool {
        if !FAST_PATHS || arguments.len() > RESIDENTS.min(self.c.f_stack_size.get() as usize) {
            return false;
        }
        let stack = self.c.f_stack.get();
        for (index, (argument, resident)) in arguments.iter().zip(&self.residents).enumerate() {
            let (Some(number), Some(object)) = (argument.as_number(), resident.get()) else { return false };
            // SAFETY: the stack has room for them all.
            unsafe { stack.add(index).write(as_argument(object, number)) };
        }
        self.stack().set_len(arguments.len());
        true
    }

    /// After a call with `count` arguments, gives up the residents that C has kept or changed.
    #[inline(always)]
    pub fn renew_residents(&self, count: usize) {
        for resident in self.residents.iter().take(count) {
            let is_used = |object: &&Object| {
                (object.c.r#ref.get().max(0) as u32
                    | object.holders.get()
                    | (object.pins.get() ^ 1)
                    | object.kind() as u32)
                    != 0
            };
            if let Some(object) = resident.get().filter(is_used) {
                self.evict(resident, object);
            }
        }
    }

    #[cold]
    fn evict(&self, resident: &Link<Object>, object: &Object) {
        resident.clear();
        self.bridge().popped.add(object);
        object.pins.set(object.pins.get() - 1);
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

    /// Lets go of all that it holds. The pool gets it.
    #[inline(always)]
    pub unsafe fn empty(&self) {
        let c = &self.c;
        if c.f_stack_index.get() | c.f_locals_index.get() | c.f_globals_index.get() | c.f_const_index.get()
            != 0
        {
            self.empty_all();
        }
    }

    #[inline(never)]
    unsafe fn empty_all(&self) {
        let let_go = |object: &Object| {
            object.unhold();
            self.bridge().pool().add(object);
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

#[inline(always)]
fn as_argument(resident: &Object, number: f64) -> *mut Sobj {
    resident.number.value.set(number);
    resident.c.r#ref.set(1);
    resident.holders.set(1);
    resident.to_c()
}

#[cold]
fn new_resident<'o>(resident: &Link<Object>) -> &'o Object {
    let object = Object::create(None, Sobj_t::NUMBER_OBJ, 0.0);
    object.pins.set(1);
    object.state.set(State::ARGUMENT | State::DISPOSABLE);
    // SAFETY: it stays pinned for as long as it is the resident.
    unsafe { resident.set(object) };
    object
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
