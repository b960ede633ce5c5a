//! Where the running calls are in their sources.

use crate::value::{Trace, TraceFrame};
use crate::vm::Vm;

/// How many of the innermost calls a trace keeps.
const TRACE_LENGTH: usize = 200;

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
}
