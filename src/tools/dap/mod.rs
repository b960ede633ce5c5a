//! `suny --dap`: the Debug Adapter Protocol, on standard input and output. The debugger is in the process that runs the
//! script, so this starts or finds that process, and passes messages both ways.

mod debuggee;

use std::io::stdout;
use std::sync::mpsc::{Sender, channel};

use Suny::Error;
use Suny::internals::{Configuration, framing};
use serde_json::{Value, json};

use self::debuggee::Debuggee;
use super::requests;

/// No client numbers a request so. The response to one that has this number has been given already.
const ANSWERED: u64 = u32::MAX as u64 + 1;

enum Input {
    FromClient(requests::Received),
    ForClient(Value, debuggee::Turn),
}

#[derive(Default)]
struct Adapter {
    debuggee: Option<Debuggee>,
    /// A client may configure before it launches. Those requests are answered here, and repeated to the debuggee.
    configuration: Configuration,
    early_requests: Vec<Value>,
    last_seq: u64,
    is_over: bool,
}

pub fn run() -> Result<bool, Error> {
    let (sender, inputs) = channel();
    requests::forward(sender.clone(), Input::FromClient);
    let mut adapter = Adapter::default();
    while !adapter.is_over
        && let Ok(input) = inputs.recv()
    {
        match input {
            Input::FromClient(received) => match received? {
                Some(message) => adapter.receive(&message, &sender),
                None => break,
            },
            Input::ForClient(message, _)
                if message["request_seq"] == ANSWERED || message["event"] == "initialized" => {}
            Input::ForClient(message, _turn) => adapter.send(message),
        }
    }
    Ok(true)
}

fn event(name: &str, body: Value) -> Value {
    json!({"type": "event", "event": name, "body": body})
}

fn response(request: &Value, outcome: Result<(), String>) -> Value {
    let (seq, command) = (&request["seq"], &request["command"]);
    let mut response =
        json!({"type": "response", "request_seq": seq, "command": command, "success": outcome.is_ok()});
    outcome.unwrap_or_else(|reason| response["message"] = reason.into());
    response
}

impl Adapter {
    fn send(&mut self, mut message: Value) {
        self.last_seq += 1;
        message["seq"] = self.last_seq.into();
        self.is_over |= framing::write(&mut stdout(), &message.to_string()).is_err();
    }

    fn receive(&mut self, message: &[u8], sender: &Sender<Input>) {
        let mut request = serde_json::from_slice(message).ok().filter(Value::is_object).unwrap_or_default();
        match (request["command"].as_str(), &self.debuggee) {
            (Some("disconnect"), _) => {
                self.debuggee = None;
                self.send(response(&request, Ok(())));
                self.is_over = true;
            }
            (Some("launch" | "attach"), Some(_)) => {
                self.send(response(&request, Err("there is a script already".into())))
            }
            (Some(command @ ("launch" | "attach")), None) => {
                let start = if command == "launch" { Debuggee::launch } else { Debuggee::attach };
                let outcome =
                    start(&request["arguments"], sender).map(|debuggee| self.debuggee = Some(debuggee));
                self.send(response(&request, outcome));
                if let Some(debuggee) = &self.debuggee {
                    for mut request in [request].into_iter().chain(self.early_requests.drain(..)) {
                        request["seq"] = ANSWERED.into();
                        debuggee.ask(&request);
                    }
                }
            }
            (Some(_), Some(debuggee)) if request["seq"].is_u64() => {
                if !debuggee.ask(&request) {
                    self.answer_alone(message);
                }
            }
            _ => {
                let is_kept = self.answer_alone(message);
                if request["command"] == "initialize" {
                    self.send(event("initialized", json!({})));
                }
                self.early_requests.extend(is_kept.then(|| request.take()));
            }
        }
    }

    /// Before there is a script, and after it has ended. Tells whether a script should hear of it.
    fn answer_alone(&mut self, message: &[u8]) -> bool {
        let (response, is_kept) = self.configuration.respond(message);
        serde_json::from_str(&response).into_iter().for_each(|response| self.send(response));
        is_kept
    }
}
