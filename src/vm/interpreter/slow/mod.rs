//! A slow path for every instruction. Together they are a whole interpreter, which takes any values, has no cache,
//! and leaves the meaning of each operation to `operations`. `cursor.rs` has the rules that they keep.
#![allow(unsafe_op_in_unsafe_fn)]

pub mod branches;
pub mod calls;
pub mod containers;
pub mod definitions;
pub mod errors;
pub mod generators;
pub mod loops;
pub mod operators;
pub mod texts;
pub mod variables;

use super::cursor::Cursor;
use super::linked::Handler;
use crate::bytecode::{Flags, Instruction, Op};
use crate::value::Result;
use crate::vm::Vm;

/// Runs one instruction, and says where to go on.
///
/// # Safety
/// As for a handler. The frame is the running one.
pub type Path = unsafe fn(Cursor, &Vm) -> Result<Cursor>;

/// An instruction's slow path, and the handler that takes it.
pub struct Slow {
    #[cfg(any(feature = "jit", feature = "debugger"))]
    pub path: Path,
    pub handler: Handler,
}

macro_rules! slowly {
    ($path:path) => {
        Slow {
            #[cfg(any(feature = "jit", feature = "debugger"))]
            path: $path,
            // SAFETY: a slow path needs what a handler does.
            handler: |at, vm, _| unsafe { at.slowly(vm, |at, vm| ($path as Path)(at, vm)) },
        }
    };
}

pub fn of(instruction: &Instruction) -> Slow {
    match instruction.op {
        Op::Move => slowly!(variables::copy),
        Op::Clear => slowly!(variables::clear),
        Op::GetGlobal => slowly!(variables::get_global),
        Op::SetGlobal => slowly!(variables::set_global),
        Op::NewCell => slowly!(variables::new_cell),
        Op::GetCell => slowly!(variables::get_cell),
        Op::SetCell => slowly!(variables::set_cell),
        Op::GetCapture => slowly!(variables::get_capture),
        Op::GetCapturedCell => slowly!(variables::get_captured_cell),
        Op::SetCapturedCell => slowly!(variables::set_captured_cell),
        Op::CurrentFunction => slowly!(variables::current_function),
        Op::Closure => slowly!(variables::closure),

        Op::Arithmetic(_) | Op::Unary(_) | Op::JumpIfCompares(_) => slowly!(operators::by_instruction),
        Op::Jump => slowly!(branches::jump),
        Op::JumpIf => slowly!(branches::jump_if),
        Op::JumpIfGiven => slowly!(branches::jump_if_given),

        Op::NewList => slowly!(containers::new_list),
        Op::ExtendList => slowly!(containers::extend_list),
        Op::NewTuple => slowly!(containers::new_tuple),
        Op::NewMap => slowly!(containers::new_map),
        Op::GetIndex => slowly!(containers::get_item),
        Op::SetIndex => slowly!(containers::set_item),
        Op::Slice => slowly!(containers::slice),
        Op::Unpack => slowly!(containers::unpack),
        Op::GetField => slowly!(containers::get_field),
        Op::GetAttribute => slowly!(containers::get_attribute),
        Op::SetAttribute => slowly!(containers::set_attribute),

        Op::StartText => slowly!(texts::start_text),
        Op::AddText => slowly!(texts::add_text),
        Op::AddFormatted => slowly!(texts::add_formatted),
        Op::EndText => slowly!(texts::end_text),

        Op::NewClass => slowly!(definitions::new_class),
        Op::Inherit => slowly!(definitions::inherit),
        Op::Parents => slowly!(definitions::parents),
        Op::AddMember => slowly!(definitions::add_member),
        Op::Redefine => slowly!(definitions::redefine),
        Op::Import => slowly!(definitions::import),
        Op::ImportAll => slowly!(definitions::import_all),

        Op::Call if instruction.flags.contains(Flags::VARIANT) => slowly!(loops::call_for_search),
        Op::Call => slowly!(calls::call),
        Op::CallGlobal => slowly!(calls::call_global),
        Op::Size | Op::Pop => slowly!(calls::call_global_on_one),
        Op::Push => slowly!(calls::call_global_on_two),
        Op::Method => slowly!(calls::find_method),
        Op::CallMethod => slowly!(calls::call_method),
        Op::Return => slowly!(calls::return_value),
        Op::NewGenerator => slowly!(generators::new_generator),
        Op::Yield => slowly!(generators::yield_item),
        Op::Finish => slowly!(generators::finish),

        Op::StartRange => slowly!(loops::start_range),
        Op::StartTimes => slowly!(loops::start_times),
        Op::StartEach => slowly!(loops::start_each),
        Op::NextNumber | Op::NextItem => slowly!(loops::next_round),

        Op::Raise => slowly!(errors::raise),
        Op::Resume => slowly!(errors::resume),
        Op::Defer => slowly!(errors::defer),
        Op::RunDeferred => slowly!(errors::run_deferred),
    }
}
