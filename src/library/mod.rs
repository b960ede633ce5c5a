//! The built-in functions and modules. Each file has a table of its own.

mod attributes;
mod characters;
mod conversions;
mod csuny;
#[cfg(feature = "csv")]
mod csv;
mod decoding;
pub mod errors;
mod finding;
mod format;
mod fs;
mod functions;
mod io;
mod iterables;
mod json;
mod lists;
mod maps;
mod math;
mod memory;
mod os;
mod process;
mod random;
#[cfg(feature = "re")]
mod re;
pub mod search;
mod sorting;
mod strings;
mod tasks;
#[cfg(feature = "time")]
mod time;

use std::sync::LazyLock;

use crate::value::{List, Map, Result, Str, Value};
use crate::vm::{Builtin, Permissions, Vm};

static TABLES: [&[Builtin]; 15] = [
    io::BUILTINS,
    lists::BUILTINS,
    conversions::BUILTINS,
    iterables::BUILTINS,
    strings::BUILTINS,
    maps::BUILTINS,
    sorting::BUILTINS,
    format::BUILTINS,
    functions::BUILTINS,
    process::BUILTINS,
    memory::BUILTINS,
    tasks::BUILTINS,
    finding::BUILTINS,
    characters::BUILTINS,
    attributes::BUILTINS,
];

pub const OTHER_NAMES: [&str; 4] = ["inf", "nan", "Error", "args"];

pub fn functions() -> impl Iterator<Item = &'static Builtin> {
    TABLES.iter().copied().flatten()
}

const FUNCTION_COUNT: usize = {
    let (mut count, mut index) = (0, 0);
    while index < TABLES.len() {
        (count, index) = (count + TABLES[index].len(), index + 1);
    }
    count
};

/// Each new global is looked for here. Lengths come first, since they settle most comparisons.
fn function_named(name: &str) -> Option<&'static Builtin> {
    static IN_ORDER: LazyLock<[&Builtin; FUNCTION_COUNT]> = LazyLock::new(|| {
        let mut functions = functions();
        let mut all = std::array::from_fn(|_| functions.next().expect("they have been counted"));
        all.sort_unstable_by_key(|function| (function.name.len(), function.name));
        all
    });
    let place =
        IN_ORDER.binary_search_by_key(&(name.len(), name), |function| (function.name.len(), function.name));
    place.ok().map(|index| IN_ORDER[index])
}

pub fn builtin(vm: &Vm, name: &str) -> Result<Option<Value>> {
    Ok(match name {
        "inf" => Some(f64::INFINITY.into()),
        "nan" => Some(f64::NAN.into()),
        "Error" => Some(vm.error_class()?),
        "args" => {
            let arguments = vm.settings.arguments.borrow();
            let argument = |index: usize| Str::create(&vm.heap, &arguments[index]).map(Value::into_fixture);
            Some(Value::from(List::create(&vm.heap, arguments.len(), argument)?).into_fixture())
        }
        _ => function_named(name).map(Builtin::value),
    })
}

pub fn builtin_names() -> Vec<&'static str> {
    functions().map(|function| function.name).chain(OTHER_NAMES).collect()
}

pub struct BuiltinModule {
    pub name: &'static str,
    pub permission: Permissions,
    pub functions: &'static [Builtin],
    pub constants: &'static [(&'static str, f64)],
}

pub static MODULES: &[&BuiltinModule] = &[
    &math::MODULE,
    &random::MODULE,
    &json::MODULE,
    &fs::MODULE,
    &os::MODULE,
    &csuny::MATHLIB,
    &csuny::files::MODULE,
    &csuny::HASH_MAP,
    #[cfg(feature = "csv")]
    &csv::MODULE,
    #[cfg(feature = "re")]
    &re::MODULE,
    #[cfg(feature = "time")]
    &time::MODULE,
];

/// The modules that a build has only with the Cargo feature of the same name.
pub const OPTIONAL_MODULES: [&str; 3] = ["csv", "re", "time"];

/// The names in other modules are everyday words, and so is `e`.
pub fn module_for(name: &str) -> Option<&'static str> {
    let offers =
        |module: &&BuiltinModule| module.functions.iter().any(|function| function.short_name() == name);
    let named = MODULES.iter().copied().find(|module| module.name == name);
    let holder = || [&math::MODULE, &random::MODULE].into_iter().find(offers);
    named.or_else(holder).or((name == "pi").then_some(&math::MODULE)).map(|module| module.name)
}

/// A map with fixed string keys.
fn record<const N: usize>(vm: &Vm, fields: [(&str, Value); N]) -> Result<Value> {
    let map = Map::with_capacity(&vm.heap, N)?;
    for (name, value) in fields {
        map.set(&Str::create(&vm.heap, name.as_bytes())?, value)?;
    }
    Ok(map.into())
}

/// An I/O error as a person would say it, without the error's number.
pub fn cause(error: &std::io::Error) -> String {
    // The commonest has the same words on every system.
    if error.kind() == std::io::ErrorKind::NotFound {
        return "No such file or directory".into();
    }
    let text = error.to_string();
    text.split(" (os error").next().unwrap_or(&text).into()
}
