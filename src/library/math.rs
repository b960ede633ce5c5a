//! The module `math`.

use std::f64::consts;

use super::conversions::cut;
use super::{BuiltinModule, iterables};
use crate::platform::math::{cos, pow, sin, tan};
use crate::value::{Result, Value};
use crate::vm::{Arguments, Builtin, Permissions, Role, Vm};

pub static MODULE: BuiltinModule = BuiltinModule {
    name: "math",
    permission: Permissions::empty(),
    constants: &[("pi", consts::PI), ("e", consts::E)],
    functions: &[
        numeric("math.sqrt", f64::sqrt),
        numeric("math.exp", f64::exp),
        numeric("math.sin", sin),
        numeric("math.cos", cos),
        numeric("math.tan", tan),
        numeric("math.asin", f64::asin),
        numeric("math.acos", f64::acos),
        numeric("math.atan", f64::atan),
        numeric("math.floor", floor),
        numeric("math.ceil", |number| -floor(-number)),
        numeric("math.round", round),
        numeric("math.abs", f64::abs),
        Builtin::new("math.pow", "base, exponent", power),
        Builtin::new("math.atan2", "y, x", |_, pair| Ok(pair.number(0)?.atan2(pair.number(1)?).into())),
        Builtin::new("math.log", "number, base?", log),
        Builtin::new("math.min", "items, more...", iterables::min).with_role(Role::Min),
        Builtin::new("math.max", "items, more...", iterables::max).with_role(Role::Max),
    ],
};

pub const fn numeric(name: &'static str, function: fn(f64) -> f64) -> Builtin {
    Builtin::new(name, "number", apply).with_role(Role::Numeric(function))
}

fn floor(number: f64) -> f64 {
    (cut(number) - f64::from(cut(number) > number)).copysign(number)
}

/// Halves go away from zero. MinGW's `round` adds 0.5, which carries the number just below that up to 1.
fn round(number: f64) -> f64 {
    cut(number + 0.5f64.next_down().copysign(number)).copysign(number)
}

/// Runs a built-in whose role is `Numeric`.
pub fn apply(_: &Vm, arguments: Arguments) -> Result<Value> {
    let number = arguments.number(0)?;
    Ok(if let Role::Numeric(function) = arguments.builtin.role { function(number) } else { number }.into())
}

fn power(_: &Vm, pair: Arguments) -> Result<Value> {
    Ok(pow(pair.number(0)?, pair.number(1)?).into())
}

fn log(_: &Vm, arguments: Arguments) -> Result<Value> {
    let number = arguments.number(0)?;
    let base = arguments.given(1).map(|_| arguments.number(1)).transpose()?;
    Ok(base.map_or_else(|| number.ln(), |base| logarithm(base, number)).into())
}

pub fn logarithm(base: f64, number: f64) -> f64 {
    // These two are exact for their powers, which a quotient of logarithms is not.
    match base {
        2.0 => number.log2(),
        10.0 => number.log10(),
        _ => number.log(base),
    }
}
