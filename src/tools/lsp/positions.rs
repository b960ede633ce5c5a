//! The protocol's places and addresses: lines with columns in UTF-16 units, and URIs.

use std::path::{Path, PathBuf};

use Suny::internals::Source;
use lsp_types::{Position, Range, Uri};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, percent_encode};

/// The UTF-16 units of the character that starts with this byte; none for a later byte of one.
fn units(byte: u8) -> u32 {
    match byte {
        0x80..0xC0 => 0,
        0xF0.. => 2,
        _ => 1,
    }
}

/// A column past the end of the line means its end.
fn offset_in_line(rest: &[u8], column: u32) -> usize {
    let mut passed = 0;
    let is_reached = |&byte: &u8| {
        passed += units(byte);
        passed > column || byte == b'\n' || byte == b'\r'
    };
    rest.iter().position(is_reached).unwrap_or(rest.len())
}

pub fn offset_of(source: &Source, position: Position) -> usize {
    let text = source.text();
    let start = source.line_starts().get(position.line as usize).map_or(text.len(), |&start| start as usize);
    start + offset_in_line(&text[start..], position.character)
}

/// For a text with any line ends.
pub fn offset_in_text(text: &str, position: Position) -> usize {
    let text = text.as_bytes();
    let ends = memchr::memchr2_iter(b'\n', b'\r', text).filter(|&end| !text[end..].starts_with(b"\r\n"));
    let start =
        [0].into_iter().chain(ends.map(|end| end + 1)).nth(position.line as usize).unwrap_or(text.len());
    start + offset_in_line(&text[start..], position.character)
}

pub fn position_of(source: &Source, offset: usize) -> Position {
    let offset = offset.min(source.text().len());
    let line = source.line_of(offset as u32) - 1;
    let before = &source.text()[source.line_starts()[line as usize] as usize..offset];
    let column =
        if before.is_ascii() { before.len() as u32 } else { before.iter().copied().map(units).sum() };
    Position::new(line, column)
}

pub fn range_of(source: &Source, range: std::ops::Range<usize>) -> Range {
    Range::new(position_of(source, range.start), position_of(source, range.end))
}

pub fn is_in_name(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_' || !byte.is_ascii()
}

pub fn path_of(uri: &str) -> Option<PathBuf> {
    let rest = uri.strip_prefix("file:")?;
    let rest = rest
        .strip_prefix("//localhost")
        .or(rest.strip_prefix("//").filter(|path| path.starts_with('/')))
        .unwrap_or(rest);
    let path = percent_decode_str(rest).decode_utf8_lossy();
    let has_drive = cfg!(windows) && path.as_bytes().get(2) == Some(&b':');
    Some(path[usize::from(has_drive)..].into())
}

pub fn uri_of(path: &Path) -> Option<Uri> {
    const ESCAPED: &AsciiSet =
        &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~').remove(b':');
    let mut path = path.to_str()?.to_owned();
    if cfg!(windows) {
        path = path.replace(r"\\?\UNC\", "").replace(r"\\?\", "/").replace('\\', "/");
    }
    format!("file://{}", percent_encode(path.as_bytes(), ESCAPED)).parse().ok()
}
