//! The formatter. It changes only the white space between tokens, and keeps the author's line breaks.
//!
//! ```text
//! pieces.rs      the tokens, each with the comments before it
//! structure.rs   which brackets and blocks they form, and what each is for
//! breaks.rs      the line breaks that follow from those that are there
//! rendering.rs   indentation and spacing
//! wrapping.rs    one more break in each line that is too long; then breaks.rs again
//! ```
//! It ends when no rule adds a break, so a second run finds nothing to do.

mod breaks;
mod encoding;
mod pieces;
mod rendering;
mod structure;
mod wrapping;

use std::rc::Rc;

use Suny::internals::{Diagnostic, Source};
use Suny::tools::is_bytecode;

use self::encoding::Encoding;
use self::pieces::Piece;
use self::structure::Layout;

const WIDTH: usize = 100;
const INDENT: usize = 4;

/// A file's new content, in its own encoding and with its own line ends; or its syntax errors.
pub fn formatted(name: &str, content: &[u8]) -> Result<Vec<u8>, Vec<Diagnostic>> {
    if is_bytecode(content) {
        return Err(vec![Diagnostic::error(format!("'{name}' is bytecode, not a source"), None)]);
    }
    let source_of = |bytes: &[u8]| Rc::new(Source::from_bytes(name.into(), None, bytes.into()));
    let old = source_of(content);
    let mut layout = Layout::of(pieces::of(&old)?);
    layout.join_strays();
    let text = loop {
        layout.complete_breaks();
        let (text, long_lines) = layout.render();
        if long_lines.into_iter().filter(|line| layout.wrap(line)).count() == 0 {
            break text;
        }
    };
    let mut content = Encoding::of(content).encode(&text);
    // CSuny's bytecode has no mark but a first `Y` and odd bytes, and a source can have those.
    if is_bytecode(&content) {
        content.insert(0, b' ');
    }
    let is_same = |new: Vec<Piece>| {
        new.len() == layout.pieces.len()
            && new.iter().zip(&layout.pieces).all(|(new, old)| new.is_same_as(old))
    };
    if !pieces::of(&source_of(&content)).is_ok_and(is_same) {
        let message = format!("formatting would change what '{name}' means, so it is left as it is");
        return Err(vec![Diagnostic::error(message, None)]);
    }
    Ok(content)
}
