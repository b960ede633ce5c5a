//! The cases in `tests/scripts`, from source and from bytecode.

use Suny::{Runtime, Status};

use crate::case::{check, scripts_in};

/// The cases that are about errors in their own source, and so have no bytecode.
const UNCOMPILABLE: [&str; 3] = ["circular_include.suny", "every_syntax_error.suny", "misplaced.suny"];

fn check_area(area: &str) {
    for (path, source) in scripts_in(area) {
        let name = path.display().to_string();
        check(&name, &source, |runtime| runtime.eval_file(&path));
        let compiled = Runtime::new().compile_file(&path);
        if UNCOMPILABLE.iter().any(|uncompilable| path.ends_with(uncompilable)) {
            assert_eq!(compiled.err().map(|error| error.status()), Some(Status::SyntaxError), "{name}");
            continue;
        }
        let bytecode = compiled.unwrap_or_else(|error| panic!("{error}")).to_bytecode();
        // Imports are looked for beside a bytecode file, and this one is nowhere.
        if area != "modules" {
            check(&format!("{name} as bytecode"), &source, |runtime| runtime.eval_bytecode(&bytecode));
        }
    }
}

#[test]
fn language() {
    check_area("language");
}

#[test]
fn errors() {
    check_area("errors");
}

#[test]
fn library() {
    check_area("library");
}

#[test]
fn modules() {
    check_area("modules");
}

#[test]
fn memory() {
    check_area("memory");
}

#[test]
fn tasks() {
    check_area("tasks");
}

#[test]
fn system() {
    check_area("system");
}

#[test]
fn guards() {
    check_area("guards");
}

#[test]
fn native() {
    check_area("native");
}
