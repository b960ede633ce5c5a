//! Fields and members. An instruction remembers the shape or the class that it saw. One that sees several shapes
//! asks the VM's cache of recent ones instead, which is a little slower but never guesses wrong.

use super::operands::{Flag, No, Operands, Source, Yes};
use super::{properties, variables};
use crate::bytecode::{Flags, Op};
use crate::value::{Instance, Map, Probe, Result, Value};
use crate::vm::Vm;
use crate::vm::interpreter::cursor::Cursor;
use crate::vm::interpreter::dispatch::Flow;
use crate::vm::interpreter::linked::Handler;
use crate::vm::interpreter::slow;
use crate::vm::objects::{Class, Global, Module, Place, Symbol, Userdata, is_method};

/// An instruction whose cache has missed more often than this sees several shapes.
pub const MISSES_OF_WARMING_UP: u8 = 32;

/// For a slot of an instance's shape, which every instance has.
#[inline(always)]
unsafe fn value_at<'v>(place: *mut Value) -> &'v Value {
    // SAFETY: the caller's promise. It spares each `Option` of the result a test.
    unsafe {
        std::hint::assert_unchecked(!place.is_null());
        &*place
    }
}

/// The place of the field, if the instance has the shape that the instruction remembers.
#[inline(always)]
unsafe fn remembered_place(at: Cursor, instance: &Instance) -> Option<*mut Value> {
    let site = at.attribute_site();
    (instance.shape() == site.shape.get()).then(|| instance.slot(site.slot.get() as usize))
}

#[inline(always)]
unsafe fn remembered_field<'v>(at: Cursor, owner: &Value) -> Option<&'v Value> {
    remembered_place(at, owner.as_instance()?).map(|place| value_at(place))
}

/// Where the instance has the field, if the VM has lately looked for it in that shape.
#[inline(always)]
fn recent_place(vm: &Vm, instance: &Instance, name: Symbol) -> Option<Place> {
    // Another shape is where a store would add the field.
    vm.shapes.recent.get(instance.shape(), name).filter(|place| place.shape == instance.shape())
}

#[inline(always)]
pub unsafe fn recent_field<'v>(vm: &Vm, instance: &Instance, name: Symbol) -> Option<&'v Value> {
    recent_place(vm, instance, name).map(|place| value_at(instance.slot(place.slot as usize)))
}

/// As `recent_field`, and the instruction remembers it.
#[inline(always)]
pub unsafe fn remember_field<'v>(at: Cursor, vm: &Vm, instance: &Instance) -> Option<&'v Value> {
    let place = recent_place(vm, instance, at.name())?;
    at.attribute_site().remember(place.shape, place);
    Some(value_at(instance.slot(place.slot as usize)))
}

/// The place of the field, by whichever of the two ways the instruction has settled on.
#[inline(always)]
pub unsafe fn known_place(at: Cursor, vm: &Vm, owner: &Value) -> Option<*mut Value> {
    let instance = owner.as_instance()?;
    if at.linked().note.get() <= MISSES_OF_WARMING_UP {
        return remembered_place(at, instance);
    }
    recent_place(vm, instance, at.name()).map(|place| instance.slot(place.slot as usize))
}

#[inline(always)]
pub unsafe fn known_field<'v>(at: Cursor, vm: &Vm, owner: &Value) -> Option<&'v Value> {
    known_place(at, vm, owner).map(|place| value_at(place))
}

#[inline(always)]
unsafe fn recent_export<'g>(at: Cursor, vm: &Vm, owner: &Value) -> Option<&'g Global> {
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

unsafe fn remember_member(at: Cursor, owner: &Value) {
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
        return (global.is_declared.get() && !global.is_watched.get()).then(|| global.slot());
    };
    let place = class.slot_at(at.attribute_site().member_of(class.id)?)?;
    // SAFETY: the place is in a cell that the class holds.
    (is_method(unsafe { &*place }) == is_method(at.get(at.b()))).then_some(place)
}
