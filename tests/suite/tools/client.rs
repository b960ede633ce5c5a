//! The editor's end of `--lsp` and `--dap`.

use std::io::{BufReader, Read, Write};
use std::path::Path;
use std::process::{Child, ChildStdin, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use Suny::internals::framing;
use serde_json::Value;

use super::emulated::StandIn;
use crate::command::{Finished, command};

/// Only so that a failure does not hang.
const PATIENCE: Duration = Duration::from_secs(120);

pub struct Client {
    child: Child,
    input: Option<ChildStdin>,
    messages: Receiver<Value>,
    /// Those that nobody has asked for yet.
    pub unread: Vec<Value>,
    pub last_id: u64,
    pub stand_in: Option<StandIn>,
}

impl Client {
    pub fn start(folder: &Path, option: &str) -> Client {
        let stand_in = StandIn::if_needed();
        let mut command = stand_in.as_ref().map_or_else(command, StandIn::command);
        command
            .current_dir(folder)
            .arg(option)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        let (mut child, (sender, messages)) = (command.spawn().unwrap(), channel());
        let mut output = BufReader::new(child.stdout.take().unwrap());
        std::thread::spawn(move || {
            while let Some(body) = framing::read(&mut output).unwrap() {
                let _ = sender.send(serde_json::from_slice(&body).unwrap());
            }
        });
        Client { input: child.stdin.take(), child, messages, unread: Vec::new(), last_id: 0, stand_in }
    }

    pub fn send_bytes(&mut self, bytes: &[u8]) {
        self.input.as_mut().unwrap().write_all(bytes).unwrap();
    }

    pub fn send(&mut self, message: impl ToString) {
        framing::write(self.input.as_mut().unwrap(), &message.to_string()).unwrap();
    }

    #[track_caller]
    pub fn take(&mut self, is_wanted: impl Fn(&Value) -> bool) -> Value {
        let mut found = self.unread.iter().position(&is_wanted);
        while found.is_none() {
            let Ok(message) = self.messages.recv_timeout(PATIENCE) else {
                panic!("not among {:#?}", self.unread)
            };
            found = is_wanted(&message).then_some(self.unread.len());
            self.unread.push(message);
        }
        self.unread.remove(found.unwrap())
    }

    /// Closes its input, as an editor that has crashed does, and waits for its end.
    pub fn vanish(&mut self) -> Finished {
        self.input = None;
        self.await_end()
    }

    pub fn await_end(&mut self) -> Finished {
        let mut stderr = String::new();
        self.child.stderr.take().unwrap().read_to_string(&mut stderr).unwrap();
        Finished { status: self.child.wait().unwrap().code().unwrap(), stdout: String::new(), stderr }
    }
}

impl Drop for Client {
    fn drop(&mut self) {
        let _ = (self.child.kill(), self.child.wait());
    }
}
