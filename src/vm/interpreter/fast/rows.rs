//! `for a, b in ...`. A round takes its item apart itself.
//!
//! Such a loop over `items`, `enumerate` or `zip` needs no tuples. It walks `Rows` instead: the same values, taken at
//! the same time, in one flat list. So a body that changes the container sees what it would have seen.

use std::mem::ManuallyDrop;
use std::ptr::fn_addr_eq;

use super::builtins::call_checked;
use super::callees::Call;
use super::operands::{Flag, No, Operands, Yes};
use super::unpacking::{Parts, copies, deliver, first_items, is_moved};
use super::walks::{self, START_EACH};
use crate::bytecode::{Flags, Op};
use crate::value::{Result, Value};
use crate::vm::Vm;
use crate::vm::interpreter::cursor::Cursor;
use crate::vm::interpreter::dispatch::Flow;
use crate::vm::interpreter::linked::Handler;
use crate::vm::interpreter::loop_state::LoopState;
use crate::vm::objects::{Builtin, Rows};

/// What a loop has for its version, where that is no map's.
pub const OF_ITEMS: u32 = 0;
pub const OF_CELLS: u32 = 1;
pub const OF_NUMBERED_CELLS: u32 = 2;

/// As `unpacking::HANDLERS`. By these a call knows that its result goes to a loop which can walk `Rows`.
static HANDLERS: [[Handler; 2]; 3] = [
    [next_row::<2, No>, next_row::<2, Yes>],
    [next_row::<3, No>, next_row::<3, Yes>],
    [next_row::<4, No>, next_row::<4, Yes>],
];

/// For a `NextItem` whose body starts by unpacking the item.
pub fn handler(with: &Operands) -> Option<Handler> {
    let body = &with.code[with.instruction.d as usize..];
    let unpack =
        body.first().filter(|first| first.op == Op::Unpack && first.flags.contains(Flags::CONSUME_B))?;
    let handlers =
        HANDLERS.get((unpack.c as usize).wrapping_sub(2)).filter(|_| unpack.b == with.instruction.a)?;
    Some(handlers[usize::from(is_moved(body))])
}

/// The start of the loop that the call's result goes to, and the width of its rows.
unsafe fn loop_after(call: Cursor, vm: &Vm) -> Option<(Cursor, usize)> {
    let start = call.next();
    let handler = fn_addr_eq(start.own_handler(vm), START_EACH).then(|| start.target().own_handler(vm))?;
    debug_assert!(
        start.b() == call.a() && !call.has(Flags::DISCARD),
        "a loop's iterable is made just before its start"
    );
    let index = HANDLERS.iter().position(|pair| pair.iter().any(|&own| fn_addr_eq(own, handler)))?;
    Some((start, index + 2))
}

/// A call of a built-in that can give `Rows`.
pub unsafe fn call<Form: Call>(at: Cursor, vm: &Vm) -> Result<Cursor> {
    let window = Form::window(at);
    if let Some((start, width)) = loop_after(at, vm)
        && let Some(builtin) = Builtin::of(Form::callee(at, window))
        && let Some(Rows { cells, is_numbered }) = builtin.rows(vm, window.arguments(at), width)?
    {
        window.clear(at);
        let state = LoopState::of(start);
        state.set_iterable(cells.into());
        state.start_walking(if is_numbered { OF_NUMBERED_CELLS } else { OF_CELLS });
        return Ok(start.target());
    }
    call_checked::<Form>(at, vm)
}

unsafe fn next_row<const WIDTH: usize, Moved: Flag>(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    let state = LoopState::of(at);
    let Some(list) = state.iterable().as_list() else { return walks::next_of_any(at, vm, latest) };
    let (cursor, cells) = (state.cursor(), list.plain_items());
    let parts: Parts<WIDTH> = match state.version() {
        OF_ITEMS => match cells.get(cursor).and_then(|item| first_items(item, WIDTH)) {
            Some(items) => copies(items),
            None => return walks::next_of_list(at, vm, latest),
        },
        OF_CELLS => match cells.get(cursor * WIDTH..(cursor + 1) * WIDTH) {
            Some(row) => copies(row),
            None => return walks::end(at, vm, latest),
        },
        _ => match cells.get(cursor) {
            Some(cell) => std::array::from_fn(|column| {
                ManuallyDrop::new(if column == 0 { Value::from(cursor) } else { cell.clone() })
            }),
            None => return walks::end(at, vm, latest),
        },
    };
    state.set_cursor(cursor + 1);
    if !vm.heap.meter.tick() {
        // No result is handed on through the interpreter's loop, so the moves must run by themselves.
        return deliver::<WIDTH, No>(at.target(), vm, parts).0.refuel(vm);
    }
    let (body, latest, died) = deliver::<WIDTH, Moved>(at.target(), vm, parts);
    body.proceed(vm, latest, died)
}
