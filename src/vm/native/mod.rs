//! The native tier, which compiles hot functions and loops to machine code. `docs/native-tier.md` has the whole
//! picture.
//!
//! ```text
//! policy/    finds what is hot, and decides when it has earned compiling
//! feedback/  observes what its instructions work on
//! translate/ makes a graph (ir/) of it, with guards for all that it expects
//! lower/     has Cranelift make machine code of that
//! running/   enters that code, serves it, and gives its frames back to the interpreter
//! ```
#![allow(unsafe_code)]

mod compiling;
mod feedback;
mod ir;
mod lower;
mod policy;
mod running;
mod translate;

use std::cell::{Cell, OnceCell};
use std::rc::Rc;

use self::feedback::Profile;
use self::policy::Credit;
use self::running::{Regions, Runner};
use crate::platform::{FAST_PATHS, stdio};
use crate::value::Reservation;
use crate::vm::Vm;
use crate::vm::frames::{Return, Switch};
use crate::vm::host::{JitMode, Permissions};
use crate::vm::interpreter::Tier;
use crate::vm::interpreter::parts::{Cursor, Handler};
use crate::vm::objects::{Change, Listener};

/// About what Cranelift's code and working memory add to the process. The limit does not count that.
const OVERHEAD: usize = 6 << 20;
/// An instance with less room than this under its limit compiles nothing, so that the overhead is small beside that.
const ROOM_FOR_COMPILING: usize = 16 << 20;

/// It allocates nothing until something is hot.
#[derive(Default)]
pub struct NativeTier {
    regions: OnceCell<Rc<Regions>>,
    runner: Runner,
    credit: Credit,
    has_finalizers: Cell<bool>,
    /// The system gives no executable memory, or Cranelift does not know the processor.
    is_refused: Cell<bool>,
}

impl NativeTier {
    fn is_on(&self, vm: &Vm) -> bool {
        FAST_PATHS
            && cfg!(any(target_arch = "x86_64", target_arch = "aarch64"))
            && !self.is_refused.get()
            && !vm.settings.is_debugged.get()
            && !vm.jit_mode().contains(JitMode::OFF)
            && vm.settings.jit.get().unwrap_or_else(|| vm.permits(Permissions::NATIVE))
    }

    #[inline(always)]
    fn regions(&self) -> &Rc<Regions> {
        self.regions.get_or_init(Rc::default)
    }

    /// Counts memory of the tier's, if there is plenty. It collects no cycles, so nothing is freed.
    fn reserve(&self, vm: &Vm, bytes: usize) -> Option<Reservation> {
        (vm.heap.bytes_left() > ROOM_FOR_COMPILING + bytes).then(|| Reservation::regardless(&vm.heap, bytes))
    }
}

fn log(vm: &Vm, message: impl FnOnce() -> String) {
    if vm.jit_mode().contains(JitMode::LOG) {
        let line = format!("suny: jit: {}\n", message());
        // There is nowhere to report that standard error is gone.
        let _ = stdio::write_to_stderr(line.as_bytes(), &|| vm.heap.meter.is_interrupted());
    }
}

impl Listener for NativeTier {
    #[inline(always)]
    fn hear(&self, vm: &Vm, change: Change) {
        let is_old_news = matches!(change, Change::Finalizers) && self.has_finalizers.replace(true);
        if let Some(regions) = self.regions.get().filter(|_| !is_old_news) {
            regions.hear(vm, change);
        }
    }

    fn keeps_registers(&self) -> bool {
        self.regions.get().is_some_and(|regions| regions.is_any_running())
    }
}

impl Tier for NativeTier {
    #[inline(always)]
    unsafe fn note_link(&self, vm: &Vm, at: Cursor) {
        if vm.jit_mode().contains(JitMode::EAGER) && self.is_on(vm) {
            // SAFETY: the frame is live.
            Profile::get_or_make(vm, unsafe { at.code() });
        }
    }

    #[inline(always)]
    unsafe fn note_slice(&self, vm: &Vm, at: Cursor) {
        if self.credit.is_sample_due() && self.is_on(vm) {
            // SAFETY: the frame is live.
            unsafe { policy::sample(vm, at) };
        }
    }

    #[inline(always)]
    unsafe fn displaced(&self, at: Cursor) -> Option<Handler> {
        // SAFETY: the frame is live, and only its function's profile taps an instruction.
        unsafe {
            let profile = Profile::is_tap(at.linked().handler.get()).then(|| Profile::of(at.code()))??;
            Some(profile.sites.get_unchecked(profile.offset_of(at.point)).own.get())
        }
    }

    #[inline(always)]
    unsafe fn put_off(&self, at: Cursor, switch: Switch, way: Return) -> Option<Switch> {
        self.runner.put_off(at, switch, way)
    }
}

impl Drop for NativeTier {
    fn drop(&mut self) {
        // A function that is in a cycle, or that a panic has left behind, may never be dropped.
        if let Some(regions) = self.regions.get() {
            regions.free_all();
        }
    }
}
