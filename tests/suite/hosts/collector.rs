//! Collecting cycles in slices, and listing them.

use Suny::Runtime;

use crate::case::value_of;
use crate::command::suny;
use crate::invariants::assert_recovers;

const DEFINITIONS: &str = "
    class Node do next = null previous = null end
    function ring(length) do
        let first = Node()
        let last = first
        loop length - 1 times do last.next = Node() last.next.previous = last last = last.next end
        last.next = first
        return first
    end
    function chain(length, is_backward) do
        let links = map(range(length), function(n) do return ring(2) end)
        if is_backward then reverse(links) end
        for i in range(1, length) do links[i].extra = links[i - 1] end
    end";

fn with_definitions() -> Runtime {
    let runtime = Runtime::new();
    value_of(&runtime, DEFINITIONS);
    runtime
}

/// Does slices until `count` objects are freed. Gives the most that one has freed.
fn free(runtime: &Runtime, count: usize, most_slices: usize) -> usize {
    let freed: Vec<usize> = (0..most_slices).map(|_| runtime.collect_step(200)).collect();
    assert_eq!(freed.iter().sum::<usize>(), count);
    freed.into_iter().max().unwrap()
}

#[test]
fn a_chain_of_cycles_goes_in_small_slices_whichever_way_it_runs() {
    for is_backward in [false, true] {
        let runtime = with_definitions();
        value_of(&runtime, format!("chain(5000, {is_backward})"));
        assert!(free(&runtime, 10_000, 3000) <= 1024);
    }
}

#[test]
fn a_large_cycle_goes_too() {
    let runtime = with_definitions();
    value_of(&runtime, "kept = ring(3000) ring(5000) wide = [0] * 5000 push(wide, wide) wide = null");
    free(&runtime, 5001, 3000);
    assert_eq!(value_of(&runtime, "n = kept loop 3000 times do n = n.next end n is kept"), "true");
}

#[test]
fn one_large_step_frees_all_that_is_small() {
    let runtime = with_definitions();
    value_of(&runtime, "kept = ring(500)");
    runtime.collect_step(700);
    value_of(&runtime, "loop 100 times do ring(2) end");
    assert_eq!(runtime.collect_step(usize::MAX), 200);
}

#[test]
fn a_round_under_way_keeps_nothing_alive() {
    let runtime = with_definitions();
    for steps in (1..4000).step_by(97) {
        value_of(
            &runtime,
            "wide = (0,) * 600 + tuple(map(range(600), function(n) do return [[n]] end)) seen = weak(wide[-1])",
        );
        runtime.collect_step(steps);
        assert_eq!(value_of(&runtime, "wide = null seen()"), "null");
    }
    // Emptied pages are given back in the midst of a round.
    for steps in [10_000, 150_000, 250_000] {
        value_of(&runtime, "many = map(range(50000), function(n) do return [[n]] end)");
        runtime.collect_cycles();
        runtime.collect_step(steps);
        value_of(
            &runtime,
            "many = null others = map(range(9), function(n) do return 'x' * 100000 end) ring(2)",
        );
        assert_eq!(runtime.collect_step(usize::MAX), 2);
    }
}

/// Between any two slices the script moves what is alive, so the collector's guesses are often wrong.
#[test]
fn what_a_script_keeps_moving_is_never_freed() {
    let runtime = with_definitions();
    let source = "import random random.seed(1)
        shelves = map(range(40), function(n) do return [ring(3)] end)
        cursor = ring(2000)
        function shuffle() do
            let from_shelf = random.choice(shelves)
            if from_shelf then push(random.choice(shelves), pop(from_shelf)) end
            shelves = shelves[1:] + shelves[:1]
            loop random.randint(0, 300) times do cursor = cursor.next end
            ring(2)
        end";
    value_of(&runtime, source);
    for slice in 0..6000 {
        runtime.call::<()>("shuffle", ()).unwrap();
        runtime.collect_step(1 + slice % 150);
    }
    let check = "n = cursor loop 2000 times do n = n.next end whole = 0
        for shelf in shelves do for r in shelf do whole += r.next.next.next is r end end [n is cursor, whole]";
    assert_eq!(value_of(&runtime, check), "[true, 40]");
    assert!(runtime.object_count() < 4000);
    assert_recovers(&runtime);
}

#[test]
fn memory_stays_flat_beside_much_that_is_alive() {
    let runtime = with_definitions();
    value_of(
        &runtime,
        "alive = map(range(50000), function(n) do return [n] end) function frame() do loop 100 times do ring(2) end end",
    );
    runtime.set_collector(true);
    let before = runtime.memory_used();
    let frame = |_| runtime.call::<()>("frame", ()).map(|()| runtime.memory_used()).unwrap();
    assert!((0..1500).map(frame).max().unwrap() < before / 2 * 3);
}

#[test]
fn the_command_lists_leaks_by_what_closes_them() {
    let source = format!(
        "{DEFINITIONS} kept = ring(2) loop 3 times do ring(1) end ring(2).extra = ['no part of it']
        function listen() do let button = {{}} function on_click() do return button end button['click'] = on_click end
        listen() listen()"
    );
    let finished = suny(["--leaks", "-e", &source], "");
    let expected = [
        "leak: 3 cycles through Node.next",
        r#"leak: 2 cycles through map["click"], the function on_click"#,
        "leak: 1 cycle through Node.next, Node.previous",
    ];
    assert_eq!((finished.status, finished.stderr.lines().collect::<Vec<_>>()), (0, expected.into()));
    assert_eq!(suny(["--leaks", "-e", "xs = [[]] push(xs, xs)"], "").stderr, "");
    assert_eq!(suny(["-e", &source], "").stderr, "");
}
