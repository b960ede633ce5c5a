//! `in` and `not in`.

use super::branches::{Operator, compare_slowly, conclude};
use crate::syntax::ast::Comparison;
use crate::value::{Probe, Value};
use crate::vm::Vm;
use crate::vm::interpreter::cursor::Cursor;
use crate::vm::interpreter::dispatch::Flow;
use crate::vm::operations::matches_at_a_glance;

/// No more items than this are searched without counting steps.
const LONGEST_SEARCHED: usize = 16;

#[inline(always)]
unsafe fn decide<Op: Operator>(at: Cursor, vm: &Vm, latest: f64, is_there: bool) -> Flow {
    conclude(at, vm, latest, is_there == (Op::OPERATOR == Comparison::In))
}

pub unsafe fn look_in_map<Op: Operator>(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    match at.peek_c().as_map().and_then(|map| map.slot_at_a_glance(at.peek_b())) {
        Some(_) => decide::<Op>(at, vm, latest, true),
        None => look_further::<Op>(at, vm, latest),
    }
}

#[inline(never)]
unsafe fn look_further<Op: Operator>(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    match at.peek_c().as_map().and_then(|map| map.probe(at.peek_b(), &vm.heap)) {
        Some(probe) => decide::<Op>(at, vm, latest, matches!(probe, Probe::Found { .. })),
        None => look_in_other::<Op>(at, vm, latest),
    }
}

/// What all the handlers here find together.
#[cfg(feature = "jit")]
pub fn search_quickly(vm: &Vm, wanted: &Value, container: &Value) -> Option<bool> {
    if let Some(text) = container.as_str() {
        return text.has_byte_at_a_glance(wanted.as_str()?);
    }
    let probe = container.as_map().and_then(|map| map.probe(wanted, &vm.heap));
    probe.map(|probe| probe.slot().is_some()).or_else(|| search_for_items(vm, wanted, container))
}

/// For a tuple in a map, or anything in a short list or tuple.
#[inline(always)]
fn search_for_items(vm: &Vm, wanted: &Value, container: &Value) -> Option<bool> {
    if let Some(map) = container.as_map() {
        return map.probe_tuple(wanted, &vm.heap).map(|probe| probe.slot().is_some());
    }
    let list = container.as_list().filter(|list| list.foreign().is_none());
    // SAFETY: comparing at a glance changes no list.
    let items =
        list.map(|list| unsafe { list.plain_items() }).or_else(|| Some(container.as_tuple()?.items()));
    let items = items.filter(|items| items.len() <= LONGEST_SEARCHED)?;
    let mut verdicts = items.iter().map(|item| matches_at_a_glance(wanted, item));
    verdicts.find(|&verdict| verdict != Some(false)).unwrap_or(Some(false))
}

/// For one byte in a short string.
unsafe fn look_in_string<Op: Operator>(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    let Some(text) = at.peek_c().as_str() else { return at.adapt(vm, latest, look_in_map::<Op>) };
    match at.peek_b().as_str().and_then(|part| text.has_byte_at_a_glance(part)) {
        Some(is_there) => decide::<Op>(at, vm, latest, is_there),
        None => compare_slowly::<Op>(at, vm, latest),
    }
}

#[inline(never)]
unsafe fn look_in_other<Op: Operator>(at: Cursor, vm: &Vm, latest: f64) -> Flow {
    let (wanted, container) = (at.peek_b(), at.peek_c());
    if container.as_str().is_some() {
        return at.adapt(vm, latest, look_in_string::<Op>);
    }
    match search_for_items(vm, wanted, container) {
        Some(is_there) => decide::<Op>(at, vm, latest, is_there),
        None => compare_slowly::<Op>(at, vm, latest),
    }
}
