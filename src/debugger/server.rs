//! The thread that takes one client after another, and reads their requests.

use std::io::{self, BufReader};
use std::path::Path;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::JoinHandle;
use std::time::Duration;

use super::configuration::Configuration;
use super::json::{IntoJson, Json, object};
use super::protocol::{Answer, Request, event};
use super::threads::MAIN;
use super::{Start, framing};
use crate::platform::local::{Connection, Listener, block_signals};
use crate::platform::{Interrupt, Traps, fork_count};

/// How long a thread waits before it looks whether it should go on waiting.
pub const PATIENCE: Duration = Duration::from_millis(50);
/// Placing breakpoints compiles a file.
const STACK_SIZE: usize = 8 << 20;

pub enum News {
    Configured(Configuration),
    Pause,
    /// One that needs a stop.
    Request(Request),
    Detached,
}

#[derive(Default)]
pub struct Shared {
    client: Option<Arc<Connection>>,
    last_seq: usize,
    is_closing: bool,
    /// Requests are passed on only while this is set, and it is locked meanwhile.
    pub is_stopped: bool,
    /// The tasks as they were at the last stop, with their ids.
    pub tasks: Vec<(usize, String)>,
}

#[derive(Clone, Default)]
pub struct Link(Arc<Mutex<Shared>>);

impl Link {
    pub fn lock(&self) -> MutexGuard<'_, Shared> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// A client that does not take it is dropped.
    pub fn send(&self, mut message: Json) {
        let mut shared = self.lock();
        shared.last_seq += 1;
        if let Json::Object(fields) = &mut message {
            fields.insert("seq".into(), shared.last_seq.into_json());
        }
        let body = miniserde::json::to_string(&message);
        shared
            .client
            .take_if(|client| framing::write(&mut &**client, &body).is_err())
            .inspect(|client| client.close());
    }

    pub fn respond(&self, request: &Request, answer: Answer) {
        self.send(request.response(answer));
    }

    pub fn tell(&self, name: &str, body: Json) {
        self.send(event(name, body));
    }
}

pub struct Server {
    pub link: Link,
    pub news: Receiver<News>,
    thread: Option<JoinHandle<()>>,
    fork_count: u64,
}

impl Server {
    pub fn start(path: &Path, interrupt: Arc<Interrupt>, start: Start) -> io::Result<Server> {
        let (listener, link, (sender, news)) = (Listener::bind(path)?, Link::default(), channel());
        let desk = Desk { link: link.clone(), sender, interrupt, start };
        let builder = std::thread::Builder::new().name("suny debugger".into()).stack_size(STACK_SIZE);
        let thread = Some(builder.spawn(move || desk.take_clients(listener))?);
        Ok(Server { link, news, thread, fork_count: fork_count() })
    }

    /// A forked process has no such thread, and the socket is its parent's.
    pub fn is_in_this_process(&self) -> bool {
        self.fork_count == fork_count()
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        if !self.is_in_this_process() {
            return std::mem::forget(self.thread.take());
        }
        let mut shared = self.link.lock();
        shared.is_closing = true;
        shared.client.take().inspect(|client| client.close());
        drop(shared);
        let _ = self.thread.take().map(JoinHandle::join);
    }
}

/// What the thread works with.
struct Desk {
    link: Link,
    sender: Sender<News>,
    interrupt: Arc<Interrupt>,
    start: Start,
}

impl Desk {
    fn take_clients(&self, mut listener: Listener) {
        block_signals();
        // The thread has inherited the host's.
        Traps::disable();
        loop {
            let client = listener.accept(PATIENCE).map(Arc::new);
            match self.link.lock() {
                shared if shared.is_closing => return,
                mut shared => (shared.client, shared.last_seq) = (client.clone(), 0),
            }
            let Some(client) = client else { continue };
            self.serve(&client);
            client.close();
            self.link.lock().tasks.clear();
            if self.start == Start::OnLaunch {
                self.interrupt.set();
            }
            self.pass_on(News::Detached);
        }
    }

    fn pass_on(&self, news: News) {
        let _ = self.sender.send(news);
        self.interrupt.want_close_attention();
    }

    fn serve(&self, client: &Connection) {
        let (mut input, mut configuration) = (BufReader::new(client), Configuration::default());
        while let Ok(Some(body)) = framing::read(&mut input) {
            let request = Request::parse(&body);
            if let Some(answer) = configuration.answer(&request) {
                // A breakpoint is in force once the client hears of it. But what starts the script is answered first, so
                // that no stop comes before that.
                let (news, starts) =
                    (News::Configured(configuration.clone()), !request.command.starts_with("set"));
                if starts {
                    self.link.respond(&request, answer);
                    self.pass_on(news);
                } else {
                    self.pass_on(news);
                    self.link.respond(&request, answer);
                }
                if request.command == "initialize" {
                    self.link.tell("initialized", Json::Null);
                }
                continue;
            }
            match &*request.command {
                "disconnect" => return self.link.respond(&request, Ok(object! {})),
                "threads" => self.link.respond(&request, Ok(self.threads())),
                "pause" => {
                    self.link.respond(&request, Ok(object! {}));
                    self.pass_on(News::Pause);
                }
                _ => match self.link.lock() {
                    shared if shared.is_stopped => self.pass_on(News::Request(request)),
                    shared => {
                        drop(shared);
                        self.link.respond(&request, Err(request.refusal()));
                    }
                },
            }
        }
    }

    fn threads(&self) -> Json {
        let all = [(MAIN, "main".into())].into_iter().chain(self.link.lock().tasks.clone());
        object! { "threads": Vec::from_iter(all.map(|(id, name)| object! { "id": id, "name": name })) }
    }
}
