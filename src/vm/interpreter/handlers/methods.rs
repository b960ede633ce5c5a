//! Finding the method of a call.
//!
//! ```text
//! window   0        1        2   3          4
//!        [ callee ][        ][  ][ receiver ][ arguments ...    the receiver is passed
//!        [        ][ callee ][  ][ unset    ][ arguments ...    it is not
//! ```

use super::operands::Source;
use crate::bytecode::{FRAME_HEADER, Flags};
use crate::value::{Result, Value};
use crate::vm::Vm;
use crate::vm::interpreter::caches::MethodSite;
use crate::vm::interpreter::cursor::Cursor;
use crate::vm::interpreter::dispatch::Flow;
use crate::vm::objects::has_builtin_methods;

/// Whether a member is still a method that takes its receiver.
#[inline(always)]
fn is_plain_method(callee: &&Value) -> bool {
    callee.as_closure().is_some_and(|closure| closure.entry.get().arity != 0)
}

#[inline(always)]
unsafe fn with_receiver(at: Cursor, callee: Value, receiver: Value) {
    at.write(at.a(), callee);
    at.write(at.a() + FRAME_HEADER, receiver);
}

#[inline(always)]
unsafe fn without_receiver(at: Cursor, callee: Value) {
    at.write(at.a() + 1, callee);
    at.write(at.a() + FRAME_HEADER, Value::UNSET);
}

pub unsafe fn find<Receiver: Source>(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    let instance = Receiver::peek(at, at.b()).as_instance();
    let callee = instance.and_then(|instance| at.method_site().callee(instance.layout()));
    let Some(callee) = callee.filter(is_plain_method) else {
        return find_on_other::<Receiver>(at, vm, latest);
    };
    let receiver = Receiver::fetch(at, at.b(), latest);
    with_receiver(at, callee.clone(), receiver);
    at.next().run(vm, latest)
}

#[cold]
#[inline(never)]
unsafe fn find_on_other<Receiver: Source>(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    let (receiver, site) = (Receiver::peek(at, at.b()), at.method_site());
    // A call on a class that is short of an argument has a rule of its own.
    let fits = |callee: &&Value| {
        callee.as_closure().map_or(!callee.is_unset(), |closure| closure.entry.get().arity == at.c())
    };
    if let Some(callee) = MethodSite::key_of_owner(receiver).and_then(|key| site.callee(key)).filter(fits) {
        without_receiver(at, callee.clone());
        return at.next().proceed(vm, latest, Receiver::release(at, vm, at.b()));
    }
    let Some(builtin) = site.builtin.as_ref().filter(|_| has_builtin_methods(receiver)) else {
        return at.slowly(vm, find_on_any);
    };
    let receiver = Receiver::fetch(at, at.b(), latest);
    with_receiver(at, builtin.clone(), receiver);
    at.next().run(vm, latest)
}

/// `super.name(...)`
pub unsafe fn find_inherited(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    let callee = MethodSite::key_of_owner(at.peek_b()).and_then(|key| at.method_site().callee(key));
    let Some(callee) = callee.filter(is_plain_method) else {
        return at.slowly(vm, find_on_any);
    };
    let died = at.release_operands(vm);
    at.write(at.a(), callee.clone());
    at.next().proceed(vm, latest, died)
}

unsafe fn find_on_any(at: Cursor, vm: &Vm) -> Result<Cursor> {
    let (owner, site) = (at.operand_b(), at.method_site());
    let key =
        owner.as_instance().map(|instance| instance.layout()).or_else(|| MethodSite::key_of_owner(&owner));
    let (method, receiver) = match at.has(Flags::VARIANT) {
        true => (vm.find_inherited(&owner, site.name)?, at.take(at.a() + FRAME_HEADER)),
        false => (vm.find_method(&owner, site.name, at.c() as usize)?, owner),
    };
    if let (Some(key), Some(home)) = (key, method.home) {
        // SAFETY: a home is a cell of the class, or an exported global of the module.
        unsafe { site.remember(key, home) };
    }
    if method.takes_receiver {
        with_receiver(at, method.callee, receiver)
    } else {
        without_receiver(at, method.callee)
    }
    Ok(at.next())
}
