//! Messages about a place in a source, and how they are shown.

use std::fmt::Write;

use unicode_width::UnicodeWidthStr;

/// How many characters of a long line are shown on each side of the caret.
const EXCERPT_REACH: usize = 100;

/// A place in a source.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Place {
    /// The source's name.
    pub file: String,
    /// From 1.
    pub line: u32,
    /// In characters, from 1.
    pub column: u32,
    /// The line's text before the place, and from it on.
    pub(super) excerpt: Option<(String, String)>,
}

impl Place {
    pub(super) fn in_line(file: String, line: u32, before: &[u8], after: &[u8]) -> Place {
        let (before, after) = (String::from_utf8_lossy(before), String::from_utf8_lossy(after));
        let count = before.chars().count();
        let hidden = count.saturating_sub(EXCERPT_REACH);
        let mut left = String::from(if hidden > 0 { "..." } else { "" });
        left.extend(before.chars().skip(hidden).map(printable));
        let mut right: String = after.chars().take(EXCERPT_REACH).map(printable).collect();
        if after.chars().nth(EXCERPT_REACH).is_some() {
            right.push_str("...");
        }
        Place { file, line, column: count as u32 + 1, excerpt: Some((left, right)) }
    }
}

/// A source must not be able to send commands to a terminal through a report.
fn printable(character: char) -> char {
    if character.is_control() && character != '\t' { char::REPLACEMENT_CHARACTER } else { character }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    Error,
    Warning,
}

#[derive(Clone, Debug)]
pub struct Diagnostic {
    pub severity: Severity,
    pub message: String,
    pub place: Option<Place>,
    /// Advice, shown under the source line.
    pub hint: Option<String>,
}

/// Why a source did not compile.
#[derive(Clone, Debug)]
pub struct SyntaxErrors {
    /// Never empty.
    pub diagnostics: Vec<Diagnostic>,
    /// More input could mend the source.
    pub ends_early: bool,
}

impl Diagnostic {
    pub fn error(message: String, place: Option<Place>) -> Diagnostic {
        Diagnostic { severity: Severity::Error, message, place, hint: None }
    }

    pub fn warning(message: String, place: Option<Place>) -> Diagnostic {
        Diagnostic { severity: Severity::Warning, ..Diagnostic::error(message, place) }
    }

    /// `path:line:column: error: message`, the source line, a caret and the hint.
    pub fn report(&self, coloured: bool) -> String {
        let mut out = String::new();
        let (label, colour) = match self.severity {
            Severity::Error => ("error", "\x1b[1;31m"),
            Severity::Warning => ("warning", "\x1b[1;33m"),
        };
        let [bold, colour, plain] = if coloured { ["\x1b[1m", colour, "\x1b[0m"] } else { [""; 3] };
        if let Some(Place { file, line, column, .. }) = &self.place {
            let _ = write!(out, "{bold}{file}:{line}:{column}:{plain} ");
        }
        let _ = writeln!(out, "{colour}{label}:{plain} {bold}{}{plain}", self.message);
        if let Some((before, after)) = self.place.as_ref().and_then(|place| place.excerpt.as_ref()) {
            // The caret's line repeats the tabs, so it is right at any tab width.
            let gaps: Vec<String> = before.split('\t').map(|run| " ".repeat(run.width())).collect();
            let _ = writeln!(out, "    {before}{after}\n    {}{colour}^{plain}", gaps.join("\t"));
        }
        if let Some(hint) = &self.hint {
            let _ = writeln!(out, "  {hint}");
        }
        out
    }
}
