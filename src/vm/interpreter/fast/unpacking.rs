//! `let [a, b] = ...` and its kin. The compiler unpacks into temporaries, and then stores each. Where those stores are
//! all moves into variables, whoever has the items does them too.

use std::mem::ManuallyDrop;

use super::operands::{Flag, No, Yes};
use crate::bytecode::{Flags, Instruction, Op};
use crate::value::{Tuple, Value};
use crate::vm::Vm;
use crate::vm::interpreter::cursor::Cursor;
use crate::vm::interpreter::dispatch::Flow;
use crate::vm::interpreter::linked::Handler;
use crate::vm::interpreter::slow;

/// Items on their way to registers. They have no destructor, which would keep a handler from jumping.
pub type Parts<const COUNT: usize> = [ManuallyDrop<Value>; COUNT];

/// For two, three and four items: without the moves, and with them. A function may have several addresses, and these
/// are the ones by which a return knows the instruction.
pub static HANDLERS: [[Handler; 2]; 3] = [
    [unpack_few::<2, No>, unpack_few::<2, Yes>],
    [unpack_few::<3, No>, unpack_few::<3, Yes>],
    [unpack_few::<4, No>, unpack_few::<4, Yes>],
];

/// Whether the `Unpack` that `code` starts with is followed by a move of each item.
pub fn is_moved(code: &[Instruction]) -> bool {
    let items = code[0].a..code[0].a + code[0].c;
    let moves = |(next, item): (&Instruction, u32)| {
        next.op == Op::Move && next.flags == Flags::CONSUME_B && next.b == item
    };
    code.len() > items.len() && code[1..].iter().zip(items.clone()).all(moves)
}

/// `code` starts with the `Unpack`.
pub fn handler(code: &[Instruction]) -> Handler {
    let few = HANDLERS.get((code[0].c as usize).wrapping_sub(2));
    few.map_or(unpack, |handlers| handlers[usize::from(is_moved(code))])
}

/// Does the work of an `Unpack`, and of its moves if they are `Moved`. Gives where to go on, the latest result, and
/// whether anything died.
#[inline(always)]
pub unsafe fn deliver<const COUNT: usize, Moved: Flag>(
    unpack: Cursor,
    vm: &Vm,
    parts: Parts<COUNT>,
) -> (Cursor, f64, bool) {
    let (first, latest) = (unpack.a(), parts[COUNT - 1].as_float());
    let (mut next, mut died, mut is_moved) = (unpack.next(), false, Moved::IS_SET);
    for (part, register) in parts.into_iter().map(ManuallyDrop::into_inner).zip(first..) {
        // What is dying goes before the next object is released, or destructors would run in another order.
        is_moved = is_moved && !(next.get(next.a()).is_counted() && vm.heap.has_dying());
        if is_moved {
            died |= next.replace(next.a(), part).release_later(&vm.heap);
            next = next.next();
        } else {
            next.write(register, part);
        }
    }
    (next, latest, died)
}

/// The first `count` items of a plain list or a tuple. A list must not change while they are in use.
#[inline(always)]
pub unsafe fn first_items(sequence: &Value, count: usize) -> Option<&[Value]> {
    let items = sequence.as_list().map(|list| list.plain_items());
    items.or_else(|| sequence.as_tuple().map(Tuple::items))?.get(..count)
}

#[inline(always)]
pub fn copies<const COUNT: usize>(items: &[Value]) -> Parts<COUNT> {
    std::array::from_fn(|index| ManuallyDrop::new(items[index].clone()))
}

unsafe fn unpack_few<const COUNT: usize, Moved: Flag>(at: Cursor, vm: &Vm, _: f64) -> Flow {
    let Some(parts) = first_items(at.get(at.b()), COUNT).map(copies) else {
        return at.slowly(vm, |at, vm| slow::containers::unpack(at, vm));
    };
    let sequence_died = at.has(Flags::CONSUME_B) && at.release(&vm.heap, at.b(), 1);
    let (next, latest, died) = deliver::<COUNT, Moved>(at, vm, parts);
    next.proceed(vm, latest, died | sequence_died)
}

unsafe fn unpack(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    let Some(items) = first_items(at.get(at.b()), at.c() as usize) else {
        return at.slowly(vm, |at, vm| slow::containers::unpack(at, vm));
    };
    items.iter().zip(at.a()..).for_each(|(item, register)| at.write(register, item.clone()));
    at.next().proceed(vm, latest, at.release_operands(vm))
}
