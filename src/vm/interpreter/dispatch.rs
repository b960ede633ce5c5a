//! How one instruction hands over to the next, by the rules in `cursor.rs`.
#![allow(unsafe_op_in_unsafe_fn)]

use super::cursor::Cursor;
use super::linked::{Handler, Stub};
use super::tasks;
use super::tier::Tier;
use crate::bytecode::Effects;
use crate::value::{Error, Result};
use crate::vm::Vm;

/// Why a handler has come back to the interpreter's loop.
pub enum Flow {
    /// To go on from `Stack::running`.
    Continue,
    /// The call that Rust made has ended, with `Vm::outcome`.
    Exit,
}

/// A conditional move would make every later load wait for the condition; a branch is predicted.
#[inline(always)]
pub fn keep_as_branch() {
    #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
    // SAFETY: it is empty.
    unsafe {
        std::arch::asm!("", options(nomem, nostack, preserves_flags));
    }
}

static EXIT: Stub = Stub::new(|_, _, _| Flow::Exit);

impl Cursor {
    /// The cursor that ends the interpreter's loop.
    pub fn exit(self) -> Cursor {
        self.at_point(EXIT.point())
    }

    pub fn is_exit(self) -> bool {
        self.point == EXIT.point()
    }

    /// Runs this instruction.
    #[inline(always)]
    pub unsafe fn run(self, vm: &Vm, latest: f64) -> Flow {
        if cfg!(tail_calls) {
            (self.linked().handler.get())(self, vm, latest)
        } else {
            self.suspend(vm, latest)
        }
    }

    /// Runs this instruction with another of its handlers, from now on.
    #[inline(always)]
    pub unsafe fn adapt(self, vm: &Vm, latest: f64, handler: Handler) -> Flow {
        self.set_handler(vm, handler);
        handler(self, vm, latest)
    }

    /// Has the interpreter's loop run this instruction.
    #[inline(always)]
    unsafe fn suspend(self, vm: &Vm, latest: f64) -> Flow {
        vm.stack.set_running(self.0);
        vm.engine.latest.set(latest);
        Flow::Continue
    }

    /// Runs this instruction, after freeing if something `died`.
    #[inline(always)]
    pub unsafe fn proceed(self, vm: &Vm, latest: f64, died: bool) -> Flow {
        if died { self.free_and_run(vm, latest) } else { self.run(vm, latest) }
    }

    #[cold]
    #[inline(never)]
    unsafe fn free_and_run(self, vm: &Vm, latest: f64) -> Flow {
        vm.heap.free_dying();
        self.run_finalizers(vm);
        self.run(vm, latest)
    }

    /// Runs the finalizers that wait, before this instruction.
    #[inline(always)]
    pub unsafe fn run_finalizers(self, vm: &Vm) {
        if vm.heap.has_finalizers() {
            // One may call a script, which has results of its own.
            let latest = vm.engine.latest.get();
            vm.stack.set_running(self.0);
            vm.run_finalizers();
            vm.engine.latest.set(latest);
        }
    }

    /// Runs this instruction as the start of a new step.
    #[inline(always)]
    pub unsafe fn step(self, vm: &Vm, latest: f64) -> Flow {
        self.step_after(vm, latest, false)
    }

    /// As `step`, after freeing if something `died`.
    #[inline(always)]
    pub unsafe fn step_after(self, vm: &Vm, latest: f64, died: bool) -> Flow {
        if vm.heap.meter.tick() { self.proceed(vm, latest, died) } else { self.refuel(vm) }
    }

    /// Goes back through the loop, so that even a build whose calls are not jumps uses bounded stack.
    #[cold]
    #[inline(never)]
    pub unsafe fn refuel(self, vm: &Vm) -> Flow {
        vm.stack.set_running(self.0);
        vm.heap.free_dying();
        vm.tidy_stack();
        vm.tier.note_slice(vm, Cursor(vm.stack.running()));
        let next = Cursor(vm.stack.running()).attempt(vm, |at, vm| {
            vm.heap.meter.refuel()?;
            // The loop sees to it.
            #[cfg(feature = "debugger")]
            vm.heap.meter.take_attention();
            Ok(at)
        });
        // If the result were known, callers would call this and return a constant, instead of jumping here.
        std::hint::black_box(next.suspend(vm, 0.0))
    }

    /// Runs this instruction by a slow path, which may call, allocate and fail, and says where to go on.
    #[cold]
    #[inline(never)]
    pub unsafe fn slowly(self, vm: &Vm, work: impl FnOnce(Cursor, &Vm) -> Result<Cursor>) -> Flow {
        self.directly(vm, work)
    }

    /// As `slowly`, where that is the usual case.
    #[inline(always)]
    pub unsafe fn directly(self, vm: &Vm, work: impl FnOnce(Cursor, &Vm) -> Result<Cursor>) -> Flow {
        self.attempt(vm, work).run(vm, vm.engine.latest.get())
    }

    #[inline(never)]
    pub unsafe fn attempt(self, vm: &Vm, work: impl FnOnce(Cursor, &Vm) -> Result<Cursor>) -> Cursor {
        vm.stack.set_running(self.0);
        let flags = vm.heap.meter.interrupt.flags();
        match work(self, vm) {
            Ok(next) if vm.heap.meter.interrupt.has_new_flags(flags) => self.after_surprise(next, vm),
            Ok(next) if vm.heap.meter.has_chores() => self.do_chores(next, vm),
            Ok(next) => next,
            Err(error) => after_error(vm, error),
        }
    }

    #[cold]
    #[inline(never)]
    unsafe fn after_surprise(self, next: Cursor, vm: &Vm) -> Cursor {
        self.show_surprise(next, vm);
        if vm.heap.meter.has_chores() { self.do_chores(next, vm) } else { next }
    }

    /// For an instruction during which another thread has raised a flag.
    #[cold]
    #[cfg_attr(not(feature = "debugger"), expect(unused_variables))]
    pub unsafe fn show_surprise(self, next: Cursor, vm: &Vm) {
        #[cfg(feature = "debugger")]
        if vm.heap.meter.interrupt.wants_close_attention() {
            super::stepping::inspector_after(self, next, vm)
                .inspect(|inspector| inspector.after_surprise(vm));
        }
    }

    #[cold]
    #[inline(never)]
    unsafe fn do_chores(self, next: Cursor, vm: &Vm) -> Cursor {
        #[cfg(feature = "debugger")]
        if vm.heap.meter.take_attention() {
            vm.heap.meter.end_slice();
        }
        next.run_finalizers(vm);
        tasks::pause_if_due(self, next, vm)
    }
}

/// Where to go on after the running instruction has failed.
#[cold]
unsafe fn after_error(vm: &Vm, error: Error) -> Cursor {
    debug_assert!(!error.kind.is_catchable() || vm.running_instruction_may(Effects::FAILS));
    let next = vm.unwind(error).map_or_else(|| Cursor(vm.stack.running()).exit(), Cursor);
    next.run_finalizers(vm);
    next
}
