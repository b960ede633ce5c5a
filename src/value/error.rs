//! An error on its way up the call stack.

use std::any::Any;
use std::borrow::Cow;
use std::ops::{Deref, DerefMut};

use super::{Trace, Value};
use crate::syntax::SyntaxErrors;

pub type Result<T> = std::result::Result<T, Error>;

/// A message is copied several times outside the memory limit, so a script's text is cut to this many bytes.
const MAX_QUOTED: usize = 1 << 16;

/// A script's text, for a message.
pub fn quoted(text: &[u8]) -> String {
    let ending = if text.len() > MAX_QUOTED { "..." } else { "" };
    String::from_utf8_lossy(&text[..text.len().min(MAX_QUOTED)]).into_owned() + ending
}

/// As much of a faulty text as a message shows.
pub fn excerpt(text: &[u8]) -> Cow<'_, str> {
    String::from_utf8_lossy(&text[..text.len().min(200)])
}

/// One pointer wide, so that a `Result<Value>` fits in two machine registers.
pub struct Error(Box<Details>);

pub struct Details {
    pub kind: ErrorKind,
    pub message: String,
    /// Advice for the report. A script that catches the error does not see it.
    pub hint: Option<Hint>,
    /// Where it was raised, once the VM has seen it.
    pub trace: Option<Trace>,
    /// The offset of the instruction at which it has left the last function that Rust had called.
    pub left_at: u32,
}

pub enum Hint {
    Text(String),
    /// What the VM needs to work the advice out, if it comes to a report.
    Deferred(Box<dyn Any>),
}

pub enum ErrorKind {
    /// Caught as an instance of `Error`.
    Runtime,
    /// What a script raised.
    Raised(Value),
    Syntax(SyntaxErrors),
    /// Leaves a generator or a task that is being closed: only `finally` sees it.
    Closing,
    /// A native asks that its task wait, with this value. It goes no further than that native's call.
    Suspension(Value),
    // No handler sees the rest.
    Exit(i32),
    Interrupted,
    Limit,
    /// Standard output could not be written.
    Output(std::io::ErrorKind),
    Internal,
}

impl ErrorKind {
    pub fn is_catchable(&self) -> bool {
        matches!(self, ErrorKind::Runtime | ErrorKind::Raised(_) | ErrorKind::Syntax(_))
    }
}

impl Error {
    #[cold]
    #[inline(never)]
    pub fn new(kind: ErrorKind, message: String) -> Error {
        Error(Box::new(Details { kind, message, hint: None, trace: None, left_at: 0 }))
    }

    #[cold]
    #[inline(never)]
    pub fn runtime(message: std::fmt::Arguments) -> Error {
        Error::new(ErrorKind::Runtime, message.to_string())
    }

    pub fn raised(value: Value) -> Error {
        Error::new(ErrorKind::Raised(value), String::new())
    }

    pub fn suspension(value: Value) -> Error {
        Error::new(ErrorKind::Suspension(value), String::new())
    }

    /// For foreign code whose caller cannot wait: its suspension becomes an ordinary error.
    pub fn without_suspension(self) -> Error {
        match self.kind {
            ErrorKind::Suspension(_) => Error::runtime(format_args!("cannot suspend across a native call")),
            _ => self,
        }
    }

    pub fn with_hint(mut self, hint: Hint) -> Error {
        self.hint = Some(hint);
        self
    }

    /// Roughly how many bytes it occupies.
    pub fn size(&self) -> usize {
        size_of::<Details>() + self.message.capacity() + self.trace.as_ref().map_or(0, Trace::size)
    }
}

impl Deref for Error {
    type Target = Details;

    fn deref(&self) -> &Details {
        &self.0
    }
}

impl DerefMut for Error {
    fn deref_mut(&mut self) -> &mut Details {
        &mut self.0
    }
}

/// Returns a runtime error with a formatted message.
macro_rules! fail_with {
    ($($format:tt)*) => { return Err($crate::value::Error::runtime(format_args!($($format)*))) };
}
pub(crate) use fail_with as fail;
