//! What an automaton reads: for each byte a symbol, which it shares with all that the pattern cannot tell from it.

use std::ops::Range;

use regex_automata::nfa::thompson::NFA;
use regex_automata::util::alphabet::ByteClasses;
use regex_automata::util::look::{Look, LookMatcher};

/// How many verdicts on characters a search keeps.
const REMEMBERED: usize = 64;

/// All that `^`, `$`, `\b` and their kin ask of the character on one side.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Side {
    Nothing,
    LineFeed,
    Return,
    AsciiWord,
    UnicodeWord,
    Other,
}

impl Side {
    pub const COUNT: usize = Side::Other as usize + 1;

    fn example(self) -> &'static [u8] {
        match self {
            Side::Nothing => b"",
            Side::LineFeed => b"\n",
            Side::Return => b"\r",
            Side::AsciiWord => b"a",
            Side::UnicodeWord => "é".as_bytes(),
            Side::Other => b" ",
        }
    }
}

pub fn holds(look: Look, behind: Side, ahead: Side) -> bool {
    let (behind, ahead, mut text) = (behind.example(), ahead.example(), [0; 4]);
    text[..behind.len()].copy_from_slice(behind);
    text[behind.len()..][..ahead.len()].copy_from_slice(ahead);
    LookMatcher::new().matches(look, &text[..behind.len() + ahead.len()], behind.len())
}

/// The symbols are the classes of bytes, the end of the text, and for `\b` the classes again, as parts of a letter.
pub struct Alphabet {
    classes: ByteClasses,
    end: usize,
    has_looks: bool,
    knows_unicode_words: bool,
}

impl Alphabet {
    pub fn of(nfa: &NFA) -> Alphabet {
        let (classes, looks) = (*nfa.byte_classes(), nfa.look_set_any());
        Alphabet {
            classes,
            end: classes.eoi().as_usize(),
            has_looks: !looks.is_empty(),
            knows_unicode_words: looks.contains_word_unicode(),
        }
    }

    pub fn len(&self) -> usize {
        self.end + 1 + if self.knows_unicode_words { self.end } else { 0 }
    }
}

/// A text as symbols.
pub struct Symbols<'s> {
    alphabet: &'s Alphabet,
    pub text: &'s [u8],
    /// Where the last character beyond ASCII was found that words may have.
    letter: Range<usize>,
    /// The bytes of recent characters, and whether words may have them.
    recent: [(u32, bool); REMEMBERED],
}

impl<'s> Symbols<'s> {
    pub fn new(alphabet: &'s Alphabet, text: &'s [u8]) -> Symbols<'s> {
        Symbols { alphabet, text, letter: 0..0, recent: [(0, false); REMEMBERED] }
    }

    #[inline(always)]
    pub fn at(&mut self, offset: usize) -> usize {
        let Alphabet { classes, end, .. } = self.alphabet;
        match self.text.get(offset) {
            Some(&byte) if self.is_unicode_word(byte, offset) => end + 1 + usize::from(classes.get(byte)),
            Some(&byte) => classes.get(byte).into(),
            None => *end,
        }
    }

    /// The side that the character at an offset is.
    #[inline]
    pub fn side(&mut self, offset: usize) -> Side {
        match self.text.get(offset) {
            _ if !self.alphabet.has_looks => Side::Other,
            None => Side::Nothing,
            Some(b'\n') => Side::LineFeed,
            Some(b'\r') => Side::Return,
            Some(&byte) if regex_syntax::is_word_byte(byte) => Side::AsciiWord,
            Some(&byte) if self.is_unicode_word(byte, offset) => Side::UnicodeWord,
            Some(_) => Side::Other,
        }
    }

    #[inline(always)]
    fn is_unicode_word(&mut self, byte: u8, offset: usize) -> bool {
        self.alphabet.knows_unicode_words
            && !byte.is_ascii()
            && (self.letter.contains(&offset) || self.look_up(offset))
    }

    #[inline(never)]
    fn look_up(&mut self, offset: usize) -> bool {
        let text = self.text;
        let Some(start) = (offset.saturating_sub(3)..offset + 1).rfind(|&start| text[start] >= 0xC0) else {
            return false;
        };
        let span = start..text.len().min(start + text[start].leading_ones().min(4) as usize);
        let bytes = text[span.clone()].iter().fold(0, |bytes, &byte| bytes << 8 | u32::from(byte));
        let verdict = &mut self.recent[bytes as usize % REMEMBERED];
        if verdict.0 != bytes {
            let character = str::from_utf8(&text[span.clone()]).ok().and_then(|one| one.chars().next());
            *verdict = (bytes, character.is_some_and(regex_syntax::is_word_character));
        }
        self.letter = if verdict.1 { span } else { 0..0 };
        self.letter.contains(&offset)
    }
}
