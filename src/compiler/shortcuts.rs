//! Takes the detours out of a finished function. Every instruction stays at its offset, and a debugger still
//! sees each statement start.

use super::landmarks::Notes;
use crate::bytecode::landmarks::Statement;
use crate::bytecode::{Flags, Instruction, Op};

pub fn take_shortcuts(code: &mut [Instruction], notes: &mut Notes) {
    let (landmarks, mut copied) = (notes.landmarks(), Vec::new());
    // From the end, so that whatever a forward jump leads to is short already.
    for offset in (0..code.len()).rev() {
        let (instruction, next) = (code[offset], code.get(offset + 1));
        let target = match instruction.op {
            Op::Jump | Op::JumpIf | Op::JumpIfCompares(_) => {
                code[offset + 1..].get(distance(&instruction, offset))
            }
            _ => None,
        };
        let passed = target
            .filter(|target| matches!(target.op, Op::Jump | Op::Return))
            .and_then(|_| landmarks.statement_at(instruction.d));
        code[offset] = match (instruction.op, target, next) {
            (_, Some(&Instruction { op: Op::Jump, d, .. }), _) if d > instruction.d && passed.is_none() => {
                Instruction { d, ..instruction }
            }
            (Op::Jump, Some(&last @ Instruction { op: Op::Return, .. }), _)
                if passed.is_none() || landmarks.statement_at(offset as u32).is_none() =>
            {
                copied.extend(passed.map(|statement| Statement { offset: offset as u32, ..statement }));
                last
            }
            (Op::Move, _, Some(next)) if returns_moved_value(&instruction, next) => {
                Instruction { b: instruction.b, flags: instruction.flags - Flags::FRESH, ..*next }
            }
            _ => instruction,
        };
    }
    if !copied.is_empty() {
        notes.statements.extend(copied);
        notes.statements.sort_unstable_by_key(|statement| statement.offset);
    }
}

/// How many instructions a jump leaves out; more than there are, if it leads backward.
fn distance(jump: &Instruction, offset: usize) -> usize {
    (jump.d as usize).wrapping_sub(offset + 1)
}

fn returns_moved_value(copy: &Instruction, next: &Instruction) -> bool {
    let is_to_temporary = copy.flags.contains(Flags::FRESH);
    is_to_temporary && next.op == Op::Return && next.flags == Flags::CONSUME_B && next.b == copy.a
}
