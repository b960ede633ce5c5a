//! The cycle collector's controls.

use crate::value::{Result, Value};
use crate::vm::{Arguments, Builtin, Vm};

pub static BUILTINS: &[Builtin] = &[
    Builtin::new("gc_collect", "", |vm, _| {
        vm.heap.charge_for_a_walk().map(|()| vm.heap.collect_cycles().into())
    }),
    Builtin::new("gc_enable", "", |vm, _| switch(vm, true)),
    Builtin::new("gc_disable", "", |vm, _| switch(vm, false)),
    Builtin::new("gc_stats", "", statistics),
];

fn switch(vm: &Vm, is_on: bool) -> Result<Value> {
    vm.heap.set_automatic_collection(is_on);
    Ok(Value::NULL)
}

fn statistics(vm: &Vm, _: Arguments) -> Result<Value> {
    vm.heap.charge_for_a_walk()?;
    let (bytes, objects, collections) = (vm.heap.bytes_used(), vm.heap.object_count(), vm.heap.collections());
    super::record(
        vm,
        [("bytes", bytes.into()), ("objects", objects.into()), ("collections", collections.into())],
    )
}
