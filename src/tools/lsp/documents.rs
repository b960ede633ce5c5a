//! The editor's folders, and the documents that are open in it.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use Suny::internals::Source;
use lsp_types::{
    DidChangeTextDocumentParams, DidCloseTextDocumentParams, DidOpenTextDocumentParams, Location, Position,
    Range, TextDocumentIdentifier, TextDocumentPositionParams, TextEdit, Uri,
};
use serde_json::Value;
use walkdir::{DirEntry, WalkDir};

use super::Answer;
use super::positions::{offset_in_text, offset_of, path_of, position_of, range_of, uri_of};
use crate::tools::analysis::{File, Names, Project};
use crate::tools::files::{identity, with_neighbours};
use crate::tools::format;

/// The root may be a home folder, or a whole disk.
const MOST_ENTRIES: usize = 50_000;

pub struct Document {
    pub identity: PathBuf,
    pub version: i32,
    /// With the editor's own line ends.
    text: String,
    pub source: Rc<Source>,
    pub has_diagnostics: bool,
    /// From those, unless it has a syntax error.
    pub studied: Option<Rc<File>>,
    /// What it included and imported when it last had none.
    pub links: Vec<Vec<u8>>,
}

#[derive(Default)]
pub struct Workspace {
    pub project: Project,
    /// As the editor spells them.
    roots: Vec<PathBuf>,
    /// All scripts that are known of.
    pub files: Vec<PathBuf>,
    pub documents: BTreeMap<Uri, Document>,
    /// Those whose diagnostics are still to be withdrawn.
    pub closed: Vec<Uri>,
}

pub fn source_from(identity: &Path, text: Vec<u8>) -> Rc<Source> {
    let name = identity.file_name().unwrap_or_default().to_string_lossy().into_owned();
    Rc::new(Source::from_bytes(name, Some(identity.into()), text))
}

/// A document that has never been saved goes by its URI.
fn identity_of(uri: &Uri) -> PathBuf {
    let Some(path) = path_of(uri.as_str()) else { return uri.as_str().replace('/', "_").into() };
    path.canonicalize().unwrap_or_else(|_| {
        path.parent().zip(path.file_name()).map_or(path.clone(), |(folder, name)| identity(folder).join(name))
    })
}

impl Workspace {
    /// Takes only what it needs from the parameters of `initialize`, as clients differ in the rest.
    pub fn new(parameters: &Value) -> Workspace {
        let folders =
            parameters["workspaceFolders"].as_array().into_iter().flatten().map(|folder| &folder["uri"]);
        let uris = [&parameters["rootUri"]].into_iter().chain(folders).filter_map(Value::as_str);
        let mut roots: Vec<_> =
            uris.filter_map(path_of).chain(parameters["rootPath"].as_str().map(Into::into)).collect();
        roots.dedup();
        // Imports are also sought in the working directory, and scripts are run from the root.
        let _ = roots.first().map(std::env::set_current_dir);
        Workspace { roots, ..Workspace::default() }
    }

    /// Finds the scripts on disk again, and what they link to.
    pub fn survey(&mut self) {
        let is_own = |entry: &DirEntry| {
            let name = entry.file_name().as_encoded_bytes();
            entry.depth() == 0 || !(name.starts_with(b".") || name == b"node_modules")
        };
        let entries = self.roots.iter().flat_map(|root| WalkDir::new(root).into_iter().filter_entry(is_own));
        let paths = entries.take(MOST_ENTRIES).flatten().map(DirEntry::into_path);
        let scripts =
            paths.filter(|path| path.extension().is_some_and(|end| end == "suny") && path.is_file());
        let open: Vec<PathBuf> = self.documents.values().map(|document| document.identity.clone()).collect();
        self.files = scripts.map(|path| identity(&path)).chain(with_neighbours(&open)).chain(open).collect();
        self.files.sort();
        self.files.dedup();
        let mut declarations = self.roots.iter().map(|root| identity(&root.join("globals.suny")));
        self.project.globals = declarations.find(|path| self.files.contains(path));
        self.project.survey(&self.files);
    }

    pub fn look_again(&mut self) {
        self.survey();
        self.documents.values_mut().for_each(|document| document.has_diagnostics = false);
    }

    pub fn open(&mut self, DidOpenTextDocumentParams { text_document: item }: DidOpenTextDocumentParams) {
        let identity = identity_of(&item.uri);
        let source = source_from(&identity, item.text.clone().into());
        self.project.set_open(&identity, Some(source.clone()));
        let (version, text) = (item.version, item.text);
        self.documents.insert(
            item.uri,
            Document {
                identity,
                version,
                text,
                source,
                has_diagnostics: false,
                studied: None,
                links: Vec::new(),
            },
        );
        self.survey();
    }

    pub fn change(&mut self, changes: DidChangeTextDocumentParams) -> Answer<()> {
        let uri = &changes.text_document.uri;
        let document =
            self.documents.get_mut(uri).ok_or_else(|| format!("'{}' is not open", uri.as_str()))?;
        for change in changes.content_changes {
            match change.range {
                Some(Range { start, end }) => {
                    let [start, end] = [start, end].map(|place| offset_in_text(&document.text, place));
                    document.text.replace_range(start.min(end)..start.max(end), &change.text);
                }
                None => document.text = change.text,
            }
        }
        (document.version, document.has_diagnostics) = (changes.text_document.version, false);
        document.source = source_from(&document.identity, document.text.clone().into());
        self.project.set_open(&document.identity, Some(document.source.clone()));
        Ok(())
    }

    pub fn close(&mut self, DidCloseTextDocumentParams { text_document }: DidCloseTextDocumentParams) {
        if let Some(document) = self.documents.remove(&text_document.uri) {
            self.project.set_open(&document.identity, None);
            self.closed.push(text_document.uri);
            self.look_again();
        }
    }

    /// A document need not be open to be asked about.
    pub fn studied(&self, uri: &Uri) -> Answer<Rc<File>> {
        let known = self
            .documents
            .get(uri)
            .filter(|document| document.has_diagnostics)
            .and_then(|document| document.studied.clone());
        known.map_or_else(|| self.study(&identity_of(uri)), Ok)
    }

    pub fn study(&self, identity: &Path) -> Answer<Rc<File>> {
        let source = self.project.source_of(identity).map_err(|error| error.message().to_owned())?;
        Ok(self.project.study(identity, &source))
    }

    /// The names as a document sees them, and the offset of a place in it.
    pub fn names_at(&self, place: &TextDocumentPositionParams) -> Answer<(Names<'_>, usize)> {
        let file = self.studied(&place.text_document.uri)?;
        let offset = offset_of(&file.source, place.position);
        Ok((Names::new(&self.project, file), offset))
    }

    /// Has the URI by which the editor knows the file, though a link may lead to it.
    pub fn location(&self, file: &File, range: std::ops::Range<usize>) -> Option<Location> {
        let open = self.documents.iter().find(|(_, document)| document.identity == file.identity);
        let under = |root: &PathBuf| Some(root.join(file.identity.strip_prefix(identity(root)).ok()?));
        let on_disk = || {
            let spelt = self.roots.iter().find_map(under).filter(|_| cfg!(unix));
            uri_of(spelt.as_ref().unwrap_or(&file.identity))
        };
        Some(Location::new(open.map(|open| open.0.clone()).or_else(on_disk)?, range_of(&file.source, range)))
    }

    /// Nothing for a document with a syntax error, which its diagnostics show already.
    pub fn format(
        &self,
        TextDocumentIdentifier { uri }: TextDocumentIdentifier,
    ) -> Answer<Option<Vec<TextEdit>>> {
        let document = self.documents.get(&uri).ok_or_else(|| format!("'{}' is not open", uri.as_str()))?;
        let new = format::formatted(&document.source.name, document.text.as_bytes()).ok();
        let whole = Range::new(Position::new(0, 0), position_of(&document.source, usize::MAX));
        let new = new.and_then(|new| String::from_utf8(new).ok());
        Ok(new.map(|new| Vec::from_iter((new != document.text).then(|| TextEdit::new(whole, new)))))
    }
}
