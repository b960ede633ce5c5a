//! From the bytes that an editor or a spreadsheet has saved to UTF-8 with LF line ends.

use crate::value::{Meter, Result, Text, Value};
use crate::vm::Vm;

pub const BYTE_ORDER_MARK: &[u8] = b"\xEF\xBB\xBF";
/// How much is decoded between two looks at the limits.
const PIECE: usize = 1 << 12;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Encoding {
    Utf8,
    Utf16LittleEndian,
    Utf16BigEndian,
    Windows1252,
    Latin1,
}

impl Encoding {
    pub const NAMES: &str = r#""utf-8", "utf-16le", "utf-16be", "windows-1252" or "latin-1""#;

    /// Case, hyphens and underscores do not matter.
    pub fn named(name: &[u8]) -> Option<Encoding> {
        let letters = name.iter().take(32).filter(|byte| !b"-_".contains(byte)).map(u8::to_ascii_lowercase);
        Some(match &*Vec::from_iter(letters) {
            b"utf8" => Encoding::Utf8,
            b"utf16" | b"utf16le" => Encoding::Utf16LittleEndian,
            b"utf16be" => Encoding::Utf16BigEndian,
            b"windows1252" | b"cp1252" => Encoding::Windows1252,
            b"latin1" | b"iso88591" => Encoding::Latin1,
            _ => return None,
        })
    }

    /// The encoding that a byte-order mark declares, and the bytes after that.
    fn by_mark(bytes: &[u8]) -> Option<(Encoding, &[u8])> {
        match bytes {
            [0xFF, 0xFE, rest @ ..] => Some((Encoding::Utf16LittleEndian, rest)),
            [0xFE, 0xFF, rest @ ..] => Some((Encoding::Utf16BigEndian, rest)),
            _ => Some((Encoding::Utf8, bytes.strip_prefix(BYTE_ORDER_MARK)?)),
        }
    }
}

/// Why bytes cannot be decoded.
pub struct Flaw {
    pub line: usize,
    pub cause: String,
    /// One that may be the right one.
    pub likely_encoding: Option<&'static str>,
}

/// A byte-order mark wins over the encoding that is `given`. The outer error is a limit.
pub fn decode(vm: &Vm, bytes: &[u8], given: Option<Encoding>) -> Result<std::result::Result<Value, Flaw>> {
    let at_start =
        |cause: &str, likely_encoding| Ok(Err(Flaw { line: 1, cause: cause.into(), likely_encoding }));
    if let [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] = bytes {
        return at_start("is not UTF-8 but UTF-32", None);
    }
    let (encoding, bytes) = match (Encoding::by_mark(bytes), given, unmarked_utf16(bytes)) {
        (Some(marked), ..) => marked,
        (_, None, Some(name)) => {
            return at_start("is not UTF-8: it looks like UTF-16 with no byte-order mark", Some(name));
        }
        _ => (given.unwrap_or(Encoding::Utf8), bytes),
    };
    let mut out = Lines {
        meter: &vm.heap.meter,
        text: Text::with_capacity(&vm.heap, bytes.len())?,
        line: 1,
        is_after_cr: false,
    };
    let fault = match encoding {
        Encoding::Utf8 => out
            .add_utf8(bytes)?
            .map(|byte| (format!("is not UTF-8: it has the byte 0x{byte:02X}"), Some("windows-1252"))),
        Encoding::Utf16LittleEndian | Encoding::Utf16BigEndian => {
            let unit =
                if encoding == Encoding::Utf16BigEndian { u16::from_be_bytes } else { u16::from_le_bytes };
            let (pairs, odd_byte) = bytes.as_chunks();
            let is_valid = out.add_characters(
                char::decode_utf16(pairs.iter().map(|&pair| unit(pair))).map(|one| one.ok()),
            )?;
            (!is_valid || !odd_byte.is_empty())
                .then(|| ("is not UTF-8, nor valid UTF-16: it has half a character".into(), None))
        }
        Encoding::Windows1252 => {
            out.add_characters(bytes.iter().map(|&byte| Some(from_windows_1252(byte)))).map(|_| None)?
        }
        Encoding::Latin1 => out.add_characters(bytes.iter().map(|&byte| Some(byte.into()))).map(|_| None)?,
    };
    match fault {
        Some((cause, likely_encoding)) => Ok(Err(Flaw { line: out.line, cause, likely_encoding })),
        None => out.text.finish().map(Ok),
    }
}

pub fn is_utf16(start: &[u8]) -> bool {
    Encoding::by_mark(start)
        .map_or_else(|| unmarked_utf16(start).is_some(), |marked| marked.0 != Encoding::Utf8)
}

/// UTF-16 is often valid UTF-8 too. Its spaces, digits and Latin letters give it away, with NULs at every other offset.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static str> {
    let (pairs, odd_byte) = bytes[..bytes.len().min(PIECE)].as_chunks::<2>();
    let [first, second] = [0, 1].map(|half| pairs.iter().filter(|pair| pair[half] == 0).count());
    let (more, fewer) = (first.max(second), first.min(second));
    let is_utf16 = odd_byte.is_empty() && more >= 2 && more >= pairs.len() / 16 && fewer <= more / 4;
    is_utf16.then_some(if first > second { "utf-16be" } else { "utf-16le" })
}

/// It differs from Latin-1 from 0x80 to 0x9F, but for the five bytes that it leaves unassigned.
fn from_windows_1252(byte: u8) -> char {
    #[rustfmt::skip]
    const FROM_0X80: [char; 32] = [
        '€', '\u{81}', '‚', 'ƒ', '„', '…', '†', '‡', 'ˆ', '‰', 'Š', '‹', 'Œ', '\u{8D}', 'Ž', '\u{8F}',
        '\u{90}', '‘', '’', '“', '”', '•', '–', '—', '˜', '™', 'š', '›', 'œ', '\u{9D}', 'ž', 'Ÿ',
    ];
    FROM_0X80.get(usize::from(byte.wrapping_sub(0x80))).copied().unwrap_or(byte.into())
}

/// A text in which each line end becomes LF.
struct Lines<'h> {
    meter: &'h Meter,
    text: Text<'h>,
    line: usize,
    is_after_cr: bool,
}

impl Lines<'_> {
    fn add(&mut self, mut piece: &[u8]) -> Result<()> {
        let start = self.text.bytes().len();
        while !piece.is_empty() {
            if std::mem::take(&mut self.is_after_cr) {
                piece = piece.strip_prefix(b"\n").unwrap_or(piece);
            }
            let end = memchr::memchr(b'\r', piece).unwrap_or(piece.len());
            self.is_after_cr = end < piece.len();
            self.text.push(&piece[..end])?;
            self.text.push(if self.is_after_cr { b"\n" } else { b"" })?;
            piece = piece.get(end + 1..).unwrap_or_default();
        }
        // Short lines are no step for the text itself.
        self.meter.charge_bytes(self.text.bytes().len() - start)?;
        self.line += memchr::memchr_iter(b'\n', &self.text.bytes()[start..]).count();
        Ok(())
    }

    /// Stops at a byte that is not UTF-8, and gives that.
    fn add_utf8(&mut self, mut bytes: &[u8]) -> Result<Option<u8>> {
        while let Some(&first) = bytes.first() {
            let piece = &bytes[..bytes.len().min(PIECE)];
            let length = str::from_utf8(piece).map_or_else(|error| error.valid_up_to(), str::len);
            if length == 0 {
                return Ok(Some(first));
            }
            self.add(&piece[..length])?;
            bytes = &bytes[length..];
        }
        Ok(None)
    }

    /// Stops at the first `None`, and tells whether there was none.
    fn add_characters(&mut self, characters: impl Iterator<Item = Option<char>>) -> Result<bool> {
        let mut piece = String::new();
        for character in characters {
            let Some(character) = character else { return self.add(piece.as_bytes()).map(|()| false) };
            piece.push(character);
            if piece.len() >= PIECE {
                self.add(piece.as_bytes())?;
                piece.clear();
            }
        }
        self.add(piece.as_bytes()).map(|()| true)
    }
}
