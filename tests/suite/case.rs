//! A script that states in comments what it does: `# => text` is its next line of output, and
//! `# error: text` is part of the report that it ends with.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, mpsc};

use Suny::{Error, Runtime, Status, Value};

use crate::invariants::assert_recovers;

/// What a run has printed, and how it has ended.
pub struct Outcome {
    pub output: String,
    pub error: Option<Error>,
}

pub fn observe<'r>(
    runtime: &'r Runtime,
    run: impl FnOnce(&'r Runtime) -> Result<Value<'r>, Error>,
) -> Outcome {
    let output = Arc::new(Mutex::new(Vec::new()));
    let sink = output.clone();
    runtime.set_output(move |bytes| sink.lock().unwrap().extend_from_slice(bytes));
    let error = run(runtime).err();
    Outcome { output: String::from_utf8_lossy(&output.lock().unwrap()).into(), error }
}

/// This thread's instance, which callbacks and destructors can reach.
pub fn shared() -> &'static Runtime {
    thread_local!(static SHARED: &'static Runtime = Box::leak(Box::default()));
    SHARED.with(|runtime| *runtime)
}

pub fn warnings_of(runtime: &Runtime) -> mpsc::Receiver<String> {
    let (sender, warnings) = mpsc::channel();
    runtime.on_warning(false, move |warning| sender.send(warning.to_owned()).unwrap());
    warnings
}

/// The error of a script that must fail.
pub fn failure(runtime: &Runtime, source: impl AsRef<[u8]>) -> Error {
    runtime.eval(source, "test").expect_err("the script should fail")
}

/// The text of a script's value.
pub fn value_of(runtime: &Runtime, source: impl AsRef<[u8]>) -> String {
    runtime.eval(source, "test").and_then(|value| value.to_text()).unwrap_or_else(|error| panic!("{error}"))
}

pub fn stated<'s>(source: &'s str, marker: &str) -> Vec<&'s str> {
    let texts = source.lines().filter_map(|line| line.split_once(marker));
    texts.map(|(_, text)| text.strip_prefix(' ').unwrap_or(text)).collect()
}

/// A report quotes the source, and with it what the case expects of the report. This cuts that out.
pub fn without_expectations(report: &str) -> String {
    let marked = report.replace("# error:", "\0").replace("# stderr:", "\0");
    let lines: Vec<&str> = marked.lines().filter_map(|line| line.split('\0').next()).collect();
    lines.join("\n")
}

/// Runs a case on a new instance, with an empty folder as `args[0]`. Nothing may stay alive.
pub fn check(name: &str, source: &str, run: impl FnOnce(&Runtime) -> Result<Value, Error>) {
    let (lines, errors) = (stated(source, "# =>"), stated(source, "# error:"));
    assert!(!lines.is_empty() || !errors.is_empty(), "{name} expects nothing");
    let (runtime, scratch) = (Runtime::new(), tempfile::tempdir().unwrap());
    runtime.set_arguments([scratch.path().to_str().unwrap()]);
    let Outcome { output, error } = observe(&runtime, run);
    let report = error.map(|error| without_expectations(&error.report(false))).unwrap_or_default();
    assert_eq!(errors.is_empty(), report.is_empty(), "{name}: {report}");
    assert_eq!(output.lines().collect::<Vec<_>>(), lines, "{name}: {report}");
    for part in errors {
        assert!(report.contains(part), "{name}: the report lacks {part:?}:\n{report}");
    }
    assert_recovers(&runtime);
}

/// A folder's entries in order, but for those that start with `_` and only serve the others.
pub fn entries(folder: impl AsRef<Path>) -> Vec<PathBuf> {
    let mut paths: Vec<_> = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.retain(|path| !path.file_name().unwrap().as_encoded_bytes().starts_with(b"_"));
    paths.sort();
    assert!(!paths.is_empty());
    paths
}

/// As `entries`, for the files of one kind at any depth.
pub fn files_under(folder: &Path, extension: &str) -> Vec<PathBuf> {
    let mut files = Vec::new();
    for path in entries(folder) {
        if path.is_dir() {
            files.extend(files_under(&path, extension));
        } else if path.extension().is_some_and(|own| own == extension) {
            files.push(path);
        }
    }
    files
}

/// The paths and sources of the cases in one folder of `tests/scripts`.
pub fn scripts_in(area: &str) -> Vec<(PathBuf, String)> {
    let read = |path: PathBuf| (path.clone(), std::fs::read_to_string(path).unwrap());
    entries(Path::new("tests/scripts").join(area)).into_iter().map(read).collect()
}

/// How many steps a script takes. A loop after it counts those that are left of a limit.
pub fn steps_of(runtime: &Runtime, source: &str) -> u64 {
    const LIMIT: u64 = 300_000;
    runtime.set_step_limit(Some(LIMIT));
    let error = failure(runtime, format!("spare = 0\n{source}\nwhile true do spare += 1 end"));
    assert_eq!(error.status(), Status::Limit, "{error}");
    LIMIT - value_of(runtime, "spare").parse::<u64>().unwrap()
}

/// For a test that counts bytes. Machine code counts too, and comes at no fixed time.
pub fn interpreted() -> Runtime {
    let runtime = Runtime::new();
    runtime.set_jit(false);
    runtime
}
