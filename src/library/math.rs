//! The module `math`.

use std::f64::consts;

use super::conversions::cut;
use super::{BuiltinModule, iterables};
use crate::platform::math::{cos, pow, sin, tan};
use crate::value::{ALWAYS_WHOLE, Result, Value};
use crate::vm::{Arguments, Builtin, Permissions, Role, Vm, power};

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
        Builtin::new("math.round", "number, decimals?", round_to_decimals).with_role(Role::Numeric(round)),
        numeric("math.sign", |number| if number == 0.0 { 0.0 } else { number.signum() }),
        numeric("math.abs", f64::abs),
        binary("math.pow", "base, exponent", power),
        binary("math.atan2", "y, x", f64::atan2),
        binary("math.hypot", "x, y", f64::hypot),
        binary("math.mod", "dividend, divisor", modulo),
        Builtin::new("math.imul", "a, b", multiply_32_bits),
        Builtin::new("math.clamp", "number, low, high", clamp),
        Builtin::new("math.is_nan", "number", |_, arguments| Ok(arguments.number(0)?.is_nan().into())),
        Builtin::new("math.log", "number, base?", log).with_role(Role::Numeric(f64::ln)),
        Builtin::new("math.min", "items, more...", iterables::min).with_role(iterables::SMALLER),
        Builtin::new("math.max", "items, more...", iterables::max).with_role(iterables::GREATER),
    ],
};

pub const fn numeric(name: &'static str, function: fn(f64) -> f64) -> Builtin {
    Builtin::new(name, "number", apply).with_role(Role::Numeric(function))
}

const fn binary(name: &'static str, parameters: &'static str, function: fn(f64, f64) -> f64) -> Builtin {
    Builtin::new(name, parameters, apply_to_pair).with_role(Role::Binary(function))
}

fn floor(number: f64) -> f64 {
    (cut(number) - f64::from(cut(number) > number)).copysign(number)
}

/// Halves go away from zero. MinGW's `round` adds 0.5, which carries the number just below that up to 1.
fn round(number: f64) -> f64 {
    cut(number + 0.5f64.next_down().copysign(number)).copysign(number)
}

/// It rounds the number that the double is, so 2.675, which is a little less, gives 2.67.
fn round_to_decimals(_: &Vm, arguments: Arguments) -> Result<Value> {
    let number = arguments.number(0)?;
    let decimals = arguments.given(1).map_or(Ok(0), |_| arguments.whole_number(1))?.clamp(-309, 324);
    let unit = pow(10.0, decimals.abs() as f64);
    let (scaled, rest) = (number * unit, number % unit);
    // Scaling rounds too, so it may make a half of what is none. Only up to 10^22 is the unit itself exact.
    let is_half = (number * pow(2.0, decimals as f64 + 1.0) % 2.0).abs() == 1.0;
    Ok(match decimals {
        _ if !number.is_finite() => number,
        ..0 if rest.abs() >= unit / 2.0 => number - rest + unit.copysign(number),
        ..0 => number - rest,
        0..=22 if scaled.abs() < ALWAYS_WHOLE && (is_half || scaled.fract().abs() != 0.5) => {
            round(scaled) / unit
        }
        _ => format!("{number:.*}", decimals as usize).parse().unwrap_or(number),
    }
    .into())
}

fn modulo(dividend: f64, divisor: f64) -> f64 {
    let rest = dividend % divisor;
    rest + if rest != 0.0 && (rest < 0.0) != (divisor < 0.0) { divisor } else { 0.0 }
}

fn multiply_32_bits(_: &Vm, pair: Arguments) -> Result<Value> {
    let low_bits = |index| match pair.number(index)? {
        number if number.abs() < ALWAYS_WHOLE && cut(number) == number => Ok(number as i64 as u32),
        number if number.fract() == 0.0 => Ok((number % 4_294_967_296.0) as i64 as u32),
        _ => Err(pair.wrong(index, "a whole number")),
    };
    Ok(f64::from(low_bits(0)?.wrapping_mul(low_bits(1)?)).into())
}

fn clamp(_: &Vm, arguments: Arguments) -> Result<Value> {
    let (number, low, high) = (arguments.number(0)?, arguments.number(1)?, arguments.number(2)?);
    if low <= high { Ok(number.clamp(low, high).into()) } else { Err(arguments.wrong(2, "no less than low")) }
}

/// Runs a built-in whose role is `Numeric`.
pub fn apply(_: &Vm, arguments: Arguments) -> Result<Value> {
    let number = arguments.number(0)?;
    Ok(if let Role::Numeric(function) = arguments.builtin.role { function(number) } else { number }.into())
}

fn apply_to_pair(_: &Vm, pair: Arguments) -> Result<Value> {
    let (first, second) = (pair.number(0)?, pair.number(1)?);
    Ok(if let Role::Binary(function) = pair.builtin.role { function(first, second) } else { first }.into())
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
