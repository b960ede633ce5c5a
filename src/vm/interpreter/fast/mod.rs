//! Handlers for the usual cases. Each is written once, generic over where its operands are, and the linker picks the
//! instance that fits. One checks that its case holds before it changes anything, and otherwise takes the
//! instruction's slow path. `cursor.rs` has the rules that they keep.
//!
//! Where an instruction has several usual cases, a handler that meets another one *adapts* the instruction to that.
//! A handler may also do the work of the instructions after its own, and go on after those. They stay where they are,
//! for its slow path and for the jumps that lead to them.
#![allow(unsafe_op_in_unsafe_fn)]

#[macro_use]
mod operands;

#[cfg(feature = "jit")]
pub mod alone;
pub(super) mod appending;
pub mod arguments;
mod arithmetic;
mod attributes;
mod branches;
mod builtins;
mod callees;
mod calls;
mod chains;
mod constructors;
mod containers;
mod fields;
mod formulas;
mod generators;
mod items;
pub(super) mod loops;
mod maps;
mod methods;
mod properties;
pub mod returns;
pub mod rows;
mod searches;
mod stores;
mod switches;
pub mod tables;
pub(super) mod texts;
mod unpacking;
mod variables;
mod walks;

pub use operands::Operands;

use self::callees::{OfGlobal, OfMethod, OfValue};
use self::operands::{No, Yes};
use super::linked::Handler;
use crate::bytecode::{Flags, Op};

/// `None` for an instruction that has only its slow path.
pub fn handler(with: &Operands) -> Option<Handler> {
    let (fresh, discards) = (with.has(Flags::FRESH), with.has(Flags::DISCARD));
    Some(match with.instruction.op {
        Op::Move => arguments::handler(with).unwrap_or(pick!(variables::copy, source(with.b()), flag(fresh))),
        Op::Clear => variables::clear,
        Op::GetGlobal => attributes::global_handler(with)
            .or_else(|| methods::global_handler(with))
            .or_else(|| formulas::handler(with))
            .unwrap_or(pick!(variables::get_global, flag(fresh))),
        Op::SetGlobal => pick!(variables::set_global, stored(with.b())),
        Op::GetCell => pick!(variables::get_cell, flag(false), flag(fresh)),
        Op::GetCapturedCell => pick!(variables::get_cell, flag(true), flag(fresh)),
        Op::SetCell => pick!(variables::set_cell, flag(false), stored(with.b())),
        Op::SetCapturedCell => pick!(variables::set_cell, flag(true), stored(with.b())),
        Op::GetCapture => pick!(variables::get_capture, flag(fresh)),
        Op::CurrentFunction => variables::current_function,

        Op::Arithmetic(operator) => arithmetic::binary_handler(operator, with),
        Op::Unary(operator) => arithmetic::unary_handler(operator, with),

        Op::Jump => pick!(branches::jump, flag(with.is_backward)),
        Op::JumpIf => {
            pick!(branches::jump_if, source(with.b()), flag(with.has(Flags::SENSE)), flag(with.is_backward))
        }
        Op::JumpIfCompares(operator) => branches::comparison_handler(operator, with),
        Op::JumpIfGiven => branches::jump_if_given,

        Op::NewList if with.has(Flags::VARIANT) => returns::items_handler::<Yes>(with),
        Op::NewList => containers::new_list,
        Op::ExtendList if with.instruction.c == 1 => containers::append,
        Op::NewTuple if with.has(Flags::VARIANT) => returns::items_handler::<No>(with),
        Op::NewTuple => maps::tuple_key_handler(with).unwrap_or(containers::new_tuple),
        Op::GetIndex => items::get_handler(with),
        Op::SetIndex => items::set_handler(with),
        Op::Slice => texts::slice,
        Op::Unpack => unpacking::handler(&with.code[with.offset..]),
        Op::Size => pick!(containers::size, source(with.b()), flag(fresh)),
        Op::Pop => pick!(containers::pop, source(with.b()), flag(fresh)),
        Op::Push if discards => pick!(containers::push, source(with.b()), stored(with.c())),

        Op::GetField => attributes::get_part,
        Op::GetAttribute => formulas::handler(with).or_else(|| chains::handler(with)).unwrap_or(pick!(
            attributes::get,
            register(with.b()),
            flag(fresh)
        )),
        Op::SetAttribute => pick!(stores::set, register(with.a()), stored(with.b())),
        Op::Method => methods::handler(with),
        Op::Call if with.has(Flags::VARIANT) => loops::call_for_search,
        Op::Call => pick!(calls::call, exactly(OfValue), flag(discards)),
        Op::CallGlobal => pick!(calls::call, exactly(OfGlobal), flag(discards)),
        Op::CallMethod => pick!(calls::call, exactly(OfMethod), flag(discards)),
        Op::Return => returns::return_handler(with),

        Op::StartRange => loops::start_range,
        Op::StartTimes => loops::start_times,
        Op::StartEach => walks::START_EACH,
        Op::NextNumber => loops::next_number,
        Op::NextItem => rows::handler(with).unwrap_or(walks::next_of_list),
        Op::NewGenerator => generators::start,
        Op::Finish => generators::finish,
        Op::Yield => generators::yield_handler(with),
        _ => return None,
    })
}
