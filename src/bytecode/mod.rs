//! Compiled programs: their instructions, their listing, and the files that store them.

pub mod file;
mod instruction;
mod listing;
mod program;

pub use instruction::{FRAME_HEADER, Flags, Instruction, LOOP_STATE, Op};
pub use program::{Capture, Constant, Handler, Program, Prototype};
