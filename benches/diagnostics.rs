//! How long `suny --lsp` takes from an edit to its diagnostics, beside `suny --check` on the same file of 10,000 lines.

use std::io::BufReader;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use Suny::internals::framing;
use serde_json::{Value, json};

const SUNY: &str = env!("CARGO_BIN_EXE_suny");
const LINES: usize = 10_000;
const ROUNDS: usize = 41;

/// The applications, again and again. Each copy is a function, so that its names are its own.
fn applications() -> String {
    let folder =
        Path::new("benches/scripts/applications").read_dir().unwrap().map(|entry| entry.unwrap().path());
    let mut paths: Vec<_> =
        folder.filter(|path| path.extension().is_some_and(|ending| ending == "suny")).collect();
    paths.sort();
    let mut source = String::new();
    for (index, path) in paths.iter().cycle().enumerate() {
        if source.lines().count() >= LINES {
            break;
        }
        let body: String =
            std::fs::read_to_string(path).unwrap().lines().map(|line| format!("    {line}\n")).collect();
        source += &format!("function application_{index}() do\n{body}end\n");
    }
    source
}

fn functions() -> String {
    let function = |n: usize| {
        format!(
            "function f{n}(a, b) do\n    let c = a * {n} + b\n    if c > 9 then return f{}(c, 1) end\n    return c\nend\n",
            n / 2
        )
    };
    (0..LINES / 5).map(function).collect()
}

fn median(mut times: Vec<Duration>) -> f64 {
    times.sort();
    times[times.len() / 2].as_secs_f64() * 1e3
}

/// `edit` replaces an empty line in the middle.
fn measure(title: &str, source: &str, edit: &str) {
    let folder = tempfile::tempdir().unwrap();
    let (before, after) =
        source.split_at(source.len() / 2 + source[source.len() / 2..].find("\nfunction").unwrap());
    let (path, line) = (folder.path().join("large.suny"), before.matches('\n').count() + 1);
    std::fs::write(&path, format!("{before}\n{edit}{after}")).unwrap();
    let mut server =
        Command::new(SUNY).arg("--lsp").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let (mut input, mut output) =
        (server.stdin.take().unwrap(), BufReader::new(server.stdout.take().unwrap()));
    let mut exchange = |message: Value| {
        let start = Instant::now();
        framing::write(&mut input, &message.to_string()).unwrap();
        let answer = framing::read(&mut output).unwrap().unwrap();
        (start.elapsed(), serde_json::from_slice::<Value>(&answer).unwrap())
    };
    let uri = format!("file://{}", path.display());
    exchange(json!({"id": 1, "method": "initialize", "params": {"rootPath": folder.path()}}));
    let document =
        json!({"uri": uri, "languageId": "suny", "version": 0, "text": format!("{before}\n{after}")});
    exchange(json!({"method": "textDocument/didOpen", "params": {"textDocument": document}}));
    let (mut edits, mut checks, mut count) = (Vec::new(), Vec::new(), 0);
    for version in 1..=ROUNDS {
        let range = json!({"start": {"line": line, "character": 0}, "end": {"line": line, "character": 99}});
        let change = json!({"textDocument": {"uri": uri, "version": version}, "contentChanges": [{"range": range, "text": edit}]});
        let (time, answer) = exchange(json!({"method": "textDocument/didChange", "params": change}));
        count = answer["params"]["diagnostics"].as_array().unwrap().len();
        edits.push(time);
        let start = Instant::now();
        Command::new(SUNY).arg("--check").arg(&path).output().unwrap();
        checks.push(start.elapsed());
    }
    drop(input);
    server.wait().unwrap();
    let (edit, check) = (median(edits), median(checks));
    println!(
        "{title:34} {count:4} diagnostics in {edit:5.1} ms; --check {check:5.1} ms; ratio {:.2}",
        edit / check
    );
}

fn main() {
    for (name, source) in [("applications", applications()), ("small functions", functions())] {
        measure(&format!("{name}, a typo"), &source, "prnt(1)");
        measure(&format!("{name}, half-written"), &source, "if print(1,");
    }
}
