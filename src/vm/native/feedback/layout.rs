//! What a function's instructions alone say: where its loops are, and which registers are still to be read.

use std::ops::Range;

use crate::bytecode::{
    Capture, Effects, FRAME_HEADER, Flags, Instruction, LOOP_STATE, Op, Program, Prototype, Role,
};

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Registers([u64; 4]);

impl Registers {
    pub const MOST: u32 = 256;

    pub fn has(self, register: u32) -> bool {
        register < Registers::MOST && self.0[register as usize / 64] >> (register % 64) & 1 == 1
    }

    fn add(&mut self, registers: Range<u32>) {
        registers.for_each(|register| self.0[register as usize / 64] |= 1 << (register % 64));
    }

    fn with(self, other: Registers) -> Registers {
        Registers(std::array::from_fn(|index| self.0[index] | other.0[index]))
    }

    fn without(self, other: Registers) -> Registers {
        Registers(std::array::from_fn(|index| self.0[index] & !other.0[index]))
    }
}

#[derive(Clone, Copy, Default)]
struct Access {
    reads: Registers,
    /// Whenever it succeeds.
    overwrites: Registers,
    /// It may write or consume them.
    changes: Registers,
}

impl Access {
    fn read_window(&mut self, op: Op, window: Range<u32>) {
        let places_of_callee = match op {
            Op::CallGlobal => 0,
            Op::Call => 1,
            _ => 2,
        };
        self.reads.add(window.start..window.start + places_of_callee);
        self.reads.add(window.start + FRAME_HEADER..window.end);
    }

    fn of(instruction: &Instruction, function: &Prototype, program: &Program) -> Access {
        let mut access = Access::default();
        for field in instruction.fields() {
            let Some(registers) = instruction.registers(field) else { continue };
            match field.role {
                Role::Output if instruction.flags.contains(Flags::DISCARD) => continue,
                Role::Output | Role::Outputs | Role::Cleared => access.overwrites.add(registers.clone()),
                // A loop that ends leaves its variable as it was, and does not read it.
                Role::Updated if matches!(instruction.op, Op::NextNumber | Op::NextItem) => {}
                Role::Window => access.read_window(instruction.op, registers.clone()),
                Role::NewWindow => {
                    // For `super` the receiver is in place already.
                    let (first, receiver) = (registers.start, registers.end - 1..registers.end);
                    access.overwrites.add(first..receiver.start);
                    let is_in_place = instruction.flags.contains(Flags::VARIANT);
                    if is_in_place { &mut access.reads } else { &mut access.overwrites }.add(receiver);
                }
                Role::LoopState if instruction.op == Op::StartRange => {
                    access.overwrites.add(registers.start..registers.start + LOOP_STATE);
                    access.read_window(Op::Call, registers.start + LOOP_STATE..registers.end);
                }
                Role::LoopState if matches!(instruction.op, Op::StartTimes | Op::StartEach) => {
                    access.reads.add(registers.start..registers.start + 1);
                    access.overwrites.add(registers.clone());
                }
                _ => access.reads.add(registers.clone()),
            }
            if field.is_consumed || !matches!(field.role, Role::Kept | Role::Input | Role::Operand) {
                access.changes.add(registers);
            }
        }
        if let Some(child) = instruction.field(Role::Child) {
            for capture in &program.functions[function.children[child as usize] as usize].captures {
                if let Capture::Register(register) = *capture {
                    access.reads.add(register..register + 1);
                }
            }
        }
        access
    }
}

pub struct Loop {
    /// From the instruction that its rounds start with to the last that jumps there. Loops nest.
    pub offsets: Range<usize>,
    pub changed: Registers,
    pub is_innermost: bool,
    /// Its item is unpacked first, which then counts as part of its last instruction and not as its start.
    pub follows_unpack: bool,
}

pub struct Layout {
    /// In the order of their starts.
    pub loops: Vec<Loop>,
    /// For each instruction, the registers that it or a later one may read.
    pub live: Vec<Registers>,
    pub changed: Registers,
    /// Those in which some loop keeps its state.
    pub loop_states: Registers,
    pub is_generator: bool,
}

impl Layout {
    /// The function has no more than `Registers::MOST`.
    pub fn of(function: &Prototype, program: &Program) -> Layout {
        let accesses: Vec<_> = function.code.iter().map(|one| Access::of(one, function, program)).collect();
        let changed_in = |offsets: Range<usize>| {
            accesses[offsets].iter().fold(Registers::default(), |all, access| all.with(access.changes))
        };
        let spans = loops_of(&function.code);
        let follows_unpack = |offsets: &Range<usize>| {
            function.code[offsets.end - 1].target().is_some_and(|to| to + 1 == offsets.start)
        };
        let mut loop_states = Registers::default();
        function
            .code
            .iter()
            .filter_map(|one| one.field(Role::LoopState))
            .for_each(|first| loop_states.add(first..first + LOOP_STATE));
        let describe = |(index, offsets): (usize, &Range<usize>)| Loop {
            offsets: offsets.clone(),
            changed: changed_in(offsets.start - usize::from(follows_unpack(offsets))..offsets.end),
            follows_unpack: follows_unpack(offsets),
            is_innermost: spans.get(index + 1).is_none_or(|next| next.start >= offsets.end),
        };
        Layout {
            loops: spans.iter().enumerate().map(describe).collect(),
            live: live_registers(function, &accesses),
            changed: changed_in(0..accesses.len()),
            loop_states,
            is_generator: function.most_saved().is_some(),
        }
    }

    pub fn loop_at(&self, start: usize) -> Option<&Loop> {
        self.loops.binary_search_by_key(&start, |one| one.offsets.start).ok().map(|index| &self.loops[index])
    }

    /// The indexes of the loops around an instruction, from the inside out.
    pub fn loops_around(&self, offset: usize) -> impl Iterator<Item = usize> {
        let started = self.loops.partition_point(|one| one.offsets.start <= offset);
        (0..started).rev().filter(move |&index| self.loops[index].offsets.contains(&offset))
    }
}

fn loops_of(code: &[Instruction]) -> Vec<Range<usize>> {
    let backward = |(offset, one): (usize, &Instruction)| {
        let start = one.target().filter(|&target| target <= offset)?;
        let first = &code[start];
        let unpacks = one.op == Op::NextItem
            && first.op == Op::Unpack
            && first.b == one.a
            && first.flags.contains(Flags::CONSUME_B);
        Some(start + usize::from(unpacks)..offset + 1)
    };
    let mut loops: Vec<_> = code.iter().enumerate().filter_map(backward).collect();
    loops.sort_by_key(|one| (one.start, std::cmp::Reverse(one.end)));
    loops.dedup_by_key(|one| one.start);
    // A loop takes in any that starts inside it.
    for index in (0..loops.len()).rev() {
        let mut later = index + 1;
        while loops.get(later).is_some_and(|inner| inner.start < loops[index].end) {
            loops[index].end = loops[index].end.max(loops[later].end);
            later += 1;
        }
    }
    loops
}

fn live_registers(function: &Prototype, accesses: &[Access]) -> Vec<Registers> {
    let mut live = vec![Registers::default(); accesses.len() + 1];
    let mut for_handlers = live.clone();
    let mut has_grown = true;
    while std::mem::take(&mut has_grown) {
        for handler in &function.handlers {
            let needed = live[handler.target as usize];
            (handler.start..handler.end)
                .for_each(|at| for_handlers[at as usize] = for_handlers[at as usize].with(needed));
        }
        for (offset, (instruction, access)) in function.code.iter().zip(accesses).enumerate().rev() {
            let mut after = instruction.target().map_or(Registers::default(), |target| live[target]);
            if matches!(instruction.op, Op::NextNumber | Op::NextItem) {
                let mut item = Registers::default();
                item.add(instruction.a..instruction.a + 1);
                after = after.without(item);
            }
            if !instruction.op.may(Effects::LEAVES) {
                after = after.with(live[offset + 1]);
            }
            let before = after.without(access.overwrites).with(access.reads).with(for_handlers[offset]);
            has_grown |= std::mem::replace(&mut live[offset], before) != before;
        }
    }
    live
}
