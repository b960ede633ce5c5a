//! The native tier gives what the interpreter does.

mod assumptions;
mod comparing;
mod graphs;
#[rustfmt::skip]
mod hot_programs;
mod limits;
mod switches;

use std::ops::Range;

use Suny::Runtime;

use crate::case::{check, scripts_in};
use crate::command::command;

fn in_mode(mode: &str) -> Runtime {
    let runtime = Runtime::new();
    runtime.set_jit_mode(mode);
    runtime
}

/// What the command prints, and says on standard error.
fn run_with(mode: &str, source: &str) -> (String, String) {
    let output = command().env("SUNY_JIT", mode).args(["-e", source]).output().unwrap();
    let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    assert!(output.status.success(), "{stderr}");
    (stdout.trim_end().into(), stderr)
}

/// Machine code counts as the instance's memory, a page at least, and switching the tier off frees it.
fn has_machine_code(runtime: &Runtime) -> bool {
    let before = runtime.memory_used();
    runtime.set_jit(true);
    runtime.set_jit(false);
    before - runtime.memory_used() >= 4096
}

#[track_caller]
fn assert_has_machine_code(runtime: &Runtime) {
    assert!(has_machine_code(runtime), "nothing has been compiled");
}

#[test]
fn scripts_do_the_same_compiled_at_once_and_with_each_guard_failing() {
    for (path, source) in ["native", "guards", "language", "tasks", "memory"].into_iter().flat_map(scripts_in)
    {
        for mode in ["eager", "doubt"] {
            check(&format!("{} in mode {mode}", path.display()), &source, |runtime| {
                runtime.set_jit_mode(mode);
                runtime.eval_file(&path)
            });
        }
    }
}

/// `SUNY_SEEDS` is a count, or a range such as `500..600`.
fn seeds(usual: u64) -> Range<u64> {
    let given = std::env::var("SUNY_SEEDS").unwrap_or(usual.to_string());
    let (first, end) = given.split_once("..").unwrap_or(("0", &given));
    first.parse().unwrap()..end.parse().unwrap()
}

#[test]
fn generated_programs_do_the_same_in_both_tiers() {
    let fails = |&seed: &u64| {
        let mut random = fastrand::Rng::with_seed(seed);
        std::panic::catch_unwind(move || comparing::compare_tiers(&mut |count| random.usize(..count)))
            .is_err()
    };
    let failed: Vec<_> = seeds(200).filter(fails).take(5).collect();
    assert!(failed.is_empty(), "these seeds fail: {failed:?}");
}
