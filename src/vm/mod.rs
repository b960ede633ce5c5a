//! The virtual machine. Natives call back into it at any depth, so all of it works through `&Vm`.
//!
//! Each room uses only those before it: `host`, `objects`, `frames`, `operations`, `interpreter`, `native`. This file
//! gathers their state, and is the only one before the two engines that names them.

mod frames;
mod host;
mod interpreter;
#[cfg(feature = "jit")]
mod native;
mod objects;
mod operations;

use std::any::Any;
use std::cell::{Cell, OnceCell, RefCell};
use std::rc::{Rc, Weak};

#[cfg(feature = "debugger")]
pub use frames::Statement;
pub use frames::{HostCall, HostResume, Resumed};
#[cfg(feature = "debugger")]
pub use host::Inspector;
pub use host::{JitMode, Permissions, Root, Settings, Stream, Ticket, without_panic};
pub use objects::{
    Arguments, Bound, Builtin, Change, Class, ClassRef, Extensions, Foreign, Generator, Global, HostType,
    Name, Namespace, Native, NativeFunction, Role, Rows, Special, Steps, Userdata, arity_error, code_of,
};

pub use operations::{advice_on_global, nearest, power};

use self::frames::{Anchor, Reload, Stack, Tasks};
use self::host::Held;
use self::interpreter::Interpreter;
#[cfg(feature = "jit")]
use self::native::NativeTier;
use self::objects::{Census, ErrorFields, HostClasses, HostFunctions, Recent, Shapes, Symbols};
use crate::platform::Traps;
use crate::syntax::Source;
use crate::value::{Heap, Kind, Meter, Result, Value};

/// What the layers above provide.
pub trait Environment: Any {
    /// The built-in of that name.
    fn builtin(&self, vm: &Vm, name: &str) -> Result<Option<Value>>;

    fn builtin_names(&self) -> Vec<&'static str>;

    /// The built-in module of that name, or else one in which people would look for that name.
    fn module_for(&self, name: &str) -> Option<&'static str>;

    /// The methods of the class `Error`.
    fn error_methods(&self) -> &'static [Builtin];

    /// Loads a module for a statement in `importer`. With `into`, also copies its names there.
    fn import(&self, vm: &Vm, name: &[u8], importer: &Source, into: Option<&Rc<Namespace>>) -> Result<Value>;

    /// Reads a module's source again, for a script.
    fn reload(&self, vm: &Vm, module: &Value) -> Result<()>;
    /// Drops every value that it holds.
    fn clear(&self);
}

/// The state of the module `random`.
pub struct Random {
    pub generator: fastrand::Rng,
    /// Tells which process chose the seed, so that a forked one chooses anew. `None` if a script chose it.
    pub fork_count: Option<u64>,
}

/// Without the feature, it hears of everything and does nothing.
#[cfg(not(feature = "jit"))]
#[derive(Default)]
struct NativeTier {}

#[cfg(not(feature = "jit"))]
impl objects::Listener for NativeTier {}

#[cfg(not(feature = "jit"))]
impl interpreter::Tier for NativeTier {}

/// It lives in a box, as its heap must not move.
pub struct Vm {
    stack: Stack,
    tasks: Tasks,
    engine: Interpreter,
    tier: NativeTier,
    /// The result of the call that has just returned to Rust; otherwise null.
    outcome: Cell<Result<Value>>,
    /// How many calls from Rust are running.
    nesting: Cell<u32>,
    /// The host's floating-point traps, while they are off for a run.
    host_traps: Cell<Traps>,
    pub symbols: Symbols,
    shapes: Shapes,
    last_census: Cell<Census>,
    /// Where modules keep the names that were read lately, by their ids.
    recent_exports: Recent<*const Global, 64>,
    last_id: Cell<u32>,
    /// How often a class's member has turned from a field into a method, or back.
    member_kind_changes: Cell<u64>,
    has_made_userdata: Cell<bool>,
    is_finalizing: Cell<bool>,
    error_class: OnceCell<Value>,
    error_fields: OnceCell<ErrorFields>,
    anchor: Anchor,
    host_classes: RefCell<HostClasses>,
    host_functions: RefCell<HostFunctions>,
    /// Counts the first runs of sources that can be reloaded.
    epoch: Cell<u32>,
    reload: Cell<Option<Box<Reload>>>,
    /// Counts each time that frames are put aside, in a new generator or in a task.
    frames_kept: Cell<u64>,
    pub globals: Rc<Namespace>,
    namespaces: RefCell<Vec<Weak<Namespace>>>,
    pub held: Held,
    pub settings: Rc<Settings>,
    pub random: RefCell<Option<Random>>,
    /// The state of the module `re`.
    #[cfg(feature = "re")]
    pub patterns: OnceCell<Box<dyn Any>>,
    pub extensions: OnceCell<Rc<dyn Extensions>>,
    pub environment: Box<dyn Environment>,
    /// Last, so that it outlives every value above.
    pub heap: Heap,
}

impl Vm {
    pub fn new(environment: Box<dyn Environment>, settings: Rc<Settings>) -> Box<Vm> {
        let globals = Rc::new(Namespace::default());
        // Allocated first, so that it is built in place and not copied.
        let vm = Box::write(
            Box::new_uninit(),
            Vm {
                stack: Stack::new(),
                tasks: Tasks::default(),
                engine: Interpreter::default(),
                tier: NativeTier::default(),
                outcome: Cell::new(Ok(Value::NULL)),
                nesting: Cell::new(0),
                host_traps: Cell::default(),
                symbols: Symbols::default(),
                shapes: Shapes::new(),
                last_census: Cell::default(),
                recent_exports: Recent::new(std::ptr::null()),
                last_id: Cell::new(0),
                member_kind_changes: Cell::new(0),
                has_made_userdata: Cell::new(false),
                is_finalizing: Cell::new(false),
                error_class: OnceCell::new(),
                error_fields: OnceCell::new(),
                anchor: Anchor::default(),
                host_classes: RefCell::default(),
                host_functions: RefCell::default(),
                epoch: Cell::new(0),
                reload: Cell::new(None),
                frames_kept: Cell::new(0),
                namespaces: RefCell::new(vec![Rc::downgrade(&globals)]),
                globals,
                held: Held::default(),
                random: RefCell::default(),
                #[cfg(feature = "re")]
                patterns: OnceCell::new(),
                extensions: OnceCell::new(),
                environment,
                heap: Heap::new(Meter::new(settings.interrupt.clone())),
                settings,
            },
        );
        vm.apply_limits();
        vm
    }

    /// Whether a call from the host is under way.
    #[inline]
    pub fn is_running(&self) -> bool {
        self.nesting.get() > 0
    }

    /// Finalises and releases everything. It must be the last thing done with the instance.
    pub fn shut_down(&self) {
        let _ = self.enter(|| {
            if self.has_made_userdata.get() {
                self.finalize_all(|_| true);
            }
            self.announce(Change::Everything);
            #[cfg(feature = "debugger")]
            self.inspector().inspect(|inspector| inspector.on_shut_down());
            self.held.release_all();
            self.anchor.clear();
            self.environment.clear();
            self.host_functions.take();
            self.namespaces.borrow().iter().filter_map(Weak::upgrade).for_each(|names| names.clear(self));
            if let Some(extensions) = self.extensions.get() {
                extensions.detach(self);
            }
            if self.has_made_userdata.get() {
                let alive = self.heap.objects_of(Kind::Userdata);
                alive.iter().filter_map(Value::as_boxed).for_each(Userdata::skip_finalizer);
            }
            self.heap.clear_all();
            Ok(())
        });
    }
}
