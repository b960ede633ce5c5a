//! Bytecode files. `docs/bytecode.md` gives the format.
//!
//! A file stores a program as packed tokens, which stay valid for as long as the language does, however
//! the instructions change. Loading parses and compiles them, so no file can hand the VM a bad instruction.

use std::rc::Rc;

use bumpalo::Bump;

use crate::syntax::{Content, Lexer, Source, SourceMap, Token, TokenKind, TokenList, Word, Words, Workspace};

const MAGIC: &[u8; 8] = b"\x89Suny\r\n\x1A";
const VERSION: u32 = 2;
const HEADER_SIZE: usize = 20;
const STARTS_LINE: u64 = 1;
const AFTER_SPACE: u64 = 2;
const MAX_POSITION: u32 = 1 << 30;

/// Why a bytecode file is refused.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum FormatError {
    #[error("this is CSuny's bytecode, which cannot be run here; compile the source again with 'suny -m'")]
    FromCSuny,
    #[error("this is not a Suny bytecode file")]
    NotBytecode,
    #[error("this bytecode file has format version {0}, and this release reads up to version {VERSION}")]
    Newer(u32),
    #[error("this bytecode file is truncated")]
    Truncated,
    #[error("this bytecode file is damaged: {0}")]
    Damaged(&'static str),
}

/// Whether a file is meant as bytecode, ours or CSuny's, rather than as source text.
pub fn is_bytecode(bytes: &[u8]) -> bool {
    // CSuny's starts with a `Y`, as a script may, but it ends with a `Z` and holds control bytes.
    let has_control_bytes = || bytes.iter().any(|byte| matches!(byte, 0..=8 | 14..=26));
    match bytes {
        [0x89, ..] | b"YZ" => true,
        [b'Y', .., b'Z'] => has_control_bytes() || str::from_utf8(bytes).is_err(),
        [b'Y', ..] => bytes.contains(&0) || (has_control_bytes() && !bytes.contains(&b'"')),
        _ => false,
    }
}

/// Packs the sources of a program that has compiled.
pub fn encode(sources: &SourceMap) -> Vec<u8> {
    let mut body = Vec::new();
    put_number(&mut body, sources.sources().len() as u64);
    for source in sources.sources() {
        encode_source(source, &mut body);
    }
    seal(&body)
}

/// Puts the header before a body.
pub fn seal(body: &[u8]) -> Vec<u8> {
    let fields = [VERSION, body.len() as u32, crc32fast::hash(body)].map(u32::to_le_bytes);
    [MAGIC, fields.as_flattened(), body].concat()
}

fn encode_source(source: &Rc<Source>, out: &mut Vec<u8>) {
    let arena = Bump::new();
    let mut workspace = Workspace::new(&arena);
    let mut tokens = Vec::new();
    if let Some(mut lexer) = Lexer::new(source, &mut workspace) {
        while tokens.last().is_none_or(|last: &Token| last.kind != TokenKind::Eof) {
            tokens.push(lexer.next_token(&mut workspace));
        }
    }
    put_bytes(out, source.name.as_bytes());
    put_number(out, workspace.words().count() as u64);
    for index in 0..workspace.words().count() {
        put_bytes(out, workspace.words().bytes(Word(index as u32)));
    }
    // Offsets are stored in characters, so that columns come out right without the text.
    let distance = |from: u32, to: u32| match source.content {
        Content::Text(ref text) => {
            String::from_utf8_lossy(&text[from as usize..to as usize]).chars().count() as u64
        }
        Content::Tokens(_) => u64::from(to - from),
    };
    put_number(out, source.line_starts().len() as u64 - 1);
    for line in source.line_starts().windows(2) {
        put_number(out, distance(line[0], line[1]));
    }
    let mut previous = 0;
    for token in tokens {
        let spacing = u64::from(token.starts_line) * STARTS_LINE + u64::from(token.after_space) * AFTER_SPACE;
        out.push(token.kind as u8);
        put_number(out, distance(previous, token.position) << 2 | spacing);
        previous = token.position;
        match token.kind {
            TokenKind::Name | TokenKind::Text => put_number(out, token.payload),
            // The low bytes of most numbers are zero.
            TokenKind::Number => put_number(out, token.payload.swap_bytes()),
            _ => {}
        }
    }
}

fn put_number(out: &mut Vec<u8>, mut number: u64) {
    while number >= 0x80 {
        out.push(number as u8 | 0x80);
        number >>= 7;
    }
    out.push(number as u8);
}

fn put_bytes(out: &mut Vec<u8>, bytes: &[u8]) {
    put_number(out, bytes.len() as u64);
    out.extend_from_slice(bytes);
}

/// Checks a file and unpacks its sources: the main one, then the included ones in order.
pub fn decode(bytes: &[u8]) -> Result<Vec<Source>, FormatError> {
    if bytes.first() == Some(&b'Y') {
        return Err(FormatError::FromCSuny);
    }
    if !bytes.starts_with(&MAGIC[..bytes.len().min(MAGIC.len())]) {
        return Err(FormatError::NotBytecode);
    }
    let (header, body) = bytes.split_at_checked(HEADER_SIZE).ok_or(FormatError::Truncated)?;
    let [version, size, checksum] = [2, 3, 4].map(|field| u32::from_le_bytes(header.as_chunks().0[field]));
    match version {
        0 => return Err(FormatError::Damaged("it has no version")),
        newer if newer > VERSION => return Err(FormatError::Newer(newer)),
        _ if body.len() < size as usize => return Err(FormatError::Truncated),
        _ if body.len() > size as usize => return Err(FormatError::Damaged("bytes follow its end")),
        _ if crc32fast::hash(body) != checksum => return Err(FormatError::Damaged("its checksum is wrong")),
        _ => {}
    }
    let mut reader = Reader(body);
    let sources: Option<Vec<Source>> =
        reader.number().and_then(|count| (0..count).map(|_| reader.source(version)).collect());
    let is_whole = |sources: &Vec<Source>| !sources.is_empty() && reader.0.is_empty();
    sources.filter(is_whole).ok_or(FormatError::Damaged("its content is malformed"))
}

struct Reader<'b>(&'b [u8]);

impl<'b> Reader<'b> {
    fn byte(&mut self) -> Option<u8> {
        self.0.split_off_first().copied()
    }

    fn number(&mut self) -> Option<u64> {
        let mut number = 0;
        for shift in (0..64).step_by(7) {
            let byte = self.byte()?;
            number |= u64::from(byte & 0x7F) << shift;
            if byte < 0x80 {
                return Some(number);
            }
        }
        None
    }

    fn bytes(&mut self) -> Option<&'b [u8]> {
        let length = usize::try_from(self.number()?).ok()?;
        self.0.split_off(..length)
    }

    fn source(&mut self, version: u32) -> Option<Source> {
        let advance =
            |from: u32, by: u64| u32::try_from(by).ok()?.checked_add(from).filter(|&to| to <= MAX_POSITION);
        let name = str::from_utf8(self.bytes()?).ok()?.to_owned();
        let mut words = Words::default();
        for _ in 0..self.number()? {
            words.push(self.bytes()?);
        }
        let mut line_starts = vec![0];
        for _ in 0..self.number()? {
            line_starts.push(advance(*line_starts.last()?, self.number()?)?);
        }
        let mut tokens: Vec<Token> = Vec::new();
        while tokens.last().is_none_or(|last| last.kind != TokenKind::Eof) {
            let kind = *TokenKind::ALL.get(usize::from(self.byte()?))?;
            let step = self.number()?;
            let position = advance(tokens.last().map_or(0, |last| last.position), step >> 2)?;
            let payload = match kind {
                TokenKind::Invalid => return None,
                TokenKind::Name | TokenKind::Text => {
                    self.number().filter(|&word| word < words.count() as u64)?
                }
                TokenKind::Number => {
                    self.number().map(u64::swap_bytes).filter(|&bits| !f64::from_bits(bits).is_nan())?
                }
                _ => 0,
            };
            let (starts_line, after_space) = (step & STARTS_LINE != 0, step & AFTER_SPACE != 0);
            tokens.push(Token { kind, starts_line, after_space, position, payload });
        }
        let mut list = TokenList { tokens, words };
        if version == 1 {
            keep_ifs_as_statements(&mut list);
        }
        Some(Source::from_tokens(name, None, list, line_starts))
    }
}

/// In version 1 an `if` is never the value of a `return` or a `yield`, just as one on the next line is not today.
fn keep_ifs_as_statements(TokenList { tokens, words }: &mut TokenList) {
    let mut awaits_value = false;
    for token in tokens {
        token.starts_line |= awaits_value && token.kind == TokenKind::If;
        awaits_value = token.kind == TokenKind::Return
            || (token.kind == TokenKind::Name && words.bytes(token.word()) == b"yield");
    }
}
