//! `suny --test`

use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::mpsc::{Receiver, channel};

use Suny::internals::ast::{Expression, Pattern, StatementKind};
use Suny::internals::{Bump, Source, Workspace, read_file, repr, witness_assertions};
use Suny::{Error, Runtime, Status, Value};

use super::files;
use super::tree::parse_alone;
use crate::streams::{report, show, wants_colour};

/// In characters.
const LONGEST_OPERAND: usize = 2000;

#[derive(Default)]
struct Tally {
    passed: usize,
    failed: usize,
}

/// The line of a comparison that has failed in an `assert`, and its operands.
type Witnessed = (u32, Vec<String>);

pub fn run(paths: &[PathBuf], new_runtime: impl Fn() -> Runtime) -> Result<bool, Error> {
    let here = [PathBuf::from(".")];
    let (files, is_whole) = files::gather(if paths.is_empty() { &here } else { paths }, "_test.suny");
    let mut tally = Tally::default();
    for path in &files {
        run_file(&new_runtime(), path, &mut tally)?;
    }
    let Tally { passed, failed } = tally;
    if passed + failed == 0 {
        report("error: there is no test: no file *_test.suny has a function test_*\n");
    }
    show(format!("{passed} passed, {failed} failed\n"))?;
    Ok(is_whole && failed == 0 && passed > 0)
}

/// A file whose top level fails counts as one failure.
fn run_file(runtime: &Runtime, path: &Path, tally: &mut Tally) -> Result<(), Error> {
    let (sender, witnessed) = channel();
    witness_assertions(runtime, move |line, operands| {
        drop(sender.send((line, operands.iter().map(shown).collect())))
    })?;
    let mut judge = |title: String, outcome: Result<(), Error>| {
        let _ = runtime.flush_output();
        let explanation = explain(outcome, &witnessed)?;
        tally.failed += usize::from(explanation.is_some());
        explanation
            .as_ref()
            .map_or(Ok(()), |explanation| show(format!("FAILED {title}\n{explanation}\n")))?;
        Ok::<_, Error>(explanation.is_none())
    };
    let mut passed = 0;
    if judge(path.display().to_string(), runtime.eval_file(path).map(drop))? {
        for name in tests_in(path)? {
            passed += usize::from(judge(format!("{}: {name}", path.display()), run_test(runtime, &name))?);
        }
    }
    tally.passed += passed;
    Ok(())
}

fn run_test(runtime: &Runtime, name: &str) -> Result<(), Error> {
    let test = runtime.global(name).ok_or_else(|| Error::new(format!("'{name}' is not defined")))?;
    match test.call(&[])?.type_name() {
        "generator" => Err(Error::new(format!("'{name}' has a 'yield', so calling it runs none of it"))),
        _ => Ok(()),
    }
}

/// The functions `test_*` of the top level, in the order of the source.
fn tests_in(path: &Path) -> Result<Vec<String>, Error> {
    let (arena, source) = (Bump::new(), Rc::new(Source::from_bytes(String::new(), None, read_file(path)?)));
    let (mut workspace, mut names) = (Workspace::new(&arena), Vec::<String>::new());
    for statement in parse_alone(&source, &mut workspace).0 {
        let defined = match statement.kind {
            StatementKind::Let((Pattern::Name(name), Expression::Function(_))) => Some(name),
            StatementKind::Assign(assignment)
                if matches!(assignment.operation.operand, Expression::Function(_)) =>
            {
                assignment.target.as_name()
            }
            _ => None,
        };
        let name =
            defined.map(|name| workspace.words().name(name.word)).filter(|name| name.starts_with("test_"));
        names.extend(name.filter(|name| !names.iter().any(|known| known == name)).map(Into::into));
    }
    Ok(names)
}

fn shown(operand: &Value) -> String {
    let text = repr(operand).unwrap_or_else(|_| format!("a {} value", operand.type_name()));
    text.char_indices().nth(LONGEST_OPERAND).map_or(text.clone(), |(end, _)| format!("{}...", &text[..end]))
}

/// The report of a failure. It is an error itself if no more tests should run.
fn explain(outcome: Result<(), Error>, witnessed: &Receiver<Witnessed>) -> Result<Option<String>, Error> {
    let last = witnessed.try_iter().last();
    let Err(error) = outcome else { return Ok(None) };
    let mut report = match error.status() {
        Status::Interrupted | Status::OutputFailed(_) => return Err(error),
        Status::Exited(status) => format!("error: it has called exit({status})\n"),
        _ => error.report(wants_colour(&std::io::stdout())),
    };
    // An earlier failure may have been caught.
    if let Some((_, operands)) =
        last.filter(|(line, _)| error.place().is_some_and(|place| place.line == *line))
    {
        report.extend(
            ["left: ", "right:"].iter().zip(operands).map(|(side, text)| format!("  {side} {text}\n")),
        );
    }
    Ok(Some(report))
}
