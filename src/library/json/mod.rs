//! The module `json`. It reads and writes the heap's own values directly, so every limit holds inside it.

mod reader;
mod writer;

use super::BuiltinModule;
use crate::vm::{Builtin, Permissions};

pub static MODULE: BuiltinModule = BuiltinModule {
    name: "json",
    permission: Permissions::empty(),
    constants: &[],
    functions: &[
        Builtin::new("json.parse", "text", reader::parse),
        Builtin::new("json.stringify", "value, indent?", writer::stringify),
    ],
};

/// The letters that may follow a backslash, and the bytes that they stand for.
const ESCAPES: [(u8, u8); 7] =
    [(b'"', b'"'), (b'\\', b'\\'), (b'n', b'\n'), (b't', b'\t'), (b'r', b'\r'), (b'b', 0x08), (b'f', 0x0C)];

/// How many bytes at the start of `text` can stand in a string as they are. It looks at a limited stretch,
/// and stops before what is not UTF-8.
fn plain_length(text: &[u8]) -> usize {
    const BLOCK: usize = 16;
    let stretch = &text[..text.len().min(1 << 14)];
    let is_special = |byte: &u8| *byte < b' ' || *byte == b'"' || *byte == b'\\';
    // With no early exit, a block is tested by vector instructions.
    let is_plain = |block: &&[u8; BLOCK]| !block.iter().fold(false, |found, byte| found | is_special(byte));
    let skipped = stretch.as_chunks().0.iter().take_while(is_plain).count() * BLOCK;
    let run = &stretch[..skipped + stretch[skipped..].iter().take_while(|byte| !is_special(byte)).count()];
    if run.is_ascii() {
        return run.len();
    }
    simdutf8::compat::from_utf8(run).map_or_else(|error| error.valid_up_to(), str::len)
}
