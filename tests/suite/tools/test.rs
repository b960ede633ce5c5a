//! `suny --test`

use super::Project;

#[test]
fn each_file_at_any_depth_gets_a_new_instance() {
    let project = Project::of(&[
        (
            "a_test.suny",
            "n = 1\nfunction test_b() do n += 1 end\nfunction test_a() do assert(n == 2) end\nfunction helper() do raise 1 end\ntest_data = []",
        ),
        (
            "lib/deep/b_test.suny",
            "function test_fresh() do\n  try do print(n) catch do print('fresh') end\nend",
        ),
        ("lib/other.suny", "function test_not() do raise 1 end"),
    ]);
    project.run(["--test"]).prints("fresh\n3 passed, 0 failed\n");
    project.run(["--test", "lib", "lib/deep/b_test.suny"]).prints("fresh\n1 passed, 0 failed\n");
}

#[test]
fn a_failed_comparison_shows_both_values() {
    let source = "import helpers
calls = 0
function counted() do calls += 1; return '1' end
function test_equal() do assert(counted() == [1, 'a'][1], 'own message') end
function test_once() do assert(calls == 1); assert(5 in range(1e15)); assert(1 < 2 < 3) end
function test_in_a_module() do helpers.check(7) end
function test_caught() do
    try do assert(3 == 4) catch error do assert(error.message == 'assertion failed') end
    raise 'other'
end";
    let project =
        Project::of(&[("a_test.suny", source), ("helpers.suny", "function check(n) do assert(n < 5) end")]);
    let finished = project.run(["--test"]);
    let parts: Vec<_> = finished.stdout.split("\n\n").collect();
    assert!(
        parts[0].starts_with("FAILED a_test.suny: test_equal\na_test.suny:4:26: error: own message"),
        "{finished:?}"
    );
    assert!(
        parts[0].ends_with("  left:  \"1\"\n  right: \"a\"") && parts[1].ends_with("  left:  7\n  right: 5"),
        "{finished:?}"
    );
    assert!(parts[2].contains("other") && !parts[2].contains("left:"));
    assert_eq!((finished.status, parts[3]), (1, "1 passed, 3 failed\n"));
}

#[test]
fn no_failure_keeps_the_other_tests_from_running() {
    let tests = "function test_exit() do exit(0) end\nfunction test_loop() do loop do end end\nfunction test_yield() do yield 1 end\nfunction test_fine() do end";
    let project = Project::of(&[
        ("a_test.suny", "x = ("),
        ("b_test.suny", "raise 'top'\nfunction test_a() do end"),
        ("c_test.suny", tests),
    ]);
    let finished = project.run(["--test", "--max-steps", "1000"]);
    for part in ["FAILED a_test.suny\n", "FAILED b_test.suny\n", "exit(0)", "step limit", "runs none of it"] {
        assert!(finished.stdout.contains(part), "{finished:?}");
    }
    assert!(finished.status == 1 && finished.stdout.ends_with("\n1 passed, 5 failed\n"));
}

#[test]
fn no_test_is_a_failure() {
    let project = Project::of(&[("a_test.suny", "function test_a() do end"), ("lib/b_test.suny", "")]);
    let finished = project.run(["--test", "lib"]);
    finished.fails(1, "there is no test");
    assert_eq!(finished.stdout, "0 passed, 0 failed\n");
    project.run(["--test", ".", "missing"]).fails(1, "cannot read 'missing'");
}
