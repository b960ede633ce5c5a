//! Native libraries.

use std::ffi::{CStr, c_void};
use std::io;
use std::path::{Path, PathBuf};
use std::ptr::null_mut;

use windows_sys::Win32::Foundation::{ERROR_BAD_EXE_FORMAT, FreeLibrary};
use windows_sys::Win32::System::Diagnostics::Debug::{
    GetThreadErrorMode, SEM_FAILCRITICALERRORS, SetThreadErrorMode,
};
use windows_sys::Win32::System::LibraryLoader::LOAD_WITH_ALTERED_SEARCH_PATH;

pub use super::binding::{bind_library, follow_c_runtime_of, has_rival_runtime, note_instance};
use super::module::{Import, Module};
use super::os_string;
use crate::platform::LibraryHandle;

/// How this platform's native libraries end.
pub const LIBRARY_SUFFIX: &str = "dll";

/// A DLL names the libraries that it needs, so there is nothing to share.
pub fn share_own_symbols() {}

/// Loads a library. A name with no folder in it is for the system to search for.
///
/// # Safety
/// The library's initialisers run.
pub unsafe fn open_library(path: &Path) -> Result<LibraryHandle, String> {
    // SAFETY: the caller's promise. The mode is this thread's, and keeps a failure from opening a dialog.
    unsafe {
        let mode = GetThreadErrorMode();
        SetThreadErrorMode(mode | SEM_FAILCRITICALERRORS, null_mut());
        let loaded = match path.components().count() {
            1 => Module::load(path, 0).map_err(|error| explain(&error)),
            _ => load_file(path),
        };
        SetThreadErrorMode(mode, null_mut());
        loaded.map(Module::into_handle)
    }
}

/// # Safety
/// As for `open_library`.
unsafe fn load_file(path: &Path) -> Result<Module, String> {
    // The system would look for a relative path beside the program first.
    let path = std::path::absolute(path).map_err(|error| explain(&error))?;
    let mut needs = Needs::default();
    // SAFETY: the caller's promise covers what the library needs.
    unsafe {
        if Module::at(&path).is_none() {
            needs.gather(&path);
        }
        Module::load(&path, LOAD_WITH_ALTERED_SEARCH_PATH)
            .map_err(|error| needs.first_unmet.unwrap_or_else(|| explain(&error)))
    }
}

fn explain(error: &io::Error) -> String {
    // The system's words for this one have a blank in them.
    let is_no_dll = error.raw_os_error() == Some(ERROR_BAD_EXE_FORMAT as i32);
    if is_no_dll { "it is not a DLL for 64-bit Windows".into() } else { error.to_string() }
}

/// The DLLs that a library needs. The system looks for them beside the library or beside the program, never in both
/// places, and does not say which is missing. So those that are not beside the library are loaded first.
#[derive(Default)]
struct Needs {
    visited: Vec<PathBuf>,
    loaded: Vec<Module>,
    first_unmet: Option<String>,
}

impl Needs {
    /// # Safety
    /// As for `open_library`.
    unsafe fn gather(&mut self, path: &Path) {
        if self.visited.iter().any(|visited| visited == path) {
            return;
        }
        self.visited.push(path.into());
        let Ok(library) = Module::inspect(path) else { return };
        for import in library.imports() {
            let name = PathBuf::from(os_string(import.library.to_bytes()));
            let beside = path.with_file_name(&name);
            // SAFETY: the caller's promise.
            let provider = unsafe {
                match import.provider() {
                    None if beside.is_file() => {
                        self.gather(&beside);
                        continue;
                    }
                    loaded => loaded.map_or_else(|| Module::load(&name, 0), Ok),
                }
            };
            self.first_unmet = self.first_unmet.take().or_else(|| what_is_unmet(&import, &provider));
            self.loaded.extend(provider);
        }
    }
}

fn what_is_unmet(import: &Import, provider: &io::Result<Module>) -> Option<String> {
    let library = import.library.to_string_lossy();
    let Ok(provider) = provider else {
        return Some(format!(
            "it needs {library}; put that beside it or beside the program, or its folder in PATH"
        ));
    };
    let missing = import.functions().find(|function| provider.function(&function.name).is_none())?;
    Some(format!("it needs {}, which '{}' lacks", missing.name.to_string_lossy(), provider.path().display()))
}

/// The address of a library's symbol, or null.
///
/// # Safety
/// `library` is open.
pub unsafe fn find_symbol(library: LibraryHandle, name: &CStr) -> *mut c_void {
    Module::containing(library).and_then(|library| library.function(name)).unwrap_or_default().cast_mut()
}

// A DLL gives only its own.
pub use find_symbol as find_own_symbol;

/// Unloads a library.
///
/// # Safety
/// `library` is open, and none of its code is called afterwards.
pub unsafe fn close_library(library: LibraryHandle) {
    // SAFETY: the caller's promise.
    unsafe { FreeLibrary(library) };
}
