//! Warnings that arise while a script runs.

use crate::syntax::Diagnostic;
use crate::value::{Result, Value};
use crate::vm::Vm;

impl Vm {
    /// Warns at the place that the script has reached, if one is running.
    #[cold]
    pub fn warn(&self, message: String) -> Result<()> {
        if self.settings.on_warning.borrow().is_none() {
            return Ok(());
        }
        let place = self.current_frame().map(|frame| frame.program().sources.place(frame.position()));
        // Finding the column has read the line.
        self.heap.meter.charge_bytes(place.as_ref().map_or(0, |place| place.column as usize))?;
        self.report_warning(&Diagnostic::warning(message, place))
    }

    /// CSuny's `range` cuts its bounds to whole numbers, and has no step. Each place is warned of once.
    #[inline]
    pub fn warn_of_fractional_bounds(&self, arguments: &[Value]) -> Result<()> {
        let has_fraction = |bound: &Value| bound.as_float().fract().abs() > 0.0;
        let frame = self.stack.running();
        if arguments.len() > 2 || !arguments.iter().any(has_fraction) || frame.is_outside() {
            return Ok(());
        }
        // SAFETY: the running frame is live.
        let (code, position) = unsafe { (frame.code(), frame.position()) };
        if !code.unit.warned_at.borrow_mut().insert(position) {
            return Ok(());
        }
        self.warn(
            "range keeps the fraction of a bound, which CSuny cuts off; use // or int, or give a step".into(),
        )
    }
}
