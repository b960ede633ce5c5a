//! `x.name`. An instruction adapts to its kind of owner: an instance, a class or a module, or a userdata.

use super::fields::{MISSES_OF_WARMING_UP, recent_field, remember_field, remembered_field};
use super::operands::{Flag, No, Operands, Source, Yes};
use super::{properties, variables};
use crate::bytecode::{Flags, Op};
use crate::value::{Map, Probe, Result, Value};
use crate::vm::Vm;
use crate::vm::interpreter::cursor::Cursor;
use crate::vm::interpreter::dispatch::Flow;
use crate::vm::interpreter::linked::Handler;
use crate::vm::interpreter::slow;
use crate::vm::objects::{Class, Global, Module, Userdata};

#[inline(always)]
pub unsafe fn recent_export<'g>(at: Cursor, vm: &Vm, owner: &Value) -> Option<&'g Global> {
    // SAFETY: ids are never reused, so the global is this module's, which keeps it.
    vm.recent_exports.get(owner.as_boxed::<Module>()?.id, at.name()).map(|global| unsafe { &*global })
}

#[inline(always)]
unsafe fn member<'v>(at: Cursor, vm: &Vm, owner: &Value) -> Option<&'v Value> {
    let place = match owner.as_boxed::<Class>() {
        Some(class) => class.slot_at(at.attribute_site().member_of(class.id)?)?,
        None => recent_export(at, vm, owner)?.slot(),
    };
    // SAFETY: ids are never reused, so the place is in a cell of this class's, or is a global of this module's.
    Some(unsafe { &*place }).filter(|value| !value.is_unset())
}

#[inline(always)]
unsafe fn read<Owner: Source, Fresh: Flag>(at: Cursor, vm: &Vm, value: &Value) -> Flow {
    at.put::<Fresh>(vm, value.clone(), Owner::release(at, vm, at.b()))
}

pub unsafe fn get<Owner: Source, Fresh: Flag>(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    match remembered_field(at, Owner::peek(at, at.b())) {
        Some(field) => read::<Owner, Fresh>(at, vm, field),
        None => get_after_miss::<Owner, Fresh>(at, vm, latest),
    }
}

unsafe fn get_from_any_shape<Owner: Source, Fresh: Flag>(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    match Owner::peek(at, at.b()).as_instance().and_then(|instance| recent_field(vm, instance, at.name())) {
        Some(field) => read::<Owner, Fresh>(at, vm, field),
        None => get_after_miss::<Owner, Fresh>(at, vm, latest),
    }
}

unsafe fn get_member<Owner: Source, Fresh: Flag>(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    match member(at, vm, Owner::peek(at, at.b())) {
        Some(member) => read::<Owner, Fresh>(at, vm, member),
        None => get_after_miss::<Owner, Fresh>(at, vm, latest),
    }
}

#[cold]
#[inline(never)]
unsafe fn get_after_miss<Owner: Source, Fresh: Flag>(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    let owner = Owner::peek(at, at.b());
    if owner.as_instance().and_then(|instance| remember_field(at, vm, instance)).is_some() {
        let handler = if at.count_miss() > MISSES_OF_WARMING_UP {
            get_from_any_shape::<Owner, Fresh>
        } else {
            get::<Owner, Fresh>
        };
        return at.adapt(vm, latest, handler);
    }
    if member(at, vm, owner).is_some() {
        return at.adapt(vm, latest, get_member::<Owner, Fresh>);
    }
    if owner.as_boxed::<Userdata>().is_some() {
        return at.adapt(vm, latest, get_property::<Owner, Fresh>);
    }
    at.slowly(vm, |at, vm| get_slowly(at, vm))
}

pub unsafe fn get_slowly(at: Cursor, vm: &Vm) -> Result<Cursor> {
    remember_member(at, at.peek_b());
    slow::containers::get_attribute(at, vm)
}

unsafe fn get_property<Owner: Source, Fresh: Flag>(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    match Owner::peek(at, at.b()).as_boxed::<Userdata>() {
        Some(_) => at.directly(vm, |at, vm| properties::get(at, vm)),
        None => get_after_miss::<Owner, Fresh>(at, vm, latest),
    }
}

pub unsafe fn remember_member(at: Cursor, owner: &Value) {
    if let Some(class) = owner.as_boxed::<Class>()
        && let Some(index) = class.index_of(at.name())
    {
        at.attribute_site().remember_member(class.id, index);
    }
}

/// One name of `let {a, b} =`. The site has no shape, and its slot is the entry at which the last map had the key.
pub unsafe fn get_part(at: Cursor, vm: &Vm, _: f64) -> Flow {
    let (key, entry) = (at.get(at.c()), &at.attribute_site().slot);
    let find = |map: &Map| match map.probe(key, &vm.heap)? {
        Probe::Found { index, slot } => {
            entry.set(index);
            Some(slot)
        }
        Probe::Missing { .. } => None,
    };
    let part = match at.get(at.b()).as_map() {
        // SAFETY: the slot holds a value.
        Some(map) => map.slot_at(entry.get(), key).or_else(|| find(map)).map(|slot| unsafe { &*slot }),
        None => at.get(at.b()).as_instance().and_then(|instance| recent_field(vm, instance, at.name())),
    };
    match part {
        Some(part) => at.put::<No>(vm, part.clone(), at.release_operands(vm)),
        None => at.slowly(vm, |at, vm| slow::containers::get_field(at, vm)),
    }
}

/// For a `GetGlobal` whose attribute is read next, as in `Colour.RED`.
pub fn global_handler(with: &Operands) -> Option<Handler> {
    let next = with.following().first().filter(|next| next.op == Op::GetAttribute && with.feeds_b(next))?;
    Some(pick!(get_from_global, flag(next.flags.contains(Flags::FRESH))))
}

unsafe fn get_from_global<Fresh: Flag>(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    // SAFETY: a global always holds a value.
    let (owner, next) = (unsafe { &*at.global().slot() }, at.next());
    match remembered_field(next, owner).or_else(|| member(next, vm, owner)) {
        Some(value) => next.put::<Fresh>(vm, value.clone(), false),
        None => variables::get_global::<Yes>(at, vm, latest),
    }
}
