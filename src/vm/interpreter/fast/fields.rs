//! Where an instance has a field. An instruction remembers the shape that it saw. One that sees several shapes asks the
//! VM's cache of recent ones instead, which is a little slower but never guesses wrong.

use crate::value::{Instance, Value};
use crate::vm::Vm;
use crate::vm::interpreter::cursor::Cursor;
use crate::vm::objects::{Place, Symbol};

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
pub unsafe fn remembered_field<'v>(at: Cursor, owner: &Value) -> Option<&'v Value> {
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
