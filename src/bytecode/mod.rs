//! Compiled programs: their instructions, their listing, and the files that store them.

pub mod file;
mod instruction;
pub mod landmarks;
mod listing;
mod program;
mod roles;
mod table;
mod verifier;

#[cfg(feature = "jit")]
pub use instruction::Field;
pub use instruction::{Flags, Instruction};
pub use program::{Capture, Constant, Handler, Outline, Program, Prototype};
pub use roles::{Effects, FRAME_HEADER, LOOP_STATE, NAMELESS, Role, SAVED_TOGETHER};
pub use table::Op;
