//! Carrying an error to its handler, and releasing every frame on the way.

use std::cell::RefCell;

use super::frame::{Frame, Return};
use super::task::State;
use crate::bytecode::{Handler, Prototype};
use crate::value::{Boxable, Boxed, Error, ErrorKind, Kind, Payload, Reservation, Result, Value};
use crate::vm::Vm;
use crate::vm::objects::Generator;

/// An error that waits for a `finally` block.
pub struct PendingError {
    pub error: RefCell<Option<Error>>,
    _reservation: Reservation,
}

impl Payload for PendingError {
    fn trace(&self, visit: &mut dyn FnMut(&Value)) {
        if let Some(ErrorKind::Raised(value)) = self.error.borrow().as_ref().map(|error| &error.kind) {
            visit(value);
        }
    }
}

// SAFETY: the kind is this type's alone.
unsafe impl Boxable for PendingError {
    const KIND: Kind = Kind::PendingError;
}

/// The innermost handler around an instruction that takes this kind of error. In a frame that is being closed, no
/// `catch` around the instruction where it waited does.
fn handler_for(
    prototype: &Prototype,
    offset: usize,
    kind: &ErrorKind,
    closed_at: Option<usize>,
) -> Option<Handler> {
    let takes_it = |handler: &&Handler| {
        let is_around = |offset: usize| (handler.start..handler.end).contains(&(offset as u32));
        is_around(offset)
            && match handler.is_catch {
                true => kind.is_catchable() && !closed_at.is_some_and(is_around),
                false => kind.is_catchable() || matches!(kind, ErrorKind::Closing),
            }
    };
    prototype.handlers.iter().find(takes_it).copied()
}

impl Vm {
    /// Leaves frames, from the running one on, until a handler takes the error, and gives that handler's start.
    /// `None` if a call from Rust ends with the error instead.
    ///
    /// # Safety
    /// A frame is running, and nothing refers to its registers or to those of its callers up to Rust.
    #[inline(never)]
    pub(in crate::vm) unsafe fn unwind(&self, mut error: Error) -> Option<Frame> {
        loop {
            if error.trace.is_none() {
                error = self.with_trace(error);
                #[cfg(feature = "debugger")]
                if let Some(debugger) =
                    self.debugger().filter(|_| error.kind.is_catchable() && !self.would_catch())
                {
                    debugger.on_uncaught(self, &error);
                }
            }
            let frame = self.stack.running();
            // SAFETY: the running frame is live, and a handler's register and target are in its function.
            let ended = unsafe {
                let closed_at =
                    || self.tasks.closing.get().filter(|closing| closing.base == frame.base)?.offset();
                if frame.code().has_handlers
                    && let Some(offset) = frame.offset()
                    && let Some(handler) =
                        handler_for(frame.code().prototype(), offset, &error.kind, closed_at())
                {
                    frame.clear(&self.heap, handler.register, frame.size() - handler.register);
                    match self.hand_to(handler, error) {
                        Ok(value) => {
                            frame.write(handler.register, value);
                            self.drop_anchor_beneath(frame);
                            return frame.at_offset(handler.target as usize);
                        }
                        // Only a limit can stand in the way, and no handler takes that.
                        Err(worse) => error = worse,
                    }
                    continue;
                }
                if frame.caller().1.contains(Return::TO_RUST) {
                    error.left_at = frame.offset().unwrap_or(0) as u32;
                }
                self.pop_frame(frame, frame.size())
            };
            if ended.way.contains(Return::GENERATOR) {
                Generator::mark_ended(&ended.companion);
            }
            error = self.pass_to_caller(ended.way, error)?;
        }
    }

    /// As `unwind`, for the failure of a call that the running frame waits for in this `way`.
    ///
    /// # Safety
    /// Nothing refers to the registers of the running frame or of its callers, up to Rust.
    #[cold]
    pub(super) unsafe fn fail_call(&self, way: Return, error: Error) -> Option<Frame> {
        // SAFETY: the caller's promise; a call that is neither a task's nor Rust's is a frame's.
        unsafe { self.unwind(self.pass_to_caller(way, error)?) }
    }

    /// Fails each task that ends with the error. Gives the error if a frame takes it, and not Rust.
    #[inline]
    fn pass_to_caller(&self, mut way: Return, error: Error) -> Option<Error> {
        while way.contains(Return::TASK) {
            way = self.end_task(State::Failed);
        }
        if way.contains(Return::TO_RUST) {
            self.outcome.set(Err(error));
            return None;
        }
        Some(error)
    }

    /// Notes where an error arose: in the error, and in the `Error` instance that a script has raised.
    fn with_trace(&self, mut error: Error) -> Error {
        let trace = self.trace();
        if let ErrorKind::Raised(value) = &error.kind
            && let Err(worse) = self.note_place(value, &trace)
        {
            error = worse;
        }
        error.trace = Some(trace);
        error
    }

    fn hand_to(&self, handler: Handler, error: Error) -> Result<Value> {
        if !handler.is_catch {
            self.heap.meter.charge_bytes(error.message.len())?;
            let reservation = Reservation::new(&self.heap, error.size())?;
            let pending = PendingError { error: RefCell::new(Some(error)), _reservation: reservation };
            return Ok(Boxed::create(&self.heap, pending)?.into());
        }
        if let ErrorKind::Raised(value) = &error.kind {
            return Ok(value.clone());
        }
        let value = self.new_error(&error.message)?;
        error.trace.iter().try_for_each(|trace| self.note_place(&value, trace))?;
        Ok(value)
    }
}
