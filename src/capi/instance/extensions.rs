//! Native libraries. One that has been loaded stays loaded: objects with its hooks may outlive any instance.

use std::ffi::{CStr, CString, c_void};
use std::fmt::Display;
use std::path::Path;
use std::rc::Rc;
use std::sync::{Mutex, PoisonError};

use super::bridge::Bridge;
use super::native::CFunction;
use crate::capi::layouts::main_func;
use crate::platform::{self, LibraryHandle};
use crate::runtime::Runtime;
use crate::runtime::port::{Caller, Extensions, Global, Namespace, NativeFunction, Port};
use crate::value::{Error, Result, Value, fail};

/// An extension whose `Smain` is running.
pub struct Starting {
    /// Where its names go.
    namespace: Rc<Namespace>,
    /// The globals that it has named so far.
    named: Vec<Rc<Global>>,
}

impl Runtime {
    /// Lets scripts `import` and `load` native libraries, as far as the permissions allow. Except on Windows, the
    /// program must export the C interface to them; `docs/extensions.md` has the linker flag.
    ///
    /// # Safety
    /// A native library can do anything. Every one that a script can reach must be trusted.
    pub unsafe fn enable_extensions(&self) {
        self.port().settings().add_c_side.set(Some(|caller, first_library| {
            // The bridge uses the C heap, so that must be chosen first.
            open(first_library, platform::follow_c_runtime_of)?;
            Bridge::install(Port::of(caller)).equip();
            Ok(())
        }));
    }
}

/// Any of CSuny's static library that an extension can use brings one of these along.
const CORE_FUNCTIONS: [&CStr; 3] = [c"Sobj_new", c"Sobj_free", c"Sframe_pop"];

fn shown(library: &Path) -> impl Display {
    library.strip_prefix(".").unwrap_or(library).display()
}

/// Loads a library, if it can work with this runtime. `prepare` gets it before it is bound.
fn open(library: &Path, prepare: fn(LibraryHandle)) -> Result<LibraryHandle> {
    /// They stay loaded, and `load` opens one for each call.
    static ACCEPTED: Mutex<Vec<usize>> = Mutex::new(Vec::new());
    let accepted = || ACCEPTED.lock().unwrap_or_else(PoisonError::into_inner);
    let cannot_load =
        |cause| Error::runtime(format_args!("cannot load the native library '{}': {cause}", shown(library)));
    platform::share_own_symbols();
    // SAFETY: the host has allowed native libraries. One that is refused has given out none of its functions, and
    // closing it lets a mended file take its place.
    unsafe {
        let handle = platform::open_library(library).map_err(cannot_load)?;
        if !accepted().contains(&handle.addr()) {
            let bound = refuse_other_runtime(library, handle).and_then(|()| {
                prepare(handle);
                platform::bind_library(handle).map_err(cannot_load)
            });
            bound.inspect_err(|_| platform::close_library(handle))?;
            accepted().push(handle.addr());
        }
        Ok(handle)
    }
}

/// # Safety
/// The library is open.
unsafe fn refuse_other_runtime(library: &Path, handle: LibraryHandle) -> Result<()> {
    // SAFETY: the caller's promise.
    let has = |name: &CStr| !unsafe { platform::find_own_symbol(handle, name) }.is_null();
    let library = shown(library);
    if platform::has_rival_runtime(handle) {
        fail!(
            "the native library '{library}' has a runtime of its own inside; link it again, with libSuny.dll.a"
        );
    }
    if CORE_FUNCTIONS.into_iter().any(has) && !has(c"SunyVersion") {
        fail!(
            "the native library '{library}' has CSuny's runtime inside; link it again, without CSuny's libSuny.a"
        );
    }
    Ok(())
}

fn find_function(library: &Path, name: &[u8]) -> Result<*mut c_void> {
    let handle = open(library, |_| {})?;
    // SAFETY: the library is open.
    let function = CString::new(name)
        .map(|name| unsafe { platform::find_own_symbol(handle, &name) })
        .unwrap_or_default();
    if function.is_null() {
        fail!("the native library '{}' has no function {}", shown(library), String::from_utf8_lossy(name));
    }
    Ok(function)
}

impl Bridge {
    /// Where the names that C defines go.
    pub fn namespace(&self) -> Rc<Namespace> {
        match self.starting.borrow().last() {
            Some(starting) => starting.namespace.clone(),
            None => self.port().main_namespace().clone(),
        }
    }

    /// The global of a name that C binds.
    pub fn declare(&self, name: &str) -> Result<Rc<Global>> {
        let global = self.port().global(&self.namespace(), name)?;
        self.port().declare(&global);
        if let Some(starting) = self.starting.borrow_mut().last_mut() {
            starting.named.push(global.clone());
        }
        Ok(global)
    }

    /// Stores a native in a global that C has declared. The host's own are seen in every module too.
    pub fn register(&self, global: &Global, name: &str, function: CFunction) -> Result<()> {
        let function = function.into_value(name.as_bytes())?;
        if self.starting.borrow().is_empty() {
            self.port().share_with_modules(name, &function)?;
        }
        self.port().set_global(global, function)
    }

    /// Whether an extension is starting, and the global has a value that this extension has not given it.
    pub fn is_foreign(&self, global: &Rc<Global>) -> bool {
        let starting = self.starting.borrow();
        starting.last().is_some_and(|starting| {
            global.get().is_some() && !starting.named.iter().any(|own| Rc::ptr_eq(own, global))
        })
    }
}

impl Extensions for Bridge {
    fn attach(&self, caller: &Caller) {
        // SAFETY: a reset has just given the bridge to this VM.
        unsafe { self.set_port(Port::of(caller)) };
        // SAFETY: the header says that a reset ends the life of every symbol.
        self.tables.iter().for_each(|table| unsafe { table.clear() });
        self.forget_failure();
    }

    fn start(
        &self,
        _: &Caller,
        library: &Path,
        module: &Rc<Namespace>,
        also: Option<&Rc<Namespace>>,
    ) -> Result<()> {
        // SAFETY: that is the type of `Smain`.
        let main =
            unsafe { std::mem::transmute::<*mut c_void, main_func>(find_function(library, b"Smain")?) };
        self.starting
            .borrow_mut()
            .push(Starting { namespace: also.unwrap_or(module).clone(), named: Vec::new() });
        let scope = self.open_scope();
        let outcome = self.port().nested(|| {
            // SAFETY: it is trusted native code, and gets a frame and a table that last as long as the instance.
            self.call_c(|| main.map(|main| unsafe { main(self.root.to_c(), self.root.c.table.get()) }))
        });
        // SAFETY: whatever waits beneath this import has counted what it uses, outside the scope.
        unsafe {
            self.settle();
            self.close_scope(scope);
        }
        let named = self.starting.borrow_mut().pop().map(|starting| starting.named).unwrap_or_default();
        outcome?;
        for global in named {
            if let Some(value) = global.get() {
                self.port().define(module, &self.port().name_of(&global), value)?;
            }
        }
        Ok(())
    }

    fn call(&self, caller: &Caller, library: &Path, function: &[u8], arguments: &[Value]) -> Result<Value> {
        // SAFETY: the library is trusted, and stays loaded; the script says that this is a native of its.
        let native = unsafe { CFunction::new(self, find_function(library, function)?, 0, 0) };
        native.call(caller, &String::from_utf8_lossy(function), arguments)
    }

    fn global_changed(&self, _: &Caller, global: &Global) -> Result<()> {
        // SAFETY: only the global's old object may go, which the header lends until the global changes.
        unsafe { self.refresh(global) }
    }

    fn detach(&self, _: &Caller) {
        // SAFETY: the instance is ending, and no call into C is under way.
        unsafe { self.shut_down() };
    }
}
