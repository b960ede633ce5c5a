//! What the command's tools build on. None of it is part of the API, and any release may change it.

pub use bumpalo::Bump;

use crate::Context;
pub use crate::compiler::resolve;
pub use crate::library::{cause, module_for, search};
pub use crate::syntax::{
    Diagnostic, IncludeTargets, KEYWORDS, Lexer, Position, Source, Token, TokenKind, TokenList, Word, Words,
    Workspace, ast, escape, parse,
};
pub use crate::vm::{advice_on_global, nearest};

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
