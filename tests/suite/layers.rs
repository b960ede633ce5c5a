//! The source keeps to the layers that `docs/architecture.md` draws.

use std::path::{Path, PathBuf};

use crate::case::files_under;

const FOLDERS: &[&str] =
    &["platform", "syntax", "bytecode", "compiler", "value", "vm", "library", "debugger", "runtime", "capi"];
const VM_ROOMS: &[&str] =
    &["vm/host", "vm/objects", "vm/frames", "vm/operations", "vm/interpreter", "vm/native"];
const BOUNDARY_ROOMS: &[&str] = &["capi/views", "capi/instance", "capi/exports"];

/// Each file's text, without its comments and unit tests.
fn sources_of(folder: &str) -> Vec<(PathBuf, String)> {
    let read = |path: PathBuf| {
        let text = std::fs::read_to_string(&path).unwrap();
        let lines = text.lines().take_while(|&line| line != "#[cfg(test)]");
        let code: Vec<_> = lines.filter(|line| !line.trim_start().starts_with("//")).collect();
        (path, code.join("\n"))
    };
    files_under(&Path::new("src").join(folder), "rs").into_iter().map(read).collect()
}

fn assert_never_says(folder: &str, words: &str) {
    for (path, text) in sources_of(folder) {
        assert!(!text.contains(words), "{} has `{words}`", path.display());
    }
}

fn assert_never_imports(folder: &str, other: &str) {
    assert_never_says(folder, &format!("crate::{}", other.replace('/', "::")));
    assert_never_says(folder, &format!("super::super::{}", other.rsplit('/').next().unwrap()));
}

/// Each folder, with each that comes after it.
fn pairs<'f>(folders: &[&'f str]) -> Vec<(&'f str, &'f str)> {
    let with_later = |index: usize| folders[index + 1..].iter().map(move |&later| (folders[index], later));
    (0..folders.len()).flat_map(with_later).collect()
}

/// The text of the blocks `impl owner { ... }` in a folder.
fn blocks_of(owner: &str, folder: &str) -> String {
    let mut blocks = String::new();
    for (_, text) in sources_of(folder) {
        for rest in text.split(&format!("\nimpl {owner} {{")).skip(1) {
            blocks += rest.split("\n}").next().unwrap();
        }
    }
    blocks
}

fn function_names(code: &str) -> Vec<&str> {
    code.split(" fn ").skip(1).map(|rest| rest.split(['(', '<']).next().unwrap()).collect()
}

#[test]
fn a_folder_imports_only_those_before_it() {
    for (earlier, later) in [FOLDERS, VM_ROOMS, BOUNDARY_ROOMS].into_iter().flat_map(pairs) {
        assert_never_imports(earlier, later);
    }
    assert_never_imports("value", "compiler");
    assert_never_imports("vm/operations", "vm/frames");
    assert_never_imports("vm/interpreter/slow", "vm/interpreter/fast");
    assert_never_imports("capi/exports/host", "capi/exports/csuny");
    assert_never_imports("capi/exports/csuny", "capi/exports/host");
}

/// A method needs no import, so a room could use a later one's unseen.
#[test]
fn a_room_calls_no_method_of_a_later_one() {
    for (earlier, later) in pairs(VM_ROOMS) {
        let (own, others) = (blocks_of("Vm", earlier), blocks_of("Vm", later));
        for name in function_names(&others) {
            assert_never_says(earlier, &format!("vm.{name}("));
            assert!(!own.contains(&format!("self.{name}(")), "{earlier} calls `{name}` of {later}");
        }
    }
    assert!(function_names(&blocks_of("Vm", "vm/frames")).contains(&"push_frame"));
    assert_eq!(blocks_of("Vm", "vm/interpreter") + &blocks_of("Vm", "vm/native"), "");
    assert_eq!(blocks_of("Keeper", "capi/instance") + &blocks_of("Bridge", "capi/exports"), "");
}

#[test]
fn the_boundary_reaches_the_vm_through_its_port_alone() {
    assert_never_imports("capi", "vm");
    assert_never_says("capi", "caller.");
}
