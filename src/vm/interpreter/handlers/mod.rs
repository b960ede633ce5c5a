//! The handlers. Each instruction is written once, generic over where its operands are; the linker picks the
//! instance that fits. `cursor.rs` has the rules that they keep.
#![allow(unsafe_op_in_unsafe_fn)]

#[macro_use]
mod operands;

mod appending;
mod arithmetic;
mod attributes;
mod branches;
mod calls;
mod classes;
mod containers;
mod errors;
mod items;
mod loops;
mod methods;
mod modules;
mod variables;

pub use operands::Operands;

use super::linked::Handler;
use crate::bytecode::{Flags, Op};

pub fn handler(with: &Operands) -> Handler {
    let (fresh, discards) = (with.has(Flags::FRESH), with.has(Flags::DISCARD));
    match with.instruction.op {
        Op::Move => pick!(variables::copy, source(with.b()), flag(fresh)),
        Op::Clear => variables::clear,
        Op::GetGlobal => pick!(variables::get_global, flag(fresh)),
        Op::SetGlobal => pick!(variables::set_global, stored(with.b())),
        Op::NewCell => variables::new_cell,
        Op::GetCell => pick!(variables::get_cell, flag(false), flag(fresh)),
        Op::GetCapturedCell => pick!(variables::get_cell, flag(true), flag(fresh)),
        Op::SetCell => pick!(variables::set_cell, flag(false), stored(with.b())),
        Op::SetCapturedCell => pick!(variables::set_cell, flag(true), stored(with.b())),
        Op::GetCapture => pick!(variables::get_capture, flag(fresh)),
        Op::CurrentFunction => variables::current_function,
        Op::Closure => variables::closure,

        Op::Arithmetic(operator) => arithmetic::binary_handler(operator, with),
        Op::Unary(operator) => arithmetic::unary_handler(operator, with),

        Op::Jump => pick!(branches::jump, flag(with.is_backward)),
        Op::JumpIf => {
            pick!(branches::jump_if, source(with.b()), flag(with.has(Flags::SENSE)), flag(with.is_backward))
        }
        Op::JumpIfCompares(operator) => branches::comparison_handler(operator, with),
        Op::JumpIfGiven => branches::jump_if_given,

        Op::NewList => containers::new_list,
        Op::ExtendList => containers::extend_list,
        Op::NewTuple => containers::new_tuple,
        Op::NewMap => containers::new_map,
        Op::GetIndex => items::get_handler(with),
        Op::SetIndex => items::set_handler(with),
        Op::Slice => containers::slice,
        Op::Unpack => containers::unpack,
        Op::Size => pick!(containers::size, source(with.b()), flag(fresh)),
        Op::Pop => pick!(containers::pop, source(with.b()), flag(fresh)),
        Op::Push if discards => pick!(containers::push, source(with.b()), stored(with.c())),
        Op::Push => containers::push_slowly,

        Op::GetField => attributes::get_field,
        Op::GetAttribute => pick!(attributes::get, source(with.b()), flag(fresh)),
        Op::SetAttribute => pick!(attributes::set, source(with.a()), stored(with.b())),
        Op::Method if with.has(Flags::VARIANT) => methods::find_inherited,
        Op::Method => pick!(methods::find, source(with.b())),

        Op::NewClass => classes::new_class,
        Op::Inherit => classes::inherit,
        Op::Parents => classes::parents,
        Op::AddMember => classes::add_member,

        Op::Call if with.has(Flags::VARIANT) => loops::call_range_for_search,
        Op::Call => pick!(calls::call, flag(discards)),
        Op::CallGlobal => pick!(calls::call_global, flag(discards)),
        Op::CallMethod => pick!(calls::call_method, flag(discards)),
        Op::Return => calls::return_handler(with),
        Op::NewGenerator => calls::new_generator,
        Op::Yield => calls::yield_item,
        Op::Finish => calls::finish,

        Op::StartRange => loops::start_range,
        Op::StartTimes => loops::start_times,
        Op::StartEach => loops::start_each,
        Op::NextNumber => loops::next_number,
        Op::NextItem => loops::next_item,

        Op::Raise => errors::raise,
        Op::Resume => errors::resume,
        Op::Defer => errors::defer,
        Op::RunDeferred => errors::run_deferred,

        Op::Import => modules::import,
        Op::ImportAll => modules::import_all,
    }
}
