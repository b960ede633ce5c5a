//! The names and string literals of one program, each stored once.

use bumpalo::Bump;
use foldhash::HashMap;

/// An index into `Words`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Word(pub u32);

/// Words that the parser or the compiler looks for, in the order of `KNOWN`.
impl Word {
    pub const TRY: Word = Word(0);
    pub const CATCH: Word = Word(1);
    pub const FINALLY: Word = Word(2);
    pub const RAISE: Word = Word(3);
    pub const YIELD: Word = Word(4);
    pub const DEFER: Word = Word(5);
    pub const MATCH: Word = Word(6);
    pub const CASE: Word = Word(7);
    pub const FROM: Word = Word(8);
    pub const AS: Word = Word(9);
    pub const SUPER: Word = Word(10);
    pub const TIMES: Word = Word(11);
    pub const RANGE: Word = Word(12);
    pub const SIZE: Word = Word(13);
    pub const PUSH: Word = Word(14);
    pub const POP: Word = Word(15);
    pub const INIT: Word = Word(16);
    pub const ELSEIF: Word = Word(17);

    /// Whether this is a keyword when it starts a statement.
    pub fn can_start_statement(self) -> bool {
        self.0 <= Word::FROM.0
    }
}

const KNOWN: [&str; 18] = [
    "try", "catch", "finally", "raise", "yield", "defer", "match", "case", "from", "as", "super", "times",
    "range", "size", "push", "pop", "__init__", "elseif",
];

#[derive(Default)]
pub struct Words {
    bytes: Vec<u8>,
    ends: Vec<usize>,
}

impl Words {
    pub fn push(&mut self, bytes: &[u8]) -> Word {
        self.bytes.extend_from_slice(bytes);
        self.ends.push(self.bytes.len());
        Word(self.ends.len() as u32 - 1)
    }

    pub fn count(&self) -> usize {
        self.ends.len()
    }

    pub fn bytes(&self, word: Word) -> &[u8] {
        let index = word.0 as usize;
        &self.bytes[index.checked_sub(1).map_or(0, |previous| self.ends[previous])..self.ends[index]]
    }

    /// The word as a name, which is always UTF-8.
    pub fn name(&self, word: Word) -> &str {
        str::from_utf8(self.bytes(word)).unwrap_or("?")
    }
}

pub struct Interner<'a> {
    arena: &'a Bump,
    indexes: HashMap<&'a [u8], Word>,
    pub words: Words,
}

impl<'a> Interner<'a> {
    pub fn new(arena: &'a Bump) -> Interner<'a> {
        let mut words = Words { bytes: Vec::with_capacity(128), ends: Vec::with_capacity(28) };
        KNOWN.iter().for_each(|name| _ = words.push(name.as_bytes()));
        Interner { arena, indexes: HashMap::with_capacity_and_hasher(28, Default::default()), words }
    }

    pub fn intern(&mut self, bytes: &[u8]) -> Word {
        if let Some(&word) = self.indexes.get(bytes) {
            return word;
        }
        // Most short sources use few of the known words, so each enters the map only when it is met.
        let known = KNOWN.iter().position(|name| name.as_bytes() == bytes);
        let word = known.map_or_else(|| self.words.push(bytes), |index| Word(index as u32));
        self.indexes.insert(self.arena.alloc_slice_copy(bytes), word);
        word
    }
}
