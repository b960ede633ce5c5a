//! Finding the method of a call, by what the call site has seen before.

use super::operands::Source;
use crate::value::{Instance, Result, Value};
use crate::vm::Vm;
use crate::vm::interpreter::caches::MethodSite;
use crate::vm::interpreter::cursor::Cursor;
use crate::vm::interpreter::dispatch::Flow;
use crate::vm::interpreter::slow;
use crate::vm::interpreter::window::{ready_with_receiver, ready_without_receiver};
use crate::vm::objects::{Native, has_builtin_methods};

/// Whether a member is still a method that takes its receiver.
#[inline(always)]
fn is_plain_method(callee: &&Value) -> bool {
    callee.as_closure().is_some_and(|closure| closure.entry.get().arity != 0)
}

pub unsafe fn find<Receiver: Source>(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    let instance = Receiver::peek(at, at.b()).as_instance();
    let callee = instance.and_then(|instance| at.method_site().callee(instance.layout()));
    let Some(callee) = callee.filter(is_plain_method) else {
        return find_on_other::<Receiver>(at, vm, latest);
    };
    let receiver = Receiver::fetch(at, at.b(), latest);
    ready_with_receiver(at, callee.clone(), receiver);
    at.next().run(vm, latest)
}

#[cold]
#[inline(never)]
unsafe fn find_on_other<Receiver: Source>(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    let (receiver, site) = (Receiver::peek(at, at.b()), at.method_site());
    let native = MethodSite::key_of_userdata(receiver).and_then(|key| site.callee(key));
    if let Some(method) = native.filter(|callee| callee.as_boxed::<Native>().is_some()) {
        ready_with_receiver(at, method.clone(), Receiver::fetch(at, at.b(), latest));
        return at.next().run(vm, latest);
    }
    // If a call on a class is one argument short, the class itself may go first. The slow path decides that.
    let fits = |callee: &&Value| {
        callee.as_closure().map_or(!callee.is_unset(), |closure| closure.entry.get().arity == at.c())
    };
    if let Some(callee) = MethodSite::key_of_owner(receiver).and_then(|key| site.callee(key)).filter(fits) {
        ready_without_receiver(at, callee.clone());
        return at.next().proceed(vm, latest, Receiver::release(at, vm, at.b()));
    }

    let Some(method) = site.builtin.as_ref().filter(|_| has_builtin_methods(receiver)) else {
        return at.slowly(vm, |at, vm| find_and_remember(at, vm));
    };
    let receiver = Receiver::fetch(at, at.b(), latest);
    ready_with_receiver(at, method.clone(), receiver);
    at.next().run(vm, latest)
}

/// `super.name(...)`
pub unsafe fn find_inherited(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    let callee = MethodSite::key_of_owner(at.peek_b()).and_then(|key| at.method_site().callee(key));
    let Some(callee) = callee.filter(is_plain_method) else {
        return at.slowly(vm, |at, vm| find_and_remember(at, vm));
    };
    let died = at.release_operands(vm);
    at.write(at.a(), callee.clone());
    at.next().proceed(vm, latest, died)
}

unsafe fn find_and_remember(at: Cursor, vm: &Vm) -> Result<Cursor> {
    let owner = at.peek_b();
    let key = owner.as_instance().map(Instance::layout).or_else(|| MethodSite::key_of_owner(owner));
    let key = key.or_else(|| MethodSite::key_of_userdata(owner));
    slow::calls::ready_window(at, vm, |home| {
        if let Some(key) = key {
            // SAFETY: a home is a cell of the class, or an exported global of the module.
            unsafe { at.method_site().remember(key, home) };
        }
    })
}
