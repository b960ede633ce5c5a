//! The programs and DLLs in this process, and what their headers say.

use std::ffi::{CStr, CString, OsString, c_void};
use std::io;
use std::mem::{ManuallyDrop, offset_of};
use std::os::windows::ffi::{OsStrExt, OsStringExt};
use std::path::{Path, PathBuf};
use std::ptr::{null, null_mut};

use windows_sys::Win32::Foundation::{FreeLibrary, HMODULE};
use windows_sys::Win32::System::Diagnostics::Debug::{
    IMAGE_DIRECTORY_ENTRY_EXPORT, IMAGE_DIRECTORY_ENTRY_IMPORT, IMAGE_NT_HEADERS64,
    IMAGE_NT_OPTIONAL_HDR64_MAGIC, IMAGE_SECTION_HEADER,
};
use windows_sys::Win32::System::LibraryLoader::{
    GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS, GetModuleFileNameW, GetModuleHandleExA, GetModuleHandleExW,
    GetProcAddress, LOAD_LIBRARY_AS_IMAGE_RESOURCE, LOAD_LIBRARY_FLAGS, LoadLibraryExW,
};
use windows_sys::Win32::System::ProcessStatus::K32EnumProcessModules;
use windows_sys::Win32::System::SystemServices::{
    IMAGE_DOS_HEADER, IMAGE_EXPORT_DIRECTORY, IMAGE_IMPORT_DESCRIPTOR, IMAGE_ORDINAL_FLAG64,
};
use windows_sys::Win32::System::Threading::GetCurrentProcess;

/// Keeps a module in memory.
#[derive(PartialEq)]
pub struct Module(HMODULE);

// SAFETY: a handle belongs to the whole process.
unsafe impl Send for Module {}
// SAFETY: the same.
unsafe impl Sync for Module {}

/// What a module takes from one DLL.
pub struct Import<'m> {
    pub library: CString,
    importer: &'m Module,
    names: usize,
    slots: usize,
}

/// An imported function. The system writes its address into the slot, and the module calls through that.
pub struct Imported {
    pub name: CString,
    pub slot: *mut *const c_void,
    pub address: *const c_void,
}

fn wide(path: &Path) -> Vec<u16> {
    path.as_os_str().encode_wide().chain([0]).collect()
}

/// Finding and loading.
impl Module {
    /// # Safety
    /// Unless the flags say otherwise, the initialisers of the DLL and of those that it needs run.
    pub unsafe fn load(path: &Path, flags: LOAD_LIBRARY_FLAGS) -> io::Result<Module> {
        let wide = wide(path);
        // SAFETY: the name ends in NUL.
        let handle = unsafe { LoadLibraryExW(wide.as_ptr(), null_mut(), flags) };
        if handle.is_null() { Err(io::Error::last_os_error()) } else { Ok(Module(handle)) }
    }

    /// A file whose headers can be read, but whose functions cannot be used.
    pub fn inspect(path: &Path) -> io::Result<Module> {
        // SAFETY: with this flag, no code runs.
        unsafe { Module::load(path, LOAD_LIBRARY_AS_IMAGE_RESOURCE) }
    }

    /// The loaded module of that name, or the program.
    pub fn named(name: Option<&CStr>) -> Option<Module> {
        let mut handle = null_mut();
        // SAFETY: the name is null, or ends in NUL.
        let is_found =
            unsafe { GetModuleHandleExA(0, name.map_or(null(), CStr::as_ptr).cast(), &mut handle) };
        (is_found != 0).then(|| Module(handle))
    }

    /// The module of that file, if it is loaded.
    pub fn at(path: &Path) -> Option<Module> {
        let mut handle = null_mut();
        // SAFETY: the name ends in NUL.
        (unsafe { GetModuleHandleExW(0, wide(path).as_ptr(), &mut handle) } != 0).then(|| Module(handle))
    }

    pub fn containing(address: *const c_void) -> Option<Module> {
        let mut handle = null_mut();
        // SAFETY: with this flag the address is only compared.
        let is_found = unsafe {
            GetModuleHandleExA(GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS, address.cast(), &mut handle)
        };
        (!address.is_null() && is_found != 0).then(|| Module(handle))
    }

    /// The module that this code is in.
    pub fn own() -> Option<Module> {
        Module::containing(Module::own as *const c_void)
    }

    /// In the order of loading, so the program is first.
    pub fn all() -> impl Iterator<Item = Module> {
        let (mut handles, mut needed) = (vec![null_mut(); 4096], 0);
        let room = size_of_val(&*handles) as u32;
        // SAFETY: it is told the room in bytes.
        unsafe { K32EnumProcessModules(GetCurrentProcess(), handles.as_mut_ptr(), room, &mut needed) };
        handles.truncate(needed as usize / size_of::<HMODULE>());
        handles.into_iter().filter_map(|handle| Module::containing(handle))
    }

    /// Leaves it in memory.
    pub fn into_handle(self) -> HMODULE {
        ManuallyDrop::new(self).0
    }

    pub fn path(&self) -> PathBuf {
        let mut wide = vec![0; 1 << 15];
        // SAFETY: it is told the room in characters.
        let length = unsafe { GetModuleFileNameW(self.0, wide.as_mut_ptr(), wide.len() as u32) };
        OsString::from_wide(&wide[..length as usize]).into()
    }

    pub fn function(&self, name: &CStr) -> Option<*const c_void> {
        // SAFETY: the name ends in NUL.
        unsafe { GetProcAddress(self.0, name.as_ptr().cast()) }.map(|function| function as *const c_void)
    }
}

impl Drop for Module {
    fn drop(&mut self) {
        // SAFETY: it gives up this reference alone, and whoever uses the module's code holds one.
        unsafe { FreeLibrary(self.0) };
    }
}

/// Reading the headers. Places are offsets from the module's start.
impl Module {
    fn start(&self) -> *mut u8 {
        // The handle of an inspected file has flags in its lowest bits.
        self.0.map_addr(|address| address & !3).cast()
    }

    fn headers(&self) -> (usize, IMAGE_NT_HEADERS64) {
        // SAFETY: the system has checked both headers, and a 32-bit module's shorter one has sections after it.
        unsafe {
            let place = self.start().cast::<IMAGE_DOS_HEADER>().read().e_lfanew as usize;
            (place, self.start().add(place).cast::<IMAGE_NT_HEADERS64>().read_unaligned())
        }
    }

    /// `None` outside the module, where the tables of a damaged file may lead.
    ///
    /// # Safety
    /// Any bytes are a valid `T`.
    unsafe fn read<T>(&self, place: usize) -> Option<T> {
        let size = self.headers().1.OptionalHeader.SizeOfImage as usize;
        // SAFETY: the whole image is mapped.
        (place + size_of::<T>() <= size)
            .then(|| unsafe { self.start().add(place).cast::<T>().read_unaligned() })
    }

    /// The items from `place` to the module's end.
    ///
    /// # Safety
    /// As for `read`.
    unsafe fn read_on<T>(&self, place: usize) -> impl Iterator<Item = T> {
        // SAFETY: the caller's promise.
        (place..).step_by(size_of::<T>()).map_while(|place| unsafe { self.read(place) })
    }

    fn text(&self, place: usize) -> CString {
        // SAFETY: they are plain bytes.
        let bytes: Vec<u8> = unsafe { self.read_on(place) }.take_while(|&byte| byte != 0).collect();
        CString::new(bytes).unwrap_or_default()
    }

    fn table(&self, kind: u16) -> Option<usize> {
        let header = self.headers().1.OptionalHeader;
        let place = header.DataDirectory[usize::from(kind)].VirtualAddress as usize;
        (header.Magic == IMAGE_NT_OPTIONAL_HDR64_MAGIC && place != 0).then_some(place)
    }

    /// The name that it was linked under, whatever its file is called now.
    pub fn linked_name(&self) -> Option<CString> {
        // SAFETY: the struct has only numbers.
        let exports: IMAGE_EXPORT_DIRECTORY =
            unsafe { self.read(self.table(IMAGE_DIRECTORY_ENTRY_EXPORT)?) }?;
        Some(self.text(exports.Name as usize))
    }

    /// The first byte of a section, if there is one of that name.
    pub fn first_byte_of(&self, name: &[u8; 8]) -> Option<u8> {
        let (place, IMAGE_NT_HEADERS64 { FileHeader: file, .. }) = self.headers();
        let first =
            place + offset_of!(IMAGE_NT_HEADERS64, OptionalHeader) + usize::from(file.SizeOfOptionalHeader);
        // SAFETY: both have only numbers.
        unsafe {
            let mut sections = self.read_on::<IMAGE_SECTION_HEADER>(first).take(file.NumberOfSections.into());
            self.read(sections.find(|section| section.Name == *name)?.VirtualAddress as usize)
        }
    }

    pub fn imports(&self) -> impl Iterator<Item = Import<'_>> {
        let table = self.table(IMAGE_DIRECTORY_ENTRY_IMPORT).into_iter();
        // SAFETY: the struct has only numbers.
        let entries = table.flat_map(|place| unsafe { self.read_on::<IMAGE_IMPORT_DESCRIPTOR>(place) });
        entries.take_while(|entry| entry.Name != 0).map(|entry| Import {
            library: self.text(entry.Name as usize),
            importer: self,
            // SAFETY: both sides of the union are one number.
            names: unsafe { entry.Anonymous.OriginalFirstThunk } as usize,
            slots: entry.FirstThunk as usize,
        })
    }
}

impl Import<'_> {
    /// The module that the system has chosen for it.
    pub fn provider(&self) -> Option<Module> {
        Module::named(Some(&self.library))
    }

    /// Those that are imported by name.
    pub fn functions(&self) -> impl Iterator<Item = Imported> {
        let module = self.importer;
        // SAFETY: both tables have only numbers.
        let entries = unsafe { module.read_on::<u64>(self.names).zip(module.read_on(self.slots)) };
        let entries = entries.enumerate().take_while(|&(_, (name, _))| self.names != 0 && name != 0);
        entries.filter(|(_, (name, _))| name & IMAGE_ORDINAL_FLAG64 == 0).map(|(index, (name, address))| {
            Imported {
                // A hint of two bytes comes first.
                name: module.text(name as usize + 2),
                slot: module.start().wrapping_add(self.slots).cast::<*const c_void>().wrapping_add(index),
                address,
            }
        })
    }
}
