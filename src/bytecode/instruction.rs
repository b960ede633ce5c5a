//! The register machine's instructions. `table.rs` lists them.
//!
//! Three rules tie the compiler to the VM:
//! 1. A register above those in use holds no counted object.
//! 2. So an instruction releases each operand that is flagged as consumed, which temporaries are.
//! 3. An instruction writes its result only after it has read its operands, and only if it succeeds.

use std::ops::Range;

use super::roles::{Effects, FRAME_HEADER, LOOP_STATE, NAMELESS, Role};
use super::table::Op;
use crate::syntax::{Position, Word};

bitflags::bitflags! {
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub struct Flags: u8 {
        const CONSUME_A = 1;
        const CONSUME_B = 1 << 1;
        const CONSUME_C = 1 << 2;
        /// `b` is the index of a constant. No instruction has two.
        const CONSTANT_B = 1 << 3;
        const CONSTANT_C = 1 << 4;
        /// `a` is a temporary, so writing it releases nothing.
        const FRESH = 1 << 5;
        /// The result is not wanted.
        const DISCARD = 1 << 6;
        /// Means what the instruction's line in the table says.
        const VARIANT = 1 << 7;
        const SENSE = 1 << 7;
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Instruction {
    pub op: Op,
    pub flags: Flags,
    pub a: u32,
    pub b: u32,
    pub c: u32,
    pub d: u32,
    pub position: Position,
}

/// One field of an instruction, with what the table and the flags say of it.
#[derive(Clone, Copy)]
pub struct Field {
    pub role: Role,
    pub value: u32,
    pub is_consumed: bool,
    pub is_constant: bool,
}

impl Op {
    pub fn may(self, effect: Effects) -> bool {
        self.form().effects.contains(effect)
    }
}

impl Instruction {
    /// `a`, `b`, `c` and `d`.
    #[inline]
    pub fn fields(&self) -> [Field; 4] {
        let [a, b, c, d] = self.op.form().roles;
        let field = |role, value, consume, constant| Field {
            role,
            value,
            is_consumed: self.flags.intersects(consume),
            is_constant: self.flags.intersects(constant),
        };
        [
            field(a, self.a, Flags::CONSUME_A, Flags::empty()),
            field(b, self.b, Flags::CONSUME_B, Flags::CONSTANT_B),
            field(c, self.c, Flags::CONSUME_C, Flags::CONSTANT_C),
            field(d, self.d, Flags::empty(), Flags::empty()),
        ]
    }

    /// The value of the field that has this role.
    #[inline]
    pub fn field(&self, role: Role) -> Option<u32> {
        let index = self.op.form().roles.iter().position(|&own| own == role)?;
        Some([self.a, self.b, self.c, self.d][index])
    }

    /// The offset that it may jump to.
    pub fn target(&self) -> Option<usize> {
        self.field(Role::Target).map(|target| target as usize)
    }

    /// The index of its constant.
    #[inline]
    pub fn constant(&self) -> Option<u32> {
        let [_, b, c, _] = self.fields();
        if b.is_constant { Some(b.value) } else { c.is_constant.then_some(c.value) }
    }

    /// The register that has its result whenever the next instruction follows it.
    #[inline]
    pub fn output(&self) -> Option<u32> {
        self.field(Role::Output).filter(|_| !self.flags.contains(Flags::DISCARD))
    }

    /// For a call of a plain name, that name.
    pub fn callee(&self) -> Option<Word> {
        self.field(Role::Callee).or(self.field(Role::Global)).filter(|&word| word != NAMELESS).map(Word)
    }

    /// The registers that one of its fields stands for; `None` if that is no register.
    pub fn registers(&self, field: Field) -> Option<Range<u32>> {
        let has_receiver =
            self.op == Op::CallMethod || (self.op == Op::Defer && self.flags.contains(Flags::VARIANT));
        let count = match field.role {
            _ if field.is_constant => return None,
            Role::Kept | Role::Input | Role::Operand | Role::Output | Role::Updated => 1,
            Role::Items | Role::Outputs | Role::Cleared => self.c,
            Role::ThreeItems => 3,
            Role::Window => FRAME_HEADER + u32::from(has_receiver) + self.c,
            Role::NewWindow => FRAME_HEADER + 1,
            Role::LoopState if self.op == Op::StartRange => LOOP_STATE + FRAME_HEADER + self.c,
            Role::LoopState => LOOP_STATE,
            Role::Unused | Role::Count | Role::InUse | Role::Capture | Role::Child => return None,
            Role::Global | Role::Name | Role::Method | Role::Callee | Role::Module | Role::Target => {
                return None;
            }
        };
        Some(field.value..field.value + count)
    }
}
