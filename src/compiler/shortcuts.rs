//! Takes the detours out of a finished function. Every instruction stays at its offset.

use crate::bytecode::{Flags, Instruction, Op};

pub fn take_shortcuts(code: &mut [Instruction]) {
    // From the end, so that whatever a forward jump leads to is short already.
    for offset in (0..code.len()).rev() {
        let (instruction, next) = (code[offset], code.get(offset + 1));
        let target = match instruction.op {
            Op::Jump | Op::JumpIf | Op::JumpIfCompares(_) => {
                code[offset + 1..].get(distance(&instruction, offset))
            }
            _ => None,
        };
        code[offset] = match (instruction.op, target, next) {
            (_, Some(&Instruction { op: Op::Jump, d, .. }), _) if d > instruction.d => {
                Instruction { d, ..instruction }
            }
            (Op::Jump, Some(&last @ Instruction { op: Op::Return, .. }), _) => last,
            (Op::Move, _, Some(next)) if returns_moved_value(&instruction, next) => {
                Instruction { b: instruction.b, flags: instruction.flags - Flags::FRESH, ..*next }
            }
            _ => instruction,
        };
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
