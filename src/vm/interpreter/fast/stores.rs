//! `x.name = value`

use super::attributes::{recent_export, remember_member};
use super::fields::MISSES_OF_WARMING_UP;
use super::operands::Source;
use super::properties;
use crate::value::{Instance, Value};
use crate::vm::Vm;
use crate::vm::interpreter::cursor::Cursor;
use crate::vm::interpreter::dispatch::Flow;
use crate::vm::interpreter::slow;
use crate::vm::objects::{Class, Userdata, is_assumable};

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
        let handler = if at.count_miss() > MISSES_OF_WARMING_UP {
            set_in_any_shape::<Owner, From>
        } else {
            set::<Owner, From>
        };
        return at.adapt(vm, latest, handler);
    }
    if let Some(place) = plain_member(at, vm) {
        // SAFETY: the place holds a value.
        let died = unsafe { place.replace(From::fetch(at, at.b(), latest)) }.release_later(&vm.heap);
        return at.next().proceed(vm, latest, died | Owner::release(at, vm, at.a()));
    }
    if at.get(at.a()).as_boxed::<Userdata>().is_some() {
        return at.slowly(vm, |at, vm| properties::set(at, vm));
    }
    at.slowly(vm, |at, vm| {
        remember_member(at, at.get(at.a()));
        slow::containers::set_attribute(at, vm)
    })
}

/// The place of a class's member or a module's name, if nothing else must hear of this store.
#[inline(always)]
unsafe fn plain_member(at: Cursor, vm: &Vm) -> Option<*mut Value> {
    let owner = at.get(at.a());
    let Some(class) = owner.as_boxed::<Class>() else {
        let global = recent_export(at, vm, owner)?;
        return (global.is_declared.get() && !global.has_listeners()).then(|| global.slot());
    };
    let place = class.slot_at(at.attribute_site().member_of(class.id)?)?;
    // SAFETY: the place is in a cell that the class holds.
    (!is_assumable(unsafe { &*place }) && !is_assumable(at.get(at.b()))).then_some(place)
}
