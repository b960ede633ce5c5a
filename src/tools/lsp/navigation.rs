//! Where a name is defined, and where it is used.

use std::ops::Range;
use std::path::PathBuf;
use std::rc::Rc;

use Suny::internals::builtins;
use lsp_types::{Location, ReferenceParams, TextDocumentPositionParams};

use super::Answer;
use super::documents::Workspace;
use crate::tools::analysis::{Access, Definition, File, Found, Home, Known, Meaning, Names, Origin, Target};

/// What a use names; or for an attribute of something unknown, the one member or built-in of that name.
pub fn likely_meaning(names: &Names, id: usize) -> Meaning {
    let (file, used) = (&names.file, &names.file.index.uses[id]);
    match (names.behind_imports(names.of_use(file, id)), used.target) {
        (Meaning::Unknown, Target::Attribute(_)) => match &members_named(names, file.name(used.word))[..] {
            [] => names
                .given
                .names
                .get(file.name(used.word))
                .cloned()
                .filter(|found| matches!(found, Meaning::Builtin(_))),
            [only] => Some(Meaning::Defined { definition: only.clone(), is_certain: false }),
            _ => None,
        }
        .unwrap_or(Meaning::Unknown),
        (meaning, _) => meaning,
    }
}

/// In the classes of this file, of those that it links to, and of the host.
fn members_named(names: &Names, name: &str) -> Vec<Definition> {
    let linked = names.file.index.links.iter().filter_map(|link| match &link.found {
        Found::Source(path) => Some(path.clone()),
        _ => None,
    });
    let others =
        linked.chain(names.project.includers_of(&names.file.identity)).chain(names.project.globals.clone());
    let files = names.project.included_by(others.collect(), &names.file.identity);
    let members = [&names.file].into_iter().chain(&files).flat_map(|file| {
        let ids = file.index.classes.iter().flat_map(|class| class.members.values());
        ids.map(|&id| Definition { file: file.clone(), id })
    });
    members.filter(|member| member.name() == name).collect()
}

pub fn definition(workspace: &Workspace, place: TextDocumentPositionParams) -> Answer<Vec<Location>> {
    let (names, offset) = workspace.names_at(&place)?;
    let file = &names.file;
    let start_of = |found: &Found| match found {
        Found::Source(path) => workspace.location(&*workspace.project.index_of(path)?, 0..0),
        _ => None,
    };
    let Some(id) = file.use_at(offset) else {
        let line = file.line_at(offset as u32).1;
        let link = file.index.links.iter().rfind(|link| (line..=offset).contains(&(link.position as usize)));
        return Ok(Vec::from_iter(link.and_then(|link| start_of(&link.found))));
    };
    let used = &file.index.uses[id];
    let definitions = match (likely_meaning(&names, id).definition(), used.target) {
        (None, Target::Attribute(_)) => members_named(&names, file.name(used.word)),
        (found, _) => Vec::from_iter(found),
    };
    let location = |definition: &Definition| {
        let (file, symbol) = (&definition.file, definition.symbol());
        let module = if let Known::Module(link) = symbol.known {
            start_of(&file.index.links[link].found)
        } else {
            None
        };
        module.or_else(|| workspace.location(file, file.range_of(symbol.word, symbol.position)))
    };
    Ok(definitions.iter().filter_map(location).collect())
}

pub fn references(workspace: &mut Workspace, request: ReferenceParams) -> Answer<Vec<Location>> {
    workspace.survey();
    let (names, offset) = workspace.names_at(&request.text_document_position)?;
    let Some(id) = names.file.use_at(offset) else { return Ok(Vec::new()) };
    let found = Mentions::of(workspace, &names, id)?;
    let is_wanted = |mention: &&Mention| request.context.include_declaration || !found.is_definition(mention);
    let each = found.sure.iter().chain(&found.possible).filter(is_wanted);
    let mut locations: Vec<_> =
        each.filter_map(|mention| workspace.location(&mention.file, mention.range())).collect();
    locations.dedup();
    Ok(locations)
}

pub struct Mention {
    pub file: Rc<File>,
    /// Of the use.
    pub id: usize,
}

impl Mention {
    pub fn range(&self) -> Range<usize> {
        let used = &self.file.index.uses[self.id];
        self.file.range_of(used.word, used.position)
    }
}

/// All uses of one thing in the workspace, by file and in the order of the source.
pub struct Mentions {
    pub subject: Meaning,
    pub sure: Vec<Mention>,
    /// Of a member: attributes of something unknown, and fields that a `let` takes.
    pub possible: Vec<Mention>,
    /// Those may be of something else, as another class or a built-in has the name too.
    pub has_namesake: bool,
}

fn subject_of(names: &Names, meaning: Meaning) -> Meaning {
    match meaning {
        Meaning::Defined { definition, .. } => names.root_of(definition),
        other => other,
    }
}

impl Mentions {
    pub fn of(workspace: &Workspace, names: &Names, id: usize) -> Answer<Mentions> {
        let (file, used) = (&names.file, &names.file.index.uses[id]);
        let name = file.name(used.word);
        let meaning = match names.of_use(file, id) {
            Meaning::Unknown => likely_meaning(names, id),
            known => known,
        };
        let (sure, possible) = Default::default();
        let has_namesake = builtins().any(|builtin| builtin.name == name && builtin.module.is_none());
        let mut mentions = Mentions { subject: subject_of(names, meaning), sure, possible, has_namesake };
        mentions.gather(names, name);
        if !matches!(mentions.home(), Some(Home::Local(_))) {
            let has_name = |path: &&PathBuf| {
                let other = workspace.project.index_of(path).filter(|other| other.identity != file.identity);
                other
                    .is_some_and(|other| memchr::memmem::find(other.source.text(), name.as_bytes()).is_some())
            };
            let home =
                mentions.subject.clone().definition().map(|definition| definition.file.identity.clone());
            let outside = home.filter(|home| !workspace.files.contains(home));
            for path in workspace.files.iter().chain(&outside).filter(has_name) {
                mentions.gather(&Names::new(names.project, workspace.study(path)?), name);
            }
        }
        for list in [&mut mentions.sure, &mut mentions.possible] {
            list.sort_by_cached_key(|mention| (mention.file.identity.clone(), mention.range().start));
        }
        Ok(mentions)
    }

    pub fn home(&self) -> Option<Home> {
        self.subject.clone().definition().map(|definition| definition.symbol().home)
    }

    fn is_definition(&self, mention: &Mention) -> bool {
        let place = (&mention.file.identity, mention.range().start as u32);
        self.subject.clone().definition().is_some_and(|definition| definition.key() == place)
    }

    fn gather(&mut self, names: &Names, name: &str) {
        let (file, is_member) = (&names.file, matches!(self.home(), Some(Home::Member(_))));
        for (id, used) in file.index.uses.iter().enumerate().filter(|(_, used)| file.name(used.word) == name)
        {
            let mention = Mention { file: file.clone(), id };
            match (&self.subject, subject_of(names, names.of_use(file, id)), used.target) {
                (Meaning::Defined { definition: own, .. }, Meaning::Defined { definition, .. }, _) => {
                    let symbol = definition.symbol();
                    if own.key() == definition.key() {
                        self.sure.push(mention);
                    } else if is_member && symbol.origin == Origin::Field && used.access == Access::Bind {
                        self.possible.push(mention);
                    } else {
                        self.has_namesake |= matches!(symbol.home, Home::Member(_));
                    }
                }
                (Meaning::Builtin(own), Meaning::Builtin(other), _) if *own == other => {
                    self.sure.push(mention)
                }
                (_, Meaning::Unknown, Target::Attribute(_)) if is_member => self.possible.push(mention),
                // A global beside a native library's names, or one that nothing defines.
                (
                    Meaning::Unknown | Meaning::Undefined,
                    Meaning::Unknown | Meaning::Undefined,
                    Target::Symbol(_),
                ) => self.sure.push(mention),
                _ => {}
            }
        }
    }
}
