//! A run of comparisons of one register with constants, as `match`, `elif` and `in [...]` give. Its first instruction
//! looks the value up in a map, and jumps to where the run would have ended.

use super::branches::{By, Operator, compare_simple};
use super::operands::Flag;
use crate::bytecode::{Constant, Flags, Instruction, Op, Program};
use crate::syntax::ast::Comparison;
use crate::value::{Probe, truncate};
use crate::vm::Vm;
use crate::vm::interpreter::cursor::Cursor;
use crate::vm::interpreter::dispatch::Flow;
use crate::vm::interpreter::linked::Handler;

/// All that follows a look-up waits for it, while comparisons are guessed. So it pays only for a run this long.
const SHORTEST_RUN: usize = 8;
const LONGEST_TEXT: usize = 64;

/// One comparison of a run. All three are offsets.
pub struct Case {
    pub offset: usize,
    pub if_equal: usize,
    pub otherwise: usize,
}

fn case_at(code: &[Instruction], program: &Program, offset: usize, subject: u32) -> Option<Case> {
    let instruction = &code[offset];
    let Op::JumpIfCompares(operator @ (Comparison::Equal | Comparison::NotEqual | Comparison::Matches)) =
        instruction.op
    else {
        return None;
    };
    let (target, next) = (instruction.d as usize, offset + 1);
    // A backward jump is a step.
    let is_plain =
        instruction.flags - Flags::SENSE == Flags::CONSTANT_C && instruction.b == subject && target > offset;
    let is_key = |constant| match constant {
        Constant::Number(number) => !number.is_nan(),
        // Comparing a long one takes steps.
        Constant::Text(word) => program.words.bytes(word).len() < LONGEST_TEXT,
        Constant::Null | Constant::Bool(_) => false,
    };
    (is_plain && is_key(program.constants[instruction.c as usize])).then(|| {
        match instruction.flags.contains(Flags::SENSE) == (operator != Comparison::NotEqual) {
            true => Case { offset, if_equal: target, otherwise: next },
            false => Case { offset, if_equal: next, otherwise: target },
        }
    })
}

/// The runs of a function that are worth a table, in the order of their starts. None is the rest of another.
pub fn runs(code: &[Instruction], program: &Program) -> Vec<Vec<Case>> {
    let (mut runs, mut is_taken) = (Vec::new(), Vec::new());
    for (start, instruction) in code.iter().enumerate() {
        let case = |offset: usize, is_taken: &[bool]| {
            case_at(code, program, offset, instruction.b).filter(|_| is_taken.get(offset) != Some(&true))
        };
        let run: Vec<_> =
            std::iter::successors(case(start, &is_taken), |last| case(last.otherwise, &is_taken)).collect();
        if run.len() >= SHORTEST_RUN {
            is_taken.resize(code.len(), false);
            run.iter().for_each(|case| is_taken[case.offset] = true);
            runs.push(run);
        }
    }
    runs
}

/// For the first instruction of a run. `==` fails on a number and a string, so a table does not answer for those.
pub fn handler(code: &[Instruction], program: &Program, run: &[Case]) -> Handler {
    let strict = run
        .iter()
        .map(|case| &code[case.offset])
        .filter(|one| one.op != Op::JumpIfCompares(Comparison::Matches));
    let is_text = |one: &Instruction| matches!(program.constants[one.c as usize], Constant::Text(_));
    let (numbers, strings) = (!strict.clone().any(is_text), strict.clone().all(is_text));
    match code[run[0].offset].op {
        Op::JumpIfCompares(Comparison::Equal) => {
            pick!(look_up, exactly(By<{ Comparison::Equal as u8 }>), flag(numbers), flag(strings))
        }
        Op::JumpIfCompares(Comparison::NotEqual) => {
            pick!(look_up, exactly(By<{ Comparison::NotEqual as u8 }>), flag(numbers), flag(strings))
        }
        _ => pick!(look_up, exactly(By<{ Comparison::Matches as u8 }>), flag(numbers), flag(strings)),
    }
}

unsafe fn look_up<First: Operator, Numbers: Flag, Strings: Flag>(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    let (subject, (table, otherwise)) = (at.get(at.b()), at.table());
    let number = subject.as_float();
    let slot = if Numbers::IS_SET
        && let Some(slot) = table.slot_of_number(truncate(number) as usize, number)
    {
        Some(slot)
    } else {
        let is_taken =
            (Numbers::IS_SET && !number.is_nan()) || (Strings::IS_SET && subject.as_str().is_some());
        match is_taken.then(|| table.probe(subject, &vm.heap)).flatten() {
            Some(Probe::Found { slot, .. }) => Some(slot),
            Some(Probe::Missing { .. }) => None,
            None => return compare_simple::<First>(at, vm, latest),
        }
    };
    // SAFETY: the slot holds a distance.
    let distance = slot.map_or(otherwise, |slot| truncate(unsafe { &*slot }.as_float()) as isize);
    at.at_point(at.point.wrapping_byte_offset(distance)).run(vm, latest)
}
