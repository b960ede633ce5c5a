//! Fields. An instruction remembers the last shape that it saw; behind that is the VM's cache of recent ones.

use super::operands::{Flag, Source};
use super::properties;
use crate::vm::Vm;
use crate::vm::interpreter::cursor::Cursor;
use crate::vm::interpreter::dispatch::Flow;
use crate::vm::interpreter::slow;
use crate::vm::objects::{Userdata, id_of};

pub unsafe fn get<Owner: Source, Fresh: Flag>(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    let (instance, site) = (Owner::peek(at, at.b()).as_instance(), at.attribute_site());
    let Some(instance) = instance.filter(|instance| instance.shape() == site.shape.get()) else {
        return get_after_miss::<Owner, Fresh>(at, vm, latest);
    };
    // SAFETY: an instance has every slot of its shape.
    let value = unsafe { (*instance.slot(site.slot.get() as usize)).clone() };
    at.put::<Fresh>(vm, value, Owner::release(at, vm, at.b()))
}

#[cold]
#[inline(never)]
unsafe fn get_after_miss<Owner: Source, Fresh: Flag>(at: Cursor, vm: &Vm, _: f64) -> Flow {
    let owner = Owner::peek(at, at.b());
    let slot = match owner.as_instance() {
        Some(instance) => match vm.shapes.recent.get(instance.shape(), at.name()) {
            // Another shape is where a store would add the field.
            Some(place) if place.shape == instance.shape() => {
                at.attribute_site().remember(place.shape, place);
                Some(instance.slot(place.slot as usize))
            }
            _ => None,
        },
        None if owner.as_boxed::<Userdata>().is_some() => {
            return at.slowly(vm, |at, vm| properties::get(at, vm));
        }
        None => id_of(owner).and_then(|id| vm.recent_members.get(id, at.name())),
    };
    // SAFETY: an instance has every slot of its shape. Ids are never reused, so a member's place is the owner's.
    match slot.map(|slot| unsafe { &*slot }).filter(|value| !value.is_unset()) {
        Some(value) => at.put::<Fresh>(vm, value.clone(), Owner::release(at, vm, at.b())),
        None => at.slowly(vm, |at, vm| slow::containers::get_attribute(at, vm)),
    }
}

pub unsafe fn set<Owner: Source, From: Source>(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    let site = at.attribute_site();
    let (before, after, slot) = (site.shape.get(), site.shape_after.get(), site.slot.get() as usize);
    let Some(instance) = Owner::peek(at, at.a()).as_instance().filter(|instance| instance.shape() == before)
    else {
        return set_after_miss(at, vm, latest);
    };
    if after != before {
        if !instance.has_inline_slot(slot) {
            return at.slowly(vm, |at, vm| slow::containers::set_attribute(at, vm));
        }
        instance.set_shape(after);
    }
    // SAFETY: an instance has every slot of its shape, and one that is new holds a plain 0.
    let died =
        unsafe { instance.slot(slot).replace(From::fetch(at, at.b(), latest)) }.release_later(&vm.heap);
    at.next().proceed(vm, latest, died | Owner::release(at, vm, at.a()))
}

#[cold]
#[inline(never)]
unsafe fn set_after_miss(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    if let Some(instance) = at.get(at.a()).as_instance()
        && let Some(place) = vm.shapes.recent.get(instance.shape(), at.name())
    {
        at.attribute_site().remember(instance.shape(), place);
        return at.run(vm, latest);
    }
    if at.get(at.a()).as_boxed::<Userdata>().is_some() {
        return at.slowly(vm, |at, vm| properties::set(at, vm));
    }
    at.slowly(vm, |at, vm| slow::containers::set_attribute(at, vm))
}
