//! Whole files.

use std::ffi::{c_char, c_int, c_uchar};

use crate::capi::exports::arguments::{path, text};
use crate::capi::exports::guards::guard;
use crate::capi::instance::{Failure, Outcome};
use crate::capi::layouts::SZIO;
use crate::capi::pointers::{address, allocate, c_bytes, deallocate, pointee};
use crate::capi::views::c_copy;
use crate::library::cause;
use crate::runtime::sources::read_file;
use crate::value::Error;

unsafe fn new_buffer(file: *const c_char, content: &[u8], is_bytecode: bool) -> Outcome<*mut SZIO> {
    let (buffer, copy) = (SZIO::default(), c_copy(content)?);
    buffer.file.set(c_copy(text(file)?)?);
    if is_bytecode {
        buffer.bytecode.set(copy.cast());
        buffer.bytecode_size.set(content.len() as c_int);
    } else {
        buffer.buffer.set(copy);
        buffer.size.set(content.len() as c_int);
    }
    Ok(address(allocate(buffer)))
}

/// Reads a file into `buffer` and `size`, with a NUL after it. You free it. NULL after a failure.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Sbuff_read_file(file: *const c_char) -> *mut SZIO {
    guard("Sbuff_read_file", None, || new_buffer(file, &read_file(&path(file)?)?, false))
}

/// Reads a file into `bytecode` and `bytecode_size`. You free it. NULL after a failure.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Sbuff_read_bytecode_file(file: *const c_char) -> *mut SZIO {
    guard("Sbuff_read_bytecode_file", None, || new_buffer(file, &read_file(&path(file)?)?, true))
}

/// Writes bytes to a file, and gives a copy of them as `bytecode`. You free it. NULL after a failure.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Sbuff_write_bytecode_file(
    bytecode: *const c_uchar,
    size: usize,
    file: *const c_char,
) -> *mut SZIO {
    guard("Sbuff_write_bytecode_file", None, || {
        let (bytecode, target) =
            (c_bytes(bytecode, size).ok_or(Failure::Misuse("the bytes are NULL"))?, path(file)?);
        std::fs::write(&target, bytecode).map_err(|error| {
            Error::runtime(format_args!("cannot write '{}': {}", target.display(), cause(&error)))
        })?;
        new_buffer(file, bytecode, true)
    })
}

/// Frees a file's buffers. NULL is ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn Sbuff_free(file: *mut SZIO) -> c_int {
    if let Some(buffers) = pointee(file) {
        // SAFETY: the caller gives it up, and it owns these.
        unsafe {
            [buffers.file.get(), buffers.buffer.get(), buffers.bytecode.get().cast()]
                .into_iter()
                .for_each(|block| deallocate(block));
            deallocate(file);
        }
    }
    0
}
