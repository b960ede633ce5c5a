//! Carrying an error to its handler, and releasing every frame on the way.

use std::cell::RefCell;

use super::frame::{Frame, Return};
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

/// The innermost handler around an instruction that takes this kind of error.
fn handler_for(prototype: &Prototype, offset: usize, kind: &ErrorKind) -> Option<Handler> {
    let takes_it = |handler: &&Handler| {
        (handler.start..handler.end).contains(&(offset as u32))
            && (kind.is_catchable() || (matches!(kind, ErrorKind::Closing) && !handler.is_catch))
    };
    prototype.handlers.iter().find(takes_it).copied()
}

impl Vm {
    /// Leaves frames, from the running one on, until a handler takes the error, and gives that handler's start.
    /// `None` if a call from Rust ends with the error instead.
    ///
    /// # Safety
    /// A frame is running, and nothing refers to its registers or to those of its callers up to Rust.
    #[cold]
    #[inline(never)]
    pub(in crate::vm) unsafe fn unwind(&self, mut error: Error) -> Option<Frame> {
        loop {
            if error.trace.is_none() {
                error = self.with_trace(error);
            }
            let frame = self.stack.running();
            // SAFETY: the running frame is live, and a handler's register and target are in its function.
            let ended = unsafe {
                let prototype = frame.code().prototype();
                if !prototype.handlers.is_empty()
                    && let Some(offset) = frame.offset()
                    && let Some(handler) = handler_for(prototype, offset, &error.kind)
                {
                    frame.clear(&self.heap, handler.register, frame.size() - handler.register);
                    match self.hand_to(handler, error) {
                        Ok(value) => {
                            frame.write(handler.register, value);
                            return frame.at_offset(handler.target as usize);
                        }
                        // Only a limit can stand in the way, and no handler takes that.
                        Err(worse) => error = worse,
                    }
                    continue;
                }
                self.pop_frame(frame, frame.size())
            };
            if ended.way.contains(Return::GENERATOR) {
                Generator::mark_ended(&ended.companion);
            }
            if ended.way.contains(Return::TO_RUST) {
                self.outcome.set(Some(Err(error)));
                return None;
            }
        }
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
