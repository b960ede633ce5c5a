//! Where a call has its callee, and which handler fits that.

use super::operands::{No, Yes};
use super::{builtins, calls, constructors};
use crate::bytecode::Flags;
use crate::value::{Result, Value};
use crate::vm::Vm;
use crate::vm::interpreter::cursor::Cursor;
use crate::vm::interpreter::dispatch::Flow;
use crate::vm::interpreter::linked::Handler;
use crate::vm::interpreter::slow;
use crate::vm::interpreter::window::Window;
use crate::vm::objects::{Bound, Builtin, Class, Native};

/// One of the three instructions that call.
pub trait Call {
    #[inline(always)]
    unsafe fn window(at: Cursor) -> Window {
        Window::of(at, false)
    }

    #[inline(always)]
    unsafe fn callee<'v>(at: Cursor, window: Window) -> &'v Value {
        at.get(window.callee)
    }

    /// Makes sure that the window has the callee.
    #[inline(always)]
    unsafe fn hold(_at: Cursor, _callee: &Value) {}

    unsafe fn slow_path(at: Cursor, vm: &Vm) -> Result<Cursor>;

    #[inline(always)]
    unsafe fn slowly(at: Cursor, vm: &Vm) -> Flow {
        at.slowly(vm, |at, vm| Self::slow_path(at, vm))
    }
}

pub struct OfValue;
pub struct OfGlobal;
pub struct OfMethod;

impl Call for OfValue {
    unsafe fn slow_path(at: Cursor, vm: &Vm) -> Result<Cursor> {
        slow::calls::call(at, vm)
    }
}

impl Call for OfGlobal {
    #[inline(always)]
    unsafe fn callee<'v>(at: Cursor, _: Window) -> &'v Value {
        // SAFETY: a global always holds a value.
        unsafe { &*at.global().slot() }
    }

    #[inline(always)]
    unsafe fn hold(at: Cursor, callee: &Value) {
        at.write(at.b(), callee.clone());
    }

    unsafe fn slow_path(at: Cursor, vm: &Vm) -> Result<Cursor> {
        slow::calls::call_global(at, vm)
    }
}

impl Call for OfMethod {
    #[inline(always)]
    unsafe fn window(at: Cursor) -> Window {
        Window::of(at, true)
    }

    unsafe fn slow_path(at: Cursor, vm: &Vm) -> Result<Cursor> {
        slow::calls::call_method(at, vm)
    }
}

/// Adapts a call to its callee. A handler comes here only when the callee is not of the kind that it is picked for.
#[cold]
#[inline(never)]
pub unsafe fn call_other<Form: Call>(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    let window = Form::window(at);
    let callee = Form::callee(at, window);
    let handler: Handler = if let Some(closure) = callee.as_closure() {
        match (closure.entry.get().arity == window.count, at.has(Flags::DISCARD)) {
            (true, true) => calls::call::<Form, Yes>,
            (true, false) => calls::call::<Form, No>,
            (false, _) => calls::call_adjusted::<Form>,
        }
    } else if let Some(builtin) = Builtin::of(callee) {
        builtins::handler::<Form>(at, vm, builtin)
    } else if callee.as_boxed::<Class>().is_some() {
        constructors::construct::<Form>
    } else if callee.as_boxed::<Native>().is_some() {
        builtins::call_native::<Form>
    } else if callee.as_boxed::<Bound>().is_some() || callee.as_instance().is_some() {
        calls::call_with_first::<Form>
    } else {
        return Form::slowly(at, vm);
    };
    at.adapt(vm, latest, handler)
}
