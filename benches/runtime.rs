//! The runtime's own costs, for comparing one commit with another.

use std::hint::black_box;

use Suny::Runtime;
use criterion::Criterion;

const PROGRAM: &str = include_str!("scripts/programs/calculator.suny");

/// Each is the body of a loop of 1,000 rounds.
const MECHANISMS: [(&str, &str); 7] = [
    ("arithmetic", "total = total * 0.5 + i"),
    ("call", "total = same(i)"),
    ("method", "total = point.first()"),
    ("instance", "made = Point(i)"),
    ("closure", "made = function() do return i end"),
    ("map", "table[i % 64] = i"),
    ("string", "made = 'item ' + i"),
];

const DEFINITIONS: &str = "
    let same(x) = x
    class Point do
        function __init__(self, x) do self.x = x end
        function first(self) do return self.x end
    end";

fn main() {
    let mut criterion = Criterion::default().configure_from_args();
    criterion
        .bench_function("instance", |bencher| bencher.iter(|| Runtime::new().eval("x = 1", "line").is_ok()));

    let runtime = Runtime::new();
    criterion
        .bench_function("compile", |bencher| bencher.iter(|| runtime.compile(PROGRAM, "program").is_ok()));

    runtime.eval(DEFINITIONS, "definitions").expect("they are valid");
    for (name, body) in MECHANISMS {
        let source = format!(
            "(function() do total = 0 point = Point(1) table = {{}} for i in range(1000) do {body} end end)"
        );
        let function = runtime.eval(source, name).expect("it is valid");
        criterion.bench_function(&format!("1000 rounds/{name}"), |bencher| {
            bencher.iter(|| black_box(function.call(&[])).expect("it runs"));
        });
    }
    criterion.final_summary();
}
