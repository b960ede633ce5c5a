//! The C side of one instance, and the passing of control between C and the runtime.

use std::cell::{Cell, RefCell, UnsafeCell};
use std::ops::Deref;
use std::ptr::null;
use std::rc::Rc;

use super::extensions::Starting;
use super::failure::{Failure, Outcome, Record};
use super::frame::Frame;
use super::leftovers::Leftovers;
use super::slots::Slots;
use super::table::Table;
use crate::capi::layouts::{ScompilerUnit, Suny};
use crate::capi::pointers::{address, allocate, deallocate, pointee};
use crate::capi::views::{Keeper, Pool};
use crate::platform::stdio;
use crate::runtime::port::Port;
use crate::runtime::{Interrupter, Runtime};
use crate::value::Result;

/// How many objects that a host has popped, and neither retained nor released, stay readable.
const POPPED_GRACE: usize = 256;

pub struct Bridge {
    keeper: Keeper,
    /// Good from any thread, and during a reset.
    pub interrupter: Interrupter,

    pub root: Frame,
    /// The frame of the innermost running native, or the root.
    pub innermost: Cell<*const Frame>,

    pub leftovers: Leftovers,
    pub slots: Slots,
    /// The extensions whose `Smain` is running.
    pub starting: RefCell<Vec<Starting>>,

    pub last_failure: RefCell<Option<Record>>,
    /// Whether the host's outermost call was one of CSuny's, which print their errors.
    pub prints_errors: Cell<bool>,
    /// The pools, tables and compilers that are freed with it.
    pub pools: RefCell<Vec<&'static Pool>>,
    has_several_pools: Cell<bool>,
    pub tables: RefCell<Vec<&'static Table>>,
    pub compilers: RefCell<Vec<&'static ScompilerUnit>>,
    /// The handle that `SunyNew` gave for it.
    pub handle: Cell<Option<&'static Suny>>,
    /// The runtime, if C has made the instance. That in turn owns this.
    runtime: UnsafeCell<Option<Runtime>>,
}

impl Deref for Bridge {
    type Target = Keeper;

    #[inline(always)]
    fn deref(&self) -> &Keeper {
        &self.keeper
    }
}

impl Bridge {
    #[inline(always)]
    pub fn of(keeper: &Keeper) -> &'static Bridge {
        // SAFETY: `install` makes every keeper, and gives it the address of the bridge around it.
        unsafe { &*keeper.instance().cast() }
    }

    /// The instance that has called the running C code.
    pub fn current() -> Option<&'static Bridge> {
        Keeper::current().map(Bridge::of)
    }

    /// Gives `port` its C side.
    pub fn install(port: &Port) -> &'static Bridge {
        let bridge = Rc::new_cyclic(|this: &std::rc::Weak<Bridge>| Bridge {
            // SAFETY: that is where it goes, and below the VM gets the bridge, and the keeper a pool.
            keeper: unsafe { Keeper::new(&raw const (*this.as_ptr()).keeper, this.as_ptr().cast(), port) },
            interrupter: port.context().interrupter(),

            root: Frame::default(),
            innermost: Cell::new(null()),

            leftovers: Leftovers::default(),
            slots: Slots::default(),
            starting: RefCell::default(),

            last_failure: RefCell::default(),
            prints_errors: Cell::new(true),
            pools: RefCell::default(),
            has_several_pools: Cell::new(false),
            tables: RefCell::default(),
            compilers: RefCell::default(),
            handle: Cell::new(None),
            runtime: UnsafeCell::new(None),
        });
        let this = bridge.forever();
        port.set_c_side(bridge);
        this.root.bridge.set(this);
        this.innermost.set(&this.root);
        this.root.c.gc_pool.set(address(&allocate(Pool::default()).c));
        this.follow_pool();
        this
    }

    /// Gives the root frame the table and the compiler that hosts and extensions expect.
    pub fn equip(&'static self) -> &'static Bridge {
        let (table, compiler) = (allocate(Table::default()), ScompilerUnit::create());
        // An empty table has no name that could fail.
        let _ = self.join(pointee(compiler), Some(table));
        self
    }

    /// A new instance that C owns.
    pub fn create() -> &'static Bridge {
        let runtime = Runtime::new();
        let bridge = Bridge::install(runtime.port());
        runtime.port().settings().on_warning.replace(Some(Rc::new(|warning| {
            if bridge.prints_errors.get() {
                stdio::write_error(&warning.report(false));
            }
        })));
        // SAFETY: nothing else has seen the bridge yet.
        unsafe { *bridge.runtime.get() = Some(runtime) };
        bridge
    }

    /// Runs `work` on the runtime that C owns, unless that is running.
    pub fn with_idle_runtime(&self, work: impl FnOnce(&mut Option<Runtime>)) -> Outcome<()> {
        // SAFETY: no script or native is running, so nothing else uses the runtime; the extra reference
        // keeps the bridge while `work` drops that.
        unsafe {
            if self.port().is_running() || (*self.runtime.get()).is_none() {
                return Err(Failure::Misuse("the instance is running"));
            }
            let _alive = self.port().c_side().cloned();
            let mut runtime = (*self.runtime.get()).take();
            work(&mut runtime);
            *self.runtime.get() = runtime;
        }
        Ok(())
    }

    /// The objects, frames and values that point to a bridge are all gone or unbound before it is.
    #[inline(always)]
    pub fn forever(&self) -> &'static Bridge {
        // SAFETY: as above.
        unsafe { &*std::ptr::from_ref(self) }
    }

    /// Takes over the pool that the host has put into the root frame.
    #[cold]
    pub fn follow_pool(&'static self) {
        let Some(pool) = pointee(self.root.c.gc_pool.get().cast::<Pool>()) else { return };
        if pool.keeper.get().is_none() {
            pool.keeper.set(Some(self));
            self.pools.borrow_mut().push(pool);
            self.has_several_pools.set(self.pools.borrow().len() > 1);
        }
        if pool.keeper.get().is_some_and(|owner| std::ptr::eq(owner, &self.keeper)) {
            // SAFETY: it is one of `pools`, which are freed with the bridge.
            unsafe { self.set_pool(pool) };
        }
    }

    /// Frees what the host has released, at the start of a run or a call. What a native has released stays
    /// until it returns.
    pub fn sweep_for_host(&'static self) {
        if !self.presence.is_in_c() {
            self.sweep_pools();
            self.shrink_arrays();
        }
    }

    pub fn sweep_pools(&'static self) {
        self.uncount_popped();
        if self.root.c.gc_pool.get() != self.c_pool() {
            self.follow_pool();
        }
        let pool_at = |index| self.pools.borrow().get(index).copied();
        (0..).map_while(pool_at).for_each(|pool: &Pool| pool.sweep(Some(&self.spares)));
        if self.popped.array().len() > 2 * POPPED_GRACE && !self.presence.is_in_c() {
            self.popped.sweep_old(POPPED_GRACE, &self.spares);
        }
        self.port().run_finalizers();
    }

    /// Whether a host's call can start with no more ado. It frees the last results, if those are numbers.
    #[inline(always)]
    pub fn is_at_rest(&self) -> bool {
        !self.port().is_running()
            && self.root.c.gc_pool.get() == self.c_pool()
            && !self.has_several_pools.get()
            && self.added.is_empty()
            && self.popped.array().len() <= 2 * POPPED_GRACE
            && self.pool().try_sweep(&self.spares)
    }

    /// Does a request of C's: as part of the running script if a native of this instance asks, else as a run.
    #[inline(always)]
    pub fn serve<T>(&'static self, work: impl FnOnce(&Port) -> Result<T>) -> Outcome<T> {
        // So that all requests share one copy of the code.
        let (mut work, mut result) = (Some(work), None);
        self.serve_any(&mut |port| {
            work.take().map_or(Ok(()), |work| work(port).map(|value| result = Some(value)))
        })?;
        result.ok_or(Failure::Misuse("the request did not run"))
    }

    fn serve_any(&'static self, work: &mut dyn FnMut(&Port) -> Result<()>) -> Outcome<()> {
        let mut settled_work = |port: &Port| {
            self.settle();
            work(port)
        };
        if self.port().is_running() && self.is_current() {
            return self.port().enter(|| settled_work(self.port())).map_err(Failure::Script);
        }
        self.port().run(|| settled_work(self.port())).map_err(Failure::Finished)
    }
}

impl Drop for Bridge {
    fn drop(&mut self) {
        // SAFETY: they belong to the instance, which has ended.
        unsafe {
            self.pools.take().into_iter().for_each(|pool| deallocate(address(pool)));
            self.tables.take().into_iter().for_each(|table| deallocate(address(table)));
            self.compilers.take().into_iter().for_each(|compiler| deallocate(address(compiler)));
        }
    }
}
