//! The cycle collector's controls, and weak references.

use crate::value::{Result, Value, WeakRef, fail};
use crate::vm::{Arguments, Builtin, NativeFunction, Vm};

pub static BUILTINS: &[Builtin] = &[
    Builtin::new("gc_collect", "", |vm, _| {
        vm.heap.charge_for_a_walk().map(|()| vm.heap.collect_cycles().into())
    }),
    Builtin::new("gc_enable", "", |vm, _| switch(vm, true)),
    Builtin::new("gc_disable", "", |vm, _| switch(vm, false)),
    Builtin::new("gc_stats", "", statistics),
    Builtin::new("weak", "object", weak),
];

impl NativeFunction for WeakRef {
    fn call(&self, _: &Vm, _: &str, arguments: &[Value]) -> Result<Value> {
        if !arguments.is_empty() {
            fail!("a weak reference expects 0 arguments, got {}", arguments.len());
        }
        Ok(self.get())
    }
}

fn weak(vm: &Vm, arguments: Arguments) -> Result<Value> {
    // Nothing tells two equal ones of these apart, so none is the one that is freed.
    if matches!(arguments[0].type_name(), "null" | "bool" | "number" | "string" | "tuple") {
        return Err(arguments.wrong(0, "a list, a map, an instance, a function, a task or a userdata"));
    }
    vm.new_native("weak".into(), Box::new(WeakRef::new(&vm.heap, &arguments[0])?))
}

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
