//! The properties of a host's classes. An instruction remembers which member of which class it saw last.

use crate::bytecode::Flags;
use crate::value::{Result, Value};
use crate::vm::Vm;
use crate::vm::frames::{Begun, Return, Switch};
use crate::vm::interpreter::cursor::Cursor;
use crate::vm::interpreter::slow;
use crate::vm::objects::{Native, Property, Userdata};

/// The property that the instruction names. It stays until the class changes.
#[inline(always)]
unsafe fn property_of<'p>(at: Cursor, owner: &Value) -> Option<&'p Property> {
    let (userdata, site) = (owner.as_boxed::<Userdata>()?, at.attribute_site());
    let class = userdata.class()?;
    let index = site.member_of(userdata.class_id()).or_else(|| {
        let index = class.index_of(site.name).filter(|_| userdata.class_id() != 0)?;
        site.remember_member(userdata.class_id(), index);
        Some(index)
    })?;
    // SAFETY: the place is in a cell that the class holds.
    unsafe { &*class.slot_at(index)? }.as_boxed()
}

/// `accessor` is owned, as it may define its own property anew.
#[inline(always)]
unsafe fn call(at: Cursor, vm: &Vm, accessor: Value, operands: &[Value], way: Return) -> Result<Cursor> {
    let Some(native) = accessor.as_boxed::<Native>() else { unreachable!("a property is made of natives") };
    match vm.call_native(native, operands) {
        Ok(result) if way.is_empty() => Ok(at.give(vm, result)),
        Ok(_) => Ok(at.next()),
        Err(error) => Ok(at.follow(vm, Begun::Switches(Switch::Suspend(vm.suspended_value(error)?)), way)),
    }
}

#[inline(always)]
pub unsafe fn get(at: Cursor, vm: &Vm) -> Result<Cursor> {
    match property_of(at, at.peek_b()) {
        Some(property) if !at.has(Flags::CONSUME_B) => {
            call(at, vm, property.get.clone(), std::slice::from_ref(at.peek_b()), Return::empty())
        }
        Some(property) => call(at, vm, property.get.clone(), &[at.operand_b()], Return::empty()),
        None => slow::containers::get_attribute(at, vm),
    }
}

#[inline(always)]
pub unsafe fn set(at: Cursor, vm: &Vm) -> Result<Cursor> {
    match property_of(at, at.get(at.a())).filter(|property| !property.set.is_null()) {
        Some(property) => {
            call(at, vm, property.set.clone(), &[at.operand_a(), at.operand_b()], Return::DISCARD)
        }
        None => slow::containers::set_attribute(at, vm),
    }
}
