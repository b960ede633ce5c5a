//! Functions that read anything that `for` can walk.

use crate::syntax::ast::{Arithmetic, Comparison};
use crate::value::{List, Ref, Result, Tuple, Value, fail};
use crate::vm::{Arguments, Builtin, Role, Rows, Vm};

pub static BUILTINS: &[Builtin] = &[
    Builtin::new("list", "items", |vm, arguments| Ok(to_list(vm, arguments, 0)?.into())),
    Builtin::new("tuple", "items", |vm, arguments| Ok(to_list(vm, arguments, 0)?.to_tuple()?.into())),
    Builtin::new("map", "items, function", map),
    Builtin::new("filter", "items, function", filter),
    Builtin::new("reduce", "items, function, start", reduce),
    Builtin::new("sum", "items", sum),
    Builtin::new("min", "items, more...", min).with_role(SMALLER),
    Builtin::new("max", "items, more...", max).with_role(GREATER),
    Builtin::new("enumerate", "items", enumerate).with_role(Role::Rows(numbered_rows)),
    Builtin::new("zip", "items, more...", zip).with_role(Role::Rows(zipped_rows)),
    Builtin::new("any", "items, function?", |vm, arguments| Ok(has_one(vm, arguments, true)?.into())),
    Builtin::new("all", "items, function?", |vm, arguments| Ok((!has_one(vm, arguments, false)?).into())),
];

pub const SMALLER: Role = Role::Binary(|first, second| if second < first { second } else { first });
pub const GREATER: Role = Role::Binary(|first, second| if second > first { second } else { first });

/// A list of what `convert` gives for the items of an argument.
fn collect(
    vm: &Vm,
    iterable: &Value,
    capacity: usize,
    mut convert: impl FnMut(Value) -> Result<Option<Value>>,
) -> Result<Ref<List>> {
    let list = List::with_capacity(&vm.heap, capacity)?;
    vm.for_each(iterable, |item| convert(item)?.map_or(Ok(()), |converted| list.push(converted)))?;
    Ok(list)
}

pub fn to_list(vm: &Vm, arguments: Arguments, index: usize) -> Result<Ref<List>> {
    match arguments[index].as_list() {
        Some(list) => list.part(0..list.len()),
        None => collect(vm, arguments.iterable(index)?, 0, |item| Ok(Some(item))),
    }
}

fn map(vm: &Vm, arguments: Arguments) -> Result<Value> {
    let (items, function) = (arguments.iterable(0)?, arguments.function(1)?);
    Ok(collect(vm, items, items.as_list().map_or(0, List::len), |item| {
        vm.call_for_item(function, [item]).map(Some)
    })?
    .into())
}

fn filter(vm: &Vm, arguments: Arguments) -> Result<Value> {
    let (items, function) = (arguments.iterable(0)?, arguments.function(1)?);
    Ok(collect(vm, items, 0, |item| {
        Ok(vm.call_for_item(function, [item.clone()])?.is_truthy().then_some(item))
    })?
    .into())
}

/// Whether an item, or what the function gives for it, has this truth.
fn has_one(vm: &Vm, arguments: Arguments, truth: bool) -> Result<bool> {
    let (items, function) =
        (arguments.iterable(0)?, arguments.given(1).map(|_| arguments.function(1)).transpose()?);
    let mut iteration = vm.iterate(items.clone())?;
    while let Some(item) = iteration.next(vm)? {
        let verdict = match function {
            Some(function) => vm.call_for_item(function, [item])?,
            None => item,
        };
        if verdict.is_truthy() == truth {
            return Ok(true);
        }
    }
    Ok(false)
}

fn fold(
    vm: &Vm,
    items: &Value,
    mut result: Value,
    combine: impl Fn([Value; 2]) -> Result<Value>,
) -> Result<Value> {
    vm.for_each(items, |item| combine([std::mem::take(&mut result), item]).map(|next| result = next))?;
    Ok(result)
}

fn reduce(vm: &Vm, arguments: Arguments) -> Result<Value> {
    let (items, function) = (arguments.iterable(0)?, arguments.function(1)?);
    fold(vm, items, arguments[2].clone(), |pair| vm.call_for_item(function, pair))
}

fn sum(vm: &Vm, arguments: Arguments) -> Result<Value> {
    fold(vm, arguments.iterable(0)?, 0.0.into(), |pair| match (pair[0].as_number(), pair[1].as_numeric()) {
        (Some(total), Some(item)) => Ok((total + item).into()),
        _ if matches!(pair[1].type_name(), "class" | "userdata" | "number") => {
            vm.arithmetic(Arithmetic::Add, &pair)
        }
        _ => fail!("sum: argument 1 (items) must hold numbers, got a {} value", pair[1].type_name()),
    })
}

pub fn min(vm: &Vm, arguments: Arguments) -> Result<Value> {
    extreme(vm, arguments, Comparison::Less)
}

pub fn max(vm: &Vm, arguments: Arguments) -> Result<Value> {
    extreme(vm, arguments, Comparison::Greater)
}

/// The first value that no later one `beats`.
#[inline(always)]
fn extreme(vm: &Vm, arguments: Arguments, beats: Comparison) -> Result<Value> {
    let mut best = None;
    let is_better = |value: &Value, best: &Value| {
        Vm::compare_numbers(beats, value, best).map_or_else(|| vm.compare(beats, value, best), Ok)
    };
    let mut consider = |value: Value| {
        if best.as_ref().map_or(Ok(true), |best| is_better(&value, best))? {
            best = Some(value);
        }
        Ok(())
    };
    match arguments.len() {
        1 => vm.for_each(arguments.iterable(0)?, &mut consider)?,
        _ => arguments.iter().cloned().try_for_each(consider)?,
    }
    match best {
        Some(best) => Ok(best),
        None => fail!("{}: argument 1 (items) must not be empty", arguments.builtin.name),
    }
}

fn enumerate(vm: &Vm, arguments: Arguments) -> Result<Value> {
    let mut indexes = 0usize..;
    let pair = |item| {
        Tuple::from_slice(&vm.heap, &[indexes.next().unwrap_or(0).into(), item]).map(|pair| Some(pair.into()))
    };
    Ok(collect(vm, arguments.iterable(0)?, 0, pair)?.into())
}

fn numbered_rows(vm: &Vm, arguments: Arguments, width: usize) -> Result<Option<Rows>> {
    (width == 2).then(|| Ok(Rows { cells: to_list(vm, arguments, 0)?, is_numbered: true })).transpose()
}

/// Gives `visit` the next item of each argument, until one has ended.
fn for_each_row(vm: &Vm, arguments: Arguments, visit: &mut dyn FnMut(&[Value]) -> Result<()>) -> Result<()> {
    let iterations = (0..arguments.len()).map(|index| vm.iterate(arguments.iterable(index)?.clone()));
    let mut iterations = iterations.collect::<Result<Vec<_>>>()?;
    let mut row = Vec::with_capacity(iterations.len());
    loop {
        row.clear();
        for iteration in &mut iterations {
            let Some(item) = iteration.next(vm)? else { return Ok(()) };
            row.push(item);
        }
        visit(&row)?;
    }
}

fn zip(vm: &Vm, arguments: Arguments) -> Result<Value> {
    let rows = List::with_capacity(&vm.heap, 0)?;
    for_each_row(vm, arguments, &mut |row| rows.push(Tuple::from_slice(&vm.heap, row)?.into()))?;
    Ok(rows.into())
}

fn zipped_rows(vm: &Vm, arguments: Arguments, width: usize) -> Result<Option<Rows>> {
    if width != arguments.len() {
        return Ok(None);
    }
    let cells = match [0, 1, 2].map(|index| arguments.get(index).and_then(Value::as_list)) {
        [Some(a), Some(b), _] if width == 2 => List::of_rows(&vm.heap, a.len().min(b.len()), |row| {
            Ok([a.get_or_null(row)?, b.get_or_null(row)?])
        })?,
        [Some(a), Some(b), Some(c)] if width == 3 => {
            let cells = |row| Ok([a.get_or_null(row)?, b.get_or_null(row)?, c.get_or_null(row)?]);
            List::of_rows(&vm.heap, a.len().min(b.len()).min(c.len()), cells)?
        }
        _ => {
            let cells = List::with_capacity(&vm.heap, 0)?;
            for_each_row(vm, arguments, &mut |row| row.iter().try_for_each(|cell| cells.push(cell.clone())))?;
            cells
        }
    };
    Ok(Some(Rows { cells, is_numbered: false }))
}
