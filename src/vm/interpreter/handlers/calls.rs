//! Calls and returns. The callee's frame starts inside the caller's, on the arguments.

use super::operands::{Flag, No, Operands, Source, Yes};
use super::variables::undefined;
use crate::bytecode::{FRAME_HEADER, Flags};
use crate::value::{Boxed, Closure, Instance, Result, Value};
use crate::vm::Vm;
use crate::vm::frames::Return;
use crate::vm::interpreter::cursor::Cursor;
use crate::vm::interpreter::dispatch::Flow;
use crate::vm::interpreter::linked::Handler;
use crate::vm::objects::{Builtin, Class, Generator, Native, Role, Special};

/// Where a call's parts are: the callee is in register `callee`, and `count` arguments follow the header.
#[derive(Clone, Copy)]
pub struct Window {
    pub callee: u32,
    pub count: u32,
    /// 1 if the first argument is a receiver.
    pub hidden: u32,
}

impl Window {
    #[inline(always)]
    pub unsafe fn of(at: Cursor, is_method: bool) -> Window {
        let (callee, count) = (at.b(), at.c());
        match is_method {
            false => Window { callee, count, hidden: 0 },
            true if at.get(callee + FRAME_HEADER).is_unset() => {
                Window { callee: callee + 1, count, hidden: 0 }
            }
            true => Window { callee, count: count + 1, hidden: 1 },
        }
    }

    #[inline(always)]
    pub unsafe fn arguments<'v>(self, at: Cursor) -> &'v [Value] {
        at.registers(self.callee + FRAME_HEADER, self.count)
    }

    #[inline(always)]
    pub unsafe fn clear(self, at: Cursor, vm: &Vm) {
        if at.release(&vm.heap, self.callee, 1) | at.release(&vm.heap, self.callee + FRAME_HEADER, self.count)
        {
            vm.heap.free_dying();
        }
    }

    /// The callee and its frame's base, if it is a script function that can start right on the window.
    #[inline(always)]
    unsafe fn admit<'v>(self, at: Cursor, vm: &Vm, callee: &'v Value) -> Option<(&'v Closure, *mut Value)> {
        let base = at.slot(self.callee).wrapping_add(FRAME_HEADER as usize);
        let closure = callee.as_closure().filter(|closure| closure.entry.get().arity == self.count)?;
        vm.try_admit(base, closure).then_some((closure, base))
    }
}

#[inline(always)]
fn way_for(discards: bool) -> Return {
    if discards { Return::DISCARD } else { Return::empty() }
}

pub unsafe fn call<Discards: Flag>(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    match Window::of(at, false).admit(at, vm, at.get(at.b())) {
        Some((closure, base)) => at.enter(base, closure, way_for(Discards::IS_SET)).step(vm, latest),
        None => call_other(at, vm, latest),
    }
}

pub unsafe fn call_global<Discards: Flag>(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    // SAFETY: a global always holds a value.
    let callee = unsafe { &*at.global().slot() };
    if let Some((closure, base)) = Window::of(at, false).admit(at, vm, callee) {
        at.write(at.b(), callee.clone());
        return at.enter(base, closure, way_for(Discards::IS_SET)).step(vm, latest);
    }
    if callee.is_unset() {
        return undefined(at, vm);
    }
    at.write(at.b(), callee.clone());
    call_other(at, vm, latest)
}

pub unsafe fn call_method<Discards: Flag>(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    let window = Window::of(at, true);
    match window.admit(at, vm, at.get(window.callee)) {
        Some((closure, base)) => at.enter(base, closure, way_for(Discards::IS_SET)).step(vm, latest),
        None => call_builtin_or_any::<Yes>(at, vm, latest),
    }
}

#[cold]
#[inline(never)]
unsafe fn call_other(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    let callee = at.get(at.b());
    if callee.as_boxed::<Class>().is_some() {
        construct(at, vm, latest)
    } else if callee.as_boxed::<Native>().is_some() {
        at.slowly(vm, call_native)
    } else {
        call_builtin_or_any::<No>(at, vm, latest)
    }
}

#[inline(never)]
unsafe fn call_builtin_or_any<IsMethod: Flag>(at: Cursor, vm: &Vm, _: f64) -> Flow {
    let window = Window::of(at, IsMethod::IS_SET);
    match (Builtin::of(at.get(window.callee)).map(|builtin| builtin.role), window.arguments(at)) {
        (Some(Role::Numeric(function)), [argument])
            if argument.as_number().is_some() && vm.heap.meter.tick() =>
        {
            at.put::<No>(vm, function(argument.as_float()).into(), false)
        }
        (Some(role @ (Role::Min | Role::Max)), [first, second])
            if first.as_float().partial_cmp(&second.as_float()).is_some() && vm.heap.meter.tick() =>
        {
            let (first, second) = (first.as_float(), second.as_float());
            let [least, most] =
                [second < first, second > first].map(|wins| if wins { second } else { first });
            at.put::<No>(vm, Value::computed(if matches!(role, Role::Min) { least } else { most }), false)
        }
        (Some(Role::Next) | None, _) => {
            at.slowly(vm, |at, vm| call_any(at, vm, Window::of(at, IsMethod::IS_SET)))
        }
        (Some(_), _) => at.slowly(vm, |at, vm| call_builtin(at, vm, Window::of(at, IsMethod::IS_SET))),
    }
}

/// Ends a call that Rust or C has answered.
#[inline(always)]
unsafe fn answer(at: Cursor, vm: &Vm, window: Window, result: Value) -> Cursor {
    window.clear(at, vm);
    if at.has(Flags::DISCARD) { at.next() } else { at.give(vm, result) }
}

#[inline(always)]
unsafe fn call_builtin(at: Cursor, vm: &Vm, window: Window) -> Result<Cursor> {
    let Some(builtin) = Builtin::of(at.get(window.callee)) else { return call_any(at, vm, window) };
    Ok(answer(at, vm, window, vm.call_builtin(builtin, window.arguments(at), window.hidden as usize)?))
}

unsafe fn call_native(at: Cursor, vm: &Vm) -> Result<Cursor> {
    let window = Window::of(at, false);
    // SAFETY: `call_other` has checked the callee.
    let native = unsafe { at.get(window.callee).downcast_unchecked::<Boxed<Native>>() };
    Ok(answer(at, vm, window, vm.call_native(native, window.arguments(at))?))
}

#[inline(never)]
pub unsafe fn call_any(at: Cursor, vm: &Vm, window: Window) -> Result<Cursor> {
    let way = way_for(at.has(Flags::DISCARD));
    let begun = vm.begin(at.get(window.callee), window.arguments(at), window.hidden as usize, way)?;
    window.clear(at, vm);
    Ok(at.follow(vm, begun, way))
}

/// `C(arguments)`, where no default needs copying and `__init__` takes just these arguments.
///
/// ```text
/// [ class    ][          ][ ][ arguments ...
/// [ instance ][ __init__ ][ ][             ][ instance ][ arguments ...
/// ```
#[inline(never)]
unsafe fn construct(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    let (window, count) = (at.b(), at.c());
    let class_value = at.get(window);
    // SAFETY: the places are in cells that the class holds.
    let default = |&place: &*mut Value| unsafe { &*place };
    let is_simple = |value: &Value| !value.is_counted() || value.as_str().is_some();
    if let Some(class) = class_value.as_boxed::<Class>()
        && let Some((layout, defaults)) =
            class.template().filter(|template| template.1.iter().map(default).all(is_simple))
        && let Some(initializer) = class.peek_special(Special::Init)
        && let Some((closure, base)) =
            (Window { callee: window + 1, count: count + 1, hidden: 1 }).admit(at, vm, initializer)
    {
        if let Some(instance) = Instance::try_create(&vm.heap, class.room.get() as usize, class_value, layout)
        {
            for (slot, place) in defaults.iter().enumerate() {
                // SAFETY: the class has asked for at least as many slots as it has defaults.
                unsafe { instance.slot(slot).write(default(place).clone()) };
            }
            for argument in (window + FRAME_HEADER..window + FRAME_HEADER + count).rev() {
                at.write(argument + 2, at.take(argument));
            }
            at.write(window + 1, initializer.clone());
            at.write(window + FRAME_HEADER + 1, instance.as_value().clone());
            // The instance holds the class, which so cannot die here.
            let _ = at.replace(window, instance.into()).release_later(&vm.heap);
            return at
                .enter(base, closure, way_for(at.has(Flags::DISCARD)) | Return::INSTANCE)
                .step(vm, latest);
        }
        vm.count_return();
    }
    at.slowly(vm, |at, vm| call_any(at, vm, Window::of(at, false)))
}

/// Starts the special method of operand `b` on `b` and `c`, if that needs no more than a frame.
#[inline(always)]
pub unsafe fn try_special(at: Cursor, vm: &Vm, special: Special, way: Return) -> Option<Cursor> {
    let method = Class::of(at.peek_b().as_instance()?).peek_special(special)?;
    let (closure, base) = Window { callee: at.size(), count: 2, hidden: 0 }.admit(at, vm, method)?;
    at.write(at.size(), method.clone());
    let frame = at.enter(base, closure, way);
    frame.write(0, at.operand_b());
    frame.write(1, at.operand_c());
    Some(frame)
}

/// How many registers a return has to release, where that is few enough to unroll.
struct InUse<const COUNT: u32>;

trait Count {
    unsafe fn of(at: Cursor) -> u32;
}

impl<const COUNT: u32> Count for InUse<COUNT> {
    #[inline(always)]
    unsafe fn of(at: Cursor) -> u32 {
        if COUNT == u32::MAX { at.c() } else { COUNT }
    }
}

pub fn return_handler(with: &Operands) -> Handler {
    match with.instruction.c {
        0 => pick!(return_value, stored(with.b()), exactly(InUse<0>)),
        1 => pick!(return_value, stored(with.b()), exactly(InUse<1>)),
        2 => pick!(return_value, stored(with.b()), exactly(InUse<2>)),
        3 => pick!(return_value, stored(with.b()), exactly(InUse<3>)),
        4 => pick!(return_value, stored(with.b()), exactly(InUse<4>)),
        _ => pick!(return_value, stored(with.b()), exactly(InUse<{ u32::MAX }>)),
    }
}

#[inline(always)]
unsafe fn caller_of(at: Cursor) -> (Cursor, Return) {
    let (caller, way) = at.caller();
    (Cursor(caller), way)
}

/// Ends a frame on a fast path. Gives its result, and whether anything died.
#[inline(always)]
unsafe fn leave<From: Source>(at: Cursor, vm: &Vm, latest: f64, in_use: u32) -> (Value, bool) {
    // The frame is going, so even a variable can give up its value.
    let moves = !From::IS_CONSTANT && !From::IS_CONSUMED;
    let result = if moves { at.take(at.b()) } else { From::fetch(at, at.b(), latest) };
    vm.count_return();
    (result, at.release(&vm.heap, 0, in_use) | at.release_function(&vm.heap))
}

unsafe fn return_value<From: Source, Registers: Count>(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    let (caller, way) = caller_of(at);
    if !way.is_empty() {
        return return_otherwise::<From, Registers>(at, vm, latest);
    }
    let (result, died) = leave::<From>(at, vm, latest, Registers::of(at));
    caller.put::<No>(vm, result, died)
}

#[inline(never)]
unsafe fn return_otherwise<From: Source, Registers: Count>(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    let (caller, way) = caller_of(at);
    if way - Return::INVERTED == Return::DECIDES
        && let Some(truth) = From::peek(at, at.b()).as_bool()
    {
        vm.count_return();
        let died = at.release(&vm.heap, 0, Registers::of(at)) | at.release_function(&vm.heap);
        return caller.decided(way, truth).proceed(vm, latest, died);
    }
    if way.intersects(!(Return::DISCARD | Return::INSTANCE | Return::TO_RUST)) {
        return at.slowly(vm, |at, vm| Ok(at.return_with(vm, at.c(), at.operand_b())));
    }
    let (mut result, mut died) = leave::<From>(at, vm, latest, Registers::of(at));
    if way.contains(Return::INSTANCE) {
        died |= std::mem::replace(&mut result, at.take_companion()).release_later(&vm.heap);
    }
    if way.contains(Return::DISCARD) {
        caller.next().proceed(vm, latest, died | result.release_later(&vm.heap))
    } else if way.contains(Return::TO_RUST) {
        // No other outcome is waiting, so there is none to drop.
        std::mem::forget(vm.outcome.replace(Some(Ok(result))));
        if died { caller.exit().proceed(vm, latest, true) } else { Flow::Exit }
    } else {
        caller.put::<No>(vm, result, died)
    }
}

pub unsafe fn new_generator(at: Cursor, vm: &Vm, _: f64) -> Flow {
    at.slowly(vm, |at, vm| Ok(at.return_with(vm, 0, Generator::from_frame(vm, at.next().0, at.c())?)))
}

pub unsafe fn yield_item(at: Cursor, vm: &Vm, _: f64) -> Flow {
    at.slowly(vm, |at, vm| {
        let item = at.operand_b();
        let ended = Generator::suspend(vm, at.next().0, at.c());
        let caller = Cursor(ended.caller);
        if !ended.way.contains(Return::DECIDES) {
            return Ok(caller.receive(vm, ended.way, item));
        }
        // A `for` has resumed it, and goes round again.
        caller.give(vm, item);
        Ok(caller.target())
    })
}

pub unsafe fn finish(at: Cursor, vm: &Vm, _: f64) -> Flow {
    at.slowly(vm, |at, vm| {
        let ended = vm.pop_frame(at.0, at.size());
        let caller = Cursor(ended.caller);
        Generator::mark_ended(&ended.companion);
        if !ended.way.contains(Return::DECIDES) {
            return Ok(caller.receive(vm, ended.way, Value::NULL));
        }
        // A `for` has resumed it, and is over, so it lets go of the generator.
        caller.clear(&vm.heap, caller.b(), 1);
        Ok(caller.next())
    })
}
