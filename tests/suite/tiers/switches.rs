//! What is compiled, and who says so.

use Suny::{Permissions, Runtime};

use super::{has_machine_code, in_mode, run_with};

const HOT: &str =
    "function hot() do let sum = 0 for i in range(100) do sum += i end return sum end hot() hot() 0";

fn compiles(setup: impl FnOnce(&Runtime)) -> bool {
    let runtime = in_mode("eager");
    setup(&runtime);
    runtime.eval(HOT, "hot").unwrap();
    has_machine_code(&runtime)
}

#[test]
fn an_instance_that_may_not_load_native_code_compiles_only_if_asked() {
    let confine = |runtime: &Runtime| runtime.set_permissions(Permissions::all() - Permissions::NATIVE);
    assert!(compiles(|_| ()));
    assert!(!compiles(confine));
    assert!(!compiles(|runtime| runtime.set_jit(false)));
    assert!(compiles(|runtime| {
        runtime.set_jit(true);
        confine(runtime);
    }));
    assert!(!compiles(|runtime| {
        runtime.set_jit(true);
        runtime.set_jit_mode("off");
    }));
    assert!(!compiles(|runtime| runtime.set_memory_limit(Some(16 << 20))));
}

#[test]
fn machine_code_goes_with_its_function() {
    let runtime = in_mode("eager");
    let after_a_run = || {
        runtime.eval(format!("{HOT} hot = null"), "hot").unwrap();
        runtime.memory_used()
    };
    assert_eq!(after_a_run(), after_a_run());
    assert!(!has_machine_code(&runtime));
}

#[test]
fn the_log_says_what_was_compiled_and_left() {
    let source =
        "let twice(x) = x + x for x in [1, 2, 3, 4, 'a'] do last = twice(x) end twice = 0 print(last)";
    let (output, log) = run_with("eager,log", source);
    assert_eq!(output, "aa");
    for part in [
        "compiled twice (",
        "compiled a loop in <top level> (",
        "a value is of a new type",
        "discarded a loop",
    ] {
        assert!(log.contains(part), "{part}:\n{log}");
    }
    assert_eq!(run_with("eager", source).1, "");
    assert_eq!(run_with("eager,log,off", source).1, "");
}

#[test]
fn a_long_loop_is_compiled_unasked_and_a_short_one_is_not() {
    let sum = |rounds: u64| {
        run_with("log", &format!("t = 0 i = 0 while i < {rounds} do t += i % 7 i += 1 end print(t)"))
    };
    assert_eq!(sum(700), ("2100".into(), String::new()));
    let (output, log) = sum(70_000_000);
    assert_eq!(output, "210000000");
    assert!(log.contains("compiled a loop"), "{log}");
}

#[test]
fn a_short_function_that_a_host_calls_often_is_compiled_unasked() {
    let runtime = in_mode("");
    runtime.eval(HOT, "hot").unwrap();
    let hot = runtime.global("hot").unwrap();
    let is_compiled_after_some_calls = |_| {
        runtime.set_jit(true);
        (0..10_000).for_each(|_| drop(hot.call(&[]).unwrap()));
        has_machine_code(&runtime)
    };
    assert!((0..200).any(is_compiled_after_some_calls));
}

#[test]
fn a_function_that_takes_no_step_is_compiled_when_only_machine_code_calls_it() {
    // It is too long to be inlined.
    let long = format!("function long(x) do {} return x end", "x = x * 0.5 + 1 ".repeat(60));
    let calls = "t = 0 for i in range(60000000) do if i > 57000000 then t = long(t) end end print(t)";
    let (output, log) = run_with("log", &format!("{long} {calls}"));
    assert_eq!(output, "2");
    assert!(log.contains("compiled long"), "{log}");
}
