//! A stable merge sort. It sorts indexes into a snapshot, so a comparison may fail, contradict itself or
//! change the list, and no item is lost.

use crate::platform::FAST_PATHS;
use crate::value::{List, Reservation, Result, Tuple, Value, fail};
use crate::vm::{Arguments, Builtin, Vm};

pub static BUILTINS: &[Builtin] = &[
    Builtin::new("sort", "list, key?", |vm, arguments| {
        sort(vm, arguments.list(0)?, key_of(arguments)?).map(|()| arguments[0].clone())
    }),
    Builtin::new("sorted", "items, key?", |vm, arguments| {
        let (key, list) = (key_of(arguments)?, super::iterables::to_list(vm, arguments, 0)?);
        sort(vm, &list, key).map(|()| list.into())
    }),
];

/// Runs this short are sorted by insertion.
const SHORT_RUN: usize = 8;
/// How many items are merged between two looks at the limits.
const BATCH: usize = 256;

/// An item's index, and a number that orders it as its key does, as far as such a number can.
#[derive(Clone, Copy)]
struct Entry {
    rank: u64,
    index: usize,
}

fn number_rank(key: &Value) -> Option<u64> {
    let bits = (key.as_number().filter(|number| FAST_PATHS && !number.is_nan())? + 0.0).to_bits();
    Some(if bits >> 63 == 1 { !bits } else { bits | 1 << 63 })
}

fn string_rank(key: &Value) -> Option<u64> {
    let bytes = key.as_bytes().filter(|_| FAST_PATHS)?;
    Some(u64::from_be_bytes(std::array::from_fn(|index| bytes.get(index).copied().unwrap_or(0))))
}

fn key_of(arguments: Arguments<'_>) -> Result<Option<&Value>> {
    arguments.given(1).map(|_| arguments.function(1)).transpose()
}

pub fn sort(vm: &Vm, list: &List, key: Option<&Value>) -> Result<()> {
    let items = list.to_tuple()?;
    let keys = match key {
        Some(key) => Tuple::create(&vm.heap, list.len(), |index| {
            vm.call_for_item(key, [items.items()[index].clone()])
        })?,
        None => items.clone(),
    };
    let keys = keys.items();
    let _scratch = Reservation::new(&vm.heap, 2 * keys.len() * size_of::<Entry>())?;
    let by_keys = |one: Entry, other: Entry| match one.rank == other.rank {
        true => vm.sorts_before(&keys[one.index], &keys[other.index], 0),
        false => Ok(one.rank < other.rank),
    };
    let sorted = if let Some(entries) = ranked(vm, keys, number_rank)? {
        merge_sort(vm, entries, |one, other| Ok(one.rank < other.rank))?
    } else {
        keys.iter().try_for_each(Vm::refuse_to_sort_nan)?;
        let entries = ranked(vm, keys, string_rank)?
            .map_or_else(|| ranked(vm, keys, |_| Some(0)), |entries| Ok(Some(entries)))?;
        merge_sort(vm, entries.unwrap_or_default(), by_keys)?
    };
    if list.len() != sorted.len() {
        fail!("list changed during sort");
    }
    sorted
        .iter()
        .enumerate()
        .try_for_each(|(place, entry)| list.set(place, items.items()[entry.index].clone()))
}

fn with_room(vm: &Vm, length: usize) -> Result<Vec<Entry>> {
    let mut entries = Vec::new();
    entries.try_reserve_exact(length).map_err(|_| vm.heap.out_of_memory())?;
    Ok(entries)
}

/// The entries, if every key has a rank.
fn ranked(vm: &Vm, keys: &[Value], rank: fn(&Value) -> Option<u64>) -> Result<Option<Vec<Entry>>> {
    let mut entries = with_room(vm, keys.len())?;
    for (index, key) in keys.iter().enumerate() {
        vm.heap.meter.step()?;
        let Some(rank) = rank(key) else { return Ok(None) };
        entries.push(Entry { rank, index });
    }
    Ok(Some(entries))
}

fn merge_sort(
    vm: &Vm,
    mut entries: Vec<Entry>,
    is_less: impl Fn(Entry, Entry) -> Result<bool>,
) -> Result<Vec<Entry>> {
    for run in entries.chunks_mut(SHORT_RUN) {
        vm.heap.meter.step()?;
        for mut place in 1..run.len() {
            while place > 0 && is_less(run[place], run[place - 1])? {
                run.swap(place, place - 1);
                place -= 1;
            }
        }
    }
    let (mut merged, mut width) = (with_room(vm, entries.len())?, SHORT_RUN);
    while width < entries.len() {
        for pair in entries.chunks(2 * width) {
            let (mut left, mut right, middle) = (0, width, width.min(pair.len()));
            while left < middle && right < pair.len() {
                let takes_right = is_less(pair[right], pair[left])?;
                merged.push(pair[if takes_right { right } else { left }]);
                (left, right) = (left + usize::from(!takes_right), right + usize::from(takes_right));
                if merged.len() % BATCH == 0 {
                    vm.heap.meter.charge(BATCH / 8)?;
                }
            }
            merged.extend_from_slice(&pair[left..middle]);
            merged.extend_from_slice(pair.get(right..).unwrap_or_default());
        }
        std::mem::swap(&mut entries, &mut merged);
        merged.clear();
        width *= 2;
    }
    Ok(entries)
}
