//! Finding the method of a call.
//!
//! ```text
//! window   0        1        2   3          4
//!        [ callee ][        ][  ][ receiver ][ arguments ...    the receiver is passed
//!        [        ][ callee ][  ][ unset    ][ arguments ...    it is not
//! ```

use std::cell::Cell;
use std::ptr::null_mut;

use super::operands::Source;
use crate::bytecode::{FRAME_HEADER, Flags};
use crate::value::{Layout, Result, Value};
use crate::vm::Vm;
use crate::vm::interpreter::cursor::{Cursor, Flow};
use crate::vm::objects::{has_builtin_methods, id_of};

const WAYS: usize = 8;
/// No instance has this shape.
const NO_SHAPE: u32 = u32::MAX;
/// No class has the id 0.
const NO_HOME: (Layout, *mut Value) = (Layout { shape: 0, class: 0 }, null_mut());

/// What one call site has learnt: for a few receivers, where their method is kept.
pub struct MethodSite {
    homes: [Cell<(Layout, *mut Value)>; WAYS],
    /// The built-in that the name means on a string, a list and their kin.
    builtin: Option<Value>,
}

impl MethodSite {
    pub fn new(builtin: Option<Value>) -> MethodSite {
        MethodSite { homes: [const { Cell::new(NO_HOME) }; WAYS], builtin }
    }

    pub fn clear(&self) {
        self.homes.iter().for_each(|home| home.set(NO_HOME));
    }

    #[inline(always)]
    fn of<'s>(at: Cursor) -> &'s MethodSite {
        // SAFETY: the linker gives this instruction a site.
        unsafe { at.pointee() }
    }

    #[inline(always)]
    fn callee(&self, key: Layout) -> Option<&Value> {
        let (known, home) = self.homes[key.class as usize % WAYS].get();
        // SAFETY: ids are never reused, so the key's class or module is the one that keeps this place alive.
        (known == key).then(|| unsafe { &*home })
    }
}

/// The cache key of a receiver that is not an instance.
#[inline(always)]
fn key_of_owner(owner: &Value) -> Option<Layout> {
    id_of(owner).map(|class| Layout { shape: NO_SHAPE, class })
}

/// Whether a member is still a method that takes its receiver.
#[inline(always)]
fn is_plain_method(callee: &&Value) -> bool {
    callee.as_closure().is_some_and(|closure| closure.entry.get().arity != 0)
}

#[inline(always)]
fn with_receiver(at: Cursor, callee: Value, receiver: Value) {
    at.write(at.fields().a, callee);
    at.write(at.fields().a + FRAME_HEADER, receiver);
}

#[inline(always)]
fn without_receiver(at: Cursor, callee: Value) {
    at.write(at.fields().a + 1, callee);
    at.write(at.fields().a + FRAME_HEADER, Value::UNSET);
}

pub fn find<Receiver: Source>(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    let instance = Receiver::peek(at, at.fields().b).as_instance();
    let Some(callee) =
        instance.and_then(|instance| MethodSite::of(at).callee(instance.layout())).filter(is_plain_method)
    else {
        return find_on_other::<Receiver>(at, vm, latest);
    };
    let receiver = Receiver::fetch(at, at.fields().b, latest);
    with_receiver(at, callee.clone(), receiver);
    at.next().run(vm, latest)
}

#[cold]
#[inline(never)]
fn find_on_other<Receiver: Source>(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    let (receiver, site) = (Receiver::peek(at, at.fields().b), MethodSite::of(at));
    // A call on a class that is short of an argument has a rule of its own.
    let fits = |callee: &&Value| {
        callee.as_closure().map_or(!callee.is_unset(), |closure| closure.entry.get().arity == at.fields().c)
    };
    if let Some(callee) = key_of_owner(receiver).and_then(|key| site.callee(key)).filter(fits) {
        without_receiver(at, callee.clone());
        return at.next().proceed(vm, latest, Receiver::release(at, vm, at.fields().b));
    }
    let Some(builtin) = site.builtin.as_ref().filter(|_| has_builtin_methods(receiver)) else {
        return at.slowly(vm, find_on_any);
    };
    let receiver = Receiver::fetch(at, at.fields().b, latest);
    with_receiver(at, builtin.clone(), receiver);
    at.next().run(vm, latest)
}

/// `super.name(...)`
pub fn find_inherited(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    let Some(callee) =
        key_of_owner(at.peek_b()).and_then(|key| MethodSite::of(at).callee(key)).filter(is_plain_method)
    else {
        return at.slowly(vm, find_on_any);
    };
    let died = at.release_operands(vm);
    at.write(at.fields().a, callee.clone());
    at.next().proceed(vm, latest, died)
}

fn find_on_any(at: Cursor, vm: &Vm) -> Result<Cursor> {
    let owner = at.operand_b();
    let key = owner.as_instance().map(|instance| instance.layout()).or_else(|| key_of_owner(&owner));
    let (method, receiver) = match at.has(Flags::VARIANT) {
        true => (vm.find_inherited(&owner, at.name())?, at.take(at.fields().a + FRAME_HEADER)),
        false => (vm.find_method(&owner, at.name(), at.fields().c as usize)?, owner),
    };
    if let (Some(key), Some(home)) = (key, method.home) {
        MethodSite::of(at).homes[key.class as usize % WAYS].set((key, home));
    }
    if method.takes_receiver {
        with_receiver(at, method.callee, receiver)
    } else {
        without_receiver(at, method.callee)
    }
    Ok(at.next())
}
