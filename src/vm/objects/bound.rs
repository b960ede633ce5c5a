//! Functions that come with their first arguments.
#![allow(unsafe_code)]

use super::class::Class;
use crate::value::{Boxable, Boxed, Kind, Payload, Ref, Result, Tuple, Value};
use crate::vm::Vm;

/// A function with its first arguments: a bound method, or the result of `partial`.
pub struct Bound {
    callee: Value,
    first: Ref<Tuple>,
    binding: Binding,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Binding {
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

    /// How many arguments it comes with.
    pub(super) fn count(&self) -> usize {
        self.first.items().len()
    }

    /// What goes before a call's own arguments, unless that depends on them.
    #[inline(always)]
    pub(in crate::vm) fn fixed_arguments(&self) -> Option<&[Value]> {
        (self.binding != Binding::ClassCall).then(|| self.first.items())
    }

    /// What goes before a call's own arguments, and how many of those are a receiver.
    pub(in crate::vm) fn first_arguments(&self, arguments: &[Value]) -> (&[Value], usize) {
        let first = self.first.items();
        match self.binding {
            Binding::Partial => (first, 0),
            Binding::ClassCall if starts_with_instance_of(arguments, &first[0]) => (&[], 0),
            Binding::Method | Binding::ClassCall => (first, 1),
        }
    }
}

fn starts_with_instance_of(arguments: &[Value], class: &Value) -> bool {
    match (arguments.first().and_then(Value::as_instance), class.as_boxed()) {
        (Some(instance), Some(class)) => Class::of(instance).descends_from(class),
        _ => false,
    }
}
