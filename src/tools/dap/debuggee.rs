//! The process that runs the script: a host that listens, or a `suny` that is started for it.

use std::io::{BufReader, Read};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Receiver, Sender, SyncSender, channel, sync_channel};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use Suny::internals::{Connection, cause, framing, take_text};
use serde_json::{Value, json};
use tempfile::TempDir;

use super::{Input, event, response};

const PAUSE: Duration = Duration::from_millis(5);
/// A program that the script has started may keep its streams open after it has ended.
const LAST_OUTPUT: Duration = Duration::from_secs(1);
/// A script that prints faster than the client reads is held up after this many messages.
const MOST_QUEUED: usize = 256;

fn lock<T>(shared: &Mutex<T>) -> MutexGuard<'_, T> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A place in the queue, which is given back when it is dropped.
pub struct Turn(Arc<Mutex<Receiver<()>>>);

impl Drop for Turn {
    fn drop(&mut self) {
        let _ = lock(&self.0).try_recv();
    }
}

#[derive(Clone)]
struct Queue {
    sender: Sender<Input>,
    taken: SyncSender<()>,
    turns: Arc<Mutex<Receiver<()>>>,
}

impl Queue {
    fn new(sender: &Sender<Input>) -> Queue {
        let (taken, turns) = sync_channel(MOST_QUEUED);
        Queue { sender: sender.clone(), taken, turns: Arc::new(turns.into()) }
    }

    fn send(&self, message: Value) {
        let _ = self.taken.send(());
        let _ = self.sender.send(Input::ForClient(message, Turn(self.turns.clone())));
    }

    fn relay_output(&self, mut stream: impl Read, category: &str) {
        let (mut buffer, mut unsent) = ([0; 8192], Vec::new());
        while let Ok(count @ 1..) = stream.read(&mut buffer) {
            unsent.extend(&buffer[..count]);
            self.send(event("output", json!({"category": category, "output": take_text(&mut unsent)})));
        }
    }
}

pub struct Debuggee {
    connection: Arc<Connection>,
    /// The requests that it has yet to answer; `None` once it has gone.
    pending: Arc<Mutex<Option<Vec<Value>>>>,
    /// What was launched ends with this, and its socket's folder goes.
    launched: Option<(Arc<Mutex<Child>>, TempDir)>,
}

impl Debuggee {
    pub fn attach(arguments: &Value, sender: &Sender<Input>) -> Result<Debuggee, String> {
        let path = arguments["socket"]
            .as_str()
            .ok_or("'attach' needs the path that the host listens at, as 'socket'")?;
        let connection = Connection::to(path.as_ref())
            .map_err(|error| format!("cannot attach to '{path}': {}", cause(&error)))?;
        Ok(Debuggee::over(connection, Queue::new(sender), || None))
    }

    pub fn launch(arguments: &Value, sender: &Sender<Input>) -> Result<Debuggee, String> {
        let folder =
            tempfile::tempdir().map_err(|error| format!("cannot make a folder for the socket: {error}"))?;
        let socket = folder.path().join("socket");
        let mut child = command(arguments, &socket)?
            .spawn()
            .map_err(|error| format!("cannot start suny: {}", cause(&error)))?;
        let connection = connect(&mut child, &socket)?;
        let (queue, (is_open, all_closed)) = (Queue::new(sender), channel::<()>());
        let stdout = child.stdout.take().map(|stream| (Box::new(stream) as Box<dyn Read + Send>, "stdout"));
        for (stream, category) in
            stdout.into_iter().chain(child.stderr.take().map(|stream| (Box::new(stream) as _, "stderr")))
        {
            let (queue, is_open) = (queue.clone(), is_open.clone());
            std::thread::spawn(move || (queue.relay_output(stream, category), drop(is_open)));
        }
        let child = Arc::new(Mutex::new(child));
        let awaited = child.clone();
        let mut debuggee = Debuggee::over(connection, queue, move || {
            let mut status = lock(&awaited).try_wait().ok()?;
            while status.is_none() {
                std::thread::sleep(PAUSE);
                status = lock(&awaited).try_wait().ok()?;
            }
            let _ = all_closed.recv_timeout(LAST_OUTPUT);
            Some(status?.code().unwrap_or(-1))
        });
        debuggee.launched = Some((child, folder));
        Ok(debuggee)
    }

    /// Passes on what comes until the connection ends. `await_status` then gives the process's status, if it is known.
    fn over(
        connection: Connection,
        queue: Queue,
        await_status: impl FnOnce() -> Option<i32> + Send + 'static,
    ) -> Debuggee {
        let (connection, pending) = (Arc::new(connection), Arc::new(Mutex::new(Some(Vec::<Value>::new()))));
        let debuggee = Debuggee { connection: connection.clone(), pending: pending.clone(), launched: None };
        std::thread::spawn(move || {
            let mut input = BufReader::new(&*connection);
            while let Ok(Some(body)) = framing::read(&mut input)
                && let Ok(message @ Value::Object(_)) = serde_json::from_slice(&body)
            {
                lock(&pending)
                    .iter_mut()
                    .for_each(|pending| pending.retain(|request| request["seq"] != message["request_seq"]));
                queue.send(message);
            }
            connection.close();
            let unanswered = lock(&pending).take().unwrap_or_default();
            unanswered
                .iter()
                .for_each(|request| queue.send(response(request, Err("the script has ended".into()))));
            await_status()
                .into_iter()
                .for_each(|status| queue.send(event("exited", json!({"exitCode": status}))));
            queue.send(event("terminated", json!({})));
        });
        debuggee
    }

    /// Tells whether a response will come.
    pub fn ask(&self, request: &Value) -> bool {
        let is_there = lock(&self.pending).as_mut().map(|pending| pending.push(request.clone())).is_some();
        if is_there && framing::write(&mut &*self.connection, &request.to_string()).is_err() {
            self.connection.close();
        }
        is_there
    }
}

impl Drop for Debuggee {
    fn drop(&mut self) {
        if let Some((child, _)) = &self.launched {
            let mut child = lock(child);
            let _ = (child.kill(), child.wait());
        }
        self.connection.close();
    }
}

fn command(arguments: &Value, socket: &Path) -> Result<Command, String> {
    let program = arguments["program"].as_str().ok_or("'launch' needs the script's path, as 'program'")?;
    let folder = PathBuf::from(arguments["cwd"].as_str().filter(|folder| !folder.is_empty()).unwrap_or("."));
    if !folder.is_dir() {
        return Err(format!("'{}' is no folder", folder.display()));
    }
    std::fs::File::open(folder.join(program))
        .map_err(|error| format!("cannot read '{program}': {}", cause(&error)))?;
    let words: Option<Vec<String>> =
        serde_json::from_value(arguments["args"].clone()).map_err(|_| "'args' must be a list of strings")?;
    let mut command =
        Command::new(std::env::current_exe().map_err(|error| format!("cannot find suny itself: {error}"))?);
    command
        .arg("--launched-at")
        .arg(socket)
        .args(["--", program])
        .args(words.unwrap_or_default())
        .current_dir(folder);
    command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
    Ok(command)
}

/// The child listens soon, or says why it cannot and ends.
fn connect(child: &mut Child, socket: &Path) -> Result<Connection, String> {
    while matches!(child.try_wait(), Ok(None)) {
        match Connection::to(socket) {
            Ok(connection) => return Ok(connection),
            Err(_) => std::thread::sleep(PAUSE),
        }
    }
    let reason = child.stderr.take().and_then(|stderr| std::io::read_to_string(stderr).ok());
    Err(reason
        .filter(|reason| !reason.is_empty())
        .unwrap_or_else(|| "suny has ended before it could be debugged".into()))
}
