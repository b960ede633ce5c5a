//! What the translator makes of a loop.

use super::run_with;

const DEFINITIONS: &str = "class V do
    low = 0
    high = 2
    text = 'nine bytes'
    function __init__(self, x) do self.x = x end
    let __add__(a, b) = V(a.x + b.x)
    let get(self) = self.x
end argument = V(0.5) other = V(1)";

/// The graph of a function with this statement in its loop.
fn graph_of(statement: &str) -> String {
    let source = format!(
        "{DEFINITIONS} function run(given) do let t = 0 for i in range(9) do {statement} end return t end
        loop 2 times do run(argument) end"
    );
    let log = run_with("eager,list", &source).1;
    let graph = log
        .split("suny: jit: ")
        .collect::<Vec<_>>()
        .windows(2)
        .find_map(|pair| pair[1].starts_with("compiled run").then_some(pair[0]));
    graph.unwrap_or_else(|| panic!("{log}")).into()
}

/// The part of that graph which every round after the first runs.
fn steady_round(statement: &str) -> String {
    let graph = graph_of(statement);
    let blocks: Vec<_> = graph.split("\nblock ").skip(1).collect();
    let backward = |(index, block): (usize, &&str)| {
        let target: usize = block.rsplit_once("Jump ")?.1.split('(').next()?.parse().ok()?;
        (target <= index).then(|| blocks[target..=index].join("\n"))
    };
    blocks.iter().enumerate().find_map(backward).unwrap_or_else(|| panic!("{graph}"))
}

#[test]
fn a_round_repeats_no_check_and_counts_and_makes_no_object() {
    for statement in
        ["t += given.get()", "t += (given + given).x", "t += (i, given)[1].x", "t += (|| given.x)()"]
    {
        let round = steady_round(statement);
        assert!(round.contains("AddDoubles"), "{statement}:\n{round}");
        assert_eq!(round.matches("Guard").count(), 1, "{statement} should check only its steps:\n{round}");
        for unwanted in ["Retain", "Release", "Store", "Call", "Seldom"] {
            assert!(!round.contains(unwanted), "{statement}:\n{round}");
        }
    }
}

#[test]
fn everyday_statements_call_neither_the_interpreter_nor_a_helper() {
    for statement in [
        "t += [0.5, 0.5, 0.5][0] for j in range(given.low, given.high) do t += j end",
        "if given != other then t += 1 end",
        "if given.text[i:i + 1] == 'n' then t += 1 end",
    ] {
        let graph = graph_of(statement);
        assert!(!graph.contains("Call"), "{statement}:\n{graph}");
    }
}

#[test]
fn a_list_that_is_only_repeated_is_not_made() {
    let round = steady_round("t += size([given] * i)");
    assert!(!round.contains("Store"), "{round}");
}
