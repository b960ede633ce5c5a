//! Writing to the standard streams, which may be terminals, pipes, or closed.

use std::io::{ErrorKind, IsTerminal, Read, Write};

use Suny::Error;
use Suny::internals::Diagnostic;

pub fn wants_colour(stream: &impl IsTerminal) -> bool {
    let is_declined = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty());
    stream.is_terminal() && !is_declined && !is_dumb_terminal() && enable_colour()
}

/// A console shows escape codes as text until it is asked not to. MSYS2's own terminal is no console, and sets `TERM`.
#[cfg(windows)]
fn enable_colour() -> bool {
    anstyle_query::windows::enable_ansi_colors() == Some(true) || std::env::var_os("TERM").is_some()
}

#[cfg(not(windows))]
fn enable_colour() -> bool {
    true
}

pub fn is_dumb_terminal() -> bool {
    std::env::var_os("TERM").is_some_and(|term| term == "dumb")
}

/// Writes to standard error, which may be closed.
pub fn report(text: &str) {
    let _ = std::io::stderr().write_all(text.as_bytes());
}

pub fn report_error(error: &Error) {
    report(&error.report(wants_colour(&std::io::stderr())));
}

pub fn cannot_write(error: &std::io::Error) -> Error {
    Error::new(format!("cannot write to standard output: {error}"))
}

pub fn show(text: impl AsRef<[u8]>) -> Result<(), Error> {
    let mut stdout = std::io::stdout();
    match stdout.write_all(text.as_ref()).and_then(|()| stdout.flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(cannot_write(&error)),
        _ => Ok(()),
    }
}

pub fn read_stdin() -> Result<Vec<u8>, Error> {
    let mut bytes = Vec::new();
    std::io::stdin()
        .read_to_end(&mut bytes)
        .map_err(|error| Error::new(format!("cannot read standard input: {error}")))?;
    Ok(bytes)
}

pub fn report_diagnostics(diagnostics: &[Diagnostic]) {
    let is_coloured = wants_colour(&std::io::stderr());
    diagnostics.iter().for_each(|diagnostic| report(&diagnostic.report(is_coloured)));
}
