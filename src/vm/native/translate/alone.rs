//! An instruction that has no machine code of its own *runs alone*: its operands go to the stack, the interpreter's
//! path for it is called, and the region goes on.

use super::Translator;
use super::state::{FIRST_REGISTER, Slot};
use crate::bytecode::{Effects, FRAME_HEADER, Flags, Instruction, LOOP_STATE, Op, Role};
use crate::syntax::ast::Arithmetic;
use crate::vm::interpreter::parts::alone;
use crate::vm::native::feedback::Types;
use crate::vm::native::ir::{Binary, Test};
use crate::vm::native::running::{Cause, Errand, Outcome, run_errand};

/// What going out to an instruction takes, in instructions of the interpreter's.
const COST: i32 = 4;

impl Translator<'_> {
    /// The slots that an instruction reads or writes.
    fn slots_of(&self, instruction: &Instruction) -> Vec<usize> {
        let is_touched = |role| role != Role::Output || !instruction.flags.contains(Flags::DISCARD);
        let fields = instruction.fields().into_iter().filter(|field| is_touched(field.role));
        fields
            .filter_map(|field| instruction.registers(field))
            .flatten()
            .map(|register| self.slot(register))
            .collect()
    }

    /// Where it may go on besides the next instruction. A call that gives a loop its rows starts that loop too.
    fn other_successor(&self) -> Option<usize> {
        let (instruction, next) = (self.instruction(), self.profile().function().code.get(self.offset() + 1));
        let starts_loop =
            next.filter(|next| next.op == Op::StartEach && instruction.field(Role::Window).is_some());
        let unpacks = |end: &usize| {
            self.profile().function().code[self.profile().function().code[*end].d as usize].op == Op::Unpack
        };
        instruction.target().or_else(|| starts_loop?.target().filter(unpacks))
    }

    pub(super) fn run_alone(&mut self) {
        let (instruction, other) = (self.instruction(), self.other_successor());
        self.reserve_step();
        // The interpreter would have a fast path for most calls that come here.
        self.note_gain(if instruction.field(Role::Window).is_some() { -2 * COST } else { -COST });
        self.drop_dead_registers(self.offset());
        let mut busy = self.slots_of(instruction);
        if instruction.op == Op::Arithmetic(Arithmetic::Add) {
            // `+` looks at where its result goes, to extend a list in place.
            let next = &self.profile().function().code[self.offset() + 1];
            if matches!(next.op, Op::SetCell | Op::SetAttribute | Op::SetIndex) {
                busy.extend(self.slots_of(next));
            }
        }
        busy.iter().for_each(|&slot| self.hand_over(slot));
        let links = self.links();
        let waiting = self.write_frames(links, &busy, None);

        let errand = Box::new(Errand {
            path: alone::path(instruction),
            point: self.cursor().point,
            other: other.map_or(std::ptr::null(), |offset| self.profile().cursor(offset).point),
            base: self.frame().base - FIRST_REGISTER,
            depth: self.frames.len() as isize - 1,
        });
        let arguments = [
            self.vm_pointer(),
            self.ir.pointer(&*errand),
            self.registers,
            self.steps_left(),
            self.calls_left,
        ];
        self.plan.errands.push(errand);
        let answer = self.ir.call(run_errand as *const (), &arguments);
        let outcome = self.ir.with_word(Binary::And, answer, (1 << Outcome::BITS) - 1);
        let (goes_on, exit) = (
            self.ir.test(Test::Below, outcome, Outcome::Left as i64),
            self.add_exit(waiting, Cause::Call, false),
        );
        self.ir.guard(goes_on, exit);
        let steps_left = self.ir.with_word(Binary::ShiftRightSigned, answer, Outcome::BITS.into());
        self.after_other_code(steps_left, None);

        let took_other = match other {
            Some(_) if !instruction.op.may(Effects::LEAVES) => self.ir.equals(outcome, Outcome::Other as u64),
            _ => self.ir.always(other.is_some()),
        };
        self.branch(took_other, |this, took_other| {
            this.note_what_it_wrote(took_other);
            this.go_to(other.filter(|_| took_other).unwrap_or(this.offset() + 1));
        });
    }

    fn note_what_it_wrote(&mut self, took_other: bool) {
        let instruction = self.instruction();
        let mut set = |registers: std::ops::Range<u32>, content: Slot| {
            registers.for_each(|register| {
                self.state.set(self.frames[self.frames.len() - 1].base + register as usize, content)
            });
        };
        let (any, plain) = (Slot::in_frame(Types::ANY), Slot::in_frame(Types::UNCOUNTED));
        let start_loop = |set: &mut dyn FnMut(_, _), first: u32| {
            set(first..first + 1, any);
            set(first + 1..first + LOOP_STATE, plain);
        };
        // What it has consumed comes first, as its result may take the same register.
        for field in instruction.fields() {
            let is_consumed =
                field.is_consumed || matches!(field.role, Role::Items | Role::ThreeItems | Role::Window);
            instruction
                .registers(field)
                .filter(|_| is_consumed)
                .inspect(|registers| set(registers.clone(), Slot::Dead));
        }
        for field in instruction.fields() {
            let Some(registers) = instruction.registers(field) else { continue };
            match field.role {
                Role::Output if instruction.flags.contains(Flags::DISCARD) => {}
                Role::Output if took_other => start_loop(&mut set, field.value),
                Role::Updated if matches!(instruction.op, Op::NextNumber | Op::NextItem) && !took_other => {}
                Role::Output | Role::Outputs | Role::Updated => set(registers, any),
                Role::NewWindow => {
                    set(field.value..field.value + 2, any);
                    set(field.value + FRAME_HEADER..registers.end, Slot::in_frame(Types::all()));
                }
                Role::LoopState if instruction.op == Op::StartRange && !took_other => {}
                Role::LoopState => {
                    set(registers, Slot::Dead);
                    if took_other {
                        start_loop(&mut set, field.value);
                    }
                }
                _ => {}
            }
        }
    }
}
