//! What a value can be used for.

use super::bound::Bound;
use super::class::{Class, Special, special_of};
use super::code::code_of;
use super::generator::Generator;
use super::globals::Module;
use super::userdata::Userdata;
use crate::value::{Kind, Value};
use crate::vm::Vm;

/// Whether a method gets its receiver: all do but those with no parameters.
pub fn takes_receiver(method: &Value) -> bool {
    method.as_closure().is_none_or(|closure| closure.entry.get().arity != 0)
}

pub fn is_callable(value: &Value) -> bool {
    value.type_name() == "function"
        || value.as_boxed::<Class>().is_some()
        || special_of(value, Special::Call).is_some()
        || value.as_boxed::<Userdata>().is_some_and(|userdata| userdata.foreign.has_hook(Special::Call))
}

impl Vm {
    /// How many arguments a script's callable needs, and takes; `None` for a native or a built-in.
    pub fn parameter_counts(&self, callee: &Value) -> Option<(usize, usize)> {
        let of_function = |function: &Value, given: usize| {
            let prototype = code_of(function.as_closure()?).prototype();
            Some((
                (prototype.required as usize).saturating_sub(given),
                (prototype.parameters as usize).saturating_sub(given),
            ))
        };
        if let Some(class) = callee.as_boxed::<Class>() {
            class.special(Special::Init).map_or(Some((0, 0)), |initializer| of_function(&initializer, 1))
        } else if let Some(bound) = callee.as_boxed::<Bound>() {
            of_function(bound.callee(), bound.count())
        } else {
            of_function(callee, 0).or_else(|| of_function(&special_of(callee, Special::Call)?, 1))
        }
    }
}

/// Whether `x.f(args)` means the built-in `f(x, args)`.
#[inline(always)]
pub fn has_builtin_methods(value: &Value) -> bool {
    is_container_or_generator(value) || value.kind() == Some(Kind::Task)
}

/// The id of a class or a module.
#[inline(always)]
pub fn id_of(owner: &Value) -> Option<u32> {
    match owner.as_boxed::<Class>() {
        Some(class) => Some(class.id),
        None => owner.as_boxed::<Module>().map(|module| module.id),
    }
}

/// Whether `for` walks it without `__iter__`.
#[inline(always)]
pub fn is_directly_iterable(value: &Value) -> bool {
    is_container_or_generator(value)
        || value.as_boxed().is_some_and(|userdata: &Userdata| userdata.foreign.has_items())
}

#[inline(always)]
fn is_container_or_generator(value: &Value) -> bool {
    value.as_str().is_some()
        || value.as_list().is_some()
        || value.as_map().is_some()
        || value.as_tuple().is_some()
        || value.as_boxed::<Generator>().is_some()
}

pub fn is_iterable(value: &Value) -> bool {
    is_directly_iterable(value) || special_of(value, Special::Iterate).is_some()
}
