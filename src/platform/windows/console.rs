//! The console. It deals in UTF-16, so text passes whole whatever its code page is.

use std::collections::VecDeque;
use std::io;
use std::ptr::null;
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use windows_sys::Win32::Foundation::{ERROR_OPERATION_ABORTED, GetLastError, HANDLE, SetLastError};
use windows_sys::Win32::System::Console::{
    CTRL_C_EVENT, GetConsoleMode, GetStdHandle, ReadConsoleW, STD_INPUT_HANDLE, SetConsoleCtrlHandler,
    WriteConsoleW,
};
use windows_sys::Win32::System::IO::CancelIoEx;
use windows_sys::Win32::System::Threading::{GetCurrentProcess, TerminateProcess};

/// Old consoles refuse a long write.
const PIECE: usize = 4096;
const CTRL_Z: u16 = 0x1A;

pub struct Console(HANDLE);

impl Console {
    /// `None` for a handle of anything else.
    ///
    /// # Safety
    /// The handle stays open while the result is used.
    pub unsafe fn new(handle: HANDLE) -> Option<Console> {
        // SAFETY: it writes only the mode.
        (unsafe { GetConsoleMode(handle, &mut 0) } != 0).then_some(Console(handle))
    }

    /// Writes UTF-8. A character may arrive in parts.
    pub fn write(&self, bytes: &[u8]) -> io::Result<()> {
        static UNFINISHED: Mutex<Vec<u8>> = Mutex::new(Vec::new());
        let mut unfinished = UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner);
        for piece in bytes.chunks(PIECE) {
            let mut text = [&unfinished, piece].concat();
            let last = text.utf8_chunks().last().map_or(&[][..], |chunk| chunk.invalid());
            let is_cut_off = str::from_utf8(last).is_err_and(|error| error.error_len().is_none());
            *unfinished = text.split_off(text.len() - if is_cut_off { last.len() } else { 0 });
            self.write_units(&String::from_utf8_lossy(&text).encode_utf16().collect::<Vec<_>>())?;
        }
        Ok(())
    }

    fn write_units(&self, mut units: &[u16]) -> io::Result<()> {
        while !units.is_empty() {
            let mut written = 0;
            // SAFETY: the pointer and the length come from one slice.
            if unsafe { WriteConsoleW(self.0, units.as_ptr(), units.len() as u32, &mut written, null()) } == 0
            {
                return Err(io::Error::last_os_error());
            }
            units = &units[written as usize..];
        }
        Ok(())
    }

    /// The next byte of what is typed, as UTF-8; `None` for a line that starts with Ctrl-Z. After Ctrl-C, `gives_up`
    /// is asked whether to wait no longer.
    pub fn read_byte(&self, gives_up: &dyn Fn() -> bool) -> Option<u8> {
        static TYPED: Mutex<VecDeque<u8>> = Mutex::new(VecDeque::new());
        let mut typed = TYPED.lock().unwrap_or_else(PoisonError::into_inner);
        while typed.is_empty() {
            match self.read_units() {
                Some(units) if units.first().is_none_or(|&first| first == CTRL_Z) => return None,
                Some(units) => typed.extend(String::from_utf16_lossy(&units).bytes()),
                None => {
                    // The handler runs on a thread of its own, which may not have started yet.
                    std::thread::sleep(Duration::from_millis(100));
                    if gives_up() {
                        return None;
                    }
                }
            }
        }
        typed.pop_front()
    }

    /// Whole characters, up to the end of a line. `None` after Ctrl-C.
    fn read_units(&self) -> Option<Vec<u16>> {
        let mut units = Vec::new();
        loop {
            let (mut piece, mut count) = ([0u16; PIECE], 0);
            // SAFETY: it is told the room in characters.
            let error = unsafe {
                SetLastError(0);
                ReadConsoleW(self.0, piece.as_mut_ptr().cast(), PIECE as u32, &mut count, null());
                GetLastError()
            };
            let piece = &piece[..count as usize];
            units.extend(piece);
            match piece.last() {
                None if error == ERROR_OPERATION_ABORTED => return None,
                Some(0xD800..0xDC00) => {}
                _ => return Some(units),
            }
        }
    }
}

pub fn install_ctrl_c_handler() {
    extern "system" fn handler(event: u32) -> i32 {
        if event != CTRL_C_EVENT {
            return 0;
        }
        // SAFETY: neither touches memory. Cancelling ends a blocked `read`.
        unsafe {
            if crate::platform::note_ctrl_c() {
                TerminateProcess(GetCurrentProcess(), 130);
            }
            CancelIoEx(GetStdHandle(STD_INPUT_HANDLE), null());
        }
        1
    }
    // SAFETY: the handler may run on any thread.
    unsafe { SetConsoleCtrlHandler(Some(handler), 1) };
}
