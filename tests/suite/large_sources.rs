//! Sources with very many of one thing. Each one's value is that number.

type Generator = fn(usize) -> String;

pub const SHAPES: [(&str, Generator); 8] = [
    ("globals", |count| format!("{}g{count}", each(count, |n| format!("g{n} = {n}\n")))),
    ("locals", |count| {
        format!("function f() do\n{}return v{count} end\nf()", each(count, |n| format!("v{n} = {n}\n")))
    }),
    ("constants", |count| {
        format!("t = 0\n{}t", each(count, |n| format!("t += size('k{n}') * 0 + {n}.5 // {n}.25\n")))
    }),
    ("list items", |count| format!("size([{}])", each(count, |n| format!("{n}, ")))),
    ("map entries", |count| format!("size({{{}}})", each(count, |n| format!("'k{n}': {n}, ")))),
    ("elif branches", |count| {
        format!(
            "x = {count}\nif x == 0 then y = 0\n{}end\ny",
            each(count, |n| format!("elif x == {n} then y = {n}\n"))
        )
    }),
    ("+ terms", |count| format!("one = 1\n0{}", " + one".repeat(count))),
    ("functions", |count| format!("{}f{count}()", each(count, |n| format!("let f{n}() = {n}\n")))),
];

fn each(count: usize, piece: impl Fn(usize) -> String) -> String {
    (1..=count).map(piece).collect()
}
