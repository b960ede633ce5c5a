//! `suny --lsp`: the Language Server Protocol, on standard input and output.

mod completion;
mod descriptions;
mod diagnostics;
mod documents;
mod manual;
mod navigation;
mod outline;
mod positions;
mod renaming;
mod signatures;

use std::io::stdout;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc;

use Suny::Error;
use Suny::internals::framing;
use lsp_server::{ErrorCode, Message, Notification, Request, Response};
use lsp_types::notification::{self as told, Notification as _};
use lsp_types::request::{self as asked, Request as _};
use serde_json::{Value, from_value, json};

use self::documents::Workspace;
use super::requests;

/// Why a request has no result.
struct Refusal(ErrorCode, String);

impl From<String> for Refusal {
    fn from(reason: String) -> Refusal {
        Refusal(ErrorCode::RequestFailed, reason)
    }
}

impl From<serde_json::Error> for Refusal {
    fn from(error: serde_json::Error) -> Refusal {
        Refusal(ErrorCode::InvalidParams, error.to_string())
    }
}

type Answer<T> = Result<T, Refusal>;

#[derive(Default)]
struct Server {
    /// From `initialize` on.
    workspace: Option<Workspace>,
    is_shut_down: bool,
}

/// All is well if the client asked for a shutdown before it left.
pub fn run() -> Result<bool, Error> {
    let (sender, receiver) = mpsc::channel();
    requests::forward(sender, |received| {
        Ok::<_, Error>(received?.map(|body| serde_json::from_slice::<Value>(&body)))
    });
    let (mut server, mut next) = (Server::default(), receiver.recv().ok());
    while let Some(input) = next.transpose()?.flatten() {
        if input.as_ref().is_ok_and(|message| message["method"] == told::Exit::METHOD) {
            break;
        }
        let mut output = Vec::from_iter(server.receive(input));
        next = receiver.try_recv().ok();
        let is_typing = matches!(&next, Some(Ok(Some(Ok(next)))) if next["method"] == told::DidChangeTextDocument::METHOD);
        if let Some(workspace) = server.workspace.as_mut().filter(|_| !is_typing) {
            let reports =
                catch_unwind(AssertUnwindSafe(|| diagnostics::renew(workspace))).unwrap_or_default();
            output.extend(reports.into_iter().map(notification::<told::PublishDiagnostics>));
        }
        for mut message in output {
            message["jsonrpc"] = "2.0".into();
            if framing::write(&mut stdout(), &message.to_string()).is_err() {
                return Ok(false);
            }
        }
        next = next.or_else(|| receiver.recv().ok());
    }
    Ok(server.is_shut_down)
}

fn notification<N: told::Notification>(parameters: N::Params) -> Value {
    json!(Notification::new(N::METHOD.into(), parameters))
}

/// A fault of the server's costs one answer, not the session.
fn guarded<T>(work: impl FnOnce() -> Answer<T>) -> Answer<T> {
    let fault = |_| Err(Refusal(ErrorCode::InternalError, "internal error in suny --lsp".into()));
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(fault)
}

impl Server {
    /// Gives what to send back.
    fn receive(&mut self, input: serde_json::Result<Value>) -> Option<Value> {
        let malformed = |id: Value, code: ErrorCode, message: String| {
            Some(json!({"id": id, "error": {"code": code as i32, "message": message}}))
        };
        let message = match input {
            Ok(message) => message,
            Err(error) => return malformed(Value::Null, ErrorCode::ParseError, error.to_string()),
        };
        let id = message.get("id").cloned().unwrap_or_default();
        match from_value(message) {
            Ok(Message::Request(Request { id, method, params })) => {
                Some(json!(match guarded(|| self.answer(&method, params)) {
                    Ok(result) => Response::new_ok(id, result),
                    Err(Refusal(code, reason)) => Response::new_err(id, code as i32, reason),
                }))
            }
            Ok(Message::Notification(Notification { method, params })) if id.is_null() => {
                let workspace = self.workspace.as_mut()?;
                let Refusal(_, reason) = guarded(|| take_note(workspace, &method, params)).err()?;
                let (typ, message) = (lsp_types::MessageType::ERROR, format!("{method}: {reason}"));
                Some(notification::<told::LogMessage>(lsp_types::LogMessageParams { typ, message }))
            }
            Ok(Message::Response(_)) => None,
            _ => malformed(id, ErrorCode::InvalidRequest, "this is no request and no notification".into()),
        }
    }

    fn answer(&mut self, method: &str, parameters: Value) -> Answer<Value> {
        let workspace = match (&mut self.workspace, method) {
            (None, asked::Initialize::METHOD) => {
                self.workspace = Some(Workspace::new(&parameters));
                return Ok(capabilities());
            }
            (None, _) => {
                return Err(Refusal(ErrorCode::ServerNotInitialized, "send 'initialize' first".into()));
            }
            (Some(_), _) if self.is_shut_down || method == asked::Initialize::METHOD => {
                return Err(Refusal(ErrorCode::InvalidRequest, format!("it is too late for '{method}'")));
            }
            (Some(workspace), _) => workspace,
        };
        Ok(match method {
            asked::Shutdown::METHOD => {
                self.is_shut_down = true;
                Value::Null
            }
            asked::Completion::METHOD => json!(completion::at(workspace, from_value(parameters)?)?),
            asked::HoverRequest::METHOD => json!(descriptions::hover(workspace, from_value(parameters)?)?),
            asked::SignatureHelpRequest::METHOD => json!(signatures::at(workspace, from_value(parameters)?)?),
            asked::GotoDefinition::METHOD => {
                json!(navigation::definition(workspace, from_value(parameters)?)?)
            }
            asked::References::METHOD => json!(navigation::references(workspace, from_value(parameters)?)?),
            asked::PrepareRenameRequest::METHOD => {
                json!(renaming::prepare(workspace, from_value(parameters)?)?)
            }
            asked::Rename::METHOD => json!(renaming::rename(workspace, from_value(parameters)?)?),
            asked::DocumentSymbolRequest::METHOD => json!(outline::of(workspace, from_value(parameters)?)?),
            asked::Formatting::METHOD => {
                json!(workspace.format(from_value(parameters["textDocument"].clone())?)?)
            }
            _ => return Err(Refusal(ErrorCode::MethodNotFound, format!("'{method}' is not supported"))),
        })
    }
}

fn take_note(workspace: &mut Workspace, method: &str, parameters: Value) -> Answer<()> {
    match method {
        told::DidOpenTextDocument::METHOD => workspace.open(from_value(parameters)?),
        told::DidChangeTextDocument::METHOD => workspace.change(from_value(parameters)?)?,
        told::DidCloseTextDocument::METHOD => workspace.close(from_value(parameters)?),
        told::DidSaveTextDocument::METHOD | told::DidChangeWatchedFiles::METHOD => workspace.look_again(),
        _ => {}
    }
    Ok(())
}

fn capabilities() -> Value {
    json!({
        "serverInfo": {"name": "suny", "version": Suny::VERSION},
        "capabilities": {
            "positionEncoding": "utf-16",
            "textDocumentSync": {"openClose": true, "change": lsp_types::TextDocumentSyncKind::INCREMENTAL, "save": true},
            "completionProvider": {"triggerCharacters": ["."]},
            "hoverProvider": true,
            "signatureHelpProvider": {"triggerCharacters": ["(", ","]},
            "definitionProvider": true,
            "referencesProvider": true,
            "renameProvider": {"prepareProvider": true},
            "documentSymbolProvider": true,
            "documentFormattingProvider": true,
        },
    })
}
