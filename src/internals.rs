//! What the command's tools build on. None of it is part of the API, and any release may change it.

use std::ops::RangeInclusive;

pub use bumpalo::Bump;

use crate::Context;
pub use crate::compiler::resolve;
#[cfg(feature = "debugger")]
pub use crate::debugger::{Configuration, framing, sampling::SampledCall, sampling::Trigger, take_text};
pub use crate::library::{cause, module_for, search};
#[cfg(feature = "debugger")]
pub use crate::platform::local::Connection;
pub use crate::syntax::{
    Diagnostic, IncludeTargets, KEYWORDS, Lexer, Position, Source, Token, TokenKind, TokenList, Word, Words,
    Workspace, ast, escape, parse,
};
pub use crate::vm::{advice_on_global, nearest};
use crate::{library, vm};

/// A file's bytes, up to a little more than a source may have.
pub fn read_file(path: &std::path::Path) -> Result<Vec<u8>, crate::Error> {
    crate::runtime::sources::read_file(path).map_err(|error| crate::Error::without_instance(&error))
}

/// From now on, a failed `assert(a == b)` first shows `witness` its line and both values.
pub fn witness_assertions(
    context: &Context,
    witness: impl Fn(u32, &[crate::Value]) + Send + 'static,
) -> Result<(), crate::Error> {
    // No script can spell it.
    const NAME: &str = "witness of assertions";
    context.vm.settings.witness.set(Some(NAME));
    context.register(NAME, move |context, operands| {
        witness(context.vm.calling_line(), operands);
        Ok(context.bool(false))
    })
}

/// The built-in `repr`.
pub fn repr(value: &crate::Value) -> Result<String, crate::Error> {
    value.to_text_as_item()
}

/// Listens, and waits for the adapter that has started this process.
#[cfg(feature = "debugger")]
pub fn await_adapter(context: &Context, path: &std::path::Path) -> Result<(), crate::Error> {
    let start = crate::debugger::Start::OnLaunch;
    crate::debugger::listen(&context.vm, Some(path), start)
        .map_err(|error| crate::Error::without_instance(&error))
}

/// Gives `sink` the running calls, the innermost first, soon after each pull of the trigger.
#[cfg(feature = "debugger")]
pub fn sample(context: &Context, sink: impl FnMut(&[SampledCall]) + Send + 'static) -> Trigger {
    crate::debugger::sampling::install(&context.vm, Box::new(sink))
}

#[derive(Clone, PartialEq)]
pub struct Builtin {
    pub module: Option<&'static str>,
    pub name: &'static str,
    /// Of a function: its parameters as the manual writes them, and how many arguments it takes.
    pub parameters: Option<(&'static str, RangeInclusive<usize>)>,
}

/// The global built-ins, and those of each built-in module.
pub fn builtins() -> impl Iterator<Item = Builtin> {
    let function = |module, function: &vm::Builtin| {
        let parameters = Some((function.parameters, function.required..=function.allowed));
        Builtin { module, name: function.short_name(), parameters }
    };
    let other = |module, name| Builtin { module, name, parameters: None };
    let of_modules = library::MODULES.iter().flat_map(move |module| {
        let constants = module.constants.iter().map(move |constant| other(Some(module.name), constant.0));
        module.functions.iter().map(move |one| function(Some(module.name), one)).chain(constants)
    });
    let global = library::functions().map(move |one| function(None, one));
    global.chain(library::OTHER_NAMES.map(|name| other(None, name))).chain(of_modules)
}

/// What a call with the wrong number of arguments fails with.
pub fn arity_message(name: &str, expected: RangeInclusive<usize>, given: usize) -> String {
    vm::arity_error(name, expected, given, 0).message.clone()
}
