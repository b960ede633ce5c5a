//! Making generators, and leaving them. A `for` resumes one with `Return::DECIDES`.

use crate::value::{Result, Value};
use crate::vm::Vm;
use crate::vm::frames::Return;
use crate::vm::interpreter::cursor::Cursor;
use crate::vm::objects::Generator;

pub unsafe fn new_generator(at: Cursor, vm: &Vm) -> Result<Cursor> {
    let generator = Generator::from_frame(vm, at.next().0, at.c())?;
    Ok(at.return_with(vm, 0, generator))
}

pub unsafe fn yield_item(at: Cursor, vm: &Vm) -> Result<Cursor> {
    let item = at.operand_b();
    if at.generator().is_relayed() {
        at.generator().tell_relays(&vm.heap, &item);
        vm.heap.free_dying();
    }
    let ended = Generator::suspend(vm, at.next().0, at.c());
    let caller = Cursor(ended.caller);
    if !ended.way.contains(Return::DECIDES) {
        return Ok(caller.receive(vm, ended.way, item));
    }
    // The loop goes round again.
    caller.give(vm, item);
    Ok(caller.target())
}

pub unsafe fn finish(at: Cursor, vm: &Vm) -> Result<Cursor> {
    let is_relayed = at.generator().is_relayed() && at.caller().1.contains(Return::DECIDES);
    if is_relayed {
        at.generator().leave_relays();
    }
    let ended = vm.pop_frame(at.0, at.size());
    let caller = Cursor(ended.caller);
    Generator::mark_ended(&ended.companion);
    if is_relayed {
        // The loop asks its own generator again.
        return Ok(caller);
    }
    if !ended.way.contains(Return::DECIDES) {
        return Ok(caller.receive(vm, ended.way, Value::NULL));
    }
    // The loop is over, so it lets go of the generator.
    caller.clear(&vm.heap, caller.b(), 1);
    Ok(caller.next())
}
