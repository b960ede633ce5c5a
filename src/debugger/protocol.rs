//! The protocol's messages.

use super::json::{Fields, Json, object};

/// The body of a response, or why there is none.
pub type Answer = Result<Json, String>;

pub struct Request {
    seq: usize,
    pub command: String,
    pub arguments: Json,
}

impl Request {
    /// What is no request gets an empty command, and so an error.
    pub fn parse(body: &[u8]) -> Request {
        let mut message = miniserde::json::from_str(&String::from_utf8_lossy(body)).unwrap_or(Json::Null);
        let arguments =
            if let Json::Object(fields) = &mut message { fields.remove("arguments") } else { None };
        let (seq, command) =
            (message.number("seq").unwrap_or(0), message.text("command").unwrap_or_default().into());
        Request { seq, command, arguments: arguments.unwrap_or(Json::Null) }
    }

    pub fn response(&self, answer: Answer) -> Json {
        object! {
            "type": "response",
            "request_seq": self.seq,
            "command": &*self.command,
            "success": answer.is_ok(),
            "message": answer.as_ref().err().cloned(),
            "body": answer.ok(),
        }
    }

    pub fn text(&self, name: &str) -> Result<&str, String> {
        self.arguments.text(name).ok_or_else(|| format!("'{}' needs a string for '{name}'", self.command))
    }

    /// Why it cannot be answered, if that is not done at a stop either.
    pub fn refusal(&self) -> String {
        const AT_A_STOP: [&str; 11] = [
            "continue",
            "evaluate",
            "exceptionInfo",
            "next",
            "scopes",
            "setVariable",
            "source",
            "stackTrace",
            "stepIn",
            "stepOut",
            "variables",
        ];
        match &*self.command {
            "" => "this message is no request".into(),
            command if AT_A_STOP.contains(&command) => format!("'{command}' needs the script to be stopped"),
            command => format!("'{command}' is not supported"),
        }
    }
}

pub fn event(name: &str, body: Json) -> Json {
    object! { "type": "event", "event": name, "body": body }
}

/// Takes the text out of a stream's bytes, but for a character that is not whole yet.
pub fn take_text(bytes: &mut Vec<u8>) -> String {
    let is_cut = |&start: &usize| {
        str::from_utf8(&bytes[start..])
            .is_err_and(|error| error.valid_up_to() == 0 && error.error_len().is_none())
    };
    let rest =
        bytes.split_off((bytes.len().saturating_sub(3)..bytes.len()).find(is_cut).unwrap_or(bytes.len()));
    String::from_utf8_lossy(&std::mem::replace(bytes, rest)).into_owned()
}
