//! What the translator makes of a loop.

use super::run_with;

/// The part of the last graph that every round after the first runs.
fn steady_round(definitions: &str, statement: &str) -> String {
    let source = format!(
        "{definitions} function run(given) do let t = 0 for i in range(9) do {statement} end return t end
        loop 2 times do run(argument) end"
    );
    let log = run_with("eager,list", &source).1;
    let graph = log
        .split("suny: jit: ")
        .collect::<Vec<_>>()
        .windows(2)
        .find_map(|pair| pair[1].starts_with("compiled run").then_some(pair[0]));
    let blocks: Vec<_> = graph.unwrap_or_else(|| panic!("{log}")).split("\nblock ").skip(1).collect();
    let backward = |(index, block): (usize, &&str)| {
        let target: usize = block.rsplit_once("Jump ")?.1.split('(').next()?.parse().ok()?;
        (target <= index).then(|| blocks[target..=index].join("\n"))
    };
    blocks.iter().enumerate().find_map(backward).unwrap_or_else(|| panic!("{log}"))
}

#[test]
fn a_round_repeats_no_check_and_counts_and_makes_no_object() {
    let class = "class V do
        function __init__(self, x) do self.x = x end
        let __add__(a, b) = V(a.x + b.x)
        let get(self) = self.x
    end argument = V(0.5)";
    for statement in
        ["t += given.get()", "t += (given + given).x", "t += (i, given)[1].x", "t += (|| given.x)()"]
    {
        let round = steady_round(class, statement);
        assert!(round.contains("AddDoubles"), "{statement}:\n{round}");
        assert_eq!(round.matches("Guard").count(), 1, "{statement} should check only its steps:\n{round}");
        for unwanted in ["Retain", "Release", "Store", "Call", "Seldom"] {
            assert!(!round.contains(unwanted), "{statement}:\n{round}");
        }
    }
}
