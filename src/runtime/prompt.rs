//! What a prompt does with its lines, however it reads them.

use super::{Context, Error, Status};
use crate::platform::stdio;

/// What came of a line.
#[derive(Debug)]
pub enum Reply {
    /// The input has run, and its value has been printed unless it was null.
    Done,
    /// The statement goes on in the next line.
    NeedsMore,
    /// The input failed, or exited.
    Failed(Error),
}

/// Gathers lines until they make whole statements, and runs those.
#[derive(Debug, Default)]
pub struct Prompt {
    pending: Vec<u8>,
    /// Why the pending lines cannot run yet.
    incomplete: Option<Error>,
}

impl Prompt {
    /// What to show before the next line.
    pub fn marker(&self) -> &'static str {
        if self.pending.is_empty() { ">> " } else { ".. " }
    }

    /// Takes a line, without its line end.
    pub fn feed(&mut self, context: &Context, line: &[u8]) -> Reply {
        self.pending.extend_from_slice(line);
        self.pending.push(b'\n');
        let shown = context.eval(&self.pending, "<prompt>").and_then(|value| match value.is_null() {
            true => Ok(()),
            false => context.run(|vm| vm.print(std::slice::from_ref(&value.inner), "\n")),
        });
        context.release_dropped();
        self.incomplete = shown.clone().err().filter(Error::is_incomplete_input);
        if self.incomplete.is_some() {
            return Reply::NeedsMore;
        }
        self.pending.clear();
        shown.map_or_else(Reply::Failed, |()| Reply::Done)
    }

    /// Ends the line that scripts have left open on `stdout`, which a line editor would erase.
    pub fn end_output_line() -> std::io::Result<()> {
        stdio::end_line().and_then(|()| stdio::flush())
    }

    /// Drops the pending lines, and tells what they lacked.
    pub fn cancel(&mut self) -> Option<Error> {
        std::mem::take(self).incomplete
    }

    /// Runs a prompt with no line editing on the C library's standard streams, until the input ends.
    /// Reports go to standard error. It fails only if the script exits or its output cannot be written.
    pub fn run_plain(context: &Context, shows_marker: bool, coloured: bool) -> Result<(), Error> {
        let mut prompt = Prompt::default();
        loop {
            let _ = stdio::write(if shows_marker { prompt.marker().as_bytes() } else { b"" }, &|| false)
                .and_then(|()| stdio::flush());
            let Some(line) = read_line(context) else { break };
            match prompt.feed(context, &line) {
                Reply::Failed(error)
                    if matches!(error.status(), Status::Exited(_) | Status::OutputFailed(_)) =>
                {
                    return Err(error);
                }
                Reply::Failed(error) => stdio::write_error(&error.report(coloured)),
                Reply::Done | Reply::NeedsMore => {}
            }
        }
        if let Some(error) = prompt.cancel() {
            stdio::write_error(&error.report(coloured));
        }
        Ok(())
    }
}

fn read_line(context: &Context) -> Option<Vec<u8>> {
    let read_byte = || stdio::read_byte(&|| context.vm.heap.meter.is_interrupted());
    Some(
        std::iter::once(read_byte()?)
            .chain(std::iter::from_fn(read_byte))
            .take_while(|&byte| byte != b'\n')
            .collect(),
    )
}
