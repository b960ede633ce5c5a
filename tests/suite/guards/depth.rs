//! How deep calls go, and what the stack leaves behind.

use Suny::Runtime;

use crate::case::{failure, value_of};
use crate::stack::with_stack;

const DEFINITIONS: &str = "
    depth = 0
    function exact() do depth += 1 exact() end
    function adjusted(unused = 0) do depth += 1 adjusted() end
    function through_a_built_in(unused) do depth += 1 map([0], through_a_built_in) end
    function down(count) do if count > 0 then down(count - 1) end end";

fn with_definitions() -> Runtime {
    let runtime = Runtime::new();
    runtime.eval(DEFINITIONS, "definitions").unwrap();
    runtime
}

fn depth_of(runtime: &Runtime, call: &str) -> usize {
    value_of(runtime, format!("depth = 0 try do {call} catch do end depth")).parse().unwrap()
}

#[test]
fn the_limit_is_exact_in_any_segment_of_the_stack() {
    let runtime = with_definitions();
    for limit in [1, 2, 50, 5000, 7] {
        runtime.set_depth_limit(Some(limit));
        assert_eq!([depth_of(&runtime, "exact()"), depth_of(&runtime, "adjusted()")], [limit; 2]);
        assert_eq!(
            failure(&runtime, "exact()").message(),
            format!("stack overflow: more than {limit} calls deep")
        );
    }
}

#[test]
fn a_new_limit_counts_the_calls_that_are_running() {
    let runtime = with_definitions();
    let limit = runtime.register("limit", |context, _| {
        context.set_depth_limit(Some(10));
        Ok(context.null())
    });
    limit.unwrap();
    assert_eq!(depth_of(&runtime, "(function() do limit() exact() end)()"), 9);
}

#[test]
fn natives_and_scripts_nest_two_hundred_deep() {
    assert_eq!(with_stack(64 << 20, || depth_of(&with_definitions(), "through_a_built_in(0)")), 201);
}

#[test]
fn a_small_native_stack_ends_the_nesting_sooner() {
    let runtime = with_definitions();
    assert!(with_stack(96 << 10, move || depth_of(&runtime, "through_a_built_in(0)")) < 200);
}

/// The tests of small stacks must not depend on which test ran before them.
#[test]
fn a_small_stack_is_as_small_after_a_larger_one() {
    let depth_with = |size| with_stack(size, || depth_of(&with_definitions(), "through_a_built_in(0)"));
    let larger = depth_with(352 << 10);
    let smaller = depth_with(96 << 10);
    assert!(smaller < larger, "{smaller} and {larger}");
}

#[test]
fn data_nests_a_thousand_deep_unless_the_native_stack_is_small() {
    let can_print = |stack_size: usize, depth: usize| {
        let runtime = Runtime::new();
        runtime.eval(format!("deep = 0 loop {depth} times do deep = [deep] end"), "setup").unwrap();
        with_stack(stack_size, move || runtime.eval("string(deep)", "test").is_ok())
    };
    assert_eq!(
        [can_print(8 << 20, 1000), can_print(8 << 20, 1001), can_print(96 << 10, 1000)],
        [true, false, false]
    );
}

#[test]
fn an_error_keeps_the_innermost_two_hundred_calls() {
    let runtime = with_definitions();
    runtime.set_depth_limit(Some(1000));
    let error = failure(&runtime, "exact()");
    assert_eq!(error.calls().len(), 200);
    assert!(error.report(false).ends_with("... 801 more calls\n"), "{error}");
}

#[test]
fn a_deep_run_gives_its_stack_back_and_uses_it_again_meanwhile() {
    let runtime = with_definitions();
    runtime.eval("down(1)", "warm").unwrap();
    let before = runtime.memory_used();
    runtime.set_memory_limit(Some(before + (2 << 20)));
    runtime.eval("loop 100 times do down(10000) end", "deep").unwrap();
    assert_eq!(runtime.memory_used(), before);
}
