//! The module `csv`, by RFC 4180.

mod reader;
mod separator;
mod writer;

use super::BuiltinModule;
use crate::value::{Result, excerpt, fail};
use crate::vm::{Arguments, Builtin, Permissions, Vm};

pub static MODULE: BuiltinModule = BuiltinModule {
    name: "csv",
    permission: Permissions::empty(),
    constants: &[],
    functions: &[
        Builtin::new("csv.parse", "text, options?", reader::parse),
        Builtin::new("csv.stringify", "rows, options?", writer::stringify),
    ],
};

/// Both functions take all of them, so that one map can serve both.
#[derive(Default)]
struct Options {
    separator: Option<u8>,
    header: Option<bool>,
    is_raw: bool,
}

impl Options {
    fn of(vm: &Vm, arguments: Arguments) -> Result<Options> {
        let (mut options, function) = (Options::default(), arguments.builtin.name);
        let given = arguments.given(1).map(|_| arguments.map(1)).transpose()?;
        for (name, value) in given.into_iter().flat_map(|given| given.entries()) {
            match (vm.to_text(&name)?.as_bytes().unwrap_or_default(), value.as_bytes()) {
                (b"separator" | b"header", _) if value.is_null() => {}
                (b"separator", Some(&[byte])) if separator::is_possible(byte) => {
                    options.separator = Some(byte)
                }
                (b"separator", _) => {
                    let found = vm.to_text_as_item(&value)?;
                    let found = excerpt(found.as_bytes().unwrap_or_default());
                    fail!(
                        "{function}: the separator must be one ASCII character, and no quote or line end; got {found}"
                    )
                }
                (b"header", _) => options.header = Some(value.is_truthy()),
                (b"raw", _) => options.is_raw = value.is_truthy(),
                (other, _) => {
                    fail!(
                        "{function}: unknown option \"{}\"; there are \"separator\", \"header\" and \"raw\"",
                        excerpt(other)
                    )
                }
            }
        }
        Ok(options)
    }
}
