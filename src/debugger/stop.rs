//! One stop, and the requests that are answered during it. Its ids mean nothing at the next.

use std::rc::Rc;

use super::breakpoints::path_of;
use super::evaluation::{Call, aside, evaluate};
use super::json::{Fields, Json, object};
use super::protocol::{Answer, Request};
use super::threads::MAIN;
use super::variables::{Holder, Variables};
use crate::syntax::{Position, Source};
use crate::value::{TraceFrame, Value};
use crate::vm::Vm;

/// In one answer.
const MOST_CALLS: usize = 10_000;

pub enum Outcome {
    Stays(Json),
    GoesOn(Option<Step>),
}

#[derive(Clone)]
pub struct Step {
    task: Option<Value>,
    /// The most calls that its task may have where it ends. Without it, it also ends in a task that this one resumes.
    deepest: Option<usize>,
}

impl Step {
    fn is_in_its_task(&self, vm: &Vm) -> bool {
        vm.current_task().as_ref().map(Value::bits) == self.task.as_ref().map(Value::bits)
    }

    pub fn ends_here(&self, vm: &Vm) -> bool {
        match (self.task.as_ref().and_then(Vm::task_status), self.deepest) {
            (Some("done" | "failed"), _) => true,
            (status, None) => status != Some("suspended"),
            (_, Some(deepest)) => self.is_in_its_task(vm) && vm.depth_in_task() <= deepest,
        }
    }

    /// Once the call has returned, the next one that its caller makes is stepped over too.
    pub fn follow_returns(&mut self, vm: &Vm) {
        if self.is_in_its_task(vm) {
            self.deepest = self.deepest.map(|deepest| deepest.min(vm.depth_in_task()));
        }
    }
}

pub struct Stop<'v> {
    vm: &'v Vm,
    tasks: Vec<(usize, Value)>,
    lowering: [usize; 2],
    /// Of the statement that is about to start, whose first instruction may be on a later line.
    position: Option<Position>,
    error: Option<String>,
    /// An id is an index plus 1.
    calls: Vec<Call>,
    sources: Vec<Rc<Source>>,
    variables: Variables<'v>,
}

fn by_id<'l, T>(list: &'l [T], request: &Request, name: &str) -> Result<&'l T, String> {
    let found = request.arguments.number(name).and_then(|id| list.get(id.checked_sub(1)?));
    found.ok_or_else(|| format!("'{}' needs a '{name}' from this stop", request.command))
}

impl<'v> Stop<'v> {
    pub fn new(
        vm: &'v Vm,
        tasks: Vec<(usize, Value)>,
        lowering: [usize; 2],
        position: Option<Position>,
        error: Option<String>,
    ) -> Stop<'v> {
        Stop {
            vm,
            tasks,
            lowering,
            position,
            error,
            calls: Vec::new(),
            sources: Vec::new(),
            variables: Variables::new(vm),
        }
    }

    fn stopped_thread(&self) -> usize {
        let current = self.vm.current_task().map(|task| task.bits());
        self.tasks.iter().find(|(_, task)| Some(task.bits()) == current).map_or(MAIN, |found| found.0)
    }

    pub fn announcement(&self, reason: &str) -> Json {
        object! { "reason": reason, "threadId": self.stopped_thread(), "allThreadsStopped": true, "text": self.error.clone() }
    }

    /// The thread that a request names, or else the one that has stopped; and its task.
    fn thread(&self, request: &Request) -> Result<(usize, Option<Value>), String> {
        let id = request.arguments.number("threadId").unwrap_or(self.stopped_thread());
        let task = self.tasks.iter().find(|task| task.0 == id).map(|task| task.1.clone());
        if task.is_some() || id == MAIN { Ok((id, task)) } else { Err(format!("there is no thread {id}")) }
    }

    pub fn answer(&mut self, request: &Request) -> Result<Outcome, String> {
        let vm = self.vm;
        Ok(Outcome::Stays(match &*request.command {
            "continue" => return Ok(Outcome::GoesOn(None)),
            "next" | "stepIn" | "stepOut" => return self.step(request).map(Outcome::GoesOn),
            "stackTrace" => self.stack_trace(request)?,
            "scopes" => {
                let call = by_id(&self.calls, request, "frameId")?;
                let scopes = [("Locals", Holder::Locals, Some("locals")), ("Globals", Holder::Globals, None)].map(|(name, holder, hint)| {
                    let id = self.variables.id_for(call, holder);
                    object! { "name": name, "presentationHint": hint, "variablesReference": id, "expensive": false }
                });
                object! { "scopes": Vec::from(scopes) }
            }
            "variables" => {
                let (call, holder) = by_id(&self.variables.holders, request, "variablesReference")?.clone();
                aside(vm, || self.variables.list(&call, &holder, &request.arguments))?
            }
            "setVariable" => {
                let (call, holder) = by_id(&self.variables.holders, request, "variablesReference")?.clone();
                let (name, code) = (request.text("name")?, request.text("value")?);
                aside(vm, || self.variables.set(&call, &holder, name, code))?
            }
            "evaluate" => {
                let call = match request.arguments.number("frameId") {
                    Some(_) => by_id(&self.calls, request, "frameId")?.clone(),
                    None => Call { task: vm.current_task(), index: 0 },
                };
                let code = request.text("expression")?;
                aside(vm, || Ok(self.variables.describe(&call, None, &evaluate(vm, &call, code)?, "result")))?
            }
            "exceptionInfo" => {
                let message = self.error.clone().ok_or("this stop is not at an error")?;
                object! { "exceptionId": "Error", "description": message, "breakMode": "unhandled" }
            }
            "source" => {
                let source = by_id(&self.sources, request, "sourceReference")?;
                object! { "content": String::from_utf8_lossy(source.text()).into_owned() }
            }
            _ => return Err(request.refusal()),
        }))
    }

    fn step(&self, request: &Request) -> Result<Option<Step>, String> {
        let (_, task) = self.thread(request)?;
        let depth = self.vm.calls_of(task.as_ref(), usize::MAX).len().max(1);
        let deepest = match &*request.command {
            "next" => Some(depth),
            "stepOut" => Some(depth - 1),
            _ => None,
        };
        // Beneath the main stack there is only the host.
        Ok((task.is_some() || deepest != Some(0)).then_some(Step { task, deepest }))
    }

    fn stack_trace(&mut self, request: &Request) -> Answer {
        let (id, task) = self.thread(request)?;
        let (calls, mut frames) = (self.vm.calls_of(task.as_ref(), usize::MAX), Vec::new());
        let first = request.arguments.number("startFrame").unwrap_or(0);
        let count = request.arguments.number("levels").filter(|&levels| levels > 0).unwrap_or(MOST_CALLS);
        for (index, call) in calls.iter().enumerate().skip(first).take(count.min(MOST_CALLS)) {
            let position = self.position.filter(|_| index == 0 && id == self.stopped_thread());
            self.calls.push(Call { task: task.clone(), index });
            frames.push(self.frame(call, position.unwrap_or_else(|| call.position())));
        }
        Ok(object! { "stackFrames": frames, "totalFrames": calls.len() })
    }

    /// For the last of `self.calls`.
    fn frame(&mut self, call: &TraceFrame, position: Position) -> Json {
        let sources = &call.program().sources;
        let (source, offset) = sources.locate(position);
        let line = source.line_of(offset) as usize;
        let before =
            source.text().get(source.line_starts()[line - 1] as usize..offset as usize).unwrap_or_default();
        let column = String::from_utf8_lossy(before).encode_utf16().count() + 1;
        let path = path_of(source);
        let file = path.is_file().then(|| std::path::absolute(path).ok()).flatten();
        let source = match file {
            Some(file) => object! {
                "name": file.file_name().map(|name| name.to_string_lossy().into_owned()),
                "path": file.to_string_lossy().into_owned(),
            },
            None => {
                self.sources
                    .extend(sources.sources().find(|shared| std::ptr::eq(&***shared, source)).cloned());
                object! { "name": &*source.name, "sourceReference": self.sources.len() }
            }
        };
        object! {
            "id": self.calls.len(),
            "name": call.describe_function(),
            "source": source,
            "line": line - self.lowering[0],
            "column": column - self.lowering[1],
        }
    }
}
