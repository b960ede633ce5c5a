//! A field that the next instruction only looks into, as in `self.items[i]`, `self.left.height` and
//! `self.part.update()`. The instruction that would read the field does the work of both, and so need not count a
//! reference.

use super::attributes;
use super::fields::{MISSES_OF_WARMING_UP, known_field, remember_field};
use super::methods::method_of_instance;
use super::operands::{Flag, Operands, Register, Yes};
use crate::bytecode::{Flags, Op};
use crate::value::{Value, truncate};
use crate::vm::Vm;
use crate::vm::interpreter::cursor::Cursor;
use crate::vm::interpreter::dispatch::Flow;
use crate::vm::interpreter::linked::Handler;
use crate::vm::interpreter::window::ready_with_receiver;

/// For a `GetAttribute`.
pub fn handler(with: &Operands) -> Option<Handler> {
    let next = with.following().first().filter(|_| with.has(Flags::FRESH) && !with.has(Flags::CONSUME_B))?;
    let has = |flag| next.flags.contains(flag);
    let fresh = has(Flags::FRESH);
    Some(match next.op {
        Op::GetAttribute if with.feeds_b(next) => pick!(field_of_field, flag(fresh)),
        Op::GetIndex if with.feeds_b(next) => pick!(item_of_field, flag(has(Flags::CONSTANT_C)), flag(fresh)),
        Op::Size if with.feeds_b(next) => pick!(size_of_field, flag(fresh)),
        Op::Method if with.feeds_b(next) && !has(Flags::VARIANT) => method_of_field,
        _ => return None,
    })
}

#[inline(always)]
unsafe fn field<'v>(at: Cursor, vm: &Vm) -> Option<&'v Value> {
    known_field(at, vm, at.get(at.b()))
}

/// Leaves the instructions to themselves for this time. If that goes on happening once they expect many shapes, it is
/// for good.
#[cold]
#[inline(never)]
pub unsafe fn one_by_one(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    if at.count_miss() > 2 * MISSES_OF_WARMING_UP {
        at.linked().note.set(0);
        return at.adapt(vm, latest, attributes::get::<Register, Yes>);
    }
    match at.get(at.b()).as_instance().and_then(|instance| remember_field(at, vm, instance)) {
        Some(field) => at.put::<Yes>(vm, field.clone(), false),
        None => at.slowly(vm, |at, vm| attributes::get_slowly(at, vm)),
    }
}

unsafe fn field_of_field<Fresh: Flag>(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    let next = at.next();
    match field(at, vm).and_then(|owner| known_field(next, vm, owner)) {
        Some(inner) => next.put::<Fresh>(vm, inner.clone(), false),
        None => one_by_one(at, vm, latest),
    }
}

unsafe fn item_of_field<IsConstant: Flag, Fresh: Flag>(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    let next = at.next();
    let index = truncate(if IsConstant::IS_SET { next.constant() } else { next.get(next.c()) }.as_float());
    match field(at, vm).and_then(|list| list.as_list()?.slot(index as usize)) {
        // SAFETY: the slot holds an item.
        Some(slot) => next.put::<Fresh>(vm, unsafe { (*slot).clone() }, false),
        None => one_by_one(at, vm, latest),
    }
}

unsafe fn size_of_field<Fresh: Flag>(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    let next = at.next();
    match field(at, vm).and_then(Value::plain_size).filter(|_| next.global().is_untouched()) {
        Some(size) => next.put::<Fresh>(vm, size.into(), false),
        None => one_by_one(at, vm, latest),
    }
}

unsafe fn method_of_field(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    let next = at.next();
    match field(at, vm).and_then(|receiver| Some((method_of_instance(next, receiver)?, receiver))) {
        Some((method, receiver)) => ready_with_receiver(next, method.clone(), receiver.clone()),
        None => return one_by_one(at, vm, latest),
    }
    next.next().run(vm, latest)
}
