//! `suny --profile`. The scripts run for a set time, and only which function comes first is checked.

use super::Project;

const BUSY: &str = "function spin(seconds) do
    let stop = clock() + seconds
    while clock() < stop do end
end
function outer(depth) do
    if depth > 0 then outer(depth - 1) else spin(0.5) end
end
outer(1)
print(args)
";

fn rows(table: &str) -> Vec<Vec<&str>> {
    table.lines().skip(1).map(|row| row.split_whitespace().collect()).collect()
}

#[test]
fn it_lists_functions_by_their_own_time_and_folds_the_stacks() {
    let project = Project::of(&[("a.suny", BUSY)]);
    let finished = project.run(["--profile", "-o", "stacks", "a.suny", "-o", "x"]);
    assert_eq!((finished.status, &*finished.stdout), (0, "[\"-o\", \"x\"]\n"));
    let rows = rows(&finished.stderr);
    assert_eq!(rows[0][6..], ["spin", "a.suny:3"]);
    let total_share = rows.iter().find(|row| row[6] == "outer").unwrap()[5].trim_end_matches('%');
    assert!(total_share.parse::<f64>().unwrap() <= 100.0, "a recursive function counts once");
    let stacks = String::from_utf8(project.read("stacks")).unwrap();
    let count = stacks.lines().find_map(|line| line.strip_prefix("<top level>;outer;outer;spin "));
    assert!(count.unwrap().parse::<u32>().unwrap() > 0);
}

#[test]
fn the_time_of_a_long_builtin_goes_to_its_caller() {
    let source = "import os\nfunction waits() do\n  os.sleep(0.1)\nend\nfunction next() do loop 600 times do end end\nloop 8 times do waits(); next() end";
    let finished = Project::of(&[("a.suny", source)]).run(["--profile", "a.suny"]);
    assert_eq!(rows(&finished.stderr)[0][6..], ["waits", "a.suny:3"]);
}

#[test]
fn few_slow_steps_count_for_more_than_many_quick_ones() {
    let source = "function quick() do loop 100 times do end end
function slow(n) do loop 5 times do n = size(f'{n / 7} {n / 9} {n / 11} {n / 13}'.upper().split()) end end
stop = clock() + 0.5
# On a slow machine, half a second has too few rounds to outweigh compiling `quick`.
rounds = 0
while clock() < stop or rounds < 50000 do quick(); slow(1); rounds += 1 end";
    let finished = Project::of(&[("a.suny", source)]).run(["--profile", "a.suny"]);
    assert_eq!(rows(&finished.stderr)[0][6], "slow", "{}", finished.stderr);
}

#[test]
fn a_flame_graph_is_written_however_the_script_ends() {
    let project = Project::of(&[("a.suny", &format!("{BUSY}exit(3)")), ("short.suny", "raise 'bad'")]);
    assert_eq!(project.run(["--profile", "-o", "a.svg", "a.suny"]).status, 3);
    let graph = String::from_utf8(project.read("a.svg")).unwrap();
    assert!(graph.contains("<svg") && graph.contains("<title>spin (") && graph.contains("&lt;top level&gt;"));
    project.run(["--profile", "-o", "b.svg", "short.suny"]).fails(1, "bad");
    assert!(project.read("b.svg").starts_with(b"<?xml"));
}

#[test]
fn a_bad_output_is_refused_before_the_script_runs() {
    let project = Project::of(&[("a.suny", "print(1)")]);
    for (output, reason) in [("a.suny", "would overwrite the source"), ("none/x", "cannot write 'none/x'")] {
        let finished = project.run(["--profile", "-o", output, "a.suny"]);
        finished.fails(1, reason);
        assert_eq!(finished.stdout, "");
    }
    project.run(["--profile"]).fails(2, "give a script");
}
