//! Running a Rust host's code. It runs only while the heap and the stack are in order, and a panic in it ends
//! right there, so that it passes through no frame of a script.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};

use crate::value::{Error, ErrorKind, Result};
use crate::vm::Vm;

/// Runs `code`, or gives the message of its panic.
#[inline(always)]
pub fn without_panic<T>(code: impl FnOnce() -> T) -> std::result::Result<T, String> {
    catch_unwind(AssertUnwindSafe(code)).map_err(message_of)
}

#[cold]
fn message_of(panic: Box<dyn Any + Send>) -> String {
    let text = panic.downcast_ref::<&str>().copied().or(panic.downcast_ref::<String>().map(String::as_str));
    let message = text.unwrap_or("a panic").into();
    // The payload is the host's too, and may panic as it is dropped.
    std::mem::forget(catch_unwind(AssertUnwindSafe(|| drop(panic))));
    message
}

/// Runs one of the host's callbacks. `code` should own it: one that has replaced itself is dropped by its call.
pub fn call_host<T>(callback: &str, code: impl FnOnce() -> T) -> Result<T> {
    without_panic(code).map_err(|message| {
        Error::new(ErrorKind::Internal, format!("internal error: the {callback} panicked: {message}"))
    })
}

impl Vm {
    /// Drops a host's data. There is no instruction to fail, so a panic ends the run at its next step.
    pub fn drop_host_data<T>(&self, data: T) {
        if let Err(message) = without_panic(|| drop(data)) {
            self.heap.meter.spoil_run(format!("internal error: a destructor panicked: {message}"));
        }
    }
}
