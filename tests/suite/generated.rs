//! Generated programs print the same, however they are run.

use Suny::{Status, Step};

use crate::case::observe;
use crate::generator::{DEFINITIONS, Program};
use crate::invariants::{assert_recovers, confined, run_hosted};

/// Whether a program stays small. A few nest their lists in one another until printing them takes for ever.
fn is_modest(program: &Program) -> bool {
    let runtime = confined();
    runtime.set_step_limit(Some(200_000));
    let outcome = runtime.eval(format!("{DEFINITIONS}{}", program.warm()), "generated");
    !outcome.is_err_and(|error| error.status() == Status::Limit)
}

/// The programs of `SUNY_SEEDS` seeds, or else of `usual` ones.
fn programs(usual: usize) -> Vec<Program> {
    let seeds = std::env::var("SUNY_SEEDS").map_or(usual, |count| count.parse().unwrap());
    let modest: Vec<_> = (0..seeds as u64).map(Program::from_seed).filter(is_modest).collect();
    assert!(modest.len() >= seeds - seeds / 50, "only {} of {seeds} programs stay small", modest.len());
    modest
}

fn output_of(source: &str, through_bytecode: bool) -> String {
    let runtime = confined();
    runtime.set_step_limit(None);
    runtime.set_memory_limit(None);
    runtime.eval(DEFINITIONS, "definitions").unwrap();
    let outcome = observe(&runtime, |runtime| match through_bytecode {
        true => runtime.eval_bytecode(&runtime.compile(source, "generated")?.to_bytecode()),
        false => runtime.eval(source, "generated"),
    });
    assert!(outcome.error.is_none(), "{:?}\n{source}", outcome.error);
    assert_recovers(&runtime);
    outcome.output
}

#[track_caller]
fn assert_same(output: &str, expected: &str, source: &str) {
    let difference =
        output.lines().zip(expected.lines()).enumerate().find(|(_, (line, other))| line != other);
    assert!(output == expected, "the outputs differ at {difference:?}, for:\n{source}");
}

/// Globals, registers and captured variables take different instructions.
#[test]
fn wherever_the_variables_are_and_through_bytecode() {
    for body in programs(1000).iter().map(Program::warm) {
        let expected = output_of(&body, false);
        let forms = [
            body.clone(),
            format!("function main() do {body} end main()"),
            format!(
                "function main(a, b, c, d) do function reset() do b = 0 c = 0 d = 0 end {body} end main(0, 0, 0, 0)"
            ),
            format!(
                "function main(a, b, c, d) do function inner() do {body} yield 0 end next(inner()) end main(0, 0, 0, 0)"
            ),
        ];
        for (form, through_bytecode) in forms.iter().zip([true, false, true, false]) {
            assert_same(&output_of(form, through_bytecode), &expected, form);
        }
    }
}

#[test]
fn with_caches_warm_and_cold() {
    for program in programs(1000) {
        assert_same(&output_of(&program.warm(), false), &output_of(&program.cold(), false), &program.warm());
    }
}

/// The collector works between the resumes too.
#[test]
fn when_paused_after_every_few_steps() {
    let mut pauses = 0;
    for body in programs(400).iter().map(Program::warm) {
        let source = format!("function main() do {body} end");
        let expected = output_of(&format!("{source} main()"), false);
        for budget in [1, 7, 1000] {
            let runtime = confined();
            runtime.set_step_limit(None);
            runtime.set_memory_limit(None);
            runtime.eval(format!("{DEFINITIONS}{source}"), "generated").unwrap();
            let outcome = observe(&runtime, |runtime| {
                let task = runtime.task(&runtime.global("main").unwrap(), ())?;
                while let Step::Paused = task.resume(runtime, "ignored", Some(budget))? {
                    pauses += 1;
                    runtime.collect_step(5);
                }
                Ok(runtime.null())
            });
            assert!(outcome.error.is_none(), "{:?}\n{source}", outcome.error);
            assert_same(&outcome.output, &expected, &source);
            assert_recovers(&runtime);
        }
    }
    assert!(pauses > 10_000, "only {pauses} pauses");
}

#[test]
fn when_hosted_and_reloaded() {
    let hosted =
        "t = Token() t.hold([t]) t.value += 1 t.wait(t.held()) t(function() do return 1 end) t.destroy()";
    for pair in programs(200).chunks(2) {
        let versions = pair
            .iter()
            .map(|program| format!("{DEFINITIONS}function main() do {hosted} {} end", program.warm()));
        run_hosted(versions.collect::<Vec<_>>().join("\n#reload\n").as_bytes());
    }
}

/// `make test-slow-paths` names the ordinary build's command in `SUNY_WITH_FAST_PATHS`.
#[test]
#[cfg(suny_slow_paths)]
fn with_fast_paths_and_without() {
    let fast = std::env::var("SUNY_WITH_FAST_PATHS").expect("the other build is named");
    let scratch = tempfile::tempdir().unwrap();
    let path = scratch.path().join("generated.suny");
    for program in programs(2000) {
        let (warm, cold) = (program.warm(), program.cold());
        let expected = output_of(&warm, false);
        for source in [format!("function main() do {warm} end main()"), warm, cold] {
            std::fs::write(&path, format!("{DEFINITIONS}{source}")).unwrap();
            let finished = std::process::Command::new(&fast).arg(&path).output().unwrap();
            assert!(finished.status.success(), "{}\n{source}", String::from_utf8_lossy(&finished.stderr));
            assert_same(&String::from_utf8_lossy(&finished.stdout), &expected, &source);
        }
    }
}
