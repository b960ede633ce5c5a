//! The Rust that machine code calls while its frames are not on the stack. So none of it runs a script or a host's
//! code, collects cycles, counts a step or fails: a helper that would have to refuses, and has then changed nothing.
//!
//! Each needs the bits that it is given to be live values, which it only borrows.
#![allow(unsafe_op_in_unsafe_fn)]
// Only machine code gets the pointers, and passes them back.
#![expect(improper_ctypes_definitions)]

use std::mem::ManuallyDrop;
use std::ops::Range;

use crate::syntax::ast::Comparison;
use crate::value::machine::{NULL_BITS, UNSET_BITS};
use crate::value::{Instance, Kind, List, Map, NumberText, Probe, Str, Value, truncate};
use crate::vm::Vm;
use crate::vm::interpreter::parts::{MethodSite, alone, range_in};
use crate::vm::objects::{Bound, Builtin, Role, Symbol, takes_receiver};

/// A map's entry that has no key, and null for a value.
pub static NO_ENTRY: [u64; 2] = [UNSET_BITS, NULL_BITS];
/// What a helper that gives 0 or 1 refuses with.
const REFUSED: u64 = 2;

unsafe fn borrowed(bits: u64) -> ManuallyDrop<Value> {
    ManuallyDrop::new(Value::from_bits(bits))
}

/// For an object whose count has reached zero.
pub unsafe extern "C" fn free(vm: &Vm, object: *mut ()) {
    vm.heap.free_at_once(object);
}

/// As `free`, but `free_buried` does the work.
pub unsafe extern "C" fn bury(vm: &Vm, object: *mut ()) {
    vm.heap.bury(object);
}

/// Tells whether finalizers wait.
pub extern "C" fn free_buried(vm: &Vm) -> u64 {
    vm.heap.free_dying();
    vm.heap.meter.has_chores().into()
}

pub extern "C" fn refill(vm: &Vm, size: usize) -> *mut () {
    vm.heap.refill(size)
}

pub extern "C" fn spare_block(vm: &Vm, size: usize, kind: Kind) -> *mut () {
    vm.heap.spare_block(size, kind)
}

/// Gives 1.
pub extern "C" fn grow(vm: &Vm, list: &List) -> u64 {
    if list.grow_quietly(&vm.heap) { 1 } else { REFUSED }
}

/// A list with that many copies of a value; or 0.
pub unsafe extern "C" fn repeat(vm: &Vm, item: u64, count: usize) -> u64 {
    List::repeat_quietly(&vm.heap, &borrowed(item), count).map_or(0, Value::into_bits)
}

/// Gives `true` or `false`.
pub unsafe extern "C" fn truth(value: u64) -> u64 {
    Value::from(borrowed(value).is_truthy()).into_bits()
}

pub unsafe extern "C" fn compare(vm: &Vm, operator: usize, left: u64, right: u64) -> u64 {
    alone::compare_quickly(vm, Comparison::ALL[operator], &borrowed(left), &borrowed(right))
        .map_or(REFUSED, u64::from)
}

pub extern "C" fn equal_texts(left: &Str, right: &Str) -> u64 {
    left.equals_at_a_glance(right).map_or(REFUSED, u64::from)
}

pub extern "C" fn apply(function: fn(f64) -> f64, number: u64) -> u64 {
    Value::from(function(f64::from_bits(number))).into_bits()
}

pub extern "C" fn apply_to_pair(function: fn(f64, f64) -> f64, first: u64, second: u64) -> u64 {
    Value::from(function(f64::from_bits(first), f64::from_bits(second))).into_bits()
}

/// Runs a built-in's `Role::Quick`, and refuses with the unset value.
pub unsafe extern "C" fn quick(vm: &Vm, builtin: &Builtin, a: u64, b: u64, c: u64) -> u64 {
    let Role::Quick(run) = builtin.role else { return UNSET_BITS };
    run(&vm.heap, &borrowed(a), &borrowed(b), &borrowed(c)).map_or(UNSET_BITS, Value::into_bits)
}

/// A string followed by a string or a number, if that is short; or 0.
pub unsafe extern "C" fn join(vm: &Vm, left: u64, right: u64) -> u64 {
    let (left, right) = (borrowed(left), borrowed(right));
    let left: &Str = left.downcast_unchecked();
    let joined = match (right.as_str(), right.as_number()) {
        (Some(right), _) => {
            left.try_concat(&vm.heap, right).or_else(|| left.concat_quietly(&vm.heap, right.bytes()))
        }
        (_, Some(number)) => left.concat_quietly(&vm.heap, NumberText::new(number).bytes()),
        _ => None,
    };
    joined.map_or(0, Value::into_bits)
}

/// `text[start:end]`, if that is short; or 0.
pub unsafe extern "C" fn slice(vm: &Vm, text: &Str, start: u64, end: u64) -> u64 {
    let part = |range: Range<usize>| {
        text.try_part(&vm.heap, range.clone()).or_else(|| text.part_quietly(&vm.heap, range))
    };
    range_in(text, &borrowed(start), &borrowed(end)).and_then(part).map_or(0, Value::into_bits)
}

#[inline(always)]
fn probe(vm: &Vm, map: &Map, key: &Value) -> Option<Probe> {
    match map.probe(key, &vm.heap) {
        None => probe_tuple(vm, map, key),
        found => found,
    }
}

#[inline(never)]
fn probe_tuple(vm: &Vm, map: &Map, key: &Value) -> Option<Probe> {
    map.probe_tuple(key, &vm.heap)
}

/// The place of a key's value, or of null if the map lacks the key; or a null pointer.
pub unsafe extern "C" fn find_value(vm: &Vm, map: &Map, key: u64) -> *const Value {
    place_or_null(probe(vm, map, &borrowed(key)))
}

/// What a look-up gives for a key that the map lacks.
pub fn place_of_missing() -> *const Value {
    (&raw const NO_ENTRY[1]).cast()
}

fn place_or_null(probe: Option<Probe>) -> *const Value {
    probe.map_or(std::ptr::null(), |probe| probe.slot().map_or(place_of_missing(), <*mut _>::cast_const))
}

/// As `find_value`, for the tuple of these items.
pub unsafe extern "C" fn find_by_items(
    vm: &Vm,
    map: &Map,
    items: *const Value,
    count: usize,
) -> *const Value {
    let probe = match count {
        // Most are pairs, for which the loops are unrolled.
        2 => map.probe_items(std::slice::from_raw_parts(items, 2), &vm.heap),
        _ => map.probe_items(std::slice::from_raw_parts(items, count), &vm.heap),
    };
    place_or_null(probe)
}

/// As `find_value`, but it adds a missing key, with null for its value. The map has no mirror.
pub unsafe extern "C" fn place_value(vm: &Vm, map: &Map, key: u64) -> *mut Value {
    let key = borrowed(key);
    match probe(vm, map, &key) {
        Some(Probe::Found { slot, .. }) => slot,
        Some(Probe::Missing { hash }) => map.add_quietly(&vm.heap, &key, hash).unwrap_or_default(),
        None => std::ptr::null_mut(),
    }
}

/// As `place_value`, for a key that is expected to be its own hash.
pub unsafe extern "C" fn place_number(vm: &Vm, map: &Map, key: u64) -> *mut Value {
    let number = truncate(f64::from_bits(key)) as usize;
    if !map.is_vacant(number, f64::from_bits(key)) {
        return place_value(vm, map, key);
    }
    map.add_vacant(number, Value::NULL);
    map.place_of_newest()
}

/// A bound method or the result of `partial`, if it has one first argument and a script's function: the place of that
/// function. The argument is in the scratch then. Otherwise it gives null.
pub unsafe extern "C" fn unbind(vm: &Vm, callee: u64) -> *const Value {
    let callee = borrowed(callee);
    let bound = callee.as_boxed::<Bound>().filter(|bound| bound.callee().as_closure().is_some());
    let Some((bound, [first])) = bound.and_then(|bound| Some((bound, bound.fixed_arguments()?))) else {
        return std::ptr::null();
    };
    vm.tier.runner.scratch.as_ptr().write(first.bits());
    bound.callee()
}

/// The place of a field, or null.
pub extern "C" fn find_field(vm: &Vm, instance: &Instance, name: u32) -> *mut Value {
    vm.shapes
        .slot_of(instance.shape(), Symbol(name))
        .map_or(std::ptr::null_mut(), |slot| instance.slot(slot as usize))
}

/// A script's method that takes its receiver, if the call site has seen that layout lately; or 0.
pub unsafe extern "C" fn find_method(site: &MethodSite, instance: &Instance) -> u64 {
    let is_plain = |callee: &&Value| callee.as_closure().is_some() && takes_receiver(callee);
    site.callee(instance.layout()).filter(is_plain).map_or(0, Value::bits)
}
