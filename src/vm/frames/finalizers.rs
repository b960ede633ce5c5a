//! Running the finalizers of userdata, which wait until the stack is in order.

use crate::value::{Kind, Value};
use crate::vm::Vm;
use crate::vm::objects::Userdata;

impl Vm {
    pub(in crate::vm) fn finalize(&self, value: &Value) {
        if let Some(userdata) = value.as_boxed::<Userdata>().filter(|userdata| userdata.is_unfinalized()) {
            userdata.skip_finalizer();
            userdata.foreign.finalize(self, value);
        }
    }

    /// Runs the finalizers of the userdata that have died, and drops what dead objects held of the host's.
    #[inline(always)]
    pub fn run_finalizers(&self) {
        if self.heap.has_finalizers() {
            self.run_waiting_finalizers();
        }
    }

    #[cold]
    fn run_waiting_finalizers(&self) {
        // What dies inside a finalizer waits for this loop, so a long chain of them needs no stack.
        if self.is_finalizing.replace(true) {
            return;
        }
        let outcome = self.take_outcome();
        self.nesting.set(self.nesting.get() + 1);
        while self.heap.has_finalizers() {
            let (userdata, host_data) = self.heap.take_finalizable();
            userdata.into_iter().for_each(|userdata| self.finalize(&userdata));
            host_data.into_iter().for_each(|data| self.drop_host_data(data));
        }
        self.nesting.set(self.nesting.get() - 1);
        self.outcome.set(outcome);
        self.is_finalizing.set(false);
    }

    /// Runs the finalizer of every userdata that is still alive and that `is_wanted` accepts.
    pub fn finalize_all(&self, is_wanted: impl Fn(&Userdata) -> bool) {
        // A finalizer may make more userdata, but not for ever.
        for _ in 0..8 {
            self.run_finalizers();
            let mut alive = self.heap.objects_of(Kind::Userdata);
            alive.retain(|value| {
                value.as_boxed().is_some_and(|data: &Userdata| data.is_unfinalized() && is_wanted(data))
            });
            if alive.is_empty() {
                return;
            }
            alive.iter().for_each(|userdata| self.finalize(userdata));
        }
    }
}
