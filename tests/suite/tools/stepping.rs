//! Scripts do the same while they are looked at: all the time by a debugger, or now and then by the profiler.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use Suny::Runtime;
use serde_json::{Value, json};

use super::dap::Debugger;
use crate::case::{check, files_under, scripts_in, stated, value_of};

/// Has samples taken as fast as they can be, and gives how many there were.
fn sampled<T>(runtime: &Runtime, work: impl FnOnce() -> T) -> (T, usize) {
    let (is_over, samples) = (AtomicBool::new(false), Arc::new(AtomicUsize::new(0)));
    let counter = samples.clone();
    let trigger = Suny::internals::sample(runtime, move |_| _ = counter.fetch_add(1, Ordering::Relaxed));
    trigger.pull();
    let result = std::thread::scope(|scope| {
        scope.spawn(|| {
            while !is_over.load(Ordering::Relaxed) {
                trigger.pull();
                std::thread::sleep(std::time::Duration::from_micros(1));
            }
        });
        let result = std::panic::catch_unwind(std::panic::AssertUnwindSafe(work));
        is_over.store(true, Ordering::Relaxed);
        result
    });
    (result.unwrap(), samples.load(Ordering::Relaxed))
}

#[test]
fn the_scripts_pass_while_they_are_sampled() {
    for (path, source) in
        ["language", "errors", "library", "modules", "tasks"].into_iter().flat_map(scripts_in)
    {
        check(&path.display().to_string(), &source, |runtime| {
            sampled(runtime, || runtime.eval_file(&path)).0
        });
    }
}

#[test]
fn a_loop_goes_on_in_whatever_state_a_fast_path_or_machine_code_has_left_it() {
    let source = "function numbers(n) do for i in range(n) do yield i end end
function relay(n) do for i in numbers(n) do yield i end end
function run(big, table) do
    let total = 0
    for i in range(0, 60000, 3) do total += i end
    loop 20000 times do total += 1 end
    for i, x in enumerate(big) do total += i * x end
    for a, b, c in zip(big, big, big) do total += a + b - c end
    for k, v in items(table) do total += k - v end
    for i in relay(20000) do total += max(i, 7) end
    return total
end
sum([run(list(range(20000)), {n: 2 * n for n in range(9000)}) for _ in range(8)])";
    let expected = value_of(&Runtime::new(), source);
    for mode in ["off", "eager"] {
        let runtime = Runtime::new();
        runtime.set_jit_mode(mode);
        let (result, samples) = sampled(&runtime, || value_of(&runtime, source));
        assert!(result == expected && samples > 0, "{result} after {samples} samples");
    }
}

#[test]
fn the_cases_pass_under_a_debugger() {
    let areas = ["core", "beyond", "tasks"].map(|area| Path::new("tests/cases").join(area));
    for path in areas.iter().flat_map(|area| files_under(area, "suny")) {
        let source = std::fs::read_to_string(&path).unwrap().replace('\r', "\n");
        if ["# stdin:", "import", "include"].iter().any(|word| source.contains(word)) {
            continue;
        }
        let name = path.file_name().unwrap().to_str().unwrap();
        let mut debugger = Debugger::start(&[("other.suny", "x = 1"), (name, &source)]);
        debugger.ask("launch", json!({"program": name, "cwd": debugger.project.path("")}));
        debugger.break_at("other.suny", json!([1]));
        debugger.ask("setExceptionBreakpoints", json!({"filters": []}));
        debugger.ask("configurationDone", Value::Null);
        assert_eq!(Vec::from_iter(debugger.end().1.lines()), stated(&source, "# =>"), "{}", path.display());
    }
}
