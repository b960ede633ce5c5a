//! Resuming a task from C.

use super::bridge::Bridge;
use super::failure::Outcome;
use crate::capi::views::Object;
use crate::runtime::port::Resumed;
use crate::value::{Result, Value};

/// How a resume has ended, if not by a failure.
#[derive(Clone, Copy)]
pub enum Progress {
    Done,
    Suspended,
    Paused,
}

impl Bridge {
    /// Resumes with a value, if there is one, or with an error. A budget of 0 is none. Pushes what the task gives.
    pub unsafe fn resume(
        &self,
        task: &Object,
        with: Result<Option<&Object>>,
        budget: u64,
    ) -> Outcome<Progress> {
        self.serve(|port| {
            let task = self.adopt(task)?;
            let with = match with {
                Ok(value) => Ok(value.map_or(Ok(Value::NULL), |value| self.adopt(value))?),
                Err(error) => Err(error),
            };
            self.sweep_for_host();
            self.count_leftovers()?;
            match port.resume(&task, with, Some(budget).filter(|&budget| budget > 0))? {
                Resumed::Done(result) => self.push_value(&self.root, result).map(|()| Progress::Done),
                Resumed::Suspended(value) => self.push_value(&self.root, value).map(|()| Progress::Suspended),
                Resumed::Paused => Ok(Progress::Paused),
            }
        })
    }
}
