//! Memory straight from the system, which takes room only once it is touched.

pub use system::{discard, map, unmap};

/// Whether a block that is aligned to its own size takes twice the room.
pub const MALLOC_PADS_PAGES: bool = cfg!(windows);

/// Gives a mapping another size, and perhaps another place. After `None` it is as it was.
///
/// # Safety
/// It is a whole mapping, and nothing else points into it.
pub unsafe fn remap(start: *mut u8, old_size: usize, size: usize) -> Option<*mut u8> {
    #[cfg(target_os = "linux")]
    // SAFETY: the caller's promise.
    return system::checked(unsafe { libc::mremap(start.cast(), old_size, size, libc::MREMAP_MAYMOVE) });
    #[cfg(not(target_os = "linux"))]
    // SAFETY: the caller's promise; no more is copied than either mapping holds.
    return map(size).inspect(|new| unsafe {
        // In pieces, so that the content never takes its room twice.
        const PIECE: usize = 128 << 10;
        for offset in (0..old_size.min(size)).step_by(PIECE) {
            let length = PIECE.min(old_size.min(size) - offset);
            new.add(offset).copy_from_nonoverlapping(start.add(offset), length);
            discard(start.add(offset), length);
        }
        unmap(start, old_size);
    });
}

/// Has the C library give back its unused pages, of which there may be about so many bytes. Other libraries than
/// these do so unasked.
pub fn trim_malloc(_unused: usize) {
    #[cfg(windows)]
    super::c_heap::trim(_unused);
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: it changes no block that is in use.
    unsafe {
        libc::malloc_trim(0);
    }
}

#[cfg(unix)]
mod system {
    pub fn checked(start: *mut libc::c_void) -> Option<*mut u8> {
        (start != libc::MAP_FAILED).then_some(start.cast())
    }

    pub fn map(size: usize) -> Option<*mut u8> {
        let (access, kind) = (libc::PROT_READ | libc::PROT_WRITE, libc::MAP_PRIVATE | libc::MAP_ANON);
        // SAFETY: the system chooses a place that is not in use.
        let start = checked(unsafe { libc::mmap(std::ptr::null_mut(), size, access, kind, -1, 0) })?;
        #[cfg(target_os = "linux")]
        // SAFETY: it is advice about the new mapping. A huge page would make untouched parts take room.
        unsafe {
            libc::madvise(start.cast(), size, libc::MADV_NOHUGEPAGE);
        }
        Some(start)
    }

    /// # Safety
    /// It is a whole mapping, and is not used again.
    pub unsafe fn unmap(start: *mut u8, size: usize) {
        // SAFETY: the caller's promise.
        unsafe { libc::munmap(start.cast(), size) };
    }

    /// Gives up the room of the whole pages in a stretch, which stays mapped.
    ///
    /// # Safety
    /// It lies in a mapping, and its content is not needed.
    pub unsafe fn discard(start: *mut u8, size: usize) {
        // SAFETY: the caller's promise; no page is named that reaches beyond the stretch.
        unsafe {
            let page = libc::sysconf(libc::_SC_PAGESIZE) as usize;
            let skipped = start.align_offset(page);
            libc::madvise(
                start.wrapping_add(skipped).cast(),
                size.saturating_sub(skipped) / page * page,
                libc::MADV_DONTNEED,
            );
        }
    }
}

#[cfg(windows)]
mod system {
    use windows_sys::Win32::System::Memory::{
        MEM_COMMIT, MEM_RELEASE, MEM_RESERVE, MEM_RESET, PAGE_READWRITE, VirtualAlloc, VirtualFree,
        VirtualUnlock,
    };

    pub fn map(size: usize) -> Option<*mut u8> {
        // SAFETY: the system chooses a place that is not in use.
        let start = unsafe { VirtualAlloc(std::ptr::null(), size, MEM_COMMIT | MEM_RESERVE, PAGE_READWRITE) };
        (!start.is_null()).then_some(start.cast())
    }

    /// # Safety
    /// It is a whole mapping, and is not used again.
    pub unsafe fn unmap(start: *mut u8, _: usize) {
        // SAFETY: the caller's promise.
        unsafe { VirtualFree(start.cast(), 0, MEM_RELEASE) };
    }

    /// Gives up the room of whole pages, which stay mapped.
    ///
    /// # Safety
    /// They lie in a mapping, and their content is not needed.
    pub unsafe fn discard(start: *mut u8, size: usize) {
        // SAFETY: the caller's promise. Unlocking pages that are not locked takes them out of the working set.
        unsafe {
            VirtualAlloc(start.cast(), size, MEM_RESET, PAGE_READWRITE);
            VirtualUnlock(start.cast(), size);
        }
    }
}
