//! What must hold for any input at all. The fuzz targets and the tests both run these.

use Suny::{Context, Error, Handle, Permissions, Place, Runtime, Status, Suspend, Task, UserData, tools};

/// An instance with no permissions, tight limits and no output.
pub fn confined() -> Runtime {
    let runtime = Runtime::new();
    runtime.set_permissions(Permissions::empty());
    runtime.set_jit(true);
    runtime.set_memory_limit(Some(4 << 20));
    runtime.set_step_limit(Some(20_000));
    runtime.set_output(|_| {});
    runtime
}

/// A bytecode file around `body`, built from the documented format alone.
pub fn sealed(body: &[u8]) -> Vec<u8> {
    let fields = [2, body.len() as u32, crc32fast::hash(body)].map(u32::to_le_bytes);
    [b"\x89Suny\r\n\x1A", fields.as_flattened(), body].concat()
}

/// An error is no fault of the runtime's, names its cause, and its report starts with its place and message.
fn assert_reportable(error: &Error) {
    assert_ne!(error.status(), Status::InternalError, "{error}");
    // Only a script can choose to say nothing, by what it raises or by `exit`.
    let may_be_silent = matches!(error.status(), Status::RuntimeError | Status::Exited(_));
    assert!(may_be_silent || !error.message().is_empty(), "{error:?}");
    assert!(error.calls().is_empty() || error.place().is_some(), "{error:?}");
    let place = error.place().map_or(String::new(), |Place { file, line, column, .. }| {
        assert!(*line >= 1 && *column >= 1, "{error:?}");
        format!("{file}:{line}:{column}: ")
    });
    let report = error.report(false);
    assert!(report.starts_with(&format!("{place}error: {}\n", error.message())), "{report}");
    assert_eq!(without_colours(&error.report(true)), without_colours(&report));
}

fn without_colours(report: &str) -> String {
    ["\x1b[1m", "\x1b[1;31m", "\x1b[0m"].iter().fold(report.into(), |text, code| text.replace(code, ""))
}

/// Once its globals are gone nothing is alive, and the next script runs.
pub fn assert_recovers(runtime: &Runtime) {
    runtime.set_memory_limit(None);
    runtime.clear_globals().unwrap();
    runtime.collect_cycles();
    assert_eq!(runtime.object_count(), 0, "objects are left alive");
    assert_eq!(runtime.eval("6 * 7", "next").unwrap().to_number().unwrap(), 42.0);
}

/// A source is refused with a report, or compiles to bytecode that loads again.
pub fn compile_source(source: &[u8]) {
    let runtime = confined();
    runtime.set_memory_limit(None);
    match runtime.compile(source, "source") {
        Ok(compiled) => {
            let loaded = runtime.compile(compiled.to_bytecode(), "bytecode").unwrap();
            assert_eq!(loaded.listing(), compiled.listing());
        }
        Err(error) => assert_reportable(&error),
    }
    for line in String::from_utf8_lossy(source).lines() {
        assert!(tools::styles(line).into_iter().all(|(range, _)| line.get(range).is_some()));
    }
}

/// A bytecode file is refused or runs, even when its checksum has been made to fit.
pub fn load_bytecode(body: &[u8]) {
    let runtime = confined();
    for file in [body, &sealed(body)] {
        runtime.eval_bytecode(file).err().iter().for_each(assert_reportable);
    }
    assert_recovers(&runtime);
}

/// A script ends, and leaves nothing behind.
pub fn run_limited(source: &[u8]) {
    let runtime = confined();
    runtime.eval(source, "script").err().iter().for_each(assert_reportable);
    assert_recovers(&runtime);
}

struct Token(f64);
impl UserData for Token {}

fn define_token(runtime: &Runtime) -> Result<(), Error> {
    let hold = |context: &Context, token: Handle, value: Handle| {
        token.get(context)?.set_held(0, Some(&value.get(context)?))
    };
    let held = |context: &Context, token: Handle| {
        Ok::<_, Error>(token.get(context)?.held(0)?.map(|held| held.to_handle()))
    };
    runtime
        .class::<Token>("Token")?
        .constructor(|| Token(0.0))?
        .field("value", |token| &mut token.0)?
        .method("wait", |_: &Token, value: Option<Handle>| Suspend(value))?
        .method("__call__", |context: &Context, _: &mut Token, f: Handle| f.call::<Handle>(context, ()))?
        .function("hold", hold)?
        .function("held", held)?
        .function("destroy", |context: &Context, token: Handle| {
            token.get(context)?.take_userdata::<Token>().map(|token| token.0)
        })
        .map(drop)
}

/// The input is the versions of a module, parted by `#reload` lines. Its `main` runs as a task, which is paused,
/// collected around, reloaded, and at last closed or given an error. Nothing is left behind.
pub fn run_hosted(input: &[u8]) {
    let runtime = confined();
    define_token(&runtime).unwrap();
    runtime.set_collector(true);
    let (text, mut task) = (String::from_utf8_lossy(input), None::<Task>);
    let report = |error: Error| assert_reportable(&error);
    for version in text.split("#reload\n").take(8) {
        let source = version.as_bytes().to_vec();
        runtime.set_module_loader(move |name| (name == "game").then(|| source.clone()));
        match &task {
            Some(_) => runtime.reload("game").unwrap_or_else(report),
            None => {
                task = runtime
                    .eval("import game task(game.main)", "host")
                    .and_then(|task| task.to())
                    .map_err(report)
                    .ok()
            }
        }
        for (task, round) in task.iter().flat_map(|task| (0..20).map(move |round| (task, round))) {
            task.resume(&runtime, round, Some(1 + input.len() as u64 % 13)).map(drop).unwrap_or_else(report);
            runtime.collect_step(1 + input.len() % 29);
        }
    }
    runtime.leaks();
    match task.take() {
        Some(task) if input.len().is_multiple_of(2) => task.close(&runtime).unwrap_or_else(report),
        Some(task) => task.resume_with_error(&runtime, "stop", Some(50)).map(drop).unwrap_or_else(report),
        None => {}
    }
    assert_recovers(&runtime);
}

/// What a source compiles to, without the lines that the instructions come from. All that it includes is empty.
pub fn instructions_of(source: &[u8]) -> Option<Vec<String>> {
    let runtime = Runtime::new();
    runtime.set_module_loader(|_| Some(Vec::new()));
    let listing = runtime.compile(source, "").ok().filter(|_| !tools::is_bytecode(source))?.listing();
    let without_line = |line: &str| match line.split_once("  line ") {
        Some((_, rest)) => rest.trim_start_matches(char::is_numeric).trim_start().to_owned(),
        _ => line.split(" (:").next().unwrap().to_owned(),
    };
    Some(listing.lines().map(without_line).collect())
}
