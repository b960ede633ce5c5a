//! The files that are being looked at, and which includes or imports which.

use std::cell::RefCell;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::time::SystemTime;

use Suny::Error;
use Suny::internals::{Bump, Diagnostic, Source, Workspace, ast, builtins, read_file, resolve, search};
use foldhash::{HashMap, HashSet};

use super::index::{File, LinkKind};
use super::{indexer, repair};
use crate::tools::files::identity;
use crate::tools::tree::parse_alone;

/// What the name in an `include` or an import leads to.
pub enum Found {
    Source(PathBuf),
    Builtin(&'static str),
    /// A native library, or what only a host can supply.
    Other,
}

impl Found {
    /// Searches as the runtime does.
    pub fn of(name: &[u8], kind: LinkKind, asker: &Source) -> Found {
        let (places, itself) = (search::places(Some(asker)), asker.path().map(identity));
        let source = match kind {
            LinkKind::Include => search::find_sources(name, search::FOR_INCLUDE, &places).next(),
            _ => search::find_sources(name, search::FOR_IMPORT, &places)
                .find(|path| Some(identity(path)) != itself),
        };
        let is_native = || kind == LinkKind::Include || search::find_library(name, &places).is_some();
        match source {
            Some(path) if kind != LinkKind::Globally || !is_native() => Found::Source(identity(&path)),
            _ if is_native() => Found::Other,
            _ => builtins()
                .find_map(|builtin| builtin.module.filter(|module| module.as_bytes() == name))
                .map_or(Found::Other, Found::Builtin),
        }
    }
}

/// Tells whether a file on disk has changed. An open one has none.
type Stamp = Option<(SystemTime, u64)>;

/// Is shown a tree that has parsed, with its names bound.
pub type Inspector<'i> = &'i mut dyn FnMut(ast::Block, &Workspace);

/// Files are known by their identities.
#[derive(Default)]
pub struct Project {
    /// The file that declares the host's names.
    pub globals: Option<PathBuf>,
    /// What an editor holds, in place of what is on disk.
    open: HashMap<PathBuf, Rc<Source>>,
    indexed: RefCell<HashMap<PathBuf, (Stamp, Rc<File>)>>,
    /// For each file, those that link to it.
    users: HashMap<PathBuf, Vec<(PathBuf, LinkKind)>>,
}

impl Project {
    /// `None` closes the file. Gives what was open before.
    pub fn set_open(&mut self, file: &Path, source: Option<Rc<Source>>) -> Option<Rc<Source>> {
        self.indexed.get_mut().remove(file);
        match source {
            Some(source) => self.open.insert(file.into(), source),
            None => self.open.remove(file),
        }
    }

    /// Finds out what these files link to.
    pub fn survey(&mut self, files: &[PathBuf]) {
        self.users.clear();
        // A file that was missing may be there now.
        self.indexed.get_mut().retain(|_, (_, file)| {
            file.index.links.iter().all(|link| matches!(link.found, Found::Source(_) | Found::Builtin(_)))
        });
        for file in files.iter().filter_map(|file| self.index_of(file)).collect::<Vec<_>>() {
            for link in &file.index.links {
                if let Found::Source(target) = &link.found {
                    self.users.entry(target.clone()).or_default().push((file.identity.clone(), link.kind));
                }
            }
        }
    }

    pub fn source_of(&self, path: &Path) -> Result<Rc<Source>, Error> {
        let read = || {
            Ok(Rc::new(Source::from_bytes(path.display().to_string(), Some(path.into()), read_file(path)?)))
        };
        self.open.get(path).cloned().map_or_else(read, Ok)
    }

    /// As if nothing were declared before it.
    pub fn index_of(&self, file: &Path) -> Option<Rc<File>> {
        let stamp = match self.open.contains_key(file) {
            true => None,
            false => file
                .metadata()
                .ok()
                .map(|found| (found.modified().unwrap_or(SystemTime::UNIX_EPOCH), found.len())),
        };
        if let Some((_, index)) = self.indexed.borrow().get(file).filter(|known| known.0 == stamp) {
            return Some(index.clone());
        }
        let index = Rc::new(index_anyhow(file, &self.source_of(file).ok()?, &|_| Vec::new()));
        self.indexed.borrow_mut().insert(file.into(), (stamp, index.clone()));
        Some(index)
    }

    /// Indexes a source among the files with which it shares its globals, also if it is half-written.
    pub fn study(&self, file: &Path, source: &Rc<Source>) -> Rc<File> {
        Rc::new(index_anyhow(file, source, &|includes| self.relatives(file, source, includes)))
    }

    /// As `study`, but a source with syntax errors gives just those.
    pub fn check(
        &self,
        file: &Path,
        source: &Rc<Source>,
        inspect: Inspector,
    ) -> Result<Rc<File>, Vec<Diagnostic>> {
        index(file, source, &|includes| self.relatives(file, source, includes), inspect).map(Rc::new)
    }

    fn relatives(&self, file: &Path, source: &Source, includes: &[Vec<u8>]) -> Vec<Rc<File>> {
        let included = includes.iter().filter_map(|name| match Found::of(name, LinkKind::Include, source) {
            Found::Source(path) => Some(path),
            _ => None,
        });
        self.included_by(included.chain(self.includers_of(file)).chain(self.globals.clone()).collect(), file)
    }

    pub fn users_of(&self, file: &Path) -> &[(PathBuf, LinkKind)] {
        self.users.get(file).map_or(&[], Vec::as_slice)
    }

    /// Also through other files.
    pub fn includers_of(&self, file: &Path) -> Vec<PathBuf> {
        let (mut pending, mut found) = (vec![file], Vec::new());
        while let Some(file) = pending.pop() {
            for (user, kind) in self.users_of(file) {
                if *kind == LinkKind::Include && !found.contains(user) {
                    found.push(user.clone());
                    pending.push(user);
                }
            }
        }
        found
    }

    /// These files and all that they include, but for one.
    pub fn included_by(&self, mut pending: Vec<PathBuf>, except: &Path) -> Vec<Rc<File>> {
        let (mut seen, mut files) = (HashSet::from_iter([except.to_owned()]), Vec::new());
        while let Some(next) = pending.pop() {
            if let Some(file) = seen.insert(next.clone()).then(|| self.index_of(&next)).flatten() {
                pending.extend(file.includes().cloned());
                files.push(file);
            }
        }
        files
    }

    /// The errors that compiling would find in a file's `include`s.
    pub fn errors_of_includes(&self, file: &File) -> Vec<Diagnostic> {
        let includes = file.index.links.iter().filter(|link| link.kind == LinkKind::Include);
        let errors = includes.filter_map(|link| {
            let name = String::from_utf8_lossy(&link.name);
            let message = match &link.found {
                Found::Source(path) => {
                    let included = self.included_by(vec![path.clone()], &file.identity);
                    let mut targets = included.iter().flat_map(|other| other.includes()).chain([path]);
                    match included.iter().find_map(|other| other.errors.first()) {
                        _ if targets.any(|target| *target == file.identity) => {
                            format!("circular include: '{name}' leads back to this file")
                        }
                        Some(error) => {
                            format!("'{name}' does not compile: {}", error.report(false).lines().next()?)
                        }
                        None => return None,
                    }
                }
                _ => format!(
                    "include target '{name}' not found in {}",
                    search::describe(&search::places(Some(&file.source)))
                ),
            };
            Some(Diagnostic::error(message, Some(file.source.place_of(link.position))))
        });
        errors.collect()
    }
}

impl File {
    pub fn includes(&self) -> impl Iterator<Item = &PathBuf> {
        self.index.links.iter().filter_map(|link| match &link.found {
            Found::Source(path) if link.kind == LinkKind::Include => Some(path),
            _ => None,
        })
    }
}

/// Gives the files whose globals count as declared, for the targets of a file's `include`s.
type Relatives<'r> = &'r dyn Fn(&[Vec<u8>]) -> Vec<Rc<File>>;

/// Gives the errors of a source that has some, and no index.
fn index(
    file: &Path,
    source: &Rc<Source>,
    relatives: Relatives,
    inspect: Inspector,
) -> Result<File, Vec<Diagnostic>> {
    let arena = Bump::new();
    let mut workspace = Workspace::new(&arena);
    let (tree, includes) = parse_alone(source, &mut workspace);
    if !workspace.errors.is_empty() {
        return Err(workspace.errors);
    }
    bind(tree, &workspace, &relatives(&includes));
    inspect(tree, &workspace);
    let index = indexer::index(tree, source, workspace.words(), includes);
    Ok(File {
        identity: file.into(),
        source: source.clone(),
        words: workspace.into_parts().0,
        errors: Vec::new(),
        index,
    })
}

fn index_anyhow(file: &Path, source: &Rc<Source>, relatives: Relatives) -> File {
    index(file, source, relatives, &mut |_, _| {}).unwrap_or_else(|errors| {
        let arena = Bump::new();
        let mut workspace = Workspace::new(&arena);
        let (tree, includes) = parse_alone(&repair::repaired(source), &mut workspace);
        bind(tree, &workspace, &relatives(&includes));
        let index = indexer::index(tree, source, workspace.words(), includes);
        File { identity: file.into(), source: source.clone(), words: workspace.into_parts().0, errors, index }
    })
}

fn bind(tree: ast::Block, workspace: &Workspace, relatives: &[Rc<File>]) {
    let declared: HashSet<&str> =
        relatives.iter().flat_map(|other| other.globals().map(|global| global.0)).collect();
    resolve(tree, workspace.words(), &|name| declared.contains(name));
}
