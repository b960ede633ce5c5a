//! Running with a native stack of a given size.

use std::hint::black_box;

pub fn with_stack<T: Send + 'static>(size: usize, work: impl FnOnce() -> T + Send + 'static) -> T {
    let thread = std::thread::Builder::new().stack_size(size);
    thread
        .spawn(move || descend_to(lowest_address().map(|lowest| lowest + size), work))
        .unwrap()
        .join()
        .unwrap()
}

/// Uses up the room that a thread has got beyond what it asked for.
#[inline(never)]
fn descend_to<T>(address: Option<usize>, work: impl FnOnce() -> T) -> T {
    let filler = [0u8; 1024];
    let is_above = address.is_some_and(|address| black_box(&filler).as_ptr().addr() > address);
    let result = if is_above { descend_to(address, work) } else { work() };
    black_box(&filler);
    result
}

/// Wine gives no thread less than a mebibyte.
#[cfg(windows)]
#[allow(unsafe_code)]
fn lowest_address() -> Option<usize> {
    let (mut lowest, mut end) = (0, 0);
    // SAFETY: both pointers are to locals.
    unsafe { windows_sys::Win32::System::Threading::GetCurrentThreadStackLimits(&mut lowest, &mut end) };
    Some(lowest)
}

/// glibc hands out the stack of a thread that has ended, if that is up to four times as large.
#[cfg(target_os = "linux")]
#[allow(unsafe_code)]
fn lowest_address() -> Option<usize> {
    let mut attributes = std::mem::MaybeUninit::uninit();
    let (mut lowest, mut size) = (std::ptr::null_mut(), 0);
    // SAFETY: the attributes are read and destroyed only after they were filled in.
    unsafe {
        assert_eq!(libc::pthread_getattr_np(libc::pthread_self(), attributes.as_mut_ptr()), 0);
        libc::pthread_attr_getstack(attributes.as_ptr(), &mut lowest, &mut size);
        libc::pthread_attr_destroy(attributes.as_mut_ptr());
    }
    Some(lowest.addr())
}

#[cfg(not(any(windows, target_os = "linux")))]
fn lowest_address() -> Option<usize> {
    None
}
