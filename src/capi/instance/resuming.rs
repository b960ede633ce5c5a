//! Resuming a task from C.

use super::bridge::Bridge;
use super::failure::Outcome;
use crate::capi::views::Object;
use crate::runtime::port::{HostResume, Resumed};
use crate::value::{Error, Result, Value};

/// How a resume has ended, if not by a failure.
#[derive(Clone, Copy)]
pub enum Progress {
    Done,
    Suspended,
    Paused,
}

/// What a task is resumed with.
pub enum Answer<'o> {
    /// A number, a bool or null, whose object a sweep may free before the task runs.
    Scalar(Value),
    Object(&'o Object),
    Error(Error),
}

/// Pushes what the task has given, if anything.
#[inline(always)]
fn report(resumed: Resumed, push: impl FnOnce(Value) -> Result<()>) -> Result<Progress> {
    let (value, progress) = match resumed {
        Resumed::Done(result) => (result, Progress::Done),
        Resumed::Suspended(value) => (value, Progress::Suspended),
        Resumed::Paused => return Ok(Progress::Paused),
    };
    push(value).map(|()| progress)
}

impl Bridge {
    /// The short way for a host's usual resume: of a suspended task, while no pool needs sweeping. `None`
    /// if this is no such resume.
    #[inline(always)]
    pub unsafe fn prepare_usual_resume(&self, task: &Object) -> Option<HostResume<'_>> {
        if !task.is_bound_to(self)
            || !self.leftovers.are_counted(self.root.stack().len())
            || !self.is_at_rest()
        {
            return None;
        }
        // SAFETY: the instance is at rest.
        unsafe { self.port().prepare_host_resume(&*task.bound()?) }
    }

    #[inline(always)]
    pub fn resume_usually(&self, resume: HostResume, scalar: Value, budget: Option<u64>) -> Result<Progress> {
        let resumed = resume.run(scalar, budget)?;
        self.forget_failure();
        report(
            resumed,
            #[inline(always)]
            |value| self.push_usual_result(&self.root, value),
        )
    }

    /// Pushes what the task gives.
    pub unsafe fn resume(&self, task: &Object, answer: Answer, budget: Option<u64>) -> Outcome<Progress> {
        self.serve(|port| {
            let task = self.adopt(task)?;
            let with = match answer {
                Answer::Scalar(value) => Ok(value),
                Answer::Object(object) => Ok(self.adopt(object)?),
                Answer::Error(error) => Err(error),
            };
            self.sweep_for_host();
            self.count_leftovers()?;
            report(port.resume(&task, with, budget)?, |value| self.push_value(&self.root, value))
        })
    }
}
