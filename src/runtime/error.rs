//! Failures as a host sees them, and their reports.

use std::fmt::Write;

use crate::syntax::{Diagnostic, Place};
use crate::value::{self, ErrorKind};
use crate::vm::{Ticket, Vm};

/// How many lines a report gives to each end of a long call stack.
const STACK_LINES: usize = 15;

/// How a run ended, if not well.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// A source or a bytecode file could not be compiled.
    SyntaxError,
    /// An error that no script caught. Stack overflow and refusals are of this kind.
    RuntimeError,
    /// The script called `exit`.
    Exited(i32),
    /// The host interrupted the run.
    Interrupted,
    /// The memory or the step limit was reached.
    Limit,
    /// Standard output could not be written.
    OutputFailed(std::io::ErrorKind),
    /// A fault of the runtime, or a panic in a native function.
    InternalError,
}

/// A call that was running when an error arose.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Call {
    /// The function's name, `<function>` or `<top level>`.
    pub function: String,
    /// Its source's name.
    pub file: String,
    /// The line that it had reached.
    pub line: u32,
}

/// Why a run failed. It shows as its whole report, and the instance stays usable after it.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{}", self.report(false).trim_end())]
pub struct Error(Box<Details>);

#[derive(Clone, Debug)]
struct Details {
    status: Status,
    /// Never empty.
    diagnostics: Vec<Diagnostic>,
    calls: Vec<Call>,
    omitted_calls: usize,
    ends_early: bool,
    /// Finds what was raised, if the native that got this error returns it.
    ticket: Option<Ticket>,
}

impl Error {
    /// A runtime error, for a native function to return.
    pub fn new(message: impl Into<String>) -> Error {
        let diagnostics = vec![Diagnostic::error(message.into(), None)];
        Error(Box::new(Details {
            status: Status::RuntimeError,
            diagnostics,
            calls: Vec::new(),
            omitted_calls: 0,
            ends_early: false,
            ticket: None,
        }))
    }

    /// As `describe`, and a running native can pass the error on as it was.
    #[cold]
    pub(super) fn from_core(vm: &Vm, mut error: value::Error) -> Error {
        let mut result = Error::describe(vm, &mut error);
        if matches!(error.kind, ErrorKind::Runtime | ErrorKind::Raised(_) | ErrorKind::Suspension(_)) {
            result.0.ticket = vm.held.lend_error(error);
        }
        result
    }

    /// Turns a raised value into text, which may run its `__tostring__`.
    #[cold]
    pub(super) fn describe(vm: &Vm, error: &mut value::Error) -> Error {
        if let ErrorKind::Raised(value) = &error.kind {
            error.message = vm.message_of_raised(value);
        }
        let mut result = Error::without_instance(error);
        if let Some(hint) = &error.hint {
            result.0.diagnostics[0].hint = vm.advice(hint);
        }

        result
    }

    #[cold]
    pub(crate) fn without_instance(error: &value::Error) -> Error {
        let no_trace = value::Trace::default();
        let trace = error.trace.as_ref().unwrap_or(&no_trace);
        let mut result = Error::new(error.message.clone());
        let details = &mut *result.0;
        details.diagnostics[0].place =
            trace.innermost().map(|frame| frame.program().sources.place(frame.position()));
        details.calls.extend(trace.calls().map(|frame| Call {
            function: frame.describe_function().into(),
            file: frame.file().into(),
            line: frame.line(),
        }));
        details.omitted_calls = trace.depth.saturating_sub(details.calls.len());
        details.status = match &error.kind {
            ErrorKind::Runtime | ErrorKind::Raised(_) | ErrorKind::Closing => Status::RuntimeError,
            ErrorKind::Suspension(_) => {
                details.diagnostics[0].message =
                    "only the result of a native function can suspend a task".into();
                Status::RuntimeError
            }
            ErrorKind::Syntax(errors) => {
                details.diagnostics = errors.diagnostics.clone();
                details.ends_early = errors.ends_early && trace.innermost().is_none();
                Status::SyntaxError
            }
            ErrorKind::Exit(status) => Status::Exited(*status),
            ErrorKind::Interrupted => Status::Interrupted,
            ErrorKind::Limit => Status::Limit,
            ErrorKind::Output(kind) => Status::OutputFailed(*kind),
            ErrorKind::Internal => Status::InternalError,
        };
        result
    }

    /// Says in which part of some data a conversion has failed. An error of a script, or a limit, stays as it is.
    pub(super) fn within(mut self, part: impl std::fmt::Display) -> Error {
        if self.status() == Status::RuntimeError && self.place().is_none() {
            self.0.diagnostics[0].message.insert_str(0, &format!("{part}: "));
        }
        self
    }

    pub(super) fn has_ticket(&self, ticket: &std::sync::Weak<()>) -> bool {
        self.0.ticket.as_ref().is_some_and(|own| Ticket::as_ptr(own) == ticket.as_ptr())
    }

    pub(crate) fn into_core(self) -> value::Error {
        let kind = match self.status() {
            Status::SyntaxError | Status::RuntimeError => ErrorKind::Runtime,
            Status::Exited(status) => ErrorKind::Exit(status),
            Status::Interrupted => ErrorKind::Interrupted,
            Status::Limit => ErrorKind::Limit,
            Status::OutputFailed(kind) => ErrorKind::Output(kind),
            Status::InternalError => ErrorKind::Internal,
        };
        value::Error::new(kind, self.message().into())
    }

    /// How the run ended.
    pub fn status(&self) -> Status {
        self.0.status
    }

    /// The message alone; of several syntax errors, the first.
    pub fn message(&self) -> &str {
        &self.0.diagnostics[0].message
    }

    /// Where it arose, if in a script.
    pub fn place(&self) -> Option<&Place> {
        self.0.diagnostics[0].place.as_ref()
    }

    /// The calls that were running, the innermost first; at most 200.
    pub fn calls(&self) -> &[Call] {
        &self.0.calls
    }

    /// Whether the source stopped in the middle of a statement, so that more input could mend it.
    pub fn is_incomplete_input(&self) -> bool {
        self.0.ends_early
    }

    /// The report: each error with its source line and a caret, then the call stack.
    pub fn report(&self, coloured: bool) -> String {
        let mut out: String =
            self.0.diagnostics.iter().map(|diagnostic| diagnostic.report(coloured)).collect();
        if self.calls().len() > 1 || (self.status() != Status::RuntimeError && !self.calls().is_empty()) {
            self.write_calls(&mut out);
        }
        out
    }

    fn write_calls(&self, out: &mut String) {
        out.push_str("call stack, innermost first:\n");
        let runs: Vec<&[Call]> = self.calls().chunk_by(PartialEq::eq).collect();
        let middle = STACK_LINES..runs.len().saturating_sub(STACK_LINES);
        for (index, run) in runs.iter().enumerate() {
            let Call { function, file, line } = &run[0];
            let _ = match run.len() {
                _ if index == middle.start && !middle.is_empty() => {
                    writeln!(
                        out,
                        "  ... {} more calls",
                        runs[middle.clone()].iter().map(|run| run.len()).sum::<usize>()
                    )
                }
                _ if middle.contains(&index) => Ok(()),
                1 => writeln!(out, "  {function} at {file}:{line}"),
                count => writeln!(out, "  {function} at {file}:{line}, {count} times"),
            };
        }
        if self.0.omitted_calls > 0 {
            let _ = writeln!(out, "  ... {} more calls", self.0.omitted_calls);
        }
    }
}
