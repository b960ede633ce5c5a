//! Renaming, which is refused where it might change what the program does.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use Suny::internals::TokenKind;
use lsp_types::{Range, RenameParams, TextDocumentPositionParams, TextEdit};
use serde_json::{Value, json};

use super::Answer;
use super::documents::{Workspace, source_from};
use super::navigation::{Mention, Mentions};
use super::positions::range_of;
use crate::tools::analysis::{Access, Home, Known, Meaning, Names, Origin, Target};
use crate::tools::tree::for_each_token;

pub fn prepare(workspace: &mut Workspace, place: TextDocumentPositionParams) -> Answer<Range> {
    let (start, _) = mentions_at(workspace, &place)?;
    Ok(range_of(&start.file.source, start.range()))
}

pub fn rename(workspace: &mut Workspace, request: RenameParams) -> Answer<Value> {
    let new = &request.new_name;
    let mut tokens = Vec::new();
    for_each_token(&source_from(Path::new(""), new.clone().into()), |token, end| {
        tokens.push((token.kind, token.position, end as usize))
    });
    if tokens != [(TokenKind::Name, 0, new.len())] {
        return Err(format!("'{new}' cannot be a name").into());
    }
    let (start, mentions) = mentions_at(workspace, &request.text_document_position)?;
    if !keeps_meaning(workspace, &start, &mentions, new) {
        return Err(format!(
            "'{new}' would clash with another name, or not be seen everywhere that this one is"
        )
        .into());
    }
    let mut changes = BTreeMap::<String, Vec<TextEdit>>::new();
    for location in mentions.iter().filter_map(|mention| workspace.location(&mention.file, mention.range())) {
        changes
            .entry(location.uri.as_str().into())
            .or_default()
            .push(TextEdit::new(location.range, new.clone()));
    }
    // In `from m import a`, two uses have one place.
    changes.values_mut().for_each(Vec::dedup);
    Ok(json!({ "changes": changes }))
}

/// The mention at a place, and all that must change with it.
fn mentions_at(
    workspace: &mut Workspace,
    place: &TextDocumentPositionParams,
) -> Answer<(Mention, Vec<Mention>)> {
    workspace.survey();
    let (names, offset) = workspace.names_at(place)?;
    let id = names.file.use_at(offset).ok_or_else(|| "there is no name here".to_owned())?;
    Ok((Mention { file: names.file.clone(), id }, to_rename(workspace, &names, id)?))
}

fn to_rename(workspace: &Workspace, names: &Names, id: usize) -> Answer<Vec<Mention>> {
    let mentions = Mentions::of(workspace, names, id)?;
    if let Some(obstacle) = obstacle(workspace, &mentions) {
        return Err(format!(
            "cannot rename '{}': {obstacle}",
            names.file.name(names.file.index.uses[id].word)
        )
        .into());
    }
    let mut all: Vec<_> = mentions.sure.into_iter().chain(mentions.possible).collect();
    all.sort_by_cached_key(|mention| (mention.file.identity.clone(), mention.range().start));
    Ok(all)
}

fn obstacle(workspace: &Workspace, mentions: &Mentions) -> Option<&'static str> {
    let definition = match &mentions.subject {
        Meaning::Defined { definition, .. } => definition,
        Meaning::Builtin(_) => return Some("it is built in"),
        Meaning::Unknown | Meaning::Undefined => return Some("its definition is not known"),
    };
    let (name, symbol) = (definition.name(), definition.symbol());
    let is_field = |Mention { file, id }: &Mention| match file.index.uses[*id] {
        ref used if used.access != Access::Bind => false,
        ref used => {
            matches!(used.target, Target::Symbol(symbol) if file.index.symbols[symbol].origin == Origin::Field)
        }
    };
    Some(match symbol.known {
        Known::Module(link) if definition.file.index.links[link].name == name.as_bytes() => {
            "it is the name of the module's file; use 'import ... as'"
        }
        _ if workspace.project.globals.as_ref() == Some(&definition.file.identity)
            && !matches!(symbol.home, Home::Local(_)) =>
        {
            "it is the host's"
        }
        _ if matches!(symbol.home, Home::Member(_)) && name.starts_with("__") && name.ends_with("__") => {
            "the language calls it by this name"
        }
        _ if mentions.sure.iter().chain(&mentions.possible).any(is_field) => {
            "a 'let {...}' takes a field by this name"
        }
        _ if mentions.has_namesake && !mentions.possible.is_empty() => {
            "another class or a built-in has this name too, and some uses could be of either"
        }
        _ => return None,
    })
}

/// Tries the change out: the new name must then have just the uses that the old one had.
fn keeps_meaning(workspace: &mut Workspace, start: &Mention, mentions: &[Mention], new: &str) -> bool {
    let mut replaced = Vec::new();
    for in_file in mentions.chunk_by(|one, other| one.file.identity == other.file.identity) {
        let file = &in_file[0].file;
        let (old, mut text, mut done) = (file.source.text(), Vec::new(), 0);
        for range in in_file.iter().map(Mention::range) {
            if range.start >= done {
                text.extend(old[done..range.start].iter().chain(new.as_bytes()));
                done = range.end;
            }
        }
        text.extend(&old[done..]);
        replaced.push((
            file,
            workspace.project.set_open(&file.identity, Some(source_from(&file.identity, text))),
        ));
    }
    let places = |mentions: &[Mention]| -> BTreeSet<(PathBuf, usize)> {
        mentions.iter().map(|mention| (mention.file.identity.clone(), mention.id)).collect()
    };
    let is_same = workspace.study(&start.file.identity).is_ok_and(|file| {
        file.errors.len() <= start.file.errors.len()
            && start.id < file.index.uses.len()
            && to_rename(workspace, &Names::new(&workspace.project, file), start.id)
                .is_ok_and(|after| places(&after) == places(mentions))
    });
    for (file, before) in replaced {
        workspace.project.set_open(&file.identity, before);
    }
    is_same
}
