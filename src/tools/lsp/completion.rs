//! What may stand at the cursor. A name is put there, so that the source parses and the index tells where it is.

use std::collections::BTreeMap;
use std::rc::Rc;

use Suny::internals::{KEYWORDS, Source, TokenKind, builtins};
use lsp_types::{CompletionItem, CompletionItemKind, Documentation, TextDocumentPositionParams};

use super::Answer;
use super::descriptions::Description;
use super::documents::{Workspace, source_from};
use super::positions::offset_of;
use crate::tools::analysis::{Access, Definition, Home, Known, Meaning, Names, Owner, Target};
use crate::tools::tree::for_each_token;

const STAND_IN: &str = "_at_the_cursor";

/// Keywords only where they stand, so the lexer has no list of them.
const SOFT_KEYWORDS: [&str; 11] =
    ["as", "case", "catch", "defer", "finally", "from", "match", "raise", "super", "try", "yield"];

pub fn at(workspace: &Workspace, place: TextDocumentPositionParams) -> Answer<Vec<CompletionItem>> {
    let file = workspace.studied(&place.text_document.uri)?;
    let offset = offset_of(&file.source, place.position);
    let (before, after) = file.source.text().split_at(offset);
    let source = source_from(&file.identity, [before, STAND_IN.as_bytes(), after].concat());
    let Some(previous) = token_before_name(&source, offset) else { return Ok(Vec::new()) };
    let names = Names::new(&workspace.project, workspace.project.study(&file.identity, &source));
    let (file, mut offers) = (&names.file, Offers { names: &names, items: BTreeMap::new() });
    let used = file.use_at(offset + 1).map(|id| &file.index.uses[id]);
    match used.map(|used| (used.target, used.access)) {
        Some((Target::Export(link), _)) => offers.add_all(names.module_of(&file.index.links[link]).exports()),
        Some((Target::Attribute(owner), _)) => {
            offers.attributes(owner.and_then(|owner| names.owner(file, owner)))
        }
        _ if previous == TokenKind::Dot => offers.attributes(None),
        _ if previous == TokenKind::Import => {
            offers.words(builtins().filter_map(|builtin| builtin.module), CompletionItemKind::MODULE)
        }
        Some((_, Access::Bind)) => {}
        _ => {
            for id in used.into_iter().flat_map(|used| file.locals_at(used)) {
                offers.add_definition(Definition { file: file.clone(), id });
            }
            offers.add_all(names.globals_of(file).names.iter());
            offers.add_all(names.given.names.iter());
            let keywords = KEYWORDS.iter().map(|keyword| keyword.spelling()).chain(SOFT_KEYWORDS);
            offers.words(keywords, CompletionItemKind::KEYWORD);
        }
    }
    Ok(offers
        .items
        .into_values()
        .filter(|item| !item.label.is_empty() && !item.label.contains(STAND_IN))
        .collect())
}

/// Nothing if the offset is in a comment or a string.
fn token_before_name(source: &Rc<Source>, offset: usize) -> Option<TokenKind> {
    let (mut previous, mut found) = (TokenKind::Eof, None);
    for_each_token(source, |token, end| {
        if token.kind == TokenKind::Name && (token.position..end).contains(&(offset as u32)) {
            found = Some(previous);
        }
        previous = token.kind;
    });
    found
}

/// The first offer of a name hides later ones.
struct Offers<'o> {
    names: &'o Names<'o>,
    items: BTreeMap<String, CompletionItem>,
}

impl Offers<'_> {
    fn attributes(&mut self, owner: Option<Owner>) {
        let file = &self.names.file;
        match owner {
            Some(Owner::Module(module, _)) => self.add_all(module.exports()),
            Some(Owner::Classes(classes)) => classes
                .iter()
                .flat_map(|class| class.members())
                .for_each(|member| self.add_definition(member)),
            // It may be any instance, or something of which a built-in is a method.
            None => {
                for &id in file.index.classes.iter().flat_map(|class| class.members.values()) {
                    self.add_definition(Definition { file: file.clone(), id });
                }
                let is_method = |(_, meaning): &(_, &Meaning)| matches!(meaning, Meaning::Builtin(builtin) if builtin.parameters.as_ref().is_some_and(|known| *known.1.end() > 0));
                self.add_all(self.names.given.names.iter().filter(is_method));
            }
        }
    }

    fn words(&mut self, words: impl Iterator<Item = &'static str>, kind: CompletionItemKind) {
        for word in words {
            let item = CompletionItem { label: word.into(), kind: Some(kind), ..CompletionItem::default() };
            self.items.entry(word.into()).or_insert(item);
        }
    }

    fn add_all<'m>(&mut self, all: impl Iterator<Item = (&'m String, &'m Meaning)>) {
        all.for_each(|(name, meaning)| self.add(name, meaning.clone()));
    }

    fn add_definition(&mut self, definition: Definition) {
        self.add(definition.clone().name(), Meaning::Defined { definition, is_certain: false });
    }

    fn add(&mut self, name: &str, meaning: Meaning) {
        self.items.entry(name.into()).or_insert_with(|| {
            let meaning = self.names.behind_imports(meaning);
            let description = Description::of(self.names, &meaning);
            let (detail, explanation) =
                description.map(|found| (found.heading(), found.explanation())).unzip();
            CompletionItem {
                label: name.into(),
                kind: Some(kind_of(&meaning)),
                detail,
                documentation: explanation.flatten().map(Documentation::MarkupContent),
                ..CompletionItem::default()
            }
        });
    }
}

fn kind_of(meaning: &Meaning) -> CompletionItemKind {
    match meaning {
        Meaning::Builtin(builtin) if builtin.parameters.is_some() => CompletionItemKind::FUNCTION,
        Meaning::Defined { definition, .. } => match (&definition.symbol().known, definition.symbol().home) {
            (Known::Function(_), Home::Member(_)) => CompletionItemKind::METHOD,
            (Known::Function(_), _) => CompletionItemKind::FUNCTION,
            (Known::Class(_), _) => CompletionItemKind::CLASS,
            (Known::Module(_), _) => CompletionItemKind::MODULE,
            (_, Home::Member(_)) => CompletionItemKind::FIELD,
            _ => CompletionItemKind::VARIABLE,
        },
        _ => CompletionItemKind::VARIABLE,
    }
}
