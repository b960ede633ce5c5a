//! What the lexers and parsers of one program's sources share.

use std::hash::{Hash, Hasher};

use bumpalo::Bump;
use foldhash::HashMap;
use foldhash::quality::FoldHasher;

use super::words::Interner;
use super::{Diagnostic, Position, SourceMap, Token, TokenKind, Words};

/// Past this many errors a file is hardly a script.
const MAX_ERRORS: usize = 500;

pub struct Workspace<'a> {
    pub arena: &'a Bump,
    pub(super) interner: Interner<'a>,
    pub sources: SourceMap,
    pub errors: Vec<Diagnostic>,
    pub warnings: Vec<Diagnostic>,
    /// The first error is that the source stops too early, so more input could mend it.
    pub ends_early: bool,
    /// Reading on would tell nothing more: every further token is the end.
    pub(super) abandoned: bool,
    is_silent: bool,
    /// If it is there, it gets a digest of the tokens of each statement that a reload has to know, by where that
    /// starts.
    pub digests: Option<HashMap<Position, u64>>,
    /// That of the statement being read, if it gets one.
    pub(super) digest: Option<FoldHasher<'static>>,
}

impl<'a> Workspace<'a> {
    pub fn new(arena: &'a Bump) -> Workspace<'a> {
        Workspace {
            arena,
            interner: Interner::new(arena),
            sources: SourceMap::default(),
            errors: Vec::new(),
            warnings: Vec::new(),
            ends_early: false,
            abandoned: false,
            is_silent: false,
            digests: None,
            digest: None,
        }
    }

    /// A workspace for tokens that are read and thrown away. It reports nothing.
    pub(super) fn for_looking_ahead(&self) -> Workspace<'a> {
        Workspace { is_silent: true, ..Workspace::new(self.arena) }
    }

    pub fn word_for(&mut self, name: &str) -> super::Word {
        self.interner.intern(name.as_bytes())
    }

    pub fn words(&self) -> &Words {
        &self.interner.words
    }

    #[inline(always)]
    pub(super) fn add_to_digest(&mut self, token: Token) {
        let Some(digest) = &mut self.digest else { return };
        digest.write_u8(token.kind as u8);
        match token.kind {
            TokenKind::Name | TokenKind::Text => self.interner.words.bytes(token.word()).hash(digest),
            TokenKind::Number => digest.write_u64(token.payload),
            _ => {}
        }
    }

    pub fn into_parts(self) -> (Words, SourceMap) {
        (self.interner.words, self.sources)
    }

    #[cold]
    pub fn error(&mut self, position: Position, message: String) {
        self.abandoned |= self.is_silent;
        if !self.abandoned {
            self.errors.push(Diagnostic::error(message, Some(self.sources.place(position))));
            if self.errors.len() == MAX_ERRORS {
                self.errors.push(Diagnostic::error(format!("stopping after {MAX_ERRORS} errors"), None));
                self.abandoned = true;
            }
        }
    }

    #[cold]
    pub(super) fn warn(&mut self, position: Position, message: &str) {
        self.warnings.push(Diagnostic::warning(message.into(), Some(self.sources.place(position))));
    }

    /// Reports an error that more input could mend.
    pub(super) fn error_at_end(&mut self, position: Position, message: String) {
        self.ends_early |= self.errors.is_empty();
        self.error(position, message);
    }

    pub(super) fn abandon(&mut self, position: Position, message: String) {
        self.error(position, message);
        self.abandoned = true;
    }
}
