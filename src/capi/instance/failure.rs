//! What becomes of a failure in a C function. Inside a native or a hook it unwinds to the script; outside
//! it is printed and recorded, and the function returns something harmless.

use std::cell::Cell;
use std::ffi::CString;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicBool, Ordering};

use super::bridge::Bridge;
use crate::capi::views::{Keeper, Unwinding};
use crate::platform::{self, stdio};
use crate::runtime::{Error, Status};
use crate::value::{self, ErrorKind};

pub type Outcome<T> = Result<T, Failure>;

pub enum Failure {
    /// It may hold values of the instance whose native is running.
    Script(value::Error),
    /// It has ended a run.
    Finished(Error),
    /// A wrong argument. The message gets the function's name.
    Misuse(&'static str),
}

impl From<value::Error> for Failure {
    fn from(error: value::Error) -> Failure {
        Failure::Script(error)
    }
}

impl Failure {
    pub fn into_core(self, function: &str) -> value::Error {
        match self {
            Failure::Script(error) => error,
            Failure::Finished(error) => error.into_core(),
            Failure::Misuse(problem) => value::Error::runtime(format_args!("{function}: {problem}")),
        }
    }

    pub fn into_report(self, function: &str) -> Error {
        // SAFETY: the reference ends with this function.
        match (self, unsafe { Bridge::current() }) {
            (Failure::Finished(error), _) => error,
            (other, Some(bridge)) => bridge.port().report(&mut other.into_core(function)),
            (other, None) => Error::without_instance(&other.into_core(function)),
        }
    }
}

/// A failure, with the strings that C may ask for.
pub struct Record {
    pub error: Error,
    pub report: CString,
    pub message: CString,
    pub file: CString,
}

impl Record {
    pub fn new(error: Error) -> Record {
        let c_string = |text: &str| CString::new(text.replace('\0', "\\0")).unwrap_or_default();
        let file = c_string(error.place().map_or("", |place| &place.file));
        Record { report: c_string(&error.report(false)), message: c_string(error.message()), file, error }
    }
}

const UNCLAIMED_SIZE: usize = 255;

/// Spares every call a look at the thread-local below, in a process where it has never been used.
static HAS_ANY_BEEN_UNCLAIMED: AtomicBool = AtomicBool::new(false);

thread_local! {
    /// The message of this thread's last failure in a function that has no instance. It is plain bytes, as
    /// a thread-local with a destructor would keep the library from being unloaded.
    static UNCLAIMED: (Cell<usize>, Cell<[u8; UNCLAIMED_SIZE]>) = const { (Cell::new(0), Cell::new([0; UNCLAIMED_SIZE])) };
}

impl Bridge {
    #[inline(always)]
    pub fn forget_failure(&self) {
        // SAFETY: the reference ends with this line, and the cell is changed only by whole assignments.
        let has_failure = unsafe { &*self.last_failure.as_ptr() }.is_some();
        if has_failure || HAS_ANY_BEEN_UNCLAIMED.load(Ordering::Relaxed) {
            self.drop_failure();
        }
    }

    #[cold]
    fn drop_failure(&self) {
        UNCLAIMED.with(|(length, _)| length.set(0));
        self.last_failure.take();
    }

    /// Notes that a run or a call of CSuny's interface starts.
    #[inline(always)]
    pub fn start_legacy_request(&self) {
        self.start_request(true);
    }

    #[inline(always)]
    pub fn start_request(&self, prints_errors: bool) {
        if !self.port().is_running() {
            self.prints_errors.set(prints_errors);
        }
        self.forget_failure();
    }

    pub fn record(&self, error: Error) {
        self.forget_failure();
        self.last_failure.replace(Some(Record::new(error)));
    }

    /// Records the failure of a function that does not unwind. A native that has called it may yet pass it on.
    pub fn record_failure(&self, function: &str, failure: Failure) -> Status {
        let report = if self.is_current() {
            let mut error = failure.into_core(function);
            let report = self.port().report(&mut error);
            self.keep_error(error);
            report
        } else {
            failure.into_report(function)
        };
        let status = report.status();
        self.record(report);
        status
    }

    /// Reads the last failure. One that had no instance becomes that of the first instance to ask.
    pub fn with_failure<T>(&self, read: impl FnOnce(&Record) -> T) -> Option<T> {
        let (length, text) = UNCLAIMED.with(|(length, text)| (length.get(), text.get()));
        if length > 0 {
            self.record(Error::new(String::from_utf8_lossy(&text[..length])));
        }
        self.last_failure.borrow().as_ref().map(read)
    }

    /// Reports an error that has nowhere to go, such as a destructor's.
    pub fn report_aside(&self, mut error: value::Error) {
        let error = self.port().report(&mut error);
        if self.prints_errors.get() {
            stdio::write_error(&error.report(false));
        }
        self.record(error);
    }
}

/// Raises a failure in the running script, or else prints and records it.
#[cold]
#[inline(never)]
pub fn fail(function: &str, bridge: Option<&Bridge>, failure: Failure) {
    // SAFETY: the reference is not used after unwinding has begun.
    if let Some(catcher) = unsafe { Keeper::catcher() }.map(Bridge::of)
        && bridge.is_none_or(|own| std::ptr::eq(own, catcher))
    {
        // A raised value must stay in its own instance.
        let failure =
            if catcher.is_current() { failure } else { Failure::Finished(failure.into_report(function)) };
        catcher.unwinding.set(Some(failure.into_core(function)));
        resume_unwind(Box::new(Unwinding));
    }
    let error = failure.into_report(function);
    if let Status::Exited(status) = error.status() {
        if let Some(bridge) = bridge {
            bridge.port().context().prepare_for_exit();
        }
        platform::exit(status);
    }
    stdio::write_error(&error.report(false));
    match bridge {
        Some(bridge) => bridge.record(error),
        None => UNCLAIMED.with(|(length, text)| {
            HAS_ANY_BEEN_UNCLAIMED.store(true, Ordering::Relaxed);
            let message = error.message().as_bytes();
            text.set(std::array::from_fn(|index| message.get(index).copied().unwrap_or(0)));
            length.set(message.len().min(UNCLAIMED_SIZE));
        }),
    }
}

/// Runs `work` so that no panic leaves it.
#[inline(always)]
pub fn contained<T>(work: impl FnOnce() -> Outcome<T>) -> Outcome<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|_| Err(internal_error()))
}

#[cold]
fn internal_error() -> Failure {
    value::Error::new(ErrorKind::Internal, "internal error in the C interface".into()).into()
}
