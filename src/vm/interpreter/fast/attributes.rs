//! Fields and members. An instruction remembers the shape or the class that it saw. One that sees several shapes
//! asks the VM's cache of recent ones instead, which is a little slower but never guesses wrong.

use super::operands::{Flag, Operands, Source, Yes};
use super::{properties, variables};
use crate::bytecode::{Flags, Op};
use crate::value::{Instance, Value};
use crate::vm::Vm;
use crate::vm::interpreter::cursor::Cursor;
use crate::vm::interpreter::dispatch::Flow;
use crate::vm::interpreter::linked::Handler;
use crate::vm::interpreter::slow;
use crate::vm::objects::{Class, Module, Symbol, Userdata};

/// The field, if the instance has the shape that the instruction remembers.
#[inline(always)]
pub unsafe fn remembered_field<'v>(at: Cursor, owner: &Value) -> Option<&'v Value> {
    let site = at.attribute_site();
    let instance = owner.as_instance().filter(|instance| instance.shape() == site.shape.get())?;
    // SAFETY: an instance has every slot of its shape.
    Some(unsafe { &*instance.slot(site.slot.get() as usize) })
}

/// The field, if the VM has lately looked for it in this shape.
#[inline(always)]
pub unsafe fn recent_field<'v>(vm: &Vm, instance: &Instance, name: Symbol) -> Option<&'v Value> {
    // Another shape is where a store would add the field.
    let place =
        vm.shapes.recent.get(instance.shape(), name).filter(|place| place.shape == instance.shape())?;
    // SAFETY: an instance has every slot of its shape.
    Some(unsafe { &*instance.slot(place.slot as usize) })
}

#[inline(always)]
unsafe fn member<'v>(at: Cursor, vm: &Vm, owner: &Value) -> Option<&'v Value> {
    let place = match owner.as_boxed::<Class>() {
        Some(class) => class.slot_at(at.attribute_site().member_of(class.id)?)?,
        None => vm.recent_exports.get(owner.as_boxed::<Module>()?.id, at.name())?,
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
    let (owner, site) = (Owner::peek(at, at.b()), at.attribute_site());
    if let Some(instance) = owner.as_instance()
        && let Some(place) = vm.shapes.recent.get(instance.shape(), site.name)
        && place.shape == instance.shape()
    {
        site.remember(place.shape, place);
        let handler =
            if at.sees_many_shapes() { get_from_any_shape::<Owner, Fresh> } else { get::<Owner, Fresh> };
        return at.adapt(vm, latest, handler);
    }
    if member(at, vm, owner).is_some() {
        return at.adapt(vm, latest, get_member::<Owner, Fresh>);
    }
    if owner.as_boxed::<Userdata>().is_some() {
        return at.slowly(vm, |at, vm| properties::get(at, vm));
    }
    at.slowly(vm, |at, vm| {
        if let Some(class) = at.peek_b().as_boxed::<Class>()
            && let Some(index) = class.index_of(at.name())
        {
            at.attribute_site().remember_member(class.id, index);
        }
        slow::containers::get_attribute(at, vm)
    })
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

/// Stores the field in `slot`, which gives the instance the shape `after`.
#[inline(always)]
unsafe fn write<Owner: Source, From: Source>(
    at: Cursor,
    vm: &Vm,
    latest: f64,
    instance: &Instance,
    (slot, after): (u32, u32),
) -> Flow {
    if after != instance.shape() {
        if !instance.has_inline_slot(slot as usize) {
            return at.slowly(vm, |at, vm| slow::containers::set_attribute(at, vm));
        }
        instance.set_shape(after);
    }
    // SAFETY: an instance has every slot of its shape, and one that is new holds a plain 0.
    let old = unsafe { instance.slot(slot as usize).replace(From::fetch(at, at.b(), latest)) };
    let died = old.release_later(&vm.heap);
    at.next().proceed(vm, latest, died | Owner::release(at, vm, at.a()))
}

pub unsafe fn set<Owner: Source, From: Source>(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    let site = at.attribute_site();
    match Owner::peek(at, at.a()).as_instance().filter(|instance| instance.shape() == site.shape.get()) {
        Some(instance) => {
            write::<Owner, From>(at, vm, latest, instance, (site.slot.get(), site.shape_after.get()))
        }
        None => set_after_miss::<Owner, From>(at, vm, latest),
    }
}

unsafe fn set_in_any_shape<Owner: Source, From: Source>(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    if let Some(instance) = Owner::peek(at, at.a()).as_instance()
        && let Some(place) = vm.shapes.recent.get(instance.shape(), at.name())
    {
        return write::<Owner, From>(at, vm, latest, instance, (place.slot, place.shape));
    }
    set_after_miss::<Owner, From>(at, vm, latest)
}

#[cold]
#[inline(never)]
unsafe fn set_after_miss<Owner: Source, From: Source>(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    if let Some(instance) = at.get(at.a()).as_instance()
        && let Some(place) = vm.shapes.recent.get(instance.shape(), at.name())
    {
        at.attribute_site().remember(instance.shape(), place);
        let handler =
            if at.sees_many_shapes() { set_in_any_shape::<Owner, From> } else { set::<Owner, From> };
        return at.adapt(vm, latest, handler);
    }
    if at.get(at.a()).as_boxed::<Userdata>().is_some() {
        return at.slowly(vm, |at, vm| properties::set(at, vm));
    }
    at.slowly(vm, |at, vm| slow::containers::set_attribute(at, vm))
}
