//! Calls of built-ins and natives. A built-in's role says which of its calls need none of its checks.

use super::callees::{Call, call_other};
use super::operands::No;
use super::{arguments, generators, rows, switches};
use crate::bytecode::Flags;
use crate::value::{Result, Value};
use crate::vm::Vm;
use crate::vm::interpreter::cursor::Cursor;
use crate::vm::interpreter::dispatch::Flow;
use crate::vm::interpreter::linked::Handler;
use crate::vm::interpreter::window::Window;
use crate::vm::objects::{Builtin, Native, Role};

#[inline(always)]
pub unsafe fn handler<Form: Call>(at: Cursor, vm: &Vm, builtin: &Builtin) -> Handler {
    match builtin.role {
        Role::Numeric(_) => call_on_number::<Form>,
        Role::Binary(_) => call_on_numbers::<Form>,
        Role::Quick(_) => arguments::adapt_to_quick::<Form>(at, vm),
        Role::Rows(_) => call_for_rows::<Form>,
        Role::Next | Role::Resume | Role::Suspend => call_switching::<Form>,
        Role::Plain | Role::Method | Role::Getter | Role::Range => call_plain::<Form>,
    }
}

#[inline(always)]
unsafe fn role_of<Form: Call>(at: Cursor, window: Window) -> Option<Role> {
    Builtin::of(Form::callee(at, window)).map(|builtin| builtin.role)
}

unsafe fn call_on_number<Form: Call>(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    let window = Form::window(at);
    let Some(Role::Numeric(function)) = role_of::<Form>(at, window) else {
        return call_other::<Form>(at, vm, latest);
    };
    match window.arguments(at) {
        [number] if !number.as_float().is_nan() && vm.heap.meter.try_tick() => {
            at.put::<No>(vm, function(number.as_float()).into(), false)
        }
        _ => at.slowly(vm, |at, vm| call_checked::<Form>(at, vm)),
    }
}

unsafe fn call_on_numbers<Form: Call>(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    let window = Form::window(at);
    let Some(Role::Binary(function)) = role_of::<Form>(at, window) else {
        return call_other::<Form>(at, vm, latest);
    };
    match window.arguments(at) {
        [first, second]
            if first.as_float().partial_cmp(&second.as_float()).is_some() && vm.heap.meter.try_tick() =>
        {
            at.put::<No>(vm, function(first.as_float(), second.as_float()).into(), false)
        }
        _ => at.slowly(vm, |at, vm| call_checked::<Form>(at, vm)),
    }
}

unsafe fn call_for_rows<Form: Call>(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    match role_of::<Form>(at, Form::window(at)) {
        Some(Role::Rows(_)) => at.directly(vm, |at, vm| rows::call::<Form>(at, vm)),
        _ => call_other::<Form>(at, vm, latest),
    }
}

unsafe fn call_switching<Form: Call>(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    let window = Form::window(at);
    match (role_of::<Form>(at, window), window.count) {
        (Some(Role::Next), 1) => generators::call_next::<Form>(at, vm, latest),
        (Some(Role::Suspend), 0 | 1) => at.directly(vm, |at, vm| switches::suspend(at, vm, Form::window(at))),
        (Some(Role::Resume), 1 | 2) => at.directly(vm, |at, vm| switches::resume::<Form>(at, vm)),
        (Some(Role::Next | Role::Resume | Role::Suspend), _) => Form::slowly(at, vm),
        _ => call_other::<Form>(at, vm, latest),
    }
}

pub unsafe fn call_plain<Form: Call>(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    match role_of::<Form>(at, Form::window(at)) {
        Some(Role::Quick(_)) if (1..=3).contains(&Form::window(at).count) => {
            call_other::<Form>(at, vm, latest)
        }
        Some(Role::Plain | Role::Quick(_) | Role::Method | Role::Getter | Role::Range) => {
            at.directly(vm, |at, vm| call_checked::<Form>(at, vm))
        }
        _ => call_other::<Form>(at, vm, latest),
    }
}

/// Ends a call that Rust or C has answered.
#[inline(always)]
unsafe fn answer(at: Cursor, vm: &Vm, window: Window, result: Value) -> Cursor {
    window.clear(at);
    if at.has(Flags::DISCARD) { at.next() } else { at.give(vm, result) }
}

#[inline(always)]
pub unsafe fn call_checked<Form: Call>(at: Cursor, vm: &Vm) -> Result<Cursor> {
    let window = Form::window(at);
    let Some(builtin) = Builtin::of(Form::callee(at, window)) else { return Form::slow_path(at, vm) };
    Ok(answer(at, vm, window, vm.call_builtin(builtin, window.arguments(at), window.hidden as usize)?))
}

pub unsafe fn call_native<Form: Call>(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    let callee = Form::callee(at, Form::window(at));
    let Some(native) = callee.as_boxed::<Native>() else { return call_other::<Form>(at, vm, latest) };
    // It may replace its own global.
    Form::hold(at, callee);
    at.directly(vm, move |at, vm| {
        let window = Form::window(at);
        match vm.call_native(native, window.arguments(at)) {
            Ok(result) => Ok(answer(at, vm, window, result)),
            Err(error) => switches::suspend_in_native(at, vm, window, error),
        }
    })
}
