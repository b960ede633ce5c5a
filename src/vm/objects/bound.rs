//! Functions that come with their first arguments.
#![allow(unsafe_code)]

use super::class::Class;
use crate::value::{Boxable, Boxed, Kind, Payload, Ref, Result, Tuple, Value};
use crate::vm::Vm;

/// A function with its first arguments: a bound method, or the result of `partial`.
pub struct Bound {
    pub(in crate::vm) callee: Value,
    pub(in crate::vm) first: Ref<Tuple>,
    pub(in crate::vm) binding: Binding,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Binding {
    Partial,
    /// The first argument is a receiver.
    Method,
    /// The first argument is a class, which is left out if the call starts with an instance of it.
    ClassCall,
}

impl Payload for Bound {
    fn trace(&self, visit: &mut dyn FnMut(&Value)) {
        visit(&self.callee);
        visit(self.first.as_value());
    }
}

// SAFETY: the kind is this type's alone.
unsafe impl Boxable for Bound {
    const KIND: Kind = Kind::Bound;
}

impl Bound {
    fn create(vm: &Vm, callee: Value, first: &[Value], binding: Binding) -> Result<Value> {
        Ok(Boxed::create(&vm.heap, Bound { callee, first: Tuple::from_slice(&vm.heap, first)?, binding })?
            .into())
    }

    pub fn partial(vm: &Vm, callee: &Value, first: &[Value]) -> Result<Value> {
        match callee.as_boxed::<Bound>().filter(|inner| inner.binding != Binding::ClassCall) {
            Some(inner) => {
                Bound::create(vm, inner.callee.clone(), &[inner.first.items(), first].concat(), inner.binding)
            }
            None => Bound::create(vm, callee.clone(), first, Binding::Partial),
        }
    }

    pub(in crate::vm) fn method(vm: &Vm, callee: Value, receiver: Value) -> Result<Value> {
        Bound::create(vm, callee, &[receiver], Binding::Method)
    }

    pub(in crate::vm) fn class_call(vm: &Vm, callee: Value, class: Value) -> Result<Value> {
        Bound::create(vm, callee, &[class], Binding::ClassCall)
    }

    pub fn callee(&self) -> &Value {
        &self.callee
    }
}

pub fn starts_with_instance_of(arguments: &[Value], class: &Value) -> bool {
    let instance = arguments.first().and_then(Value::as_instance);
    instance.zip(class.as_boxed()).is_some_and(|(instance, class)| Class::of(instance).descends_from(class))
}
