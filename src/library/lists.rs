//! Sizes, and functions that make or change lists.

use crate::value::{Heap, List, MAX_LENGTH, Result, Value, View, fail};
use crate::vm::{Arguments, Builtin, Role, Special, Steps, Vm};

pub static BUILTINS: &[Builtin] = &[
    Builtin::new("size", "container", size)
        .with_role(Role::Quick(|_, container, _, _| container.plain_size().map(Value::from))),
    Builtin::new("push", "list, item", push)
        .with_role(Role::Quick(|_, list, item, _| list.as_list()?.push_quickly(item).map(|()| list.clone()))),
    Builtin::new("pop", "list", pop).with_role(Role::Quick(|_, list, _, _| list.as_list()?.pop_plain())),
    Builtin::new("range", "start, end?, step?", range).with_role(Role::Range),
    Builtin::new("insert", "list, index, item", insert),
    Builtin::new("remove", "container, key", remove).with_role(Role::Quick(remove_quickly)),
    Builtin::new("slice", "sequence, start, end?", slice),
    Builtin::new("reverse", "list", reverse),
    Builtin::new("copy", "value", |vm, arguments| vm.deep_copy(&arguments[0])),
    Builtin::new("extend", "list, items", extend),
    Builtin::new("clear", "container", clear),
];

pub const SEQUENCE: &str = "a string, a list or a tuple";

fn size(vm: &Vm, arguments: Arguments) -> Result<Value> {
    match arguments[0].view() {
        View::Str(_) | View::List(_) | View::Map(_) | View::Tuple(_) => Ok(vm.size(&arguments[0])?.into()),
        _ => vm
            .try_special(Special::Size, &arguments)?
            .ok_or_else(|| arguments.wrong(0, "a string, a list, a tuple or a map")),
    }
}

fn push(_: &Vm, arguments: Arguments) -> Result<Value> {
    arguments.list(0)?.push(arguments[1].clone())?;
    Ok(arguments[0].clone())
}

fn pop(_: &Vm, arguments: Arguments) -> Result<Value> {
    let list = arguments.list(0)?;
    match list.remove(list.len().wrapping_sub(1))? {
        Some(item) => Ok(item),
        None => fail!("pop from an empty list"),
    }
}

fn range(vm: &Vm, arguments: Arguments) -> Result<Value> {
    (0..arguments.len()).try_for_each(|index| arguments.number(index).map(drop))?;
    let steps = Steps::new(&arguments).ok_or_else(|| arguments.wrong(2, "a number other than 0"))?;
    vm.warn_of_fractional_bounds(&arguments)?;
    let length = steps.count.min(MAX_LENGTH as u64 + 1) as usize;
    Ok(List::create(&vm.heap, length, |index| Ok(steps.item(index as u64).into()))?.into())
}

fn offset(arguments: Arguments, list: &List) -> Result<usize> {
    arguments[1].as_number().ok_or_else(|| arguments.wrong(1, "a number"))?;
    Vm::offset(&arguments[1], list.len())
}

fn insert(_: &Vm, arguments: Arguments) -> Result<Value> {
    let list = arguments.list(0)?;
    list.insert(offset(arguments, list)?, arguments[2].clone())?;
    Ok(arguments[0].clone())
}

fn remove(_: &Vm, arguments: Arguments) -> Result<Value> {
    let removed = match arguments[0].view() {
        View::List(list) => list.remove(offset(arguments, list)?)?,
        View::Map(map) => map.remove(&arguments[1])?,
        _ => return Err(arguments.wrong(0, "a list or a map")),
    };
    Ok(removed.unwrap_or_default())
}

fn remove_quickly(heap: &Heap, container: &Value, key: &Value, _: &Value) -> Option<Value> {
    match container.as_list() {
        Some(list) => (key.as_float() == 0.0).then(|| list.remove_first_quickly())?,
        None => container.as_map()?.remove_quickly(key, heap).map(Option::unwrap_or_default),
    }
}

fn slice(vm: &Vm, arguments: Arguments) -> Result<Value> {
    if !matches!(arguments[0].view(), View::Str(_) | View::List(_) | View::Tuple(_)) {
        return Err(arguments.wrong(0, SEQUENCE));
    }
    let bound =
        |index| arguments.given(index).map_or(Ok(Value::NULL), |_| arguments.number(index).map(Value::from));
    vm.slice(&arguments[0], &bound(1)?, &bound(2)?)
}

fn reverse(vm: &Vm, arguments: Arguments) -> Result<Value> {
    let list = arguments.list(0)?;
    for index in 0..list.len() / 2 {
        vm.heap.meter.step()?;
        list.swap(index, list.len() - 1 - index)?;
    }
    Ok(arguments[0].clone())
}

/// It reads all the items first, as they may be the list's own.
fn extend(vm: &Vm, arguments: Arguments) -> Result<Value> {
    arguments.list(0)?.extend(&*super::iterables::to_list(vm, arguments, 1)?)?;
    Ok(arguments[0].clone())
}

fn clear(vm: &Vm, arguments: Arguments) -> Result<Value> {
    match arguments[0].view() {
        View::List(list) => {
            for index in (0..list.len()).rev() {
                vm.heap.meter.step()?;
                list.remove(index)?;
            }
        }
        View::Map(map) => {
            while let Some((_, key, _)) = map.next_entry(0) {
                vm.heap.meter.step()?;
                map.remove(&key)?;
            }
        }
        _ => return Err(arguments.wrong(0, "a list or a map")),
    }
    Ok(arguments[0].clone())
}
