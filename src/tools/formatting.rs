//! `suny --format`

use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use Suny::Error;
use Suny::internals::{cause, read_file};

use super::{files, format};
use crate::streams::{read_stdin, report_diagnostics, report_error, show};

pub fn run(paths: &[PathBuf], only_checks: bool) -> Result<bool, Error> {
    let (piped, paths): (Vec<PathBuf>, _) = paths.iter().cloned().partition(|path| path == Path::new("-"));
    let (files, mut is_well) = files::gather(&paths, ".suny");
    if !piped.is_empty() {
        is_well &= format_one("<stdin>", read_stdin()?, only_checks, |new, _| show(new))?;
    }
    for path in files {
        let write = |new: &[u8], has_changed| match has_changed {
            true => replace(&path, new)
                .map_err(|error| Error::new(format!("cannot write '{}': {}", path.display(), cause(&error)))),
            false => Ok(()),
        };
        let outcome =
            read_file(&path).and_then(|old| format_one(&path.to_string_lossy(), old, only_checks, write));
        is_well &= outcome.inspect_err(report_error).unwrap_or(false);
    }
    Ok(is_well)
}

/// `write` gets the new content, and whether that differs.
fn format_one(
    name: &str,
    old: Vec<u8>,
    only_checks: bool,
    write: impl FnOnce(&[u8], bool) -> Result<(), Error>,
) -> Result<bool, Error> {
    let Ok(new) = format::formatted(name, &old).inspect_err(|errors| report_diagnostics(errors)) else {
        return Ok(false);
    };
    match (only_checks, new != old) {
        (true, true) => show(format!("{name}\n")).map(|()| false),
        (true, false) => Ok(true),
        (false, has_changed) => write(&new, has_changed).map(|()| true),
    }
}

/// Whatever fails, the file has all of its old content or all of the new. A link stays a link.
fn replace(path: &Path, content: &[u8]) -> io::Result<()> {
    let path = path.canonicalize()?;
    let old = path.metadata()?;
    if !old.is_file() || old.permissions().readonly() {
        return Err(io::Error::new(ErrorKind::PermissionDenied, "it is read-only, or no ordinary file"));
    }
    let mut new = tempfile::NamedTempFile::new_in(path.parent().unwrap_or(&path))?;
    new.write_all(content)?;
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, fchown};
        // Only root may give a file away; anyone else becomes its owner, as after saving it in most editors.
        let _ = fchown(new.as_file(), Some(old.uid()), Some(old.gid()));
    }
    new.as_file().set_permissions(old.permissions())?;
    new.as_file().sync_all()?;
    new.persist(&path)?;
    Ok(())
}
