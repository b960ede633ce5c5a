//! The ways into the VM from Rust.

use super::calls::Begun;
use super::engine::Engine;
use super::frame::Frame;
use super::stack::Mark;
use crate::platform::Traps;
use crate::value::{Closure, Error, ErrorKind, Result, Value};
use crate::vm::Vm;
use crate::vm::host::without_panic;
use crate::vm::objects::Change;

/// What a panic of the runtime's own is rolled back to.
#[derive(Clone, Copy)]
struct Checkpoint {
    stack: Mark,
    tasks: usize,
    is_finalizing: bool,
}

impl Checkpoint {
    const IDLE: Checkpoint = Checkpoint { stack: Mark::EMPTY, tasks: 0, is_finalizing: false };
}

/// A host's call of a script function, which has room for its frame. Nothing happens unless it is run.
pub struct HostCall<'v> {
    vm: &'v Vm,
    closure: &'v Closure,
    base: *mut Value,
}

impl HostCall<'_> {
    /// # Safety
    /// The function has that parameter.
    #[inline(always)]
    pub unsafe fn set(&self, parameter: u32, number: Value) {
        // SAFETY: the frame has room, and on an idle VM no register holds an object.
        unsafe { Frame { base: self.base, ..Frame::OUTSIDE }.write(parameter, number) };
    }

    /// As `Vm::enter` around `Vm::call`, in fewer steps: a host may do this many times for each of its frames.
    #[inline(always)]
    pub fn run(self) -> Result<Value> {
        let HostCall { vm, closure, base } = self;
        vm.start_run();
        // SAFETY: `prepare_host_call` requires that the VM is still idle, so this is its only frame.
        unsafe { vm.run_to_idle(vm.start_first_frame(base, closure)) }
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
            stack: self.stack.mark(),
            tasks: self.tasks.level.get(),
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
        // SAFETY: the frame that was running waits for this call.
        let result = result.unwrap_or_else(|panic| Err(unsafe { self.recover(checkpoint, &panic) }));
        if nesting > 0 { result } else { self.end_run().and(result) }
    }

    #[inline(always)]
    pub fn has_host_traps(&self) -> bool {
        self.host_traps.get().any()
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
        self.stack.shrink();
        self.tidy_shapes();
        self.heap.meter.end_run()
    }

    #[inline(always)]
    pub(super) fn start_run(&self) {
        self.heap.start_run();
        self.heap.meter.interrupt.clear();
        self.nesting.set(1);
    }

    /// # Safety
    /// The frame that was running at the checkpoint is still live.
    #[cold]
    unsafe fn recover(&self, checkpoint: Checkpoint, panic: &str) -> Error {
        self.is_finalizing.set(checkpoint.is_finalizing);
        self.abandon_tasks(checkpoint.tasks);
        // SAFETY: the caller's promise.
        unsafe { self.stack.rewind(checkpoint.stack) };
        Error::new(ErrorKind::Internal, format!("internal error: {panic}"))
    }

    /// `None` if the host has traps or the stack lacks room; the call must then take the long way.
    ///
    /// # Safety
    /// The function has no rest parameter, and the VM is idle until the call is run or dropped.
    #[inline(always)]
    pub unsafe fn prepare_host_call<'v>(&'v self, closure: &'v Closure) -> Option<HostCall<'v>> {
        if Traps::are_enabled() {
            return None;
        }
        Some(HostCall { vm: self, closure, base: self.first_base(closure)? })
    }

    /// The rest of a run that `start_run` has begun.
    ///
    /// # Safety
    /// The VM was idle, and the host has no traps. `start` is the innermost live frame, and leads back to Rust.
    #[inline(always)]
    pub(super) unsafe fn run_to_idle(&self, start: Frame) -> Result<Value> {
        // SAFETY: the caller's promise; no frame was running before.
        unsafe {
            if let Err(panic) = without_panic(move || self.engine.run(self, start)) {
                self.outcome.set(Err(self.recover(Checkpoint::IDLE, &panic)));
            }
            self.stack.set_running(Frame::OUTSIDE);
        }

        self.nesting.set(0);
        self.stack.shrink();
        self.tidy_shapes();
        self.take_outcome()
    }

    /// Runs a call that `begin` starts for Rust, to its end.
    ///
    /// # Safety
    /// A frame that `begin` gives is the innermost live one, and returns to Rust.
    #[inline(always)]
    pub(super) unsafe fn run(&self, begin: impl FnOnce() -> Result<Begun>) -> Result<Value> {
        let outer = self.stack.running();
        let result = self.nested(|| {
            // SAFETY: the caller's promise.
            unsafe {
                let start = match begin()? {
                    Begun::Ended(result) => return Ok(result),
                    Begun::Running(start) => start,
                    Begun::Switches(switch) => self.engine.switch(self, switch),
                };
                self.engine.run(self, start);
            }
            self.take_outcome()
        });
        // SAFETY: that frame has waited for this call.
        unsafe { self.stack.set_running(outer) };
        result
    }

    #[inline(always)]
    pub(in crate::vm) fn take_outcome(&self) -> Result<Value> {
        self.outcome.replace(Ok(Value::NULL))
    }

    /// Makes the limits in the settings take effect.
    pub fn apply_limits(&self) {
        self.announce(Change::Frames);
        self.heap.set_limit(self.settings.memory_limit.get());
        self.stack.set_depth_limit(self.settings.depth_limit.get().unwrap_or(DEFAULT_DEPTH_LIMIT));
        if self.heap.meter.limit.replace(self.settings.step_limit.get()) != self.settings.step_limit.get() {
            self.heap.meter.start_run();
        }
    }
}

const DEFAULT_DEPTH_LIMIT: usize = 200_000;
