//! Turns a function or a loop into a graph. It follows the instructions as the interpreter would, with a `State` that
//! says what each register holds, and goes on into the callees that it inlines. What it can tell from the state costs
//! nothing when the code runs; what it takes from feedback, it guards.
//!
//! Each instruction's method keeps these rules:
//! 1. Its guards come first. One that fails leaves the whole instruction to the interpreter, so none may follow a
//!    change of a register or of the heap.
//! 2. It places its result before it releases anything, since only what is in a register is kept alive.
//! 3. It ends every path, by `go_to`, by leaving or by returning.
//! 4. It counts the steps that the interpreter's fast path counts.

mod allocation;
mod alone;
mod arithmetic;
mod attributes;
mod branches;
mod builtins;
mod callees;
mod calls;
mod checks;
mod comparisons;
mod constructors;
mod control;
mod counting;
mod counts;
mod entry;
mod exits;
mod facts;
mod frames;
mod integers;
mod layouts;
mod lists;
mod maps;
mod merging;
mod methods;
mod operand;
mod outline;
mod rounds;
mod sequences;
mod state;
mod texts;
mod variables;
mod virtuals;

use foldhash::{HashMap, HashSet};
use std::rc::Rc;

use self::control::Edge;
use self::outline::Hint;
use self::state::{FIRST_REGISTER, Path, State};
use self::virtuals::{Origin, Virtual};
use super::feedback::{Marks, Profile, Site};
use super::ir::{Builder, Graph, Val};
use super::running::{Cause, Plan};
use crate::bytecode::{Flags, Instruction, Op};
use crate::platform;
use crate::vm::Vm;
use crate::vm::frames::Return;
use crate::vm::interpreter::parts::Cursor;
use crate::vm::objects::{Class, Point};

/// The translator gives up after this many instructions, those of loops that it has tried again included.
const MOST_WORK: usize = 8_000;

/// About how much an instruction adds to a graph's size.
pub const NODES_PER_INSTRUCTION: usize = 8;
/// The last has no virtual objects.
const TRIES: usize = 4;

/// A call that the translator is in: the region's own, or an inlined one.
struct Activation {
    profile: Rc<Profile>,
    /// The slot of its register 0.
    base: usize,
    way: Return,
    /// The instruction that it is at.
    offset: usize,
    /// How often it is expected to run for each round of the loop around it, or else for each call of the region.
    frequency: f32,
}

struct Translator<'t> {
    vm: &'t Vm,
    ir: Builder,
    plan: Plan,
    state: State,
    frames: Vec<Activation>,
    /// The paths that wait for the translator to come to their instruction.
    pending: Vec<Edge>,
    /// Where the guards of this instruction go in place of an exit, if it is to run alone there.
    fallbacks: Option<Vec<Path>>,
    /// The region's arguments.
    registers: Val,
    calls_left: Val,
    is_loop: bool,
    /// Releasing a value may run a host's code, so objects must die just when and as the interpreter has them die.
    is_careful: bool,
    /// What the region needs of the stacks: slots, frames, and whether it calls machine code.
    reach: usize,
    depth: usize,
    has_calls: bool,
    /// It inlines nothing more once the graph has this many nodes.
    most_nodes: usize,
    /// How many instructions are expected to be machine code of their own, less what those cost that run alone.
    worth: f32,
    work: usize,
    /// The share of its runs in which the last `Method` finds the method that is being translated.
    share: f32,
    lessons: &'t mut Lessons,
    /// In the order in which they were made.
    virtuals: Vec<Virtual>,
    has_virtuals: bool,
    escaped: Vec<Origin>,
    /// The classes of the layouts that guards have proven.
    classes: HashMap<u32, &'t Class>,
}

/// What translating a region has found by trying. With it the next translation needs fewer tries. Its keys are mere
/// numbers, and a lesson that no longer fits costs only speed.
#[derive(Default)]
pub struct Lessons {
    /// By a loop's start and its frame's base.
    loops: HashMap<(Point, usize), Hint>,
    escaping: HashSet<Origin>,
}

/// The graph of the region behind a door, or why there is none.
pub fn translate(
    vm: &Vm,
    profile: &Rc<Profile>,
    door: usize,
    most_nodes: usize,
    lessons: &mut Lessons,
) -> Result<(Graph, Plan), &'static str> {
    for tries_left in (0..TRIES).rev() {
        let mut translator = Translator::new(vm, profile, door, lessons);
        (translator.most_nodes, translator.has_virtuals) = (most_nodes, tries_left > 0);
        translator.translate_region(door);
        let Translator {
            ir: Builder { mut graph, .. }, mut plan, work, worth, virtuals, mut escaped, ..
        } = translator;
        let uses = graph.prune();
        let is_needed = |object: &&Virtual| uses[object.placeholder.0 as usize] > 0;
        escaped.extend(virtuals.iter().filter(is_needed).map(|object| object.origin));
        if work > MOST_WORK {
            break;
        } else if escaped.is_empty() {
            plan.pays = worth > 0.0;
            return Ok((graph, plan));
        }
        lessons.escaping.extend(escaped);
    }
    Err("it is too intricate")
}

impl<'t> Translator<'t> {
    fn new(vm: &'t Vm, profile: &Rc<Profile>, door: usize, lessons: &'t mut Lessons) -> Translator<'t> {
        let mut ir = Builder::new();
        let [registers, steps, calls_left, _] = [(); 4].map(|()| ir.add_parameter(ir.current, false));
        let offset = profile.doors[door].offset;
        let own = Activation {
            profile: profile.clone(),
            base: FIRST_REGISTER,
            way: Return::empty(),
            offset,
            frequency: 1.0,
        };
        Translator {
            vm,
            ir,
            plan: Plan::default(),
            state: State::new(steps),
            frames: vec![own],
            pending: Vec::new(),
            fallbacks: None,
            registers,
            calls_left,
            is_loop: door > 0,
            is_careful: vm.tier.has_finalizers.get(),
            reach: 0,
            depth: 0,
            has_calls: false,
            most_nodes: 0,
            worth: 0.0,
            work: 0,
            share: 1.0,
            lessons,
            virtuals: Vec::new(),
            has_virtuals: false,
            escaped: Vec::new(),
            classes: HashMap::default(),
        }
    }

    fn frame(&self) -> &Activation {
        self.frames.last().expect("the region's own stays")
    }

    pub(super) fn profile(&self) -> &'t Profile {
        // SAFETY: its function owns it, and nothing is freed during a translation.
        unsafe { &*Rc::as_ptr(&self.frame().profile) }
    }

    pub(super) fn offset(&self) -> usize {
        self.frame().offset
    }

    fn instruction(&self) -> &'t Instruction {
        &self.profile().function().code[self.offset()]
    }

    pub(super) fn has(&self, flag: Flags) -> bool {
        self.instruction().flags.contains(flag)
    }

    fn site(&self) -> &'t Site {
        &self.profile().sites[self.offset()]
    }

    /// The linked instruction. It has no frame.
    fn cursor(&self) -> Cursor {
        self.profile().cursor(self.offset())
    }

    /// The region is discarded when what is at this address changes, or goes.
    pub(super) fn depend_on<T>(&mut self, address: *const T) {
        self.plan.dependencies.insert(address.cast());
    }

    fn vm_pointer(&mut self) -> Val {
        self.ir.pointer(self.vm)
    }

    /// How often the instruction is expected to run, by the measure of `Activation::frequency`.
    fn frequency(&self) -> f32 {
        self.site().frequency.get() * if self.site().door_around > 0 { 1.0 } else { self.frame().frequency }
    }

    /// The instruction saves the time of that many of the interpreter's.
    fn note_gain(&mut self, instructions: i32) {
        self.state.gain += instructions;
        if !self.ir.block(self.ir.current).is_cold {
            self.worth += instructions as f32 * self.frequency().min(1.0);
        }
    }

    /// Translates one instruction, on the current path.
    fn translate(&mut self, offset: usize) {
        let depth = self.frames.len() - 1;
        let outer = (std::mem::replace(&mut self.frames[depth].offset, offset), self.fallbacks.take());
        // It recurses into loops, callees, and jumps whose outcome it knows.
        self.work += if platform::stack_is_low() { MOST_WORK } else { 1 };
        self.note_gain(1);
        self.state.is_committed = false;
        self.free_buried();
        // These may be done unseen by the instruction before them.
        let needs_no_feedback = matches!(self.instruction().op, Op::Move | Op::Unpack);
        if self.work > MOST_WORK || self.site().runs.get() == 0 && !needs_no_feedback {
            self.leave(Cause::NeverRun);
        } else {
            self.fallbacks = self.site().has(Marks::GENERAL).then(Vec::new);
            self.translate_by_kind();
        }
        if let Some(paths) = self.fallbacks.take().filter(|paths| !paths.is_empty()) {
            self.merge(paths);
            self.run_alone();
        }
        (self.frames[depth].offset, self.fallbacks) = outer;
    }

    fn translate_by_kind(&mut self) {
        match self.instruction().op {
            Op::Move => self.copy(),
            Op::Clear => self.clear(),
            Op::GetGlobal => self.get_global(),
            Op::SetGlobal => self.set_global(),
            Op::NewCell => self.new_cell(),
            Op::GetCell | Op::GetCapturedCell => self.get_cell(),
            Op::SetCell | Op::SetCapturedCell => self.set_cell(),
            Op::GetCapture => self.get_capture(),
            Op::CurrentFunction => self.current_function(),
            Op::Closure => self.new_closure(),

            Op::Arithmetic(operator) => self.arithmetic(operator),
            Op::Unary(operator) => self.unary(operator),
            Op::Jump => self.jump(),
            Op::JumpIf => self.jump_if(),
            Op::JumpIfCompares(operator) => self.jump_if_compares(operator),
            Op::JumpIfGiven => self.jump_if_given(),

            Op::NewList => self.new_list(),
            Op::ExtendList => self.extend_list(),
            Op::NewTuple => self.new_tuple(),
            Op::GetIndex => self.get_index(),
            Op::SetIndex => self.set_index(),
            Op::Slice => self.slice(),
            Op::Unpack => self.unpack(),
            Op::Size => self.size(),
            Op::Push => self.push(),
            Op::Pop => self.pop(),

            Op::GetAttribute => self.get_attribute(),
            Op::GetField => self.get_field(),
            Op::SetAttribute => self.set_attribute(),
            Op::Method => self.find_method(),
            Op::Call if self.has(Flags::VARIANT) => self.run_alone(),
            Op::Call | Op::CallGlobal | Op::CallMethod => self.call(),
            Op::Return => self.return_value(),

            Op::StartRange => self.start_range(),
            Op::StartTimes => self.start_times(),
            Op::StartEach => self.start_each(),
            Op::NextNumber | Op::NextItem => self.next_round(),

            Op::NewGenerator | Op::Yield | Op::Finish | Op::Raise | Op::Redefine => {
                self.leave(Cause::Planned)
            }

            Op::NewMap | Op::StartText | Op::AddText | Op::AddFormatted | Op::EndText => self.run_alone(),
            Op::NewClass | Op::Inherit | Op::Parents | Op::AddMember | Op::Import | Op::ImportAll => {
                self.run_alone()
            }
            Op::Resume | Op::Defer | Op::RunDeferred => self.run_alone(),
        }
    }
}
