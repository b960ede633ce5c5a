//! Limits hold in machine code.

use std::sync::mpsc;

use Suny::{Runtime, Status, Step};

use super::{assert_has_machine_code, in_mode};
use crate::case::{failure, value_of};
use crate::command::command;
use crate::invariants::assert_recovers;

/// None of them ends, or calls anything that is not inlined.
const ENDLESS: [&str; 5] = [
    "loop do n += 1 end",
    "while true do for i in range(3) do n += 1 end end",
    "let bump() = 1 for i in range(1e15) do n += bump() end",
    "function deep(k) do n += 1 if k > 0 then deep(k - 1) deep(k - 1) end end deep(80)",
    "loop do try do for c in 'abc' do n += 1 end finally do n += 0 end end",
];

fn with_spin(mode: &str, body: &str) -> Runtime {
    let runtime = in_mode(mode);
    runtime.eval(format!("n = 0 kept = 0 function spin() do {body} end"), "spin").unwrap();
    runtime
}

#[test]
fn an_endless_loop_stops_at_the_same_step() {
    for body in ENDLESS {
        let [interpreted, compiled] = ["off", "eager"].map(|mode| {
            let runtime = with_spin(mode, body);
            runtime.set_step_limit(Some(100_003));
            (failure(&runtime, "spin()").report(false), value_of(&runtime, "n"), runtime)
        });
        assert!(compiled.0.contains("step limit"), "{}", compiled.0);
        assert_eq!((compiled.0, compiled.1), (interpreted.0, interpreted.1));
        assert_has_machine_code(&compiled.2);
    }
}

#[test]
fn an_endless_loop_pauses_at_the_same_steps() {
    for body in ENDLESS {
        let [interpreted, compiled] = ["off", "eager"].map(|mode| {
            let runtime = with_spin(mode, body);
            let task = runtime.task(&runtime.global("spin").unwrap(), ()).unwrap();
            let after = |budget| {
                assert!(matches!(task.resume(&runtime, 0, Some(budget)).unwrap(), Step::Paused));
                value_of(&runtime, "n")
            };
            ([1000, 1, 16, 17, 513, 50_000].map(after), runtime)
        });
        assert_eq!(compiled.0, interpreted.0, "{body}");
        assert_has_machine_code(&compiled.1);
    }
}

#[test]
fn an_endless_loop_is_interrupted() {
    for body in ENDLESS {
        let runtime = with_spin("eager", body);
        runtime.set_step_limit(Some(10_000));
        failure(&runtime, "spin()");
        runtime.set_step_limit(None);
        let ((started, has_started), interrupter) = (mpsc::channel(), runtime.interrupter());
        runtime.set_output(move |_| started.send(()).unwrap_or_default());
        let stopper = std::thread::spawn(move || {
            has_started.recv().unwrap();
            std::thread::sleep(std::time::Duration::from_millis(30));
            interrupter.interrupt();
        });
        assert_eq!(failure(&runtime, "print(1) spin()").status(), Status::Interrupted, "{body}");
        stopper.join().unwrap();
        assert_has_machine_code(&runtime);
    }
}

#[test]
fn a_loop_that_keeps_what_it_makes_meets_the_memory_limit() {
    for statement in [
        "kept = [kept]",
        "kept = Link(kept)",
        "push(all, n)",
        "push(all, [n] * 1000) assert(all[-1][999] == n)",
        "table[n] = n",
        "table['key' + n] = n",
        "do let before = kept kept = || before end",
    ] {
        let runtime = with_spin("eager", &format!("loop do n += 1 {statement} end"));
        let setup = "all = [] table = {} class Link do function __init__(self, to) do self.to = to end end";
        runtime.eval(setup, "setup").unwrap();
        runtime.set_memory_limit(Some(20 << 20));
        assert!(failure(&runtime, "spin()").message().contains("memory limit"), "{statement}");
        assert!(runtime.memory_used() <= 20 << 20, "{statement}");
        assert_has_machine_code(&runtime);
        assert_recovers(&runtime);
    }
}

#[test]
fn a_heap_without_pages_meets_the_memory_limit_too() {
    let output = command()
        .envs([("SUNY_MALLOC", "1"), ("SUNY_JIT", "eager,log")])
        .args(["--max-memory", "20M", "-e", "kept = 0 loop do kept = [kept] end"])
        .output()
        .unwrap();
    let log = String::from_utf8(output.stderr).unwrap();
    assert!(log.contains("compiled a loop") && log.contains("error: memory limit"), "{log}");
}

#[test]
fn a_call_of_any_function_makes_room_for_a_large_frame() {
    let runtime = in_mode("eager");
    let locals: String = (0..20_000).map(|index| format!("let v{index} = n + {index} ")).collect();
    let source = format!(
        "function large(n) do {locals} return size([n] * 999) + v0 + v19999 end
        let call(f) = f(1) + 1
        for f in [|n| 1, |n| 2, |n| 3, |n| 4, |n| 5] * 9 do apply(call, [f]) end
        large(0) resume(task(|| call(large)))"
    );
    assert_eq!(value_of(&runtime, source), "21001");
    assert_has_machine_code(&runtime);
}

/// Such a thread has too little stack for the compiler, and for more than a few of machine code's calls.
#[test]
fn deep_calls_end_at_the_depth_limit_on_a_small_stack() {
    let work = || {
        let runtime = with_spin("eager", "n += 1 return spin() + 1");
        assert!(failure(&runtime, "spin()").message().contains("stack overflow"));
        assert_eq!(value_of(&runtime, "n"), "200000");
        assert_has_machine_code(&runtime);
    };
    std::thread::Builder::new().stack_size(192 << 10).spawn(work).unwrap().join().unwrap();
}
