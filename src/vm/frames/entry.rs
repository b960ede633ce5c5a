//! The ways into the VM from Rust, and the guards on the native stack.

use std::sync::atomic::Ordering;

use super::calls::Begun;
use super::stack::Mark;
use crate::platform::Traps;
use crate::value::{Closure, Error, ErrorKind, Result, Value};
use crate::vm::Vm;
use crate::vm::host::without_panic;
use crate::vm::interpreter::{Cursor, Flow};

/// What a panic of the runtime's own is rolled back to.
#[derive(Clone, Copy)]
struct Checkpoint {
    at: Cursor,
    stack: Mark,
    is_finalizing: bool,
}

impl Checkpoint {
    const IDLE: Checkpoint = Checkpoint { at: Cursor::OUTSIDE, stack: Mark::EMPTY, is_finalizing: false };
}

/// A host's call of a script function, which has room for its frame. Nothing happens unless it is run.
pub struct HostCall<'v> {
    vm: &'v Vm,
    closure: &'v Closure,
    base: *mut Value,
}

impl HostCall<'_> {
    /// Each parameter must be set.
    #[inline(always)]
    pub fn set(&self, parameter: u32, number: f64) {
        Cursor { base: self.base, ..Cursor::OUTSIDE }.write(parameter, number.into());
    }

    /// As `Vm::enter` around `Vm::call`, in fewer steps: a host may do this many times for each of its frames.
    #[inline(always)]
    pub fn run(self) -> Result<Value> {
        let HostCall { vm, closure, base } = self;
        let frame = vm.start_first_frame(base, closure);
        vm.start_run();
        let outcome = without_panic(|| vm.execute(frame));
        vm.at.set(Cursor::OUTSIDE);
        vm.nesting.set(0);
        vm.stack.shrink(&vm.heap);
        match outcome {
            Ok(()) => vm.take_outcome(),
            Err(panic) => Err(vm.recover(Checkpoint::IDLE, &panic)),
        }
    }
}

impl Vm {
    /// Runs what a host asks for. The outermost run gets fresh steps and uses up an interruption. A panic,
    /// which would be a fault of ours, ends here as an error.
    #[inline(always)]
    pub fn enter<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        let nesting = self.nesting.get();
        if nesting == 0 {
            self.start_run();
        }
        let checkpoint = Checkpoint {
            at: self.at.get(),
            stack: self.stack.mark(),
            is_finalizing: self.is_finalizing.get(),
        };
        let traps = Traps::disable();
        let outer_traps = traps.any().then(|| self.host_traps.replace(traps));
        let result = without_panic(
            #[inline(always)]
            || {
                let result = work();
                self.run_finalizers();
                result
            },
        );
        if let Some(outer) = outer_traps {
            self.host_traps.replace(outer).enable();
        }
        self.nesting.set(nesting);
        let result = result.unwrap_or_else(|panic| Err(self.recover(checkpoint, &panic)));
        if nesting > 0 { result } else { self.end_run().and(result) }
    }

    /// Runs the host's C code with the floating-point traps that the host had. `call` must not unwind.
    #[inline(always)]
    pub fn with_host_traps<T>(&self, call: impl FnOnce() -> T) -> T {
        let traps = self.host_traps.get();
        traps.enable();
        let result = call();
        if traps.any() {
            Traps::disable();
        }
        result
    }

    fn end_run(&self) -> Result<()> {
        self.stack.shrink(&self.heap);
        self.tidy_shapes();
        self.heap.meter.end_run()
    }

    #[inline(always)]
    fn start_run(&self) {
        self.heap.start_run();
        self.heap.meter.interrupt.store(false, Ordering::Relaxed);
        self.nesting.set(1);
    }

    #[cold]
    fn recover(&self, Checkpoint { at, stack, is_finalizing }: Checkpoint, panic: &str) -> Error {
        self.at.set(at);
        self.is_finalizing.set(is_finalizing);
        self.stack.rewind(&self.heap, stack, (!at.base.is_null()).then(|| at.slot(at.frame_size())));
        Error::new(ErrorKind::Internal, format!("internal error: {panic}"))
    }

    /// For a function with no rest parameter, on an idle VM. A host with traps must take the long way.
    #[inline(always)]
    pub fn prepare_host_call<'v>(&'v self, closure: &'v Closure) -> Option<HostCall<'v>> {
        if Traps::are_enabled() {
            return None;
        }
        Some(HostCall { vm: self, closure, base: self.first_base(closure)? })
    }

    /// Runs a call that `begin` starts for Rust, to its end.
    #[inline(always)]
    pub(in crate::vm) fn run(&self, begin: impl FnOnce() -> Result<Begun>) -> Result<Value> {
        let outer = self.at.get();
        let result = self.nested(|| match begin()? {
            Begun::Ended(result) => Ok(result),
            Begun::Running(start) => {
                self.execute(start);
                self.take_outcome()
            }
        });
        self.at.set(outer);
        result
    }

    /// The loop. Where handlers jump to one another, it goes round only once in many steps.
    #[inline(always)]
    fn execute(&self, mut at: Cursor) {
        let mut latest = 0.0;
        while let Flow::Continue = (at.fields().handler)(at, self, latest) {
            (at, latest) = (self.at.get(), self.latest.get());
        }
    }

    #[inline(always)]
    fn take_outcome(&self) -> Result<Value> {
        match self.outcome.take() {
            Some(outcome) => outcome,
            None => Ok(Value::NULL),
        }
    }

    /// Makes the limits in the settings take effect.
    pub fn apply_limits(&self) {
        self.heap.set_limit(self.settings.memory_limit.get());
        self.stack.set_depth_limit(self.settings.depth_limit.get().unwrap_or(DEFAULT_DEPTH_LIMIT));
        if self.heap.meter.limit.replace(self.settings.step_limit.get()) != self.settings.step_limit.get() {
            self.heap.meter.start_run();
        }
    }
}

const DEFAULT_DEPTH_LIMIT: usize = 200_000;
