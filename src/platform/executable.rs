//! Memory for machine code. It is first writable and then executable, and never both.

use super::memory;

/// The unit in which code takes memory. Some systems' pages are larger, but what is never touched takes no room.
const PAGE: usize = 4096;

pub struct Executable {
    start: *mut u8,
    size: usize,
}

impl Executable {
    pub fn size_for(code: &[u8]) -> usize {
        code.len().next_multiple_of(PAGE)
    }

    /// `None` if the system refuses.
    pub fn new(code: &[u8]) -> Option<Executable> {
        let size = Executable::size_for(code);
        let executable = Executable { start: memory::map(size)?, size };
        // SAFETY: the mapping is new, and large enough.
        unsafe {
            executable.start.copy_from_nonoverlapping(code.as_ptr(), code.len());
            seal(executable.start, size).then_some(executable)
        }
    }

    pub fn address(&self) -> usize {
        self.start.expose_provenance()
    }
}

impl Drop for Executable {
    fn drop(&mut self) {
        // SAFETY: it is a whole mapping, and whoever runs it keeps this alive.
        unsafe { memory::unmap(self.start, self.size) };
    }
}

/// # Safety
/// It is a whole mapping, which is not written again.
#[cfg(unix)]
unsafe fn seal(start: *mut u8, size: usize) -> bool {
    // SAFETY: the caller's promise.
    unsafe {
        #[cfg(target_arch = "aarch64")]
        {
            unsafe extern "C" {
                #[cfg_attr(target_vendor = "apple", link_name = "sys_icache_invalidate")]
                fn __clear_cache(start: *mut u8, end_or_size: usize);
            }
            __clear_cache(start, if cfg!(target_vendor = "apple") { size } else { start.addr() + size });
        }
        libc::mprotect(start.cast(), size, libc::PROT_READ | libc::PROT_EXEC) == 0
    }
}

/// # Safety
/// It is a whole mapping, which is not written again.
#[cfg(windows)]
unsafe fn seal(start: *mut u8, size: usize) -> bool {
    use windows_sys::Win32::System::Diagnostics::Debug::FlushInstructionCache;
    use windows_sys::Win32::System::Memory::{PAGE_EXECUTE_READ, VirtualProtect};
    use windows_sys::Win32::System::Threading::GetCurrentProcess;

    // SAFETY: the caller's promise.
    unsafe {
        VirtualProtect(start.cast(), size, PAGE_EXECUTE_READ, &mut 0) != 0
            && FlushInstructionCache(GetCurrentProcess(), start.cast(), size) != 0
    }
}
