//! The C side of one instance, and the passing of control between C and the runtime.

use std::cell::{Cell, RefCell, UnsafeCell};
use std::ops::Deref;
use std::rc::Rc;

use super::extensions::Starting;
use super::failure::{Failure, Outcome, Record};
use super::frame::Frame;
use super::leftovers::Leftovers;
use super::slots::Slots;
use super::table::Table;
use crate::capi::layouts::{ScompilerUnit, Sobj, Suny};
use crate::capi::pointers::{Link, Owned, address, allocate, pointee};
use crate::capi::views::{Keeper, Object, Pool};
use crate::platform::stdio;
use crate::runtime::port::Port;
use crate::runtime::{Interrupter, Runtime};
use crate::value::{Result, Value};

/// How many objects that a host has popped, and neither retained nor released, stay readable.
const POPPED_GRACE: usize = 256;

pub struct Bridge {
    keeper: Keeper,
    /// Good from any thread, and during a reset.
    pub interrupter: Interrupter,

    pub root: Frame,
    /// The frame that the next native gets, unless that has yet to be made.
    pub free_frame: Link<Frame>,

    pub leftovers: Leftovers,
    pub slots: Slots,
    /// The extensions whose `Smain` is running.
    pub starting: RefCell<Vec<Starting>>,

    pub last_failure: RefCell<Option<Record>>,
    /// Whether the host's outermost call was one of CSuny's, which print their errors.
    pub prints_errors: Cell<bool>,
    /// The pools, tables and compilers that are freed with it.
    pub pools: Owned<Pool>,
    has_several_pools: Cell<bool>,
    pub tables: Owned<Table>,
    pub compilers: Owned<ScompilerUnit>,
    /// The handle that `SunyNew` gave for it.
    pub handle: Link<Suny>,
    /// The handle of an instance that was made in another way.
    pub own_handle: Suny,
    /// The objects of the host's modules.
    pub(super) modules: Pool,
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
    pub fn of(keeper: &Keeper) -> &Bridge {
        // SAFETY: `install` makes every keeper, and gives it the address of the bridge around it.
        unsafe { &*keeper.instance().cast() }
    }

    /// The instance that has called the running C code.
    pub unsafe fn current<'o>() -> Option<&'o Bridge> {
        Keeper::current().map(Bridge::of)
    }

    /// Gives `port` its C side.
    pub fn install(port: &Port) -> &Bridge {
        let bridge = Rc::new_cyclic(|this: &std::rc::Weak<Bridge>| Bridge {
            // SAFETY: that is where it goes, and below the VM gets the bridge, and the keeper a pool.
            keeper: unsafe { Keeper::new(&raw const (*this.as_ptr()).keeper, this.as_ptr().cast(), port) },
            interrupter: port.context().interrupter(),

            // SAFETY: the frame is a part of the bridge.
            root: unsafe { Frame::new(this.as_ptr()) },
            free_frame: Link::default(),

            leftovers: Leftovers::default(),
            slots: Slots::default(),
            starting: RefCell::default(),

            last_failure: RefCell::default(),
            prints_errors: Cell::new(true),
            pools: Owned::default(),
            has_several_pools: Cell::new(false),
            tables: Owned::default(),
            compilers: Owned::default(),
            handle: Link::default(),
            own_handle: Suny::default(),
            modules: Pool::default(),
            runtime: UnsafeCell::new(None),
        });
        // SAFETY: the VM keeps the bridge from here on.
        let this = unsafe { &*Rc::as_ptr(&bridge) };
        port.set_c_side(bridge);
        this.root.c.gc_pool.set(address(&allocate(Pool::default()).c));
        this.follow_pool();
        this
    }

    /// Gives the root frame the table and the compiler that hosts and extensions expect.
    pub fn equip(&self) -> &Bridge {
        let (table, compiler) = (allocate(Table::default()), ScompilerUnit::create());
        // An empty table has no name that could fail.
        // SAFETY: both are new, and on libc's heap.
        let _ = unsafe { self.join(pointee(compiler), Some(table)) };
        self
    }

    /// The instance as a host knows it.
    pub fn suny(&self) -> &Suny {
        self.handle.get().unwrap_or_else(|| self.fill_in(&self.own_handle))
    }

    pub fn fill_in<'s>(&self, handle: &'s Suny) -> &'s Suny {
        handle.frame.set(self.root.to_c());
        handle.compiler.set(self.root.c.compiler.get());
        handle.table.set(self.root.c.table.get());
        handle.gc_pool.set(self.c_pool());
        handle
    }

    /// The object for a host's module, which stays until the instance ends.
    pub fn keep_module(&self, module: &Value) -> Result<*mut Sobj> {
        let is_it = |object: &&Object| object.bound().is_some_and(|value| value.bits() == module.bits());
        let object = match self.modules.array().objects().find(is_it) {
            Some(known) => known,
            None => self.expose(module).inspect(|new| self.modules.add(new))?,
        };
        Ok(object.to_c())
    }

    /// A new instance that C owns. It stays until `with_idle_runtime` ends it.
    pub fn create<'b>() -> &'b Bridge {
        let runtime = Runtime::new();
        // SAFETY: the runtime moves into the bridge below, and then each keeps the other.
        let bridge = unsafe { &*std::ptr::from_ref(Bridge::install(runtime.port())) };
        // SAFETY: the settings are the runtime's, which ends before the bridge.
        let link = unsafe { Link::to(bridge) };
        runtime.port().settings().on_warning.replace(Some(Rc::new(move |warning| {
            if link.get().is_some_and(|bridge| bridge.prints_errors.get()) {
                stdio::write_error(&warning.report(false));
            }
        })));
        // SAFETY: nothing else has seen the bridge yet.
        unsafe { *bridge.runtime.get() = Some(runtime) };
        bridge
    }

    /// Runs `work` on the runtime that C owns, unless that is running.
    ///
    /// # Safety
    /// Nothing of the runtime's is in use; and if `work` ends it, the bridge is not used again.
    pub unsafe fn with_idle_runtime(&self, work: impl FnOnce(&mut Option<Runtime>)) -> Outcome<()> {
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

    /// Takes over the pool that the host has put into the root frame.
    #[cold]
    pub fn follow_pool(&self) {
        // SAFETY: the pointer is C's, and every `Garbage_pool` is the start of a `Pool`.
        let Some(pool) = (unsafe { pointee(self.root.c.gc_pool.get().cast::<Pool>()) }) else { return };
        if pool.keeper.get().is_none() {
            // SAFETY: the pool was no instance's, and from now on is freed only with this one.
            unsafe {
                pool.keeper.set(self);
                self.pools.take_over(pool);
            }
            self.has_several_pools.set(self.pools.iter().nth(1).is_some());
        }
        if pool.keeper.leads_to(self) {
            // SAFETY: it is one of `pools`, which are freed with the bridge.
            unsafe { self.set_pool(pool) };
        }
    }

    /// Frees what the host has released, at the start of a run or a call. What a native has released stays
    /// until it returns.
    pub unsafe fn sweep_for_host(&self) {
        if !self.presence.is_in_c() {
            self.sweep_pools();
            self.shrink_arrays();
        }
    }

    pub unsafe fn sweep_pools(&self) {
        self.uncount_popped();
        if self.root.c.gc_pool.get() != self.c_pool() {
            self.follow_pool();
        }
        self.pools.iter().for_each(|pool| pool.sweep(Some(&self.spares)));
        if self.popped.array().len() > 2 * POPPED_GRACE && !self.presence.is_in_c() {
            self.popped.sweep_old(POPPED_GRACE, &self.spares);
        }
        self.port().run_finalizers();
    }

    /// Whether a host's call can start with no more ado. It frees the last results, if those are numbers.
    #[inline(always)]
    pub unsafe fn is_at_rest(&self) -> bool {
        !self.port().is_running()
            && self.root.c.gc_pool.get() == self.c_pool()
            && !self.has_several_pools.get()
            && self.added.is_empty()
            && self.popped.array().len() <= 2 * POPPED_GRACE
            && self.pool().try_sweep(&self.spares)
    }

    /// Does a request of C's: as part of the running script if a native of this instance asks, else as a run.
    #[inline(always)]
    pub unsafe fn serve<T>(&self, work: impl FnOnce(&Port) -> Result<T>) -> Outcome<T> {
        // So that all requests share one copy of the code.
        let (mut work, mut result) = (Some(work), None);
        self.serve_any(&mut |port| {
            work.take().map_or(Ok(()), |work| work(port).map(|value| result = Some(value)))
        })?;
        result.ok_or(Failure::Misuse("the request did not run"))
    }

    unsafe fn serve_any(&self, work: &mut dyn FnMut(&Port) -> Result<()>) -> Outcome<()> {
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
