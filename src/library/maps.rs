//! Functions on maps.

use crate::value::{List, Result, Tuple, Value};
use crate::vm::{Arguments, Builtin, Role, Rows, Vm};

pub static BUILTINS: &[Builtin] = &[
    Builtin::new("keys", "map", |vm, arguments| listing(vm, arguments, |_, key, _| Ok(key))),
    Builtin::new("values", "map", |vm, arguments| listing(vm, arguments, |_, _, value| Ok(value))),
    Builtin::new("items", "map", |vm, arguments| listing(vm, arguments, pair)).with_role(Role::Rows(rows)),
    Builtin::new("has", "map, key", |_, arguments| {
        Ok(arguments.map(0)?.get(&arguments[1])?.is_some().into())
    })
    .with_role(Role::Quick(|heap, map, key, _| Some(map.as_map()?.get_quickly(key, heap)?.is_some().into()))),
    Builtin::new("get", "map, key, default?", get).with_role(Role::Quick(|heap, map, key, default| {
        Some(map.as_map()?.get_quickly(key, heap)?.unwrap_or_else(|| default.clone()))
    })),
];

fn pair(vm: &Vm, key: Value, value: Value) -> Result<Value> {
    Ok(Tuple::from_slice(&vm.heap, &[key, value])?.into())
}

fn listing(
    vm: &Vm,
    arguments: Arguments,
    item: impl Fn(&Vm, Value, Value) -> Result<Value>,
) -> Result<Value> {
    let map = arguments.map(0)?;
    let mut entries = map.entries();
    let next = |_| entries.next().map_or(Ok(Value::NULL), |(key, value)| item(vm, key, value));
    Ok(List::create(&vm.heap, map.len(), next)?.into())
}

fn rows(vm: &Vm, arguments: Arguments, width: usize) -> Result<Option<Rows>> {
    if width != 2 {
        return Ok(None);
    }
    let map = arguments.map(0)?;
    let mut entries = map.entries();
    let cells = List::of_rows(&vm.heap, map.len(), |_| Ok(entries.next().unwrap_or_default().into()))?;
    Ok(Some(Rows { cells, is_numbered: false }))
}

fn get(_: &Vm, arguments: Arguments) -> Result<Value> {
    Ok(arguments.map(0)?.get(&arguments[1])?.or_else(|| arguments.get(2).cloned()).unwrap_or_default())
}
