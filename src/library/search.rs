//! Where `include`, `import` and `load` look for files.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use crate::platform::{LIBRARY_SUFFIX, os_string};
use crate::syntax::{Source, unescape};

/// The folders to look in: the asking file's, the working directory, then those of `SUNY_PATH`.
pub fn places(from: Option<&Source>) -> Vec<PathBuf> {
    let mut places: Vec<PathBuf> =
        from.and_then(|source| source.path()?.parent()).map(Path::to_owned).into_iter().collect();
    places.push(PathBuf::new());
    places.extend(std::env::var_os("SUNY_PATH").iter().flat_map(std::env::split_paths));
    places.dedup();
    places
}

/// The same for all paths to one file.
pub fn identity(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}

pub fn describe(places: &[PathBuf]) -> String {
    let describe = |place: &PathBuf| match place.as_os_str().is_empty() {
        true => "the working directory".into(),
        false => format!("'{}'", place.display()),
    };
    places.iter().map(describe).collect::<Vec<String>>().join(", ")
}

fn without_library_suffix(name: &[u8]) -> Option<&[u8]> {
    [&b".so"[..], b".dll", b".DLL", b".dylib"].iter().find_map(|suffix| name.strip_suffix(*suffix))
}

/// What a name may mean, in order. A backslash in it may part folders on any system, or start a string's escape.
fn readings(name: &[u8]) -> Vec<Vec<u8>> {
    let with_slashes = name.iter().map(|&byte| if byte == b'\\' { b'/' } else { byte }).collect();
    let mut readings = vec![name.to_vec(), with_slashes, unescape(name)];
    readings.dedup();
    readings
}

/// What is put after a name to find its source, in order.
pub type Endings = [&'static str; 3];
pub const FOR_INCLUDE: Endings = ["", ".suny", "/main.suny"];
pub const FOR_IMPORT: Endings = [".suny", "", "/main.suny"];

/// The files that may be source `name`, in order.
pub fn find_sources<'p>(
    name: &'p [u8],
    endings: Endings,
    places: &'p [PathBuf],
) -> impl Iterator<Item = PathBuf> + 'p {
    let can_be_source = !name.is_empty() && without_library_suffix(name).is_none();
    let candidates = move |name: Vec<u8>| {
        let files = endings.map(|ending| os_string(&[&name, ending.as_bytes()].concat()));
        places.iter().flat_map(move |place| files.clone().map(|file| place.join(file)))
    };
    let candidates = readings(name).into_iter().filter(move |_| can_be_source).flat_map(candidates);
    candidates.filter(|path| path.is_file() && (path.extension().is_some() || !is_machine_code(path)))
}

/// A host is often named as its script is, and has no suffix.
fn is_machine_code(path: &Path) -> bool {
    const ELF_AND_MACH_O: [&[u8; 4]; 3] = [b"\x7FELF", b"\xCF\xFA\xED\xFE", b"\xCA\xFE\xBA\xBE"];
    let mut start = [0; 4];
    File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok()
        && ELF_AND_MACH_O.contains(&&start)
}

/// The native library `name`, which may carry any platform's suffix.
pub fn find_library(name: &[u8], places: &[PathBuf]) -> Option<PathBuf> {
    readings(name).iter().find_map(|name| find_library_as_written(name, places))
}

fn find_library_as_written(name: &[u8], places: &[PathBuf]) -> Option<PathBuf> {
    let usual = [without_library_suffix(name).unwrap_or(name), b".", LIBRARY_SUFFIX.as_bytes()].concat();
    let is_versioned = memchr::memmem::find(name, b".so.").is_some();
    let exact = Some(name).filter(|name| is_versioned || without_library_suffix(name).is_some());
    let names = [Some(&usual[..]), exact];
    let mut candidates =
        places.iter().flat_map(|place| names.into_iter().flatten().map(|name| place.join(os_string(name))));
    // A path with no folder in it would make the system search its own.
    candidates.find(|path| path.is_file()).map(|path| Path::new(".").join(path))
}
