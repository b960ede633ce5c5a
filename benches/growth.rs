//! How much longer a job takes at ten times the size. A linear one gives about 10.

use std::time::{Duration, Instant};

use Suny::Runtime;

#[path = "../tests/suite/large_sources.rs"]
mod large_sources;

/// Each is the body of a function of `n`.
const JOBS: [(&str, &str); 9] = [
    ("string +", "text = '' for i in range(n) do text = text + 'ab' end"),
    ("string + in a field", "e = Error('') for i in range(n) do e.message += 'ab' end"),
    ("push", "items = [] for i in range(n) do push(items, i) end"),
    ("map, keys in a row", "m = {} for i in range(n) do m[i] = i end for i in range(n) do remove(m, i) end"),
    (
        "map, scattered keys",
        "m = {} for i in range(n) do m[i * 1024] = i end for i in range(n) do remove(m, i * 1024) end",
    ),
    (
        "map, string keys",
        "m = {} for i in range(n) do m['k' + i] = i end for i in range(n) do remove(m, 'k' + i) end",
    ),
    ("map as a queue", "m = {} for i in range(n) do m[i] = i if i % 2 then remove(m, i // 2) end end"),
    (
        "walking a string",
        "text = 'aé' * n for c in text do end for i in range(size(text)) do c = text[i] end",
    ),
    ("sort", "items = [] for i in range(n) do push(items, i * 7919 % 1000003) end sort(items)"),
];

fn best_time(source: &str) -> Duration {
    let time = |_| {
        let (runtime, start) = (Runtime::new(), Instant::now());
        runtime.eval(source, "job").unwrap_or_else(|error| panic!("{error}"));
        start.elapsed()
    };
    (0..5).map(time).min().unwrap_or_default()
}

fn report(name: &str, size: usize, source: impl Fn(usize) -> String) {
    let [small, large] = [size / 10, size].map(|size| best_time(&source(size)).as_secs_f64());
    println!("{name:24}{size:9}{:9.1} ms{:7.1} times", large * 1e3, large / small);
}

fn main() {
    for (name, body) in JOBS {
        report(name, 1_000_000, |size| format!("function job(n) do {body} end job({size})"));
    }
    for (name, source) in large_sources::SHAPES {
        report(&format!("source: {name}"), 100_000, source);
    }
}
