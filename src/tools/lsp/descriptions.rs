//! What is shown of a name: its signature or its line, and the comments above it.

use Suny::internals::Builtin;
use lsp_types::{Hover, HoverContents, MarkupContent, MarkupKind, TextDocumentPositionParams};

use super::documents::Workspace;
use super::positions::range_of;
use super::{Answer, manual, navigation};
use crate::tools::analysis::{Class, Definition, Known, Meaning, Names, Origin};

/// A line of data may be as long as its file.
const LONGEST_HEADING: usize = 160;

pub struct Description {
    /// The keyword and the name; of a variable, its line.
    pub start: String,
    /// Those of a class are its initializer's.
    pub parameters: Option<Vec<String>>,
    comment: String,
    builtin: Option<Builtin>,
}

pub fn hover(workspace: &Workspace, place: TextDocumentPositionParams) -> Answer<Option<Hover>> {
    let (names, offset) = workspace.names_at(&place)?;
    let file = &names.file;
    Ok(file.use_at(offset).and_then(|id| {
        let description = Description::of(&names, &navigation::likely_meaning(&names, id))?;
        let (heading, explanation) = (description.heading(), description.explanation());
        let value = explanation.map_or(String::new(), |explanation| format!("\n\n{}", explanation.value));
        let contents = match description.builtin {
            Some(_) => {
                MarkupContent { kind: MarkupKind::Markdown, value: format!("```suny\n{heading}\n```{value}") }
            }
            None => MarkupContent { kind: MarkupKind::PlainText, value: heading + &value },
        };
        let range = file.range_of(file.index.uses[id].word, file.index.uses[id].position);
        Some(Hover { contents: HoverContents::Markup(contents), range: Some(range_of(&file.source, range)) })
    }))
}

impl Description {
    pub fn of(names: &Names, meaning: &Meaning) -> Option<Description> {
        let definition = match meaning {
            Meaning::Defined { definition, .. } => definition,
            Meaning::Builtin(builtin) => return Some(Description::of_builtin(builtin)),
            Meaning::Unknown | Meaning::Undefined => return None,
        };
        let (name, symbol) = (definition.name(), definition.symbol());
        let (start, parameters) = match (&symbol.known, Class::of(definition)) {
            (Known::Function(_), _) => (format!("function {name}"), parameters_of(definition)),
            (_, Some(class)) => {
                let initializer = names.lineage(class).0.iter().find_map(|class| class.member("__init__"));
                let parameters = initializer.as_ref().and_then(parameters_of).unwrap_or_default();
                (format!("class {name}"), Some(parameters.into_iter().skip(1).collect()))
            }
            _ if symbol.origin == Origin::Header => (name.into(), None),
            _ => {
                let line = definition.file.line_at(symbol.position).0.trim_ascii_start();
                let line = String::from_utf8_lossy(&line[..line.len().min(4 * LONGEST_HEADING)]);
                (line.chars().take(LONGEST_HEADING).collect(), None)
            }
        };
        let comment = if symbol.origin == Origin::Header { String::new() } else { comment_above(definition) };
        Some(Description { start, parameters, comment, builtin: None })
    }

    fn of_builtin(builtin: &Builtin) -> Description {
        let each = |list: &str| list.split(", ").filter(|name| !name.is_empty()).map(Into::into).collect();
        Description {
            start: builtin.module.map_or(builtin.name.into(), |module| format!("{module}.{}", builtin.name)),
            parameters: builtin.parameters.as_ref().map(|parameters| each(parameters.0)),
            comment: String::new(),
            builtin: Some(builtin.clone()),
        }
    }

    pub fn heading(&self) -> String {
        match &self.parameters {
            Some(parameters) => format!("{}({})", self.start, parameters.join(", ")),
            None => self.start.clone(),
        }
    }

    /// A user's comment is not taken for Markdown.
    pub fn explanation(&self) -> Option<MarkupContent> {
        let content = match &self.builtin {
            Some(builtin) => MarkupContent { kind: MarkupKind::Markdown, value: manual::line_on(builtin)? },
            None => MarkupContent { kind: MarkupKind::PlainText, value: self.comment.clone() },
        };
        Some(content).filter(|content| !content.value.is_empty())
    }
}

/// Written as in the manual.
fn parameters_of(definition: &Definition) -> Option<Vec<String>> {
    let Known::Function(function) = &definition.symbol().known else { return None };
    let ending = |index| match index {
        _ if *function.arguments.end() == usize::MAX && index + 1 == function.parameters.len() => "...",
        _ if index >= *function.arguments.start() => "?",
        _ => "",
    };
    let each = function.parameters.iter().enumerate();
    Some(each.map(|(index, &word)| format!("{}{}", definition.file.name(word), ending(index))).collect())
}

fn comment_above(definition: &Definition) -> String {
    let file = &definition.file;
    let above = &file.source.text()[..file.line_at(definition.symbol().position).1.saturating_sub(1)];
    let comments = above.rsplit(|&byte| byte == b'\n').map_while(|line| line.trim_ascii().strip_prefix(b"#"));
    let texts =
        comments.filter(|text| !text.starts_with(b"!")).map(|text| text.strip_prefix(b" ").unwrap_or(text));
    let mut lines: Vec<_> = texts.map(String::from_utf8_lossy).collect();
    lines.reverse();
    lines.join("\n")
}
