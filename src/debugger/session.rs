//! The debugger on the instance's own thread: when to stop, and how to go on.

use std::cell::RefCell;
use std::io;
use std::path::Path;
use std::sync::mpsc::RecvTimeoutError;

use super::Start;
use super::breakpoints::Breakpoints;
use super::configuration::Configuration;
use super::evaluation::{Call, Evaluator, message_of};
use super::json::object;
use super::protocol::{Request, take_text};
use super::server::{News, PATIENCE, Server};
use super::stop::{Outcome, Step, Stop};
use super::threads::Threads;
use crate::syntax::Position;
use crate::value::{Error, Result, Value};
use crate::vm::{Change, Inspector, Stream, Vm};

pub struct Session {
    server: Server,
    /// It is borrowed during a stop. So what the client has evaluated meanwhile does not stop again.
    state: RefCell<State>,
    /// For each stream, the start of a character.
    unsent: RefCell<[Vec<u8>; 2]>,
}

#[derive(Default)]
struct State {
    awaits_client: bool,
    configuration: Configuration,
    breakpoints: Breakpoints,
    /// The reason to stop at the next statement.
    due: Option<&'static str>,
    step: Option<Step>,
    threads: Threads,
    evaluator: Evaluator,
}

impl State {
    fn is_ready(&self) -> bool {
        self.configuration.is_attached && self.configuration.is_done
    }

    fn watches_all(&self) -> bool {
        self.watches_statements() && (self.due.is_some() || self.step.is_some())
    }

    fn watches_statements(&self) -> bool {
        self.is_ready()
            && !self.configuration.never_stops
            && (self.due.is_some() || self.step.is_some() || !self.breakpoints.is_empty())
    }
}

impl Session {
    pub fn new(vm: &Vm, path: &Path, start: Start) -> io::Result<Session> {
        let server = Server::start(path, vm.settings.interrupt.clone(), start)?;
        vm.settings.interrupt.want_close_attention();
        let state = State { awaits_client: start != Start::AtOnce, ..State::default() };
        Ok(Session { server, state: state.into(), unsent: RefCell::default() })
    }

    /// Takes in the news, and waits for a client if it has to.
    pub fn catch_up(&self, vm: &Vm) -> Result<()> {
        self.catch_up_in(vm, &mut self.state.borrow_mut())
    }

    fn catch_up_in(&self, vm: &Vm, state: &mut State) -> Result<()> {
        if !self.server.is_in_this_process() {
            return super::listen(vm, None, Start::AtOnce).map(|()| *state = State::default());
        }
        let interrupt = &vm.settings.interrupt;
        loop {
            if interrupt.wants_close_attention() && !state.awaits_client && !state.watches_all() {
                // Whatever is sent after this asks for attention again.
                interrupt.relax(state.watches_statements());
            }
            let news = match state.awaits_client {
                true => self.await_news(vm)?,
                false => self.server.news.try_recv().ok(),
            };
            let Some(news) = news else { break };
            interrupt.want_close_attention();
            if let Some(request) = self.take_in(vm, state, news) {
                self.server.link.respond(&request, Err(request.refusal()));
            }
        }
        Ok(())
    }

    /// The host can still interrupt. `None` if the server has gone.
    fn await_news(&self, vm: &Vm) -> Result<Option<News>> {
        loop {
            vm.heap.meter.check_interrupt()?;
            match self.server.news.recv_timeout(PATIENCE) {
                Err(RecvTimeoutError::Timeout) => {}
                news => return Ok(news.ok()),
            }
        }
    }

    fn take_in(&self, vm: &Vm, state: &mut State, news: News) -> Option<Request> {
        match news {
            News::Request(request) => return Some(request),
            News::Pause => state.due = Some("pause"),
            News::Detached => *state = State { awaits_client: state.awaits_client, ..State::default() },
            News::Configured(configuration) => {
                let was_ready = state.is_ready();
                state.breakpoints.replace(&configuration.breakpoints);
                vm.settings.watched_lines.replace(state.breakpoints.lines());
                (state.configuration, state.evaluator) = (configuration, Evaluator::default());
                if state.is_ready() && !was_ready {
                    state.awaits_client = false;
                    state.due = state.due.or(state.configuration.stops_on_entry.then_some("entry"));
                }
            }
        }
        let is_debugged = state.is_ready();
        if vm.settings.is_debugged.replace(is_debugged) != is_debugged {
            vm.announce(Change::Everything);
        }
        None
    }

    fn is_met(&self, vm: &Vm, state: &mut State, condition: &str) -> bool {
        let call = Call { task: vm.current_task(), index: 0 };
        state.evaluator.test(vm, &call, condition).unwrap_or_else(|message| {
            let output = message.map(|message| {
                format!("The condition '{condition}' counts as false where it fails: {message}\n")
            });
            output.into_iter().for_each(|output| {
                self.server.link.tell("output", object! { "category": "console", "output": output })
            });
            false
        })
    }

    /// Answers the client until that lets the script go on, or leaves.
    fn stop(
        &self,
        vm: &Vm,
        state: &mut State,
        reason: &str,
        position: Option<Position>,
        error: Option<String>,
    ) -> Result<()> {
        let link = &self.server.link;
        // What native code has printed is shown before the stop. A failure will come again at the next write.
        let _ = vm.flush_output();
        let mut stop =
            Stop::new(vm, state.threads.survey(vm, link), state.configuration.lowering, position, error);
        link.lock().is_stopped = true;
        link.tell("stopped", stop.announcement(reason));
        let outcome = self.serve(vm, state, &mut stop);
        link.lock().is_stopped = false;
        state.due = None;
        state.step = outcome.as_ref().map_or(None, |(_, step)| step.clone());
        if let Ok((Some(request), _)) = &outcome {
            link.respond(request, Ok(object! { "allThreadsContinued": true }));
        }
        if !state.watches_statements() {
            state.breakpoints.forget_stops();
        }
        // It is relaxed again, as far as what now follows allows.
        vm.settings.interrupt.want_close_attention();
        outcome.and_then(|_| self.catch_up_in(vm, state))
    }

    /// Gives the request to go on, unless the client has left.
    fn serve(&self, vm: &Vm, state: &mut State, stop: &mut Stop) -> Result<(Option<Request>, Option<Step>)> {
        while state.is_ready()
            && let Some(news) = self.await_news(vm)?
        {
            let Some(request) = self.take_in(vm, state, news) else { continue };
            match stop.answer(&request) {
                Ok(Outcome::GoesOn(step)) => return Ok((Some(request), step)),
                Ok(Outcome::Stays(body)) => self.server.link.respond(&request, Ok(body)),
                Err(reason) => self.server.link.respond(&request, Err(reason)),
            }
        }
        Ok((None, None))
    }
}

impl Inspector for Session {
    fn before_statement(&self, vm: &Vm) -> Result<()> {
        let Ok(mut state) = self.state.try_borrow_mut() else { return Ok(()) };
        self.catch_up_in(vm, &mut state)?;
        let Some(statement) = vm.starting_statement().filter(|_| state.watches_statements()) else {
            return Ok(());
        };
        let call = (vm.current_task().as_ref().map(Value::bits), vm.depth_in_task());
        let conditions = state.breakpoints.at(&statement, call);
        let reason =
            state.due.or_else(|| state.step.as_ref().filter(|step| step.ends_here(vm)).map(|_| "step"));
        let is_hit = |condition: &Option<String>| {
            condition.as_ref().is_none_or(|condition| self.is_met(vm, &mut state, condition))
        };
        let Some(reason) = reason.or_else(|| conditions.iter().any(is_hit).then_some("breakpoint")) else {
            return Ok(());
        };
        state.breakpoints.note_stop(&statement, call);
        self.stop(vm, &mut state, reason, Some(statement.position), None)
    }

    fn after_instruction(&self, vm: &Vm) {
        if let Ok(mut state) = self.state.try_borrow_mut() {
            state.step.iter_mut().for_each(|step| step.follow_returns(vm));
        }
    }

    fn on_uncaught(&self, vm: &Vm, error: &Error) {
        // An interruption that ends a wait here stays set, and so ends the run too.
        if let Ok(mut state) = self.state.try_borrow_mut()
            && self.catch_up_in(vm, &mut state).is_ok()
            && state.is_ready()
            && !state.configuration.passes_errors
            && !state.configuration.never_stops
        {
            let _ = self.stop(vm, &mut state, "exception", None, Some(message_of(vm, error)));
        }
    }

    fn on_output(&self, stream: Stream, bytes: &[u8]) {
        let unsent = &mut self.unsent.borrow_mut()[stream as usize];
        unsent.extend(bytes);
        let (category, output) =
            (if stream == Stream::Output { "stdout" } else { "stderr" }, take_text(unsent));
        if !output.is_empty() && self.server.is_in_this_process() {
            self.server.link.tell("output", object! { "category": category, "output": output });
        }
    }

    fn on_shut_down(&self) {
        let state = &mut *self.state.borrow_mut();
        (state.step, state.evaluator) = Default::default();
        state.breakpoints.forget_stops();
    }
}
