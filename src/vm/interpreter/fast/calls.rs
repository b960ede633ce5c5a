//! Calls of a script's functions. The callee's frame starts inside the caller's, on the arguments.

use super::callees::{Call, call_other};
use super::operands::Flag;
use crate::bytecode::{FRAME_HEADER, Flags};
use crate::value::{Closure, List, Value};
use crate::vm::Vm;
use crate::vm::frames::Return;
use crate::vm::interpreter::cursor::Cursor;
use crate::vm::interpreter::dispatch::Flow;
use crate::vm::interpreter::window::{Window, way_of_call};
use crate::vm::objects::{Bound, Class, Special, code_of};

impl Window {
    /// Where the callee's frame starts.
    #[inline(always)]
    pub(super) fn base(self, at: Cursor) -> *mut Value {
        at.slot(self.callee).wrapping_add(FRAME_HEADER as usize)
    }

    /// Moves the arguments up, into a frame that has been admitted.
    #[inline(always)]
    pub(super) unsafe fn shift(self, at: Cursor, places: u32) {
        let first = self.callee + FRAME_HEADER;
        for argument in (first..first + self.count).rev() {
            at.write(argument + places, at.take(argument));
        }
    }
}

/// How many parameters a function has, if it takes this many arguments and has no rest parameter.
#[inline(always)]
pub fn parameters_for(closure: &Closure, count: u32) -> Option<u32> {
    let arity = closure.entry.get().arity;
    let leaves_defaults = || count < arity && arity != u32::MAX && count >= code_of(closure).required;
    (count == arity || leaves_defaults()).then_some(arity)
}

/// Marks the parameters of a new frame that got no argument.
#[inline(always)]
pub unsafe fn leave_out(frame: Cursor, parameters: std::ops::Range<u32>) {
    // SAFETY: the registers hold no objects. The writes are volatile so that a short loop stays one.
    parameters.for_each(|register| unsafe { frame.slot(register).write_volatile(Value::UNSET) });
}

#[inline(always)]
pub unsafe fn way_of(at: Cursor) -> Return {
    way_of_call(at.has(Flags::DISCARD))
}

/// Starts the frame, if the callee is a script's function that takes just these arguments, and there is room.
#[inline(always)]
pub unsafe fn try_enter<Form: Call>(at: Cursor, vm: &Vm, way: Return) -> Option<Cursor> {
    let window = Form::window(at);
    let (callee, base) = (Form::callee(at, window), window.base(at));
    let closure = callee.as_closure().filter(|closure| closure.entry.get().arity == window.count)?;
    vm.try_admit(base, closure).then(|| {
        Form::hold(at, callee);
        at.enter_as_before(base, closure, way)
    })
}

pub unsafe fn call<Form: Call, Discards: Flag>(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    match try_enter::<Form>(at, vm, way_of_call(Discards::IS_SET)) {
        Some(frame) => frame.step(vm, latest),
        None => call_without_entering::<Form>(at, vm, latest),
    }
}

#[cold]
#[inline(never)]
unsafe fn call_without_entering<Form: Call>(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    let window = Form::window(at);
    match Form::callee(at, window).as_closure() {
        Some(closure) if closure.entry.get().arity == window.count => Form::slowly(at, vm),
        _ => call_other::<Form>(at, vm, latest),
    }
}

/// A call that leaves parameters to their defaults, or fills a rest parameter.
pub unsafe fn call_adjusted<Form: Call>(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    let window = Form::window(at);
    let callee = Form::callee(at, window);
    let Some(closure) = callee.as_closure().filter(|closure| closure.entry.get().arity != window.count)
    else {
        return call_other::<Form>(at, vm, latest);
    };
    if closure.entry.get().arity == u32::MAX {
        return call_with_rest::<Form>(at, vm, latest);
    }
    let Some(parameters) =
        parameters_for(closure, window.count).filter(|_| vm.try_admit(window.base(at), closure))
    else {
        return Form::slowly(at, vm);
    };
    Form::hold(at, callee);
    let frame = at.enter_as_before(window.base(at), closure, way_of(at));
    leave_out(frame, window.count..parameters);
    frame.step(vm, latest)
}

#[inline(never)]
unsafe fn call_with_rest<Form: Call>(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    let window = Form::window(at);
    let callee = Form::callee(at, window);
    let is_enough = |closure: &&Closure| window.count >= code_of(closure).required;
    let Some(closure) =
        callee.as_closure().filter(|closure| is_enough(closure) && vm.try_admit(window.base(at), closure))
    else {
        return Form::slowly(at, vm);
    };
    let parameters = code_of(closure).parameters;
    let Some(rest) = List::try_with_capacity(&vm.heap, window.count.saturating_sub(parameters) as usize)
    else {
        vm.count_return();
        return Form::slowly(at, vm);
    };
    Form::hold(at, callee);
    let frame = at.enter_as_before(window.base(at), closure, way_of(at));
    // SAFETY: it was made with room for them all.
    (parameters..window.count).for_each(|register| unsafe { rest.push_unchecked(frame.take(register)) });
    leave_out(frame, window.count..parameters);
    frame.write(parameters, rest.into());
    frame.step(vm, latest)
}

/// The function that a call of `callee` comes to, and what goes before the call's own arguments.
#[inline(always)]
unsafe fn function_behind(callee: &Value) -> Option<(&Value, &[Value])> {
    match callee.as_instance() {
        Some(instance) => {
            Some((Class::of(instance).peek_special(Special::Call)?, std::slice::from_ref(callee)))
        }
        None => callee.as_boxed::<Bound>().and_then(|bound| Some((bound.callee(), bound.fixed_arguments()?))),
    }
}

/// A call of a bound method, of the result of `partial`, or of an instance.
pub unsafe fn call_with_first<Form: Call>(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    let window = Form::window(at);
    let callee = Form::callee(at, window);
    if callee.as_boxed::<Bound>().is_none() && callee.as_instance().is_none() {
        return call_other::<Form>(at, vm, latest);
    }
    if let Some((function, first)) = function_behind(callee)
        && let Some(closure) = function.as_closure()
        && let Some(parameters) = parameters_for(closure, window.count + first.len() as u32)
        && vm.try_admit(window.base(at), closure)
    {
        if !first.is_empty() {
            window.shift(at, first.len() as u32);
        }
        let frame = at.enter_as_before(window.base(at), closure, way_of(at));
        first.iter().zip(0..).for_each(|(argument, register)| frame.write(register, argument.clone()));
        leave_out(frame, window.count + first.len() as u32..parameters);
        let died = at.replace(window.callee, function.clone()).release_later(&vm.heap);
        return frame.step_after(vm, latest, died);
    }
    Form::slowly(at, vm)
}

/// Starts the special method of operand `b` on `b` and `c`, if that needs no more than a frame.
#[inline(always)]
pub unsafe fn try_special(at: Cursor, vm: &Vm, special: Special, way: Return) -> Option<Cursor> {
    let method = Class::of(at.peek_b().as_instance()?).peek_special(special)?;
    let base = Window { callee: at.size(), count: 2, hidden: 0 }.base(at);
    let closure = method
        .as_closure()
        .filter(|closure| closure.entry.get().arity == 2 && vm.try_admit(base, closure))?;
    at.write(at.size(), method.clone());
    let frame = at.enter(base, closure, way);
    frame.write(0, at.operand_b());
    frame.write(1, at.operand_c());
    Some(frame)
}
