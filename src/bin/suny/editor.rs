//! The prompt on a terminal: line editing, history, completion and highlighting.

use std::borrow::Cow;
use std::io::Write;
use std::path::PathBuf;

use Suny::tools::{self, Style};
use Suny::{Context, Error, Prompt, Reply, Status};
use rustyline::completion::Completer;
use rustyline::error::ReadlineError;
use rustyline::highlight::{CmdKind, Highlighter};
use rustyline::history::FileHistory;
use rustyline::{ColorMode, CompletionType, Config, Editor};

use crate::streams::{is_dumb_terminal, report_error, wants_colour};

const HISTORY_SIZE: usize = 1000;

pub fn run(context: &Context) -> Result<(), Error> {
    let terminal_error = |error: ReadlineError| Error::new(format!("cannot use the terminal: {error}"));
    let colours = if wants_colour(&std::io::stdout()) { ColorMode::Enabled } else { ColorMode::Disabled };
    let config = Config::builder().max_history_size(HISTORY_SIZE).map_err(terminal_error)?;
    let config =
        config.completion_type(CompletionType::List).color_mode(colours).auto_add_history(true).build();
    let mut editor = Editor::<Assistant, FileHistory>::with_config(config).map_err(terminal_error)?;
    editor.set_helper(Some(Assistant { context }));
    // The editor has put in a handler of its own.
    context.interrupter().on_ctrl_c();
    // The prompt works without its history file.
    let history = history_path();
    if let Some(path) = &history {
        let _ = editor.load_history(path);
    }

    let mut prompt = Prompt::default();
    loop {
        let reply = match editor.readline(prompt.marker()) {
            Ok(line) => {
                if let Some(path) = &history {
                    let _ = editor.append_history(path);
                }
                prompt.feed(context, line.as_bytes())
            }
            Err(ReadlineError::Interrupted) => {
                prompt.cancel();
                continue;
            }
            Err(ReadlineError::Eof) => match prompt.cancel() {
                Some(error) => Reply::Failed(error),
                None => return Ok(()),
            },
            Err(ReadlineError::Signal(_)) => continue,
            Err(error) => return Err(terminal_error(error)),
        };
        if !matches!(reply, Reply::NeedsMore) {
            start_fresh_line(editor.dimensions().map(|(columns, _)| columns.into()));
        }
        match reply {
            Reply::Failed(error) if matches!(error.status(), Status::Exited(_) | Status::OutputFailed(_)) => {
                return Err(error);
            }
            Reply::Failed(error) => report_error(&error),
            Reply::Done | Reply::NeedsMore => {}
        }
    }
}

/// The editor erases the line that it starts on, where output may have stopped.
fn start_fresh_line(columns: Option<usize>) {
    let _ = Prompt::end_output_line();
    // What natives and commands write is not seen. A line's worth of spaces wraps only if they have left any.
    if let Some(columns) = columns.filter(|_| !is_dumb_terminal()) {
        let mut terminal = std::io::stdout();
        let _ = write!(terminal, "{:columns$}\r", "").and_then(|()| terminal.flush());
    }
}

fn history_path() -> Option<PathBuf> {
    match std::env::var_os("SUNY_HISTORY") {
        Some(path) => Some(path).filter(|path| !path.is_empty()).map(PathBuf::from),
        None => Some(std::env::home_dir()?.join(".suny_history")),
    }
}

struct Assistant<'c> {
    context: &'c Context,
}

impl Assistant<'_> {
    /// The names that may follow `a.b.`. Finding them runs no script.
    fn attributes_of(&self, path: &str) -> Option<Vec<String>> {
        let mut names = path.split('.');
        let global = self.context.global(names.next()?)?;
        Some(names.try_fold(global, |owner, name| owner.attribute(name).ok())?.attribute_names())
    }
}

impl Completer for Assistant<'_> {
    type Candidate = String;

    fn complete(
        &self,
        line: &str,
        cursor: usize,
        _: &rustyline::Context,
    ) -> rustyline::Result<(usize, Vec<String>)> {
        let before = &line[..cursor];
        if before.trim().is_empty() {
            return Ok((cursor, vec!["    ".into()]));
        }
        let path = &before[before
            .trim_end_matches(|letter: char| letter.is_alphanumeric() || "_.".contains(letter))
            .len()..];
        let (mut names, start) = match path.rsplit_once('.') {
            Some((owner, start)) => (self.attributes_of(owner).unwrap_or_default(), start),
            None => (
                self.context.global_names().into_iter().chain(tools::keywords().map(String::from)).collect(),
                path,
            ),
        };
        names.retain(|name| name.starts_with(start) && (start.starts_with('_') || !name.starts_with("__")));
        names.sort();
        names.dedup();
        Ok((cursor - start.len(), names))
    }
}

impl Highlighter for Assistant<'_> {
    fn highlight<'l>(&self, line: &'l str, _: usize) -> Cow<'l, str> {
        let (mut coloured, mut done) = (String::new(), 0);
        for (range, style) in tools::styles(line) {
            let code = match style {
                Style::Keyword => "1;35",
                Style::Constant => "36",
                Style::Text => "32",
                Style::Comment => "2",
            };
            coloured += &format!("{}\x1b[{code}m{}\x1b[0m", &line[done..range.start], &line[range.clone()]);
            done = range.end;
        }
        (coloured + &line[done..]).into()
    }

    fn highlight_char(&self, _: &str, _: usize, kind: CmdKind) -> bool {
        kind != CmdKind::MoveCursor
    }
}

impl rustyline::hint::Hinter for Assistant<'_> {
    type Hint = String;
}

impl rustyline::validate::Validator for Assistant<'_> {}

impl rustyline::Helper for Assistant<'_> {}
