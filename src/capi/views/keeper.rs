//! The objects of one instance, and the calls into C during which it lends them out.

use std::cell::{Cell, RefCell};
use std::ffi::c_int;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::ptr::null;

use super::object::Object;
use super::pool::Pool;
use super::presence::Presence;
use super::spares::Spares;
use crate::capi::layouts::{Garbage_pool, Sc_api_func, Sobj};
use crate::capi::pointers::{Link, address};
use crate::platform::FAST_PATHS;
use crate::runtime::port::Port;
use crate::value::{Error, ErrorKind, Result, Value, seldom};

/// Knows which objects are bound to an instance's values, and frees those that C has let go of.
pub struct Keeper {
    port: Cell<*const Port>,
    /// The instance that it is part of.
    instance: *const (),
    pub presence: &'static Presence,
    pub spares: Spares,
    /// The pool that `MOVETOGC` is usually given.
    pool: Cell<*const Pool>,
    /// The running natives' arguments, and what C has popped.
    pub popped: Pool,
    /// What C has put into bound lists, to be counted when control passes.
    pub added: Pool,
    pub(super) bound: RefCell<Vec<Link<Object>>>,
    /// The error that is unwinding through C.
    pub unwinding: Cell<Option<Error>>,
    /// What the innermost C code has left for its return.
    parting: Cell<Parting>,
}

#[derive(Default)]
enum Parting {
    #[default]
    Nothing,
    /// It has asked to fail or to suspend, or has been unwound.
    Fails(Error),
    /// A call of its own has failed, and it may yet pass that on.
    Met(Error),
}

/// What the views need of the rest of an instance, which implements this for `Keeper`.
pub trait InstanceServices {
    /// The value for a native that C has described.
    unsafe fn native_value(&self, description: &Sc_api_func) -> Result<Value>;

    /// A new description of a native or a built-in.
    fn describe_native<'o>(&self, function: &Value) -> Result<&'o Sc_api_func>;

    /// Reports an error that has nowhere to go, such as a destructor's.
    fn report_aside(&self, error: Error);

    /// Runs `work` in an instance that is made for it, and ends right after.
    unsafe fn with_temporary(work: impl FnOnce(&Keeper));
}

/// The payload of an unwinding that carries `Keeper::unwinding`.
pub struct Unwinding;

/// What a call into C has to restore: where the objects of the calls around it end, in each of two pools.
pub struct Scope<'k> {
    pool: &'k Pool,
    pool_floor: c_int,
    popped_floor: c_int,
}

impl Keeper {
    /// # Safety
    /// The keeper is put at `this`, inside `instance`, and is given a pool before it is used. The instance belongs
    /// to the VM behind `port`, and so outlives every value of that VM.
    pub unsafe fn new(this: *const Keeper, instance: *const (), port: &Port) -> Keeper {
        Keeper {
            port: Cell::new(port),
            instance,
            presence: Presence::claim(this),
            spares: Spares::new(),
            pool: Cell::new(null()),
            popped: Pool::default(),
            added: Pool::default(),
            bound: RefCell::default(),
            unwinding: Cell::new(None),
            parting: Cell::default(),
        }
    }

    #[inline(always)]
    pub fn instance(&self) -> *const () {
        self.instance
    }

    #[inline(always)]
    pub fn port(&self) -> &Port {
        // SAFETY: `new` and `set_port` require that this VM owns the keeper.
        unsafe { &*self.port.get() }
    }

    /// # Safety
    /// The keeper has passed to this VM, which takes the place of the old one.
    pub unsafe fn set_port(&self, port: &Port) {
        self.port.set(port);
    }

    #[inline(always)]
    pub fn pool(&self) -> &Pool {
        // SAFETY: `set_pool` requires that it lasts as long as the keeper.
        unsafe { &*self.pool.get() }
    }

    /// # Safety
    /// The pool lasts as long as the keeper.
    pub unsafe fn set_pool(&self, pool: &Pool) {
        self.pool.set(pool);
    }

    #[inline(always)]
    pub fn c_pool(&self) -> *mut Garbage_pool {
        address(&self.pool().c)
    }

    #[inline(always)]
    pub fn open_scope(&self) -> Scope<'_> {
        let raise_floor = |pool: &Pool| pool.floor.replace(pool.c.pool_index.get());
        Scope {
            pool: self.pool(),
            pool_floor: raise_floor(self.pool()),
            popped_floor: raise_floor(&self.popped),
        }
    }

    /// Frees what a call into C has left behind.
    #[inline(always)]
    pub unsafe fn close_scope(&self, scope: Scope) {
        self.popped.sweep(Some(&self.spares));
        scope.pool.sweep(Some(&self.spares));
        scope.pool.floor.set(scope.pool_floor);
        self.popped.floor.set(scope.popped_floor);
    }

    /// Frees an object if it is garbage, where no C code may run: one that may have a destructor waits in the pool.
    pub unsafe fn dispose(&self, object: &Object) {
        if object.owner().is_some() || object.scalar().is_some() {
            object.collect(Some(&self.spares));
        } else if object.is_garbage() {
            self.pool().add(object);
        }
    }

    /// Catches up with what C has done, as control passes to the runtime.
    #[inline(always)]
    pub unsafe fn settle(&self) {
        if !self.added.is_empty() {
            self.count_added();
        }
    }

    #[cold]
    unsafe fn count_added(&self) {
        while let Some(item) = self.added.array().pop() {
            item.raise_count();
            if item.holders.get() > 0 {
                // What cannot be adopted is an error when a script reads it.
                let _ = self.adopt(item);
            }
            item.pins.set(item.pins.get() - 1);
            self.dispose(item);
        }
    }

    /// Calls C code, from which `__ERROR` and failing functions come back here.
    #[inline(always)]
    pub fn call_c<T: Default>(&self, call: impl FnOnce() -> T) -> Result<T> {
        let outer = self.parting.take();
        let result = self.port().with_host_traps(|| self.presence.during(|| self.catching(call)));
        match self.parting.replace(outer) {
            Parting::Fails(error) => Err(error.without_suspension()),
            _ => Ok(result),
        }
    }

    /// As `call_c`, for a native or a hook. The error may be a suspension.
    #[inline(always)]
    pub unsafe fn call_c_for_object<'o>(
        &self,
        call: impl FnOnce() -> *mut Sobj,
    ) -> Result<Option<&'o Object>> {
        if !FAST_PATHS || self.has_parting() || self.port().has_host_traps() || !self.presence.is_latest() {
            return seldom(move || {
                let outer = self.parting.take();
                let result = self.port().with_host_traps(|| self.presence.during(|| self.catching(call)));
                self.part(result, self.parting.replace(outer))
            });
        }
        let result = self.presence.during_as_latest(|| self.catching(call));
        if self.has_parting() {
            seldom(move || self.part(result, self.parting.take()))
        } else {
            Ok(Object::from_c(result))
        }
    }

    #[inline(always)]
    unsafe fn part<'o>(&self, result: *mut Sobj, parting: Parting) -> Result<Option<&'o Object>> {
        let Parting::Fails(error) = parting else { return Ok(Object::from_c(result)) };
        self.settle();
        Object::from_c(result).inspect(|object| self.pool().take_over(object));
        Err(error)
    }

    #[inline(always)]
    fn has_parting(&self) -> bool {
        // SAFETY: the reference ends with this line.
        !matches!(unsafe { &*self.parting.as_ptr() }, Parting::Nothing)
    }

    #[inline(always)]
    fn catching<T: Default>(&self, call: impl FnOnce() -> T) -> T {
        catch_unwind(AssertUnwindSafe(call)).unwrap_or_else(|payload| {
            self.note_unwinding(payload);
            T::default()
        })
    }

    /// Has the running C code fail, or suspend, when it returns.
    #[inline(always)]
    pub fn fail_on_return(&self, error: Error) {
        self.parting.set(Parting::Fails(error));
    }

    /// Keeps the error of a call that the running C code has made, until that returns or meets another.
    pub fn keep_error(&self, error: Error) {
        self.parting.set(match self.parting.take() {
            asked @ Parting::Fails(_) => asked,
            _ => Parting::Met(error),
        });
    }

    pub fn take_kept_error(&self) -> Option<Error> {
        let (Parting::Fails(error) | Parting::Met(error)) = self.parting.take() else { return None };
        Some(error)
    }

    #[cold]
    fn note_unwinding(&self, payload: Box<dyn std::any::Any + Send>) {
        let error = self.unwinding.take().filter(|_| payload.is::<Unwinding>());
        let panic = || Error::new(ErrorKind::Internal, "internal error: a panic in native code".into());
        self.fail_on_return(error.unwrap_or_else(panic));
    }
}

impl Drop for Keeper {
    fn drop(&mut self) {
        self.presence.vacate();
    }
}
