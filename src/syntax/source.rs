//! Source files: decoding, and finding a position's line and column.

use std::cell::OnceCell;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use super::{Place, Token, Words};

/// An offset into all the sources of one program, laid end to end.
pub type Position = u32;

/// A file, or text that a host gave.
pub struct Source {
    /// What reports call it.
    pub name: String,
    /// Where it was read from; its folder is searched first by `include` and `import`.
    pub origin: Option<Origin>,
    pub content: Content,
    /// Why the bytes could not be decoded beyond the end of `content`.
    pub(super) flaw: Option<&'static str>,
    line_starts: OnceCell<Vec<u32>>,
}

/// The path of a file, which goes on meaning that file when the host changes its working directory.
pub struct Origin {
    given: PathBuf,
    absolute: PathBuf,
}

impl Origin {
    pub fn new(given: PathBuf) -> Origin {
        Origin { absolute: std::path::absolute(&given).unwrap_or_else(|_| given.clone()), given }
    }

    pub fn given(&self) -> &Path {
        &self.given
    }

    pub fn absolute(&self) -> &Path {
        &self.absolute
    }

    /// As it was given while that still leads there, since reports show the paths that are made from it.
    pub fn path(&self) -> &Path {
        let is_unmoved = std::path::absolute(&self.given).is_ok_and(|now| now == self.absolute);
        if is_unmoved { &self.given } else { &self.absolute }
    }
}

pub enum Content {
    /// Nominally UTF-8, with LF line ends.
    Text(Vec<u8>),
    /// From a bytecode file.
    Tokens(TokenList),
}

/// A source's tokens, positioned by character. The last one is `TokenKind::Eof`.
pub struct TokenList {
    pub tokens: Vec<Token>,
    pub words: Words,
}

impl Source {
    /// Decodes UTF-8 or UTF-16, with any kind of line end.
    pub fn from_bytes(name: String, path: Option<PathBuf>, bytes: Vec<u8>) -> Source {
        let (mut text, flaw) = match bytes.as_slice() {
            _ if bytes.len() > 1 << 30 => (Vec::new(), Some("the source is too large: the limit is 1 GiB")),
            [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => {
                (Vec::new(), Some("this file is UTF-32; save it as UTF-8"))
            }
            [0xEF, 0xBB, 0xBF, rest @ ..] => (rest.to_vec(), None),
            [0xFF, 0xFE, rest @ ..] => decode_utf16(rest, u16::from_le_bytes),
            [0xFE, 0xFF, rest @ ..] => decode_utf16(rest, u16::from_be_bytes),
            _ => (bytes, None),
        };
        unify_line_ends(&mut text);
        Source {
            name,
            origin: path.map(Origin::new),
            content: Content::Text(text),
            flaw,
            line_starts: OnceCell::new(),
        }
    }

    /// A source of a bytecode file. `line_starts` is sorted and starts with 0.
    pub fn from_tokens(
        name: String,
        path: Option<PathBuf>,
        list: TokenList,
        line_starts: Vec<u32>,
    ) -> Source {
        let origin = path.map(Origin::new);
        Source { name, origin, content: Content::Tokens(list), flaw: None, line_starts: line_starts.into() }
    }

    pub fn path(&self) -> Option<&Path> {
        self.origin.as_ref().map(Origin::path)
    }

    /// The text; empty when only tokens are known.
    pub fn text(&self) -> &[u8] {
        match &self.content {
            Content::Text(text) => text,
            Content::Tokens(_) => &[],
        }
    }

    /// The highest offset.
    pub fn length(&self) -> u32 {
        match &self.content {
            Content::Text(text) => text.len() as u32,
            Content::Tokens(list) => list.tokens.last().map_or(0, |token| token.position),
        }
    }

    pub fn line_starts(&self) -> &[u32] {
        self.line_starts.get_or_init(|| {
            let later = memchr::memchr_iter(b'\n', self.text()).map(|end| end as u32 + 1);
            std::iter::once(0).chain(later).collect()
        })
    }

    pub fn line_of(&self, offset: u32) -> u32 {
        self.line_starts().partition_point(|&start| start <= offset) as u32
    }

    pub fn place_of(&self, offset: u32) -> Place {
        let line = self.line_of(offset);
        let start = self.line_starts()[line as usize - 1];
        let file = self.name.clone();
        match &self.content {
            Content::Tokens(_) => Place { file, line, column: offset - start + 1, excerpt: None },
            Content::Text(text) => {
                let (before, rest) = text[start as usize..].split_at((offset - start) as usize);
                Place::in_line(file, line, before, &rest[..memchr::memchr(b'\n', rest).unwrap_or(rest.len())])
            }
        }
    }
}

fn decode_utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> (Vec<u8>, Option<&'static str>) {
    let (pairs, odd_byte) = bytes.as_chunks();
    let mut text = String::new();
    for character in char::decode_utf16(pairs.iter().map(|&pair| unit(pair))) {
        match character {
            Ok(character) => text.push(character),
            Err(_) => return (text.into(), Some("this is not valid UTF-16: half of a surrogate pair")),
        }
    }
    (text.into(), (!odd_byte.is_empty()).then_some("this UTF-16 file ends in the middle of a character"))
}

fn unify_line_ends(text: &mut Vec<u8>) {
    if memchr::memchr(b'\r', text).is_none() {
        return;
    }
    let mut after_return = false;
    text.retain_mut(|byte| {
        let is_second_half = after_return && *byte == b'\n';
        after_return = *byte == b'\r';
        if after_return {
            *byte = b'\n';
        }
        !is_second_half
    });
}

/// The sources of one program: the main one, then each that an `include` brought in.
#[derive(Default)]
pub struct SourceMap {
    entries: Vec<(Position, Rc<Source>)>,
}

impl SourceMap {
    /// Adds a source and gives its first position, unless the positions are used up.
    pub fn add(&mut self, source: Rc<Source>) -> Option<Position> {
        let start = self.entries.last().map_or(0, |(start, last)| start + last.length() + 1);
        start.checked_add(source.length())?.checked_add(1)?;
        self.entries.push((start, source));
        Some(start)
    }

    pub fn sources(&self) -> impl ExactSizeIterator<Item = &Rc<Source>> {
        self.entries.iter().map(|(_, source)| source)
    }

    /// The source that holds a position, and the offset in it.
    pub fn locate(&self, position: Position) -> (&Source, u32) {
        let (start, source) = &self.entries[self.entries.partition_point(|entry| entry.0 <= position) - 1];
        (source, position - start)
    }

    pub fn line(&self, position: Position) -> u32 {
        let (source, offset) = self.locate(position);
        source.line_of(offset)
    }

    pub fn place(&self, position: Position) -> Place {
        let (source, offset) = self.locate(position);
        source.place_of(offset)
    }
}
