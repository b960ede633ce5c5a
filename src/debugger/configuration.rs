//! The requests that set a session up. They are answered without the instance, which may be busy or idle.

use super::breakpoints::{self, Breakpoint, SourceName};
use super::json::{Fields, Json, as_number, as_text, object};
use super::protocol::{Answer, Request};

#[derive(Clone, Default)]
pub struct Configuration {
    /// What to take from a line and a column that count from 1.
    pub(super) lowering: [usize; 2],
    pub(super) stops_on_entry: bool,
    /// The client only wants the script run.
    pub(super) never_stops: bool,
    pub(super) passes_errors: bool,
    pub(super) breakpoints: Vec<(SourceName, Vec<Breakpoint>)>,
    pub(super) is_attached: bool,
    pub(super) is_done: bool,
}

impl Configuration {
    /// The response to a message, for an adapter that has no script yet; and whether the script must get it later.
    pub fn respond(&mut self, message: &[u8]) -> (String, bool) {
        let request = Request::parse(message);
        let answer = self.answer(&request);
        let is_taken = answer.is_some();
        let answer = answer.unwrap_or_else(|| match &*request.command {
            "threads" => Ok(object! { "threads": Vec::new() }),
            _ => Err(request.refusal()),
        });
        (miniserde::json::to_string(&request.response(answer)), is_taken)
    }

    /// `None` for any other request.
    pub(super) fn answer(&mut self, request: &Request) -> Option<Answer> {
        let arguments = &request.arguments;
        match &*request.command {
            "initialize" => {
                self.lowering = ["linesStartAt1", "columnsStartAt1"]
                    .map(|name| (arguments.truth(name) == Some(false)).into());
                return Some(Ok(capabilities()));
            }
            "launch" | "attach" => {
                self.is_attached = true;
                self.stops_on_entry = arguments.truth("stopOnEntry") == Some(true);
                self.never_stops = arguments.truth("noDebug") == Some(true);
            }
            "setBreakpoints" => return Some(self.set_breakpoints(arguments)),
            "setExceptionBreakpoints" => {
                self.passes_errors =
                    !arguments.items("filters").iter().any(|filter| as_text(filter) == Some("uncaught"))
            }
            "configurationDone" => self.is_done = true,
            _ => return None,
        }
        Some(Ok(object! {}))
    }

    fn set_breakpoints(&mut self, arguments: &Json) -> Answer {
        let name = arguments.field("source").and_then(|source| source.text("path").or(source.text("name")));
        let name = SourceName::of(name.ok_or("'setBreakpoints' needs a source with a path or a name")?);
        let wanted: Vec<_> = match arguments.field("breakpoints") {
            Some(_) => Vec::from_iter(
                arguments.items("breakpoints").iter().map(|one| (one.number("line"), one.text("condition"))),
            ),
            None => arguments.items("lines").iter().map(|line| (as_number(line), None)).collect(),
        };
        let (lines, mut placed) = (breakpoints::lines_with_statements(&name), Vec::new());
        let place = |(line, condition): (Option<usize>, Option<&str>)| {
            let line = line.ok_or("a breakpoint needs a line")?.saturating_add(self.lowering[0]);
            let line = lines.as_ref().map_or(Some(line), |lines| lines.range(line..).next().copied());
            let line = line.ok_or("no statement starts on this line or after it")?;
            let condition = condition.filter(|condition| !condition.trim().is_empty());
            condition.map(breakpoints::check_condition).transpose()?;
            placed.push(Breakpoint { line, condition: condition.map(Into::into) });
            Ok::<_, String>(line - self.lowering[0])
        };
        let each = wanted.into_iter().map(place).map(|outcome| {
            object! { "verified": outcome.is_ok(), "line": outcome.clone().ok(), "message": outcome.err() }
        });
        let body = object! { "breakpoints": Vec::from_iter(each) };
        self.breakpoints.retain(|known| known.0 != name);
        self.breakpoints.extend((!placed.is_empty()).then_some((name, placed)));
        Ok(body)
    }
}

fn capabilities() -> Json {
    object! {
        "supportsConfigurationDoneRequest": true,
        "supportsConditionalBreakpoints": true,
        "supportsEvaluateForHovers": true,
        "supportsSetVariable": true,
        "supportsExceptionInfoRequest": true,
        "supportsDelayedStackTraceLoading": true,
        "exceptionBreakpointFilters": vec![object! { "filter": "uncaught", "label": "Uncaught errors", "default": true }],
    }
}
