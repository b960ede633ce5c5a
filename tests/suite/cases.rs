//! The cases in `tests/cases`, which the command runs. Beside `# =>` and `# error:`, one may state its status
//! in `# exit:`, a part of its standard error in `# stderr:`, and each line of its input in `# stdin:`.

use std::path::Path;

use crate::case::{files_under, stated, without_expectations};
use crate::command::{Finished, suny_in};

fn copy_folder(from: &Path, to: &Path) {
    std::fs::create_dir_all(to).unwrap();
    for entry in std::fs::read_dir(from).unwrap().map(Result::unwrap) {
        if entry.path().is_dir() {
            copy_folder(&entry.path(), &to.join(entry.file_name()));
        } else {
            std::fs::copy(entry.path(), to.join(entry.file_name())).unwrap();
        }
    }
}

/// Runs a case in a copy of its folder, where it may write.
fn run(path: &Path, input: &str) -> Finished {
    let scratch = tempfile::tempdir().unwrap();
    copy_folder(path.parent().unwrap(), scratch.path());
    suny_in(scratch.path(), [path.file_name().unwrap().to_str().unwrap()], input)
}

fn check(path: &Path) {
    let (name, source) = (path.display(), std::fs::read_to_string(path).unwrap().replace('\r', "\n"));
    let [lines, errors, warnings, status, input] =
        ["# =>", "# error:", "# stderr:", "# exit:", "# stdin:"].map(|marker| stated(&source, marker));
    assert!(lines.len() + errors.len() + status.len() > 0, "{name} expects nothing");
    let finished = run(path, &input.iter().map(|line| format!("{line}\n")).collect::<String>());

    let status = status.first().map_or(i32::from(!errors.is_empty()), |status| status.parse().unwrap());
    assert_eq!(finished.status, status, "{name}: {}", finished.stderr);
    assert_eq!(finished.stdout.lines().collect::<Vec<_>>(), lines, "{name}: {}", finished.stderr);
    let report = without_expectations(&finished.stderr);
    for part in errors.iter().chain(&warnings) {
        assert!(report.contains(part), "{name}: the report lacks {part:?}:\n{report}");
    }
}

fn check_area(area: &str) {
    files_under(&Path::new("tests/cases").join(area), "suny").iter().for_each(|path| check(path));
}

#[test]
fn the_language_of_csuny() {
    check_area("core");
}

#[test]
fn the_language_beyond_csuny() {
    check_area("beyond");
}

#[test]
fn limits() {
    check_area("limits");
}

#[test]
fn faults_found_in_the_field() {
    check_area("field");
}

#[test]
fn tasks_reloading_and_weak_references() {
    check_area("tasks");
}

#[test]
fn everyday_syntax_and_library() {
    check_area("everyday");
}

#[test]
fn caches() {
    check_area("caches");
}
