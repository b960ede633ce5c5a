//! One runtime in a process.
//!
//! An extension names `Suny.dll` in its imports, so Windows loads that DLL even into the command or a static host,
//! which have the runtime inside. Before the extension starts, its imports are pointed at the runtime that asked
//! for it, and the DLL lies idle.

use std::ffi::{CStr, c_void};
use std::io;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError};

use windows_sys::Win32::System::Memory::{PAGE_READWRITE, VirtualProtect};

use super::c_runtime::CRuntime;
use super::module::{Import, Module};
use crate::platform::LibraryHandle;

/// Every copy of the runtime has this section, so one can find another, and see whether that is in use.
const SECTION: &[u8; 8] = b".suny\0\0\0";

#[used]
#[unsafe(link_section = ".suny")]
static HAS_MADE_AN_INSTANCE: AtomicBool = AtomicBool::new(false);

/// Where a function's address goes, and which.
type Change = (*mut *const c_void, *const c_void);

macro_rules! interface {
    ($($name:ident)*) => {
        unsafe extern "C-unwind" {
            $(fn $name();)*
        }

        fn own_function(name: &CStr) -> Option<*const c_void> {
            let functions = const { &[$((stringify!($name), $name as unsafe extern "C-unwind" fn())),*] };
            functions.iter().find(|own| own.0.as_bytes() == name.to_bytes()).map(|own| own.1 as *const c_void)
        }
    };
}

include!(concat!(env!("OUT_DIR"), "/interface.rs"));

pub fn note_instance() {
    HAS_MADE_AN_INSTANCE.store(true, Ordering::Relaxed);
}

pub fn is_suny_dll(module: &Module) -> bool {
    module.linked_name().is_some_and(|name| name.to_bytes().eq_ignore_ascii_case(b"Suny.dll"))
}

/// Whether a library has a copy of this runtime inside, whose functions it would go on calling.
pub fn has_rival_runtime(library: LibraryHandle) -> bool {
    let library = Module::containing(library);
    // An older copy has no section, but may export the interface.
    let has_one = |library: Module| {
        library.first_byte_of(SECTION).is_some() || library.function(c"SunyVersion").is_some()
    };
    library != Module::own() && library.is_some_and(has_one)
}

/// For the first library of a program that has no C host.
pub fn follow_c_runtime_of(library: LibraryHandle) {
    if let Some(runtime) = Module::containing(library).as_ref().and_then(CRuntime::used_by) {
        runtime.offer();
    }
}

/// Makes a library, and those that it needs, use this runtime. Any that does must agree with it on the C runtime.
///
/// # Safety
/// None of their code is running.
pub unsafe fn bind_library(library: LibraryHandle) -> Result<(), String> {
    static ONE_AT_A_TIME: Mutex<()> = Mutex::new(());
    let _turn = ONE_AT_A_TIME.lock().unwrap_or_else(PoisonError::into_inner);
    let modules = with_dependencies(Module::containing(library));
    let (mut changes, mut users) = (Vec::new(), Vec::new());
    for module in &modules {
        for import in module.imports() {
            if let Some(runtime) = import.provider().filter(|other| other.function(c"Sobj_new").is_some()) {
                changes.append(&mut changes_for(&import, &runtime)?);
                users.push(module);
            }
        }
    }
    users.into_iter().filter_map(CRuntime::used_by).try_for_each(CRuntime::require_shared)?;
    if !changes.is_empty() {
        // The library stays loaded, so what it calls must stay too.
        Module::own().map(Module::into_handle);
    }
    // SAFETY: `modules` holds the slots, and each gets the function of the same name.
    changes.into_iter().try_for_each(|change| unsafe { apply(change) }).map_err(|error| error.to_string())
}

fn with_dependencies(library: Option<Module>) -> Vec<Module> {
    let (mut waiting, mut found) = (Vec::from_iter(library), Vec::new());
    while let Some(module) = waiting.pop() {
        if !found.contains(&module) {
            waiting.extend(module.imports().filter_map(|import| import.provider()));
            found.push(module);
        }
    }
    found
}

fn changes_for(import: &Import, runtime: &Module) -> Result<Vec<Change>, String> {
    let (own, mut changes) = (Module::own(), Vec::new());
    for function in import.functions() {
        let bound_to = Module::containing(function.address);
        if bound_to == own {
            continue;
        }
        let Some(address) = own_function(&function.name) else {
            if is_suny_dll(runtime) {
                return Err(format!(
                    "it needs {}, which this version of Suny lacks",
                    function.name.to_string_lossy()
                ));
            }
            continue;
        };
        if let Some(other) =
            bound_to.filter(|other| other.first_byte_of(SECTION).is_some_and(|used| used != 0))
        {
            return Err(format!(
                "it uses the runtime in '{}', which already has instances of its own; link every host in this \
                 process to Suny.dll",
                other.path().display()
            ));
        }
        changes.push((function.slot, address));
    }
    Ok(changes)
}

/// # Safety
/// The slot is an import's, in a loaded module.
unsafe fn apply((slot, address): Change) -> io::Result<()> {
    let mut protection = 0;
    // SAFETY: the caller's promise; the page gets back the protection that it had.
    unsafe {
        if VirtualProtect(slot.cast(), size_of_val(&address), PAGE_READWRITE, &mut protection) == 0 {
            return Err(io::Error::last_os_error());
        }
        slot.write_unaligned(address);
        VirtualProtect(slot.cast(), size_of_val(&address), protection, &mut protection);
    }
    Ok(())
}
