//! Tokens.

use super::ast::{Arithmetic, Update};
use super::{Position, Word};

#[derive(Clone, Copy, Debug)]
pub struct Token {
    pub kind: TokenKind,
    /// No other token comes before it on its line.
    pub starts_line: bool,
    /// White space or a comment comes right before it.
    pub after_space: bool,
    pub position: Position,
    /// The bits of a number, or the index of a name or a string.
    pub payload: u64,
}

impl Token {
    pub fn word(self) -> Word {
        Word(self.payload as u32)
    }

    pub fn is_word(self, word: Word) -> bool {
        self.kind == TokenKind::Name && self.word() == word
    }
}

macro_rules! token_kinds {
    ($($kind:ident $spelling:literal)*) => {
        /// Bytecode files store a kind as its place in this list, so new kinds go at the end.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum TokenKind { $($kind),* }

        impl TokenKind {
            pub const ALL: &[TokenKind] = &[$(TokenKind::$kind),*];

            pub fn spelling(self) -> &'static str {
                [$($spelling),*][self as usize]
            }
        }
    };
}

token_kinds! {
    Eof "the end of the source"  Invalid "invalid text"  Name "a name"  Number "a number"  Text "a string"

    And "and"  Break "break"  Class "class"  Continue "continue"  Do "do"  Elif "elif"  Else "else"
    End "end"  Extends "extends"  False "false"  For "for"  Function "function"  If "if"  Import "import"
    In "in"  Include "include"  Is "is"  Let "let"  Loop "loop"  Not "not"  Null "null"  Or "or"
    Return "return"  Shared "shared"  Then "then"  Times "times"  True "true"  While "while"

    OpenParen "("  CloseParen ")"  OpenBracket "["  CloseBracket "]"  OpenBrace "{"  CloseBrace "}"
    Comma ","  Colon ":"  Semicolon ";"  Dot "."  Ellipsis "..."
    Plus "+"  Minus "-"  Star "*"  Slash "/"  SlashSlash "//"  Percent "%"
    Ampersand "&"  Pipe "|"  Caret "^"  Tilde "~"  ShiftLeft "<<"  ShiftRight ">>"
    Equal "=="  NotEqual "!="  Less "<"  LessEqual "<="  Greater ">"  GreaterEqual ">="
    Assign "="  PlusAssign "+="  MinusAssign "-="  StarAssign "*="  SlashAssign "/="  PercentAssign "%="
    Bang "!"
    StarStar "**"  Questions "??"  SlashSlashAssign "//="  StarStarAssign "**="  AmpersandAssign "&="
    PipeAssign "|="  CaretAssign "^="  ShiftLeftAssign "<<="  ShiftRightAssign ">>="  QuestionsAssign "??="
    FormatStart "an f-string"  FormatEnd "the end of the f-string"
}

/// The reserved words.
pub const KEYWORDS: &[TokenKind] =
    TokenKind::ALL.split_at(TokenKind::OpenParen as usize).0.split_at(TokenKind::And as usize).1;

impl TokenKind {
    #[rustfmt::skip]
    pub fn from_keyword(word: &[u8]) -> Option<TokenKind> {
        use TokenKind::*;
        Some(match word {
            b"and" => And, b"break" => Break, b"class" => Class, b"continue" => Continue, b"do" => Do,
            b"elif" => Elif, b"else" => Else, b"end" => End, b"extends" => Extends, b"for" => For,
            b"function" => Function, b"if" => If, b"import" => Import, b"in" => In, b"include" => Include,
            b"is" => Is, b"let" => Let, b"loop" => Loop, b"not" => Not, b"null" => Null, b"or" => Or,
            b"return" => Return, b"shared" => Shared, b"then" => Then, b"times" => Times, b"while" => While,
            b"false" | b"False" => False, b"true" | b"True" => True,
            _ => return None,
        })
    }

    pub fn is_assignment(self) -> bool {
        self == TokenKind::Assign || self.update().is_some()
    }

    /// What `+=` or one of its kin does to the old value.
    pub fn update(self) -> Option<Update> {
        Some(Update::Arithmetic(match self {
            TokenKind::PlusAssign => Arithmetic::Add,
            TokenKind::MinusAssign => Arithmetic::Subtract,
            TokenKind::StarAssign => Arithmetic::Multiply,
            TokenKind::SlashAssign => Arithmetic::Divide,
            TokenKind::SlashSlashAssign => Arithmetic::FloorDivide,
            TokenKind::PercentAssign => Arithmetic::Modulo,
            TokenKind::StarStarAssign => Arithmetic::Power,
            TokenKind::AmpersandAssign => Arithmetic::BitAnd,
            TokenKind::PipeAssign => Arithmetic::BitOr,
            TokenKind::CaretAssign => Arithmetic::BitXor,
            TokenKind::ShiftLeftAssign => Arithmetic::ShiftLeft,
            TokenKind::ShiftRightAssign => Arithmetic::ShiftRight,
            TokenKind::QuestionsAssign => return Some(Update::IfNull),
            _ => return None,
        }))
    }

    pub fn starts_expression(self) -> bool {
        use TokenKind::*;
        matches!(self, Name | Number | Text | FormatStart | True | False | Null | Function | Invalid)
            || matches!(self, Not | Bang | Minus | Tilde)
            || self.opens_bracket()
    }

    pub fn opens_bracket(self) -> bool {
        matches!(self, TokenKind::OpenParen | TokenKind::OpenBracket | TokenKind::OpenBrace)
    }

    pub fn closes_bracket(self) -> bool {
        matches!(self, TokenKind::CloseParen | TokenKind::CloseBracket | TokenKind::CloseBrace)
    }

    /// The kind as a message names it.
    pub fn describe(self) -> String {
        if self.spelling().contains(' ') { self.spelling().into() } else { format!("'{}'", self.spelling()) }
    }
}
