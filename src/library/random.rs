//! The module `random`. It is not for secrets.

use std::hash::{BuildHasher, RandomState};

use fastrand::Rng;

use super::BuiltinModule;
use crate::value::{Result, Value, fail};
use crate::vm::{Arguments, Builtin, Permissions, Vm};

pub static MODULE: BuiltinModule = BuiltinModule {
    name: "random",
    permission: Permissions::empty(),
    constants: &[],
    functions: &[
        Builtin::new("random.seed", "number", seed),
        Builtin::new("random.random", "", |vm, _| Ok(draw(vm, Rng::f64).into())),
        Builtin::new("random.randint", "low, high", random_integer),
        Builtin::new("random.choice", "items", choice),
        Builtin::new("random.shuffle", "list", shuffle),
    ],
};

fn draw<T>(vm: &Vm, from: impl FnOnce(&mut Rng) -> T) -> T {
    from(vm.random.borrow_mut().get_or_insert_with(|| Rng::with_seed(RandomState::new().hash_one(0))))
}

fn seed(vm: &Vm, arguments: Arguments) -> Result<Value> {
    vm.random.replace(Some(Rng::with_seed((arguments.number(0)? + 0.0).to_bits())));
    Ok(Value::NULL)
}

fn random_integer(vm: &Vm, arguments: Arguments) -> Result<Value> {
    let (low, high) = (arguments.whole_number(0)?, arguments.whole_number(1)?);
    if high < low {
        return Err(arguments.wrong(1, "at least argument 1"));
    }
    Ok((draw(vm, |random| random.i64(low..=high)) as f64).into())
}

fn choice(vm: &Vm, arguments: Arguments) -> Result<Value> {
    let walked =
        arguments[0].as_list().is_none().then(|| super::iterables::to_list(vm, arguments, 0)).transpose()?;
    let items = walked.as_deref().map_or_else(|| arguments.list(0), Ok)?;
    match items.get(draw(vm, |random| random.usize(..items.len().max(1))))? {
        Some(item) => Ok(item),
        None => fail!("random.choice: argument 1 (items) must not be empty"),
    }
}

fn shuffle(vm: &Vm, arguments: Arguments) -> Result<Value> {
    let list = arguments.list(0)?;
    for last in (1..list.len()).rev() {
        vm.heap.meter.step()?;
        list.swap(last, draw(vm, |random| random.usize(..=last)))?;
    }
    Ok(arguments[0].clone())
}
