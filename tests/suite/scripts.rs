//! The cases in `tests/scripts`, from source and from bytecode.

use Suny::Runtime;

use crate::case::{check, scripts_in};

fn check_area(area: &str) {
    for (path, source) in scripts_in(area) {
        let name = path.display().to_string();
        check(&name, &source, |runtime| runtime.eval_file(&path));
        // Imports are looked for beside a bytecode file, and this one is nowhere.
        if let (Ok(compiled), false) = (Runtime::new().compile_file(&path), area == "modules") {
            check(&format!("{name} as bytecode"), &source, |runtime| {
                runtime.eval_bytecode(&compiled.to_bytecode())
            });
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
#[cfg(unix)]
fn system() {
    check_area("system");
}
