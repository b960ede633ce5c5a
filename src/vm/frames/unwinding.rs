//! Carrying an error to its handler, and releasing every frame on the way.
#![allow(unsafe_code)]

use std::cell::RefCell;

use super::frame::Return;
use super::generators::Generator;
use crate::bytecode::Handler;
use crate::value::{
    Boxable, Boxed, Error, ErrorKind, Kind, Payload, Reservation, Result, Trace, TraceFrame, Value,
};
use crate::vm::Vm;
use crate::vm::interpreter::Cursor;

/// How many of the innermost calls a trace keeps.
const TRACE_LENGTH: usize = 200;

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
    /// The running calls.
    pub fn trace(&self) -> Trace {
        let (mut frames, mut at) = (Vec::new(), self.at.get());
        while !at.base.is_null() && frames.len() < TRACE_LENGTH {
            let code = at.code();
            frames.push(TraceFrame {
                program: code.unit.program.clone(),
                function: code.index,
                position: at.position(),
            });
            at = at.caller().0;
        }
        Trace { omitted: self.stack.depth().saturating_sub(frames.len()), frames }
    }

    /// The line of the script that calls a native; 0 if no script does.
    #[inline]
    pub fn calling_line(&self) -> u32 {
        match self.at.get() {
            at if at.base.is_null() => 0,
            at if at.fields().d >> 8 != 0 => at.fields().d >> 8,
            at => at.code().unit.program.sources.line(at.position()),
        }
    }

    /// The running instruction's frame, if a script is running.
    pub fn current_frame(&self) -> Option<TraceFrame> {
        let at = Some(self.at.get()).filter(|at| !at.base.is_null())?;
        Some(TraceFrame {
            program: at.code().unit.program.clone(),
            function: at.code().index,
            position: at.position(),
        })
    }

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
