//! Carrying an error to its handler, and releasing every frame on the way.
#![allow(unsafe_code)]

use std::cell::RefCell;

use super::frame::Return;
use crate::bytecode::Handler;
use crate::value::{Boxable, Boxed, Error, ErrorKind, Kind, Payload, Reservation, Result, Value};
use crate::vm::Vm;
use crate::vm::interpreter::Cursor;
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

/// The innermost handler around an instruction that takes this kind of error, and the instruction's offset.
fn handler_for(at: Cursor, kind: &ErrorKind) -> Option<(Handler, usize)> {
    let offset = at.code().offset_of(at.instruction)?;
    let takes_it = |handler: &&Handler| {
        (handler.start..handler.end).contains(&(offset as u32))
            && (kind.is_catchable() || (matches!(kind, ErrorKind::Closing) && !handler.is_catch))
    };
    at.code().prototype().handlers.iter().find(takes_it).map(|&handler| (handler, offset))
}

impl Vm {
    /// Leaves frames, from `Vm::at` on, until a handler takes the error or a call from Rust ends with it.
    #[cold]
    #[inline(never)]
    pub(in crate::vm) fn unwind(&self, mut error: Error) -> Cursor {
        loop {
            let at = self.at.get();
            if error.trace.is_none() {
                let trace = self.trace();
                if let ErrorKind::Raised(value) = &error.kind
                    && let Err(worse) = self.note_place(value, &trace)
                {
                    error = worse;
                }
                error.trace = Some(trace);
            }
            if let Some((handler, offset)) = handler_for(at, &error.kind) {
                at.clear(self, handler.register, at.frame_size() - handler.register);
                match self.hand_to(handler, error) {
                    Ok(value) => {
                        at.write(handler.register, value);
                        return at.offset(handler.target as isize - offset as isize);
                    }
                    // Only a limit can stand in the way, and no handler takes that.
                    Err(worse) => error = worse,
                }
                continue;
            }
            let (caller, way, companion) = self.pop_frame(at, at.frame_size());
            if way.contains(Return::GENERATOR) {
                Generator::mark_ended(&companion);
            }
            if way.contains(Return::TO_RUST) {
                self.outcome.set(Some(Err(error)));
                return caller.exit();
            }
        }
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
