//! The cycle collector's controls.

use crate::value::{Result, Value};
use crate::vm::{Arguments, Builtin, Vm};

pub static BUILTINS: &[Builtin] = &[
    Builtin::new("gc_collect", "", |vm, _| charge_for_a_walk(vm).map(|()| vm.heap.collect_cycles().into())),
    Builtin::new("gc_enable", "", |vm, _| switch(vm, true)),
    Builtin::new("gc_disable", "", |vm, _| switch(vm, false)),
    Builtin::new("gc_stats", "", statistics),
];

fn charge_for_a_walk(vm: &Vm) -> Result<()> {
    vm.heap.meter.check_interrupt()?;
    vm.heap.meter.charge_bytes(vm.heap.bytes_used() / 16)
}

fn switch(vm: &Vm, is_on: bool) -> Result<Value> {
    vm.heap.set_automatic_collection(is_on);
    Ok(Value::NULL)
}

fn statistics(vm: &Vm, _: Arguments) -> Result<Value> {
    charge_for_a_walk(vm)?;
    let (bytes, objects, collections) = (vm.heap.bytes_used(), vm.heap.object_count(), vm.heap.collections());
    super::record(
        vm,
        [("bytes", bytes.into()), ("objects", objects.into()), ("collections", collections.into())],
    )
}
