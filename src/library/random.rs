//! The module `random`. It is not for secrets.

use std::hash::{BuildHasher, RandomState};
use std::time::SystemTime;

use fastrand::Rng;

use super::BuiltinModule;
use crate::platform;
use crate::value::{Result, Value, fail};
use crate::vm::{Arguments, Builtin, Permissions, Random, Vm};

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
    let mut random = vm.random.borrow_mut();
    random.take_if(|random| random.fork_count.is_some_and(|count| count != platform::fork_count()));
    from(&mut random.get_or_insert_with(unseeded).generator)
}

#[cold]
fn unseeded() -> Random {
    // A `fork` copies the state behind `RandomState`.
    let seed = RandomState::new().hash_one((std::process::id(), SystemTime::now()));
    Random { generator: Rng::with_seed(seed), fork_count: Some(platform::fork_count()) }
}

fn seed(vm: &Vm, arguments: Arguments) -> Result<Value> {
    let generator = Rng::with_seed((arguments.number(0)? + 0.0).to_bits());
    vm.random.replace(Some(Random { generator, fork_count: None }));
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
