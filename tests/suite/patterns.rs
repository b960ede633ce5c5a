//! `re` finds what the crate `regex` finds, for random patterns and texts.

use Suny::Runtime;
use fastrand::Rng;

use crate::case::value_of;

const ATOMS: [&str; 24] = [
    "a",
    "b",
    "ab",
    "é",
    "É",
    " ",
    r"\n",
    ".",
    "(?s:.)",
    "[ab]",
    "[^a]",
    r"\w",
    r"\W",
    r"\d",
    r"\s",
    "",
    "^",
    "$",
    r"\b",
    r"\B",
    r"\<",
    r"\>",
    r"(?-u:\b)",
    r"\z",
];
const REPEATS: [&str; 9] = ["*", "+", "?", "*?", "+?", "??", "{2}", "{1,3}", "{0,2}?"];
const FLAGS: [&str; 6] = ["", "", "(?i)", "(?m)", "(?mR)", "(?U)"];
const LETTERS: [&str; 12] = ["a", "a", "b", "b", " ", "\n", "\r", "é", "É", "7", "日", "«"];

fn pick(random: &mut Rng, among: &[&'static str]) -> &'static str {
    among[random.usize(..among.len())]
}

fn pattern(random: &mut Rng, depth: u32) -> String {
    let form = if depth == 0 { 0 } else { random.u32(..8) };
    if form == 0 {
        return pick(random, &ATOMS).into();
    }
    let (first, second) = (pattern(random, depth - 1), pattern(random, depth - 1));
    match form {
        1 => format!("({first})"),
        2 => format!("(?:{first}|{second})"),
        3 => format!("({first}){}", pick(random, &REPEATS)),
        4 => format!("(?:{first}){}", pick(random, &REPEATS)),
        _ => first + &second,
    }
}

/// Long runs of few letters make for long matches, and for ways that stay open.
fn text(random: &mut Rng, runs: usize, longest_run: usize) -> String {
    let mut text = String::new();
    for _ in 0..random.usize(..=runs) {
        let letters = [(); 2].map(|()| pick(random, &LETTERS));
        text.extend((0..random.usize(1..=longest_run)).map(|_| pick(random, &letters)));
    }
    text
}

type Match = (usize, usize, Vec<Option<String>>);

fn assert_agrees(runtime: &Runtime, pattern: &str, text: &str) {
    let of = |groups: regex::Captures| {
        let texts = groups.iter().skip(1).map(|group| Some(group?.as_str().into()));
        (groups.get_match().start(), groups.get_match().end(), texts.collect())
    };
    let expected: Vec<Match> = regex::Regex::new(pattern).unwrap().captures_iter(text).map(of).collect();
    let found: Vec<Match> = runtime.call("matches", (pattern, text)).unwrap();
    assert!(found == expected, "{pattern} on {text:?} finds {found:?}, not {expected:?}");
}

fn with_matches() -> Runtime {
    let runtime = Runtime::new();
    value_of(&runtime, "import re");
    value_of(
        &runtime,
        "let matches(pattern, text) = [(m.start, m.end, m.groups) for m in re.find_all(pattern, text)]",
    );
    runtime
}

#[test]
fn matches_and_groups_are_the_same() {
    let runtime = with_matches();
    for seed in 0..std::env::var("SUNY_SEEDS").map_or(1000, |count| count.parse().unwrap()) {
        let random = &mut Rng::with_seed(seed);
        let pattern = pick(random, &FLAGS).to_owned() + &pattern(random, 4);
        let longest_run = if seed % 20 == 0 { 6000 } else { 200 };
        for text in [text(random, 8, 2), text(random, 8, 2), text(random, 4, longest_run)] {
            assert_agrees(&runtime, &pattern, &text);
        }
    }
}

/// These have a state for each mix of the last letters, so their automata start anew many times within one match.
#[test]
fn they_are_the_same_when_the_automaton_outgrows_its_room() {
    let (runtime, random) = (with_matches(), &mut Rng::with_seed(1));
    runtime.set_memory_limit(Some(2 << 20));
    let text: String =
        (0..20_000).map(|index| pick(random, if index % 7000 == 0 { &[" "] } else { &["a", "b"] })).collect();
    for pattern in ["([ab]*)(a[ab]{12}b) ", "(b+)(?:.*a[ab]{12}c)?", "(?:(a)|(b))+?a([ab]{9})b{9}"] {
        assert_agrees(&runtime, pattern, &text);
    }
}
