//! The instance's half of `suny --profile`: finding out where it is, when a timer on another thread asks.
//!
//! If that happens during a slow path, such as a built-in's, the place is known exactly. Other code notices only at a later
//! step, and samples taken there would tell how many steps a function has. So those are taken a random number of
//! instructions later, which shares that time out by instructions.

use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::sync::Arc;

use crate::platform::Interrupt;
use crate::vm::{Inspector, Vm};

const MOST_INSTRUCTIONS: u32 = 256;
/// Of the innermost calls.
const MOST_CALLS: usize = 1000;

pub struct SampledCall<'s> {
    pub function: &'s str,
    pub file: &'s str,
    pub line: u32,
    /// Of the function's definition; 0 for a top level.
    pub first_line: u32,
}

/// Asks for samples, from any thread.
pub struct Trigger(Arc<Interrupt>);

impl Trigger {
    pub fn pull(&self) {
        self.0.want_close_attention();
    }
}

/// Gets the calls of a sample, the innermost first.
type Sink = Box<dyn FnMut(&[SampledCall]) + Send>;

struct Sampler {
    instructions_left: Cell<u32>,
    random: RefCell<fastrand::Rng>,
    sink: RefCell<Sink>,
}

pub fn install(vm: &Vm, sink: Sink) -> Trigger {
    let sampler = Sampler {
        instructions_left: 0.into(),
        random: fastrand::Rng::with_seed(1).into(),
        sink: sink.into(),
    };
    vm.settings.inspector.replace(Some(Rc::new(sampler)));
    Trigger(vm.settings.interrupt.clone())
}

impl Inspector for Sampler {
    fn after_instruction(&self, vm: &Vm) {
        match self.instructions_left.get() {
            // A run beneath the instruction has taken it.
            _ if !vm.settings.interrupt.wants_attention() => {}
            0 => self.take_sample(vm),
            left => self.instructions_left.set(left - 1),
        }
    }

    fn after_surprise(&self, vm: &Vm) {
        self.take_sample(vm);
    }
}

impl Sampler {
    fn take_sample(&self, vm: &Vm) {
        self.instructions_left.set(self.random.borrow_mut().u32(..MOST_INSTRUCTIONS));
        let frames = vm.running_calls(MOST_CALLS);
        let calls = frames.iter().map(|frame| SampledCall {
            function: frame.describe_function(),
            file: frame.file(),
            line: frame.line(),
            first_line: if frame.describe_function() == "<top level>" {
                0
            } else {
                frame.program().sources.line(frame.position_of_function())
            },
        });
        self.sink.borrow_mut()(&Vec::from_iter(calls));
        vm.settings.interrupt.relax(false);
    }
}
