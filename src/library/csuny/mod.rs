//! CSuny's three standard libraries, for when an import finds no file of their names.

mod complex;
pub mod files;

use std::f64::consts;

use super::BuiltinModule;
use super::math::{logarithm, numeric};
use crate::platform::math::{cos, sin, tan};
use crate::value::{Map, Result, Value, fail};
use crate::vm::{Arguments, Builtin, Permissions, Vm};

pub static MATHLIB: BuiltinModule = BuiltinModule {
    name: "mathlib",
    permission: Permissions::empty(),
    constants: &[("pi", consts::PI), ("e", consts::E)],
    functions: &[
        numeric("mathlib.sqrt", f64::sqrt),
        numeric("mathlib.abs", f64::abs),
        numeric("mathlib.sin", sin),
        numeric("mathlib.cos", cos),
        numeric("mathlib.tan", tan),
        numeric("mathlib.cot", |angle| 1.0 / tan(angle)),
        Builtin::new("mathlib.log", "base, number", |_, pair| {
            Ok(logarithm(pair.number(0)?, pair.number(1)?).into())
        }),
        Builtin::new("mathlib.complex", "imaginary, real", complex::create),
    ],
};

pub static HASH_MAP: BuiltinModule = BuiltinModule {
    name: "HashMap",
    permission: Permissions::empty(),
    constants: &[],
    functions: &[Builtin::new("HashMap.map", "keys_and_values", pair_up)],
};

fn pair_up(vm: &Vm, arguments: Arguments) -> Result<Value> {
    let items = arguments.list(0)?.to_tuple()?;
    let (pairs, []) = items.items().as_chunks() else {
        fail!("HashMap.map: the list must have a value after each key, got {} items", items.items().len())
    };
    let map = Map::with_capacity(&vm.heap, pairs.len())?;
    for [key, value] in pairs {
        vm.heap.meter.step()?;
        map.set(key, value.clone())?;
    }
    Ok(map.into())
}
