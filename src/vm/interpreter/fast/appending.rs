//! `list += [x]` makes a new list, unless nothing could tell: where the only holder of the old one is the place
//! that the sum goes to, the old one is extended instead. That makes a loop of them linear.

use crate::bytecode::{Flags, Op};
use crate::syntax::ast::Arithmetic;
use crate::value::{Result, Value};
use crate::vm::Vm;
use crate::vm::interpreter::cursor::Cursor;
use crate::vm::interpreter::slow;
use crate::vm::objects::id_of;

/// Copying a shorter list costs less than the spare room that extending would leave it with.
const SHORTEST_EXTENDED: usize = 8;

/// The slow path of `+`.
pub unsafe fn add(at: Cursor, vm: &Vm) -> Result<Cursor> {
    if !may_extend_in_place(at, vm) {
        return slow::operators::arithmetic(at, vm, Arithmetic::Add);
    }
    let (left, right) = (at.operand_b(), at.operand_c());
    if let (Some(left), Some(right)) = (left.as_list(), right.as_list()) {
        left.extend(right)?;
    }
    Ok(at.give(vm, left))
}

#[inline]
unsafe fn may_extend_in_place(at: Cursor, vm: &Vm) -> bool {
    let left = at.peek_b();
    if left.as_list().is_none_or(|list| list.plain_len() < SHORTEST_EXTENDED)
        || at.peek_c().as_list().is_none()
    {
        return false;
    }
    match (left.reference_count(), at.has(Flags::CONSUME_B)) {
        (1, true) => true,
        (1, false) => at.a() == at.b(),
        (2, true) => overwritten_by_result(at, vm).is_some_and(|old| old.bits() == left.bits()),
        _ => false,
    }
}

/// What the next instruction replaces with this one's result, if that store runs no script and cannot fail.
unsafe fn overwritten_by_result(at: Cursor, vm: &Vm) -> Option<Value> {
    let (next, store) = (at.next(), at.next().instruction()?);
    let (stored, consume) = match store.op {
        Op::SetIndex => (store.c, Flags::CONSUME_C),
        _ => (store.b, Flags::CONSUME_B),
    };
    if stored != at.a() || !store.flags.contains(consume) {
        return None;
    }
    match store.op {
        Op::SetGlobal => next.global().get(),
        Op::SetCell => Some(next.cell(store.a).get()),
        Op::SetCapturedCell => Some(next.captured_cell().get()),
        Op::SetAttribute => match at.get(store.a) {
            owner if id_of(owner).is_some() => vm.attribute(owner, next.name()).ok(),
            owner => vm.field(owner.as_instance()?, next.name()),
        },
        Op::SetIndex => {
            let container = at.get(store.a);
            let is_plain = container.as_map().is_some() || container.as_list().is_some();
            is_plain.then(|| vm.index(container, next.peek_b()).ok())?
        }
        _ => None,
    }
}
