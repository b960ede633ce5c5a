//! The files that the paths on a command line stand for.

use std::collections::{BTreeSet, HashSet};
use std::path::{Path, PathBuf};

use Suny::Error;
use Suny::internals::cause;
use walkdir::{DirEntry, WalkDir};

use crate::streams::report_error;

/// The same for all paths to one file.
pub fn identity(path: &Path) -> PathBuf {
    path.canonicalize().or_else(|_| std::path::absolute(path)).unwrap_or_else(|_| path.into())
}

/// A file itself, or those at any depth of a folder whose names have that ending. Hidden ones are passed over.
pub fn under(path: &Path, ending: &str) -> impl Iterator<Item = Result<PathBuf, Error>> {
    let is_shown = |entry: &DirEntry| entry.depth() == 0 || !name_of(entry).starts_with(b".");
    let is_wanted = move |entry: &DirEntry| match entry.depth() {
        0 => !entry.path().is_dir(),
        _ => name_of(entry).ends_with(ending.as_bytes()) && entry.path().is_file(),
    };
    WalkDir::new(path).sort_by_file_name().into_iter().filter_entry(is_shown).filter_map(move |entry| {
        match entry {
            Ok(entry) if entry.depth() == 0 => is_wanted(&entry).then(|| Ok(entry.into_path())),
            Ok(entry) => {
                is_wanted(&entry).then(|| Ok(entry.path().strip_prefix(".").unwrap_or(entry.path()).into()))
            }
            Err(error) => {
                let reason = error.io_error().map_or_else(|| error.to_string(), cause);
                Some(Err(Error::new(format!(
                    "cannot read '{}': {reason}",
                    error.path().unwrap_or(path).display()
                ))))
            }
        }
    })
}

fn name_of(entry: &DirEntry) -> &[u8] {
    entry.file_name().as_encoded_bytes()
}

/// Each file `under` the paths, once, and whether all could be listed. What could not is reported.
pub fn gather(paths: &[PathBuf], ending: &str) -> (Vec<PathBuf>, bool) {
    let (mut files, mut seen, mut is_whole) = (Vec::new(), HashSet::new(), true);
    for found in paths.iter().flat_map(|path| under(path, ending)) {
        match found {
            Ok(file) => files.extend(seen.insert(identity(&file)).then_some(file)),
            Err(error) => {
                report_error(&error);
                is_whole = false;
            }
        }
    }
    (files, is_whole)
}

/// A file may use the names of one that includes it, which is most likely beside it or one folder up.
pub fn with_neighbours(files: &[PathBuf]) -> Vec<PathBuf> {
    let mut all: BTreeSet<PathBuf> = files.iter().map(|file| identity(file)).collect();
    let folders: BTreeSet<PathBuf> =
        all.iter().flat_map(|file| file.ancestors().skip(1).take(2)).map(Into::into).collect();
    let entries = folders
        .iter()
        .filter_map(|folder| folder.read_dir().ok())
        .flatten()
        .flatten()
        .map(|entry| entry.path());
    all.extend(
        entries.filter(|path| path.extension().is_some_and(|end| end == "suny")).map(|path| identity(&path)),
    );
    all.into_iter().filter(|path| path.is_file()).collect()
}
