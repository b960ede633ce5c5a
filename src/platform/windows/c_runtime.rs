//! The C runtime whose heap and streams we share with native code.
//!
//! Windows has several, msvcrt and the UCRT above all, and a block or a stream of one means nothing to another. So we
//! call none directly. A C host's is taken when the host first needs a block; a program without a C host takes that of
//! its first extension.

use std::ffi::{c_int, c_void};
use std::path::Path;
use std::sync::OnceLock;

use windows_sys::Win32::System::LibraryLoader::LOAD_LIBRARY_SEARCH_SYSTEM32;

use super::module::Module;

pub const BINARY_MODE: c_int = 0x8000;
/// The size of msvcrt's `FILE`. It gives the standard streams as an array.
const FILE_SIZE: usize = 48;

pub struct CRuntime {
    module: Module,
    pub stdin: *mut c_void,
    pub stdout: *mut c_void,
    pub call: Functions,
}

// SAFETY: a C runtime locks its heap and its streams.
unsafe impl Send for CRuntime {}
// SAFETY: the same.
unsafe impl Sync for CRuntime {}

macro_rules! functions {
    ($table:ident { $($field:ident = $name:literal: $signature:ty,)* }) => {
        pub struct $table {
            $(pub $field: $signature,)*
        }

        impl $table {
            fn of(module: &Module) -> Option<$table> {
                // SAFETY: each has that type in every C runtime.
                unsafe {
                    Some($table {
                        $($field: std::mem::transmute::<*const c_void, $signature>(module.function($name)?),)*
                    })
                }
            }
        }
    };
}

functions!(Functions {
    malloc = c"malloc": unsafe extern "C" fn(usize) -> *mut c_void,
    calloc = c"calloc": unsafe extern "C" fn(usize, usize) -> *mut c_void,
    realloc = c"realloc": unsafe extern "C" fn(*mut c_void, usize) -> *mut c_void,
    free = c"free": unsafe extern "C" fn(*mut c_void),
    exit = c"exit": unsafe extern "C" fn(c_int) -> !,
    fwrite = c"fwrite": unsafe extern "C" fn(*const u8, usize, usize, *mut c_void) -> usize,
    fflush = c"fflush": unsafe extern "C" fn(*mut c_void) -> c_int,
    fgetc = c"fgetc": unsafe extern "C" fn(*mut c_void) -> c_int,
    clearerr = c"clearerr": unsafe extern "C" fn(*mut c_void),
    fileno = c"_fileno": unsafe extern "C" fn(*mut c_void) -> c_int,
    isatty = c"_isatty": unsafe extern "C" fn(c_int) -> c_int,
    setmode = c"_setmode": unsafe extern "C" fn(c_int, c_int) -> c_int,
    get_osfhandle = c"_get_osfhandle": unsafe extern "C" fn(c_int) -> *mut c_void,
});

functions!(Math {
    sin = c"sin": extern "C" fn(f64) -> f64,
    cos = c"cos": extern "C" fn(f64) -> f64,
    tan = c"tan": extern "C" fn(f64) -> f64,
    pow = c"pow": extern "C" fn(f64, f64) -> f64,
});

/// Makes something of the UCRT, which every Windows has since 10.
fn from_ucrt<T>(make: impl FnOnce(Module) -> Option<T>) -> T {
    // SAFETY: it is a part of the system.
    let ucrt = unsafe { Module::load(Path::new("ucrtbase.dll"), LOAD_LIBRARY_SEARCH_SYSTEM32) };
    ucrt.ok().and_then(make).expect("Windows has the UCRT")
}

/// The UCRT's, whichever runtime is shared.
pub fn accurate_math() -> &'static Math {
    static MATH: OnceLock<(Math, Module)> = OnceLock::new();
    &MATH.get_or_init(|| from_ucrt(|ucrt| Some((Math::of(&ucrt)?, ucrt)))).0
}

static SHARED: OnceLock<CRuntime> = OnceLock::new();
/// Serves the streams of a program that has no native code yet.
static INTERIM: OnceLock<CRuntime> = OnceLock::new();

impl CRuntime {
    /// The one that a module allocates from. `None` if it has its own inside, or needs none.
    pub fn used_by(module: &Module) -> Option<CRuntime> {
        let is_telling = |name: &[u8]| matches!(name, b"free" | b"malloc" | b"__acrt_iob_func");
        let telling = module
            .imports()
            .find_map(|import| import.functions().find(|function| is_telling(function.name.to_bytes())))?;
        CRuntime::new(Module::containing(telling.address)?)
    }

    fn new(module: Module) -> Option<CRuntime> {
        // SAFETY: those are the types of the two functions, which only give addresses.
        let [stdin, stdout] = unsafe {
            if let Some(stream) = module.function(c"__acrt_iob_func") {
                let stream = std::mem::transmute::<*const c_void, extern "C" fn(u32) -> *mut c_void>(stream);
                [stream(0), stream(1)]
            } else {
                let streams = module.function(c"__iob_func")?;
                let first = std::mem::transmute::<*const c_void, extern "C" fn() -> *mut c_void>(streams)();
                [first, first.wrapping_byte_add(FILE_SIZE)]
            }
        };
        Some(CRuntime { call: Functions::of(&module)?, module, stdin, stdout })
    }

    /// A static host's is ours. A DLL's host is the module that imports it, or else the program.
    fn of_host() -> CRuntime {
        let own = Module::own();
        let host = if own.as_ref().is_some_and(super::binding::is_suny_dll) {
            let imports_us = |module: &Module| module.imports().any(|import| import.provider() == own);
            Module::all().find(imports_us).or_else(|| Module::named(None))
        } else {
            own
        };
        // A host with the UCRT inside has the same heap as the system's.
        host.as_ref().and_then(CRuntime::used_by).unwrap_or_else(|| from_ucrt(CRuntime::new))
    }

    #[inline]
    pub fn shared() -> &'static CRuntime {
        SHARED.get_or_init(CRuntime::of_host)
    }

    pub fn shared_so_far() -> Option<&'static CRuntime> {
        SHARED.get()
    }

    pub fn for_streams() -> &'static CRuntime {
        SHARED.get().unwrap_or_else(|| INTERIM.get_or_init(|| CRuntime::of_host().with_exact_streams()))
    }

    /// As `for_streams`, unless none has been needed so far.
    pub fn in_use() -> Option<&'static CRuntime> {
        SHARED.get().or(INTERIM.get())
    }

    /// Makes this the shared one, unless another is already.
    pub fn offer(self) {
        SHARED.get_or_init(|| {
            if let Some(interim) = INTERIM.get() {
                // SAFETY: the stream is that runtime's own.
                unsafe { (interim.call.fflush)(interim.stdout) };
            }
            self.with_exact_streams()
        });
    }

    /// If this is not the shared one, the error names both.
    pub fn require_shared(self) -> Result<(), String> {
        if self.module == CRuntime::shared().module {
            return Ok(());
        }
        let (name, wanted) = (self.name(), CRuntime::shared().name());
        Err(format!(
            "it is built for {name}, but the host or an earlier extension uses {wanted}, and the two cannot share \
             memory; build it for {wanted}"
        ))
    }

    /// Stops the translation of line ends and Ctrl-Z in pipes and files. A C host's streams are never changed so.
    fn with_exact_streams(self) -> CRuntime {
        for descriptor in [self.stdin, self.stdout].into_iter().filter_map(|stream| self.descriptor(stream)) {
            // SAFETY: the descriptor is open.
            unsafe {
                if (self.call.isatty)(descriptor) == 0 {
                    (self.call.setmode)(descriptor, BINARY_MODE);
                }
            }
        }
        self
    }

    /// `None` if it is not one of the two streams, or the program has none, as one with windows may not.
    pub fn descriptor(&self, stream: *mut c_void) -> Option<c_int> {
        // SAFETY: the stream is this runtime's own.
        let descriptor =
            [self.stdin, self.stdout].contains(&stream).then(|| unsafe { (self.call.fileno)(stream) });
        descriptor.filter(|&descriptor| descriptor >= 0)
    }

    fn name(&self) -> String {
        let file = self.module.path().file_name().unwrap_or_default().to_string_lossy().to_lowercase();
        match &*file {
            "ucrtbase.dll" => "the UCRT".into(),
            "msvcrt.dll" => "msvcrt".into(),
            _ => file,
        }
    }
}
