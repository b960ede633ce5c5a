//! Returns.

use std::mem::ManuallyDrop;

use super::containers::{new_list, new_tuple};
use super::operands::{Count, Exactly, Flag, InC, No, Operands, Source, Yes};
use super::unpacking::{self, deliver};
use crate::bytecode::Flags;
use crate::value::Value;
use crate::vm::Vm;
use crate::vm::frames::Return;
use crate::vm::interpreter::cursor::Cursor;
use crate::vm::interpreter::dispatch::Flow;
use crate::vm::interpreter::linked::Handler;
use crate::vm::interpreter::slow;

pub fn return_handler(with: &Operands) -> Handler {
    match with.instruction.c {
        0 => pick!(return_value, stored(with.b()), exactly(Exactly<0>)),
        1 => pick!(return_value, stored(with.b()), exactly(Exactly<1>)),
        2 => pick!(return_value, stored(with.b()), exactly(Exactly<2>)),
        3 => pick!(return_value, stored(with.b()), exactly(Exactly<3>)),
        4 => pick!(return_value, stored(with.b()), exactly(Exactly<4>)),
        5 => pick!(return_value, stored(with.b()), exactly(Exactly<5>)),
        6 => pick!(return_value, stored(with.b()), exactly(Exactly<6>)),
        7 => pick!(return_value, stored(with.b()), exactly(Exactly<7>)),
        8 => pick!(return_value, stored(with.b()), exactly(Exactly<8>)),
        _ => pick!(return_value, stored(with.b()), exactly(InC)),
    }
}

/// For a `NewTuple` or a `NewList` that is returned.
pub fn items_handler<IsList: Flag>(with: &Operands) -> Handler {
    match with.instruction.c {
        2 => return_items::<2, IsList>,
        3 => return_items::<3, IsList>,
        4 => return_items::<4, IsList>,
        _ if IsList::IS_SET => new_list,
        _ => new_tuple,
    }
}

/// If the caller would unpack the result at once and drop it, this does the work of all those instructions, and makes
/// none.
unsafe fn return_items<const COUNT: usize, IsList: Flag>(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    let (caller, way) = caller_of(at);
    let unpack = caller.next();
    let handler = way.is_empty().then(|| unpack.linked().handler.get());
    let [stays, moves] =
        unpacking::HANDLERS[COUNT - 2].map(|own| handler.is_some_and(|it| std::ptr::fn_addr_eq(it, own)));
    if !(stays || moves) || !unpack.has(Flags::CONSUME_B) {
        return if IsList::IS_SET { new_list(at, vm, latest) } else { new_tuple(at, vm, latest) };
    }
    debug_assert_eq!(unpack.b(), caller.a());
    // The two frames overlap, so the items wait here until this one is gone.
    let items: [_; COUNT] = std::array::from_fn(|index| ManuallyDrop::new(at.take(at.b() + index as u32)));
    vm.count_return();
    let died = at.release(&vm.heap, 0, at.b()) | at.release_function(&vm.heap);
    let (next, latest, old_died) = if moves {
        deliver::<COUNT, Yes>(unpack, vm, items)
    } else {
        deliver::<COUNT, No>(unpack, vm, items)
    };
    next.proceed(vm, latest, died | old_died)
}

#[inline(always)]
unsafe fn caller_of(at: Cursor) -> (Cursor, Return) {
    let (caller, way) = at.caller();
    (Cursor(caller), way)
}

/// Ends a frame on a fast path, and gives its result. One look at the heap then tells whether anything died.
#[inline(always)]
unsafe fn leave<From: Source>(at: Cursor, vm: &Vm, latest: f64, in_use: u32) -> Value {
    // The frame is going, so even a variable can give up its value.
    let moves = !From::IS_CONSTANT && !From::IS_CONSUMED;
    let result = if moves { at.take(at.b()) } else { From::fetch(at, at.b(), latest) };
    vm.count_return();
    let _ = at.release(&vm.heap, 0, in_use) | at.release_function(&vm.heap);
    result
}

/// Ends a frame that machine code has run to its end, and whose registers that has released.
#[cfg(feature = "jit")]
#[inline(always)]
pub unsafe fn return_computed(at: Cursor, vm: &Vm, result: u64) -> Flow {
    // SAFETY: the result is a value, whose reference the machine code has given up.
    let (result, (caller, way)) = (move || unsafe { Value::from_bits(result) }, caller_of(at));
    if way != Return::TO_RUST && !Return::DISCARD.contains(way) {
        return at.directly(vm, move |at, vm| {
            vm.heap.free_dying();
            Ok(at.return_with(vm, 0, result()))
        });
    }
    vm.count_return();
    let _ = at.release_function(&vm.heap);
    if way == Return::TO_RUST {
        hand_to_rust(caller, vm, 0.0, result())
    } else {
        hand_back(caller, vm, way, result())
    }
}

/// Gives the caller its result, unless it discards that.
#[inline(always)]
pub unsafe fn hand_back(caller: Cursor, vm: &Vm, way: Return, result: Value) -> Flow {
    let latest = result.as_float();
    let unwanted = if way.contains(Return::DISCARD) { result } else { caller.replace(caller.a(), result) };
    let _ = unwanted.release_later(&vm.heap);
    caller.next().proceed(vm, latest, vm.heap.has_dying())
}

unsafe fn return_value<From: Source, Registers: Count>(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    let (caller, way) = caller_of(at);
    if !Return::DISCARD.contains(way) {
        return return_otherwise::<From, Registers>(at, vm, latest);
    }
    hand_back(caller, vm, way, leave::<From>(at, vm, latest, Registers::of(at)))
}

#[inline(never)]
unsafe fn return_to_rust<From: Source, Registers: Count>(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    hand_to_rust(caller_of(at).0, vm, latest, leave::<From>(at, vm, latest, Registers::of(at)))
}

#[inline(always)]
pub unsafe fn hand_to_rust(caller: Cursor, vm: &Vm, latest: f64, result: Value) -> Flow {
    // No other outcome is waiting, so there is none to drop.
    std::mem::forget(vm.outcome.replace(Ok(result)));
    if vm.heap.has_dying() { caller.exit().proceed(vm, latest, true) } else { Flow::Exit }
}

#[inline(never)]
unsafe fn return_otherwise<From: Source, Registers: Count>(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    let (caller, way) = caller_of(at);
    if way == Return::TO_RUST {
        return return_to_rust::<From, Registers>(at, vm, latest);
    }
    if way - Return::INVERTED == Return::DECIDES
        && let Some(truth) = From::peek(at, at.b()).as_bool()
    {
        vm.count_return();
        let died = at.release(&vm.heap, 0, Registers::of(at)) | at.release_function(&vm.heap);
        return caller.decided(way, truth).proceed(vm, latest, died);
    }
    if way - Return::DISCARD != Return::INSTANCE {
        return at.slowly(vm, |at, vm| slow::calls::return_value(at, vm));
    }
    let _ = leave::<From>(at, vm, latest, Registers::of(at)).release_later(&vm.heap);
    hand_back(caller, vm, way, at.take_companion())
}
