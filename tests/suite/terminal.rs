//! The command on a real pseudo-terminal.

use std::path::Path;

use rexpect::error::Error;
use rexpect::process::wait::WaitStatus;
use rexpect::session::{PtySession, spawn_command};

use crate::command::command;

struct Terminal(PtySession);

impl Terminal {
    fn open(arguments: &[&str], history: &Path, no_color: &str) -> Result<Terminal, Error> {
        let mut command = command();
        command.args(arguments).env("TERM", "xterm").env("SUNY_HISTORY", history).env("NO_COLOR", no_color);
        spawn_command(command, Some(60_000)).map(Terminal)
    }

    fn prompt(no_color: &str) -> Result<Terminal, Error> {
        Terminal::open(&[], Path::new(""), no_color)
    }

    fn press(&mut self, keys: &str) -> Result<(), Error> {
        self.0.send(keys)?;
        self.0.flush()
    }

    /// Types once the editor waits for a line, which it shows by turning bracketed paste on.
    fn enter(&mut self, keys: &str) -> Result<(), Error> {
        self.0.exp_string("\x1b[?2004h")?;
        self.press(keys)
    }

    /// Waits for some text, and gives what came before it.
    fn shows(&mut self, text: &str) -> Result<String, Error> {
        self.0.exp_string(text)
    }

    fn status(mut self) -> Result<i32, Error> {
        self.0.exp_eof()?;
        match self.0.process.wait()? {
            WaitStatus::Exited(_, status) => Ok(status),
            other => panic!("the command ended with {other:?}"),
        }
    }
}

#[test]
fn lines_are_edited_continued_and_completed() -> Result<(), Error> {
    let mut terminal = Terminal::prompt("1")?;
    terminal.enter("00 + 23\x01 4\r")?;
    terminal.shows("423\r\n")?;
    terminal.enter("class Planet do\r")?;
    terminal.enter("diameter = 6 * 1111 end venus = Planet()\r")?;
    terminal.enter("ven\t.dia\t\r")?;
    terminal.shows("6666\r\n")?;
    terminal.enter("\x04")?;
    assert_eq!(terminal.status()?, 0);
    Ok(())
}

#[test]
fn lines_that_arrive_at_once_all_run() -> Result<(), Error> {
    let mut terminal = Terminal::prompt("1")?;
    terminal.enter("total = 0\rfor n in range(4) do\r    total += n\rend\nexit(total)\r")?;
    assert_eq!(terminal.status()?, 6);
    Ok(())
}

#[test]
fn the_prompt_starts_below_unfinished_output() -> Result<(), Error> {
    let mut terminal = Terminal::prompt("1")?;
    terminal.enter("puts(6 * 7)\r")?;
    terminal.shows("42\r\n")?;
    terminal.enter("status = system('printf $((6 * 9))')\r")?;
    terminal.shows(&format!("54{:80}\r", ""))?;
    terminal.enter("\x04")?;
    assert_eq!(terminal.status()?, 0);
    Ok(())
}

#[test]
fn history_outlasts_the_prompt() -> Result<(), Error> {
    let folder = tempfile::tempdir()?;
    for keys in ["exit(3 + 4)\r", "\x1b[A\r"] {
        let mut terminal = Terminal::open(&[], &folder.path().join("history"), "1")?;
        terminal.enter(keys)?;
        assert_eq!(terminal.status()?, 7);
    }
    Ok(())
}

#[test]
fn input_and_reports_are_coloured_unless_declined() -> Result<(), Error> {
    for (no_color, is_coloured) in [("", true), ("1", false)] {
        let mut terminal = Terminal::prompt(no_color)?;
        terminal.enter("not missing\r")?;
        let (typed, report) = (terminal.shows("<prompt>")?, terminal.shows("^")?);
        assert_eq!(typed.contains("\x1b[1;35mnot\x1b[0m"), is_coloured, "{typed:?}");
        assert_eq!(report.contains('\x1b'), is_coloured, "{report:?}");
    }
    Ok(())
}

const SPINNING: &str = "function spin() do print(6 * 7) loop do end end spin()";

#[test]
fn ctrl_c_returns_to_the_prompt() -> Result<(), Error> {
    let mut terminal = Terminal::prompt("1")?;
    terminal.enter(&format!("kept = 5 {SPINNING}\r"))?;
    terminal.shows("42\r\n")?;
    terminal.press("\x03")?;
    terminal.shows("interrupted")?;
    terminal.enter("if true then\r")?;
    terminal.enter("\x03")?;
    terminal.enter("exit(kept)\r")?;
    assert_eq!(terminal.status()?, 5);
    Ok(())
}

#[test]
fn ctrl_c_ends_a_script_with_its_call_stack() -> Result<(), Error> {
    let mut terminal = Terminal::open(&["-e", SPINNING], Path::new(""), "1")?;
    terminal.shows("42\r\n")?;
    terminal.press("\x03")?;
    terminal.shows("interrupted")?;
    terminal.shows("spin at <command line>:1")?;
    assert_eq!(terminal.status()?, 130);
    Ok(())
}
