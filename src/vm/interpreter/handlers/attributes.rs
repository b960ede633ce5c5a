//! Fields. An instruction remembers the last shape that it saw in the low half of `k`, and that shape's slot
//! in `c`. A store also has, in the high half, the shape that the instance has afterwards.

use super::operands::{Flag, Source};
use crate::value::Result;
use crate::vm::Vm;
use crate::vm::interpreter::cursor::{Cursor, Flow};
use crate::vm::objects::{Place, id_of};

#[inline(always)]
fn remember(at: Cursor, shape: u32, place: Place) {
    at.rewrite(|linked| (linked.k, linked.c) = (u64::from(place.shape) << 32 | u64::from(shape), place.slot));
}

pub fn get<Owner: Source, Fresh: Flag>(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    let instance = Owner::peek(at, at.fields().b).as_instance();
    let Some(instance) = instance.filter(|instance| instance.shape() == at.fields().k as u32) else {
        return get_after_miss::<Owner, Fresh>(at, vm, latest);
    };
    // SAFETY: an instance has every slot of its shape.
    let value = unsafe { (*instance.slot(at.fields().c as usize)).clone() };
    at.put::<Fresh>(vm, value, Owner::release(at, vm, at.fields().b))
}

#[cold]
#[inline(never)]
fn get_after_miss<Owner: Source, Fresh: Flag>(at: Cursor, vm: &Vm, _: f64) -> Flow {
    let owner = Owner::peek(at, at.fields().b);
    let slot = match owner.as_instance() {
        Some(instance) => {
            let place = vm.shapes.recent.get(instance.shape(), at.name());
            let place = place.filter(|place| place.shape == instance.shape());
            place
                .inspect(|&place| remember(at, place.shape, place))
                .map(|place| instance.slot(place.slot as usize))
        }
        None => id_of(owner).and_then(|id| vm.recent_members.get(id, at.name())),
    };
    // SAFETY: an instance has every slot of its shape. Ids are never reused, so a member's place is the owner's.
    match slot.map(|slot| unsafe { &*slot }).filter(|value| !value.is_unset()) {
        Some(value) => at.put::<Fresh>(vm, value.clone(), Owner::release(at, vm, at.fields().b)),
        None => at.slowly(vm, get_from_any),
    }
}

fn get_from_any(at: Cursor, vm: &Vm) -> Result<Cursor> {
    Ok(at.give(vm, vm.attribute(&at.operand_b(), at.name())?))
}

pub fn set<Owner: Source, From: Source>(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    let (before, after, slot) = (at.fields().k as u32, (at.fields().k >> 32) as u32, at.fields().c as usize);
    let Some(instance) =
        Owner::peek(at, at.fields().a).as_instance().filter(|instance| instance.shape() == before)
    else {
        return set_after_miss(at, vm, latest);
    };
    if after != before {
        if !instance.has_inline_slot(slot) {
            return at.slowly(vm, set_in_any);
        }
        instance.set_shape(after);
    }
    // SAFETY: an instance has every slot of its shape, and one that is new holds a plain 0.
    let died = unsafe { instance.slot(slot).replace(From::fetch(at, at.fields().b, latest)) }
        .release_later(&vm.heap);
    at.next().proceed(vm, latest, died | Owner::release(at, vm, at.fields().a))
}

#[cold]
#[inline(never)]
fn set_after_miss(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    if let Some(instance) = at.get(at.fields().a).as_instance()
        && let Some(place) = vm.shapes.recent.get(instance.shape(), at.name())
    {
        remember(at, instance.shape(), place);
        return at.run(vm, latest);
    }
    at.slowly(vm, set_in_any)
}

fn set_in_any(at: Cursor, vm: &Vm) -> Result<Cursor> {
    vm.set_attribute(&at.operand_a(), at.name(), at.operand_b()).map(|()| at.next())
}

pub fn get_field(at: Cursor, vm: &Vm, _: f64) -> Flow {
    at.slowly(vm, |at, vm| Ok(at.give(vm, vm.named_part(at.peek_b(), at.name())?)))
}
