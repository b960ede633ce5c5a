//! The calls and their variables, for an inspector. A stack is named by its task, and a call by how many are above it.

use super::frame::{Frame, Return};
use super::task::{State, Task, copy_of};
use super::trace::describe;
use crate::bytecode::{Capture, Program, Role, landmarks};
use crate::syntax::Position;
use crate::value::{Result, SharedCell, TraceFrame, Value, fail};
use crate::vm::Vm;
use crate::vm::objects::Listener;

/// So that a script can be looked at where its stack has overflowed.
const SPARE_CALLS: usize = 200;

/// The statement that is about to start.
pub struct Statement {
    pub program: std::rc::Rc<Program>,
    pub function: usize,
    pub offset: u32,
    pub position: Position,
}

/// A live frame whose registers are on the stack. It is used before anything runs.
struct Inspected {
    frame: Frame,
    /// Rust is in the middle of its instruction, and may have borrowed a variable.
    lends_registers: bool,
}

impl Vm {
    /// Runs an inspector's `work` with steps and room for calls of its own.
    pub fn aside<T>(&self, steps: u64, work: impl FnOnce() -> T) -> T {
        self.heap.meter.aside(steps, || self.stack.with_spare_depth(SPARE_CALLS, work))
    }

    pub fn starting_statement(&self) -> Option<Statement> {
        let frame = Some(self.stack.running()).filter(|frame| !frame.is_outside())?;
        // SAFETY: the running frame is live.
        let (code, offset) = unsafe { (frame.code(), frame.offset()?) };
        let landmarks::Statement { offset, position } = code.landmarks().statement_at(offset as u32)?;
        Some(Statement { program: code.unit.program.clone(), function: code.index, offset, position })
    }

    pub fn current_task(&self) -> Option<Value> {
        copy_of(&self.tasks.current).map(Value::from)
    }

    /// How many calls the running stack has.
    pub fn depth_in_task(&self) -> usize {
        self.stack.depth() - copy_of(&self.tasks.current).map_or(0, |task| task.depth.get())
    }

    /// On all running stacks, the innermost first.
    pub fn running_calls(&self, most: usize) -> Vec<TraceFrame> {
        // SAFETY: the running frames are live, and so are their callers.
        unsafe {
            let frames = self.innermost_frames().flat_map(|frame| frame.and_callers());
            frames.take(most).map(|frame| describe(frame)).collect()
        }
    }

    pub(super) fn would_catch(&self) -> bool {
        // SAFETY: the running frames are live, and so are their callers.
        unsafe {
            self.innermost_frames().flat_map(|frame| frame.and_callers()).any(|frame| {
                let mut catches = frame.code().prototype().handlers.iter().filter(|handler| handler.is_catch);
                catches.any(|catch| {
                    frame.offset().is_some_and(|at| (catch.start..catch.end).contains(&(at as u32)))
                })
            })
        }
    }

    /// Of a task's own stack, or else of the main one; and whether that is in use.
    fn innermost_frame_of(&self, task: Option<&Value>) -> (Frame, bool) {
        let waiting = task
            .and_then(Value::as_boxed::<Task>)
            .filter(|task| !matches!(*task.state.borrow(), State::Running));
        if let Some(waiting) = waiting {
            return (waiting.stack.running.get(), false);
        }
        let running = std::iter::successors(copy_of(&self.tasks.current), |task| copy_of(&task.resumer));
        let mut owners =
            running.map(|task| Some(task.as_value().bits())).chain([None]).zip(self.innermost_frames());
        (owners.find(|owner| owner.0 == task.map(Value::bits)).map_or(Frame::OUTSIDE, |owner| owner.1), true)
    }

    /// The innermost first.
    pub fn calls_of(&self, task: Option<&Value>, most: usize) -> Vec<TraceFrame> {
        // SAFETY: the frames of any stack are live.
        unsafe {
            self.innermost_frame_of(task).0.and_callers().take(most).map(|frame| describe(frame)).collect()
        }
    }

    fn inspected(&self, task: Option<&Value>, call: usize) -> Option<Inspected> {
        let (innermost, is_in_use) = self.innermost_frame_of(task);
        // SAFETY: the frames of any stack are live.
        unsafe {
            let frame = innermost.and_callers().nth(call)?;
            let from_rust = Vec::from_iter(
                innermost.and_callers().take(call).map(|above| above.caller().1.contains(Return::TO_RUST)),
            );
            let is_beneath_another = is_in_use && innermost.base != self.stack.running().base;
            let is_beneath_rust = is_beneath_another || from_rust.contains(&true);
            // A call lends nothing but copies of its arguments.
            let only_calls =
                frame.instruction().is_some_and(|instruction| instruction.field(Role::Window).is_some());
            let lends_registers = from_rust.last().copied().unwrap_or(is_beneath_another) && !only_calls;
            (!is_beneath_rust || !self.tier.keeps_registers()).then_some(Inspected { frame, lends_registers })
        }
    }

    /// The variables that a call can name, the outermost first.
    pub fn locals_of(&self, task: Option<&Value>, call: usize) -> Vec<(String, Value)> {
        let Some(inspected) = self.inspected(task, call) else { return Vec::new() };
        let mut names = foldhash::HashSet::default();
        let shown = inspected.variables().into_iter().rev().filter(|variable| names.insert(variable.0));
        let content = |held: &Value| held.downcast().map_or_else(|| held.clone(), SharedCell::get);
        let locals = shown.map(|(name, _, held)| (name.to_owned(), content(held)));
        let mut locals: Vec<_> = locals.filter(|local| !local.1.is_unset()).collect();
        locals.reverse();
        locals
    }

    pub fn set_local(&self, task: Option<&Value>, call: usize, name: &str, value: Value) -> Result<()> {
        let inspected = self.inspected(task, call);
        let found = inspected.iter().flat_map(Inspected::variables).rfind(|variable| variable.0 == name);
        let Some((inspected, (_, place, held))) = inspected.as_ref().zip(found) else {
            fail!("there is no variable '{name}' here")
        };
        match (held.downcast::<SharedCell>(), place) {
            (Some(cell), _) => cell.set(value),
            (None, Capture::Register(_)) if inspected.lends_registers => {
                fail!("'{name}' cannot be set in the middle of this operation")
            }
            // SAFETY: nothing has borrowed the register, and a variable may have any value.
            (None, Capture::Register(register)) => drop(unsafe { inspected.frame.replace(register, value) }),
            (None, _) => fail!("'{name}' cannot be set here, as this function has only a copy of it"),
        }
        Ok(())
    }
}

impl Inspected {
    /// Each name, with its place and what that holds.
    fn variables(&self) -> Vec<(&str, Capture, &Value)> {
        // SAFETY: the frame is live, and the compiler has given it these registers and captures.
        unsafe {
            let (frame, code) = (self.frame, self.frame.code());
            let variables =
                frame.offset().into_iter().flat_map(|offset| code.landmarks().variables_at(offset as u32));
            let held = |place| match place {
                Capture::Register(register) => frame.get(register),
                Capture::Outer(index) => frame.closure().capture(index),
                Capture::Function => frame.function(),
            };
            variables
                .map(|variable| {
                    (code.unit.program.words.name(variable.name), variable.place, held(variable.place))
                })
                .collect()
        }
    }
}
