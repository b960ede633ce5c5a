//! Attributes whose names are strings.

use crate::value::{Map, Result, Value};
use crate::vm::{Arguments, Builtin, Name, Vm};

pub static BUILTINS: &[Builtin] = &[
    Builtin::new("fields", "instance", fields),
    Builtin::new("hasattr", "value, name", |vm, arguments| {
        Ok(vm.find_attribute(&arguments[0], name_of(vm, arguments)?.symbol)?.is_some().into())
    }),
    Builtin::new("getattr", "value, name, default?", get),
    Builtin::new("setattr", "value, name, attribute", |vm, arguments| {
        vm.set_attribute(&arguments[0], name_of(vm, arguments)?.symbol, arguments[2].clone())?;
        Ok(Value::NULL)
    }),
];

fn name_of(vm: &Vm, arguments: Arguments) -> Result<Name> {
    let name = arguments.system_string(1)?;
    vm.heap.meter.charge_bytes(name.len())?;
    vm.intern(str::from_utf8(name).map_err(|_| arguments.wrong(1, "valid UTF-8"))?)
}

fn fields(vm: &Vm, arguments: Arguments) -> Result<Value> {
    arguments[0].as_instance().ok_or_else(|| arguments.wrong(0, "an instance"))?;
    let entries = vm.entries(&arguments[0])?;
    let fields = Map::with_capacity(&vm.heap, entries.len())?;
    entries.into_iter().try_for_each(|(name, value)| fields.set(&name, value))?;
    Ok(fields.into())
}

/// A default of null is a default too.
fn get(vm: &Vm, arguments: Arguments) -> Result<Value> {
    let name = name_of(vm, arguments)?;
    match arguments.get(2) {
        Some(default) => {
            Ok(vm.find_attribute(&arguments[0], name.symbol)?.unwrap_or_else(|| default.clone()))
        }
        None => vm.attribute(&arguments[0], name.symbol),
    }
}
