//! Calls. The callee's frame starts inside the caller's, on the arguments.

use super::operands::{Flag, No, Yes};
use super::switches;
use crate::bytecode::{FRAME_HEADER, Flags};
use crate::value::{Closure, Instance, Result, Value};
use crate::vm::Vm;
use crate::vm::frames::Return;
use crate::vm::interpreter::cursor::Cursor;
use crate::vm::interpreter::dispatch::Flow;
use crate::vm::interpreter::slow;
use crate::vm::interpreter::window::{Window, way_of_call};
use crate::vm::objects::{Builtin, Class, Native, Role, Special};

impl Window {
    /// The callee and its frame's base, if it is a script function that can start right on the window.
    #[inline(always)]
    unsafe fn admit<'v>(self, at: Cursor, vm: &Vm, callee: &'v Value) -> Option<(&'v Closure, *mut Value)> {
        let base = at.slot(self.callee).wrapping_add(FRAME_HEADER as usize);
        let closure = callee.as_closure().filter(|closure| closure.entry.get().arity == self.count)?;
        vm.try_admit(base, closure).then_some((closure, base))
    }
}

pub unsafe fn call<Discards: Flag>(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    match Window::of(at, false).admit(at, vm, at.get(at.b())) {
        Some((closure, base)) => at.enter(base, closure, way_of_call(Discards::IS_SET)).step(vm, latest),
        None => call_other(at, vm, latest),
    }
}

pub unsafe fn call_global<Discards: Flag>(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    // SAFETY: a global always holds a value.
    let callee = unsafe { &*at.global().slot() };
    if let Some((closure, base)) = Window::of(at, false).admit(at, vm, callee) {
        at.write(at.b(), callee.clone());
        return at.enter(base, closure, way_of_call(Discards::IS_SET)).step(vm, latest);
    }
    if callee.is_unset() {
        return at.slowly(vm, |at, vm| slow::calls::call_global(at, vm));
    }
    at.write(at.b(), callee.clone());
    call_other(at, vm, latest)
}

pub unsafe fn call_method<Discards: Flag>(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    let window = Window::of(at, true);
    match window.admit(at, vm, at.get(window.callee)) {
        Some((closure, base)) => at.enter(base, closure, way_of_call(Discards::IS_SET)).step(vm, latest),
        None => call_builtin_or_any::<Yes>(at, vm, latest),
    }
}

#[cold]
#[inline(never)]
unsafe fn call_other(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    let callee = at.get(at.b());
    if callee.as_boxed::<Class>().is_some() {
        construct(at, vm, latest)
    } else if let Some(native) = callee.as_boxed::<Native>() {
        at.slowly(vm, move |at, vm| call_native(at, vm, native, Window::of(at, false)))
    } else {
        call_builtin_or_any::<No>(at, vm, latest)
    }
}

#[inline(never)]
unsafe fn call_builtin_or_any<IsMethod: Flag>(at: Cursor, vm: &Vm, _: f64) -> Flow {
    let window = Window::of(at, IsMethod::IS_SET);
    if IsMethod::IS_SET
        && let Some(native) = at.get(window.callee).as_boxed::<Native>()
    {
        return at.slowly(vm, move |at, vm| call_native(at, vm, native, Window::of(at, true)));
    }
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

        (Some(Role::Suspend), [] | [_]) => {
            at.slowly(vm, |at, vm| switches::suspend(at, vm, Window::of(at, IsMethod::IS_SET)))
        }
        (Some(Role::Resume), [_] | [_, _]) => {
            at.slowly(vm, |at, vm| switches::resume(at, vm, Window::of(at, IsMethod::IS_SET)))
        }
        (Some(Role::Next | Role::Resume | Role::Suspend) | None, _) => {
            at.slowly(vm, |at, vm| slow::calls::call_window(at, vm, Window::of(at, IsMethod::IS_SET)))
        }
        (Some(_), _) => at.slowly(vm, |at, vm| call_builtin(at, vm, Window::of(at, IsMethod::IS_SET))),
    }
}

/// Ends a call that Rust or C has answered.
#[inline(always)]
unsafe fn answer(at: Cursor, vm: &Vm, window: Window, result: Value) -> Cursor {
    window.clear(at);
    if at.has(Flags::DISCARD) { at.next() } else { at.give(vm, result) }
}

#[inline(always)]
unsafe fn call_builtin(at: Cursor, vm: &Vm, window: Window) -> Result<Cursor> {
    let Some(builtin) = Builtin::of(at.get(window.callee)) else {
        return slow::calls::call_window(at, vm, window);
    };
    Ok(answer(at, vm, window, vm.call_builtin(builtin, window.arguments(at), window.hidden as usize)?))
}

#[inline(always)]
unsafe fn call_native(at: Cursor, vm: &Vm, native: &Native, window: Window) -> Result<Cursor> {
    match vm.call_native(native, window.arguments(at)) {
        Ok(result) => Ok(answer(at, vm, window, result)),
        Err(error) => switches::suspend_in_native(at, vm, window, error),
    }
}

/// `C(arguments)`, where no default needs copying and `__init__` takes just these arguments. The window becomes the
/// frame of `__init__`, with the instance as its companion and as its first argument:
///
/// ```text
/// before  [ class    ][          ][  ][ arguments ...
/// after   [ instance ][ __init__ ][  ][  ][ instance ][ arguments ...
/// ```
#[inline(never)]
unsafe fn construct(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    let (window, count) = (at.b(), at.c());
    let class_value = at.get(window);
    // SAFETY: the places are in cells that the class holds.
    let default = |&place: &*mut Value| unsafe { &*place };
    let is_simple = |value: &Value| !value.is_counted() || value.as_str().is_some();
    let Some(class) = class_value.as_boxed::<Class>() else {
        return at.slowly(vm, |at, vm| slow::calls::call(at, vm));
    };
    let with_receiver = Window { callee: window + 1, count: count + 1, hidden: 1 };
    if let Some((layout, defaults)) = class.template(vm)
        && defaults.iter().map(default).all(is_simple)
        && let Some(initializer) = class.peek_special(Special::Init)
        && let Some((closure, base)) = with_receiver.admit(at, vm, initializer)
    {
        let room = class.room.get() as usize;
        // SAFETY: the layout is the class's own, and the class has asked for a slot for each default.
        if let Some(instance) = unsafe { Instance::try_create(&vm.heap, room, class_value, layout) } {
            for (slot, place) in defaults.iter().enumerate() {
                // SAFETY: as above.
                unsafe { instance.slot(slot).write(default(place).clone()) };
            }
            for argument in (window + FRAME_HEADER..window + FRAME_HEADER + count).rev() {
                at.write(argument + 2, at.take(argument));
            }
            at.write(window + 1, initializer.clone());
            at.write(window + FRAME_HEADER + 1, instance.as_value().clone());
            // The instance holds the class, which so cannot die here.
            let _ = at.replace(window, instance.into()).release_later(&vm.heap);
            let way = way_of_call(at.has(Flags::DISCARD)) | Return::INSTANCE;
            return at.enter(base, closure, way).step(vm, latest);
        }
        // The call was counted when it was admitted, and the slow path will count it again.
        vm.count_return();
    }
    at.slowly(vm, |at, vm| slow::calls::call(at, vm))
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
