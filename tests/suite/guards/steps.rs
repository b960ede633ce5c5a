//! What counts as a step, and what does not.

use Suny::{Runtime, Status};

use crate::case::{failure, steps_of};

const SETUP: &str = "
    let exact(x) = x
    let adjusted(x, y = 0) = x
    function halves(depth) do if depth > 0 then halves(depth - 1) halves(depth - 1) end end
    
    class Always do let __lt__(self, other) = true let __eq__(self, other) = false end
    always = Always()
    text = 'x' * 64000
    twin = 'x' * 63999 + 'x'
    numbers = range(1000)
    
    table = {}
    for n in numbers do table[n] = n end
    other_table = copy(table)
    long = range(16000)
    remove(long, 0)
    push(long, 0)
    wide = (0,) * 4000
    keyed = {(0,) * 4000: 1}
    same_wide = (0,) * 4000
    same_wide in table";

/// Whether `work` ends within a number of steps.
fn fits(setup: &str, work: &str, steps: u64) -> bool {
    let runtime = Runtime::new();
    runtime.set_output(|_| {});
    runtime.on_warning(false, |_| {});
    runtime.register("native", |context, _| Ok(context.null())).unwrap();
    runtime.eval(format!("{SETUP}\n{setup}"), "setup").unwrap();
    runtime.set_step_limit(Some(steps));
    match runtime.eval(work, "work") {
        Ok(_) => true,
        Err(error) if error.status() == Status::Limit => false,
        Err(error) => panic!("{error}"),
    }
}

/// `work` takes more than nine tenths of `steps`, and at most a tenth more.
#[track_caller]
fn assert_takes_after(setup: &str, work: &str, steps: u64) {
    let shown = &work[..work.len().min(80)];
    assert!(!fits(setup, work, steps - steps / 10), "{shown} takes fewer than {steps} steps");
    assert!(fits(setup, work, steps + steps / 10), "{shown} takes more than {steps} steps");
}

#[track_caller]
fn assert_takes(work: &str, steps: u64) {
    assert_takes_after("", work, steps);
}

#[test]
fn each_call_is_one() {
    let calls = ["exact(1)", "adjusted(1)", "native()", "abs(1)", "min(1, 2)", "type(1)", "x = always < 1"];
    for call in calls.into_iter().chain(["x = 1 in range(2)"]) {
        assert_takes(&format!("loop 1000 times do {call} end"), 2000);
    }
    assert_takes("halves(10)", 2048);
}

#[test]
fn each_round_is_one() {
    let loops = [
        "loop 1000 times do end",
        "for n in range(1000) do end",
        "for n in range(0.5, 1000) do end",
        "for n in numbers do end",
        "for n in table do end",
        "n = 0 while n < 1000 do n += 1 end",
        "n = 0 loop do n += 1 if n == 1000 then break end end",
        "n = 0 word = 'true' while word do n += 1 if n == 1000 then word = '' end end",
    ];
    for work in loops {
        assert_takes(work, 1000);
    }
}

#[test]
fn a_loop_of_one_instruction_stops() {
    for condition in ["true", "word", "word != 'other'", "word is word", "number > 0"] {
        assert!(!fits(
            "",
            &format!("(function(word, number) do while {condition} do end end)('a', 1)"),
            10_000
        ));
    }
}

#[test]
fn a_jump_forward_is_none() {
    assert!(fits("", &"if always then x = 1 else x = 2 end if '' is text then x = 3 end\n".repeat(1000), 10));
}

#[test]
fn bulk_work_counts_by_its_size() {
    let thousand_steps = [
        "text + 'y'",
        "'y' + text",
        "text == twin",
        "text is twin",
        "'y' in text",
        "text[1:]",
        "table[text]",
        "table[(twin, 1)]",
        "numbers + [1]",
        "numbers[1:]",
        "-1 in numbers",
        "copy(numbers)",
        "[][999] = 1",
        "string(table)",
        "string([text])",
        "table == other_table",
        "always in range(1000)",
        "insert(long, 8000, 0)",
        "insert(long, 7999, 0)",
        "remove(long, 8000)",
        "remove(long, 7999)",
        "wide in table",
        "long_tuple = wide + wide",
        "keyed[same_wide]",
        "(function(list) do list += numbers end)(range(8))",
        "try do try do assert(false, text) finally do end catch do end",
    ];
    for work in thousand_steps {
        assert!(!fits("", &format!("x = 0; {work}"), 900), "{work}");
        assert!(fits("", &format!("x = 0; {work}"), 4500), "{work}");
    }
}

#[test]
fn a_string_that_grows_counts_what_is_added_and_little_more() {
    let work = "piece = 'x' * 640 built = '' loop 1000 times do built += piece end";
    assert!(!fits("", work, 30_000) && fits("", work, 60_000));
}

#[test]
fn a_list_changes_cheaply_near_its_ends() {
    assert!(fits("", "insert(long, 15990, 0) remove(long, 15990) insert(long, 10, 0) remove(long, 10)", 20));
}

#[test]
fn wide_classes_and_modules_count_by_their_members() {
    let members: String = (0..1600).map(|index| format!("member{index} = 1\n")).collect();
    let class = format!("class Wide do {members} end");
    assert_takes_after(&class, "loop 10 times do Wide() end", 1020);
    assert_takes_after(&class, "loop 10 times do class Child extends Wide do end end", 2010);

    let runtime = Runtime::new();
    runtime.set_module_loader(move |_| Some(members.clone().into()));
    runtime.eval("import wide", "setup").unwrap();
    for (steps, is_enough) in [(1800, false), (2200, true)] {
        runtime.set_step_limit(Some(steps));
        assert_eq!(runtime.eval("from wide import *\n".repeat(10), "work").is_ok(), is_enough);
    }
}

#[test]
fn a_limit_that_a_native_sets_holds_at_once_and_another_setting_refills_nothing() {
    let runtime = Runtime::new();
    let tighten = runtime.register("tighten", |context, _| {
        context.set_step_limit(Some(100));
        Ok(context.null())
    });
    let touch = runtime.register("touch", |context, _| {
        context.set_depth_limit(None);
        Ok(context.null())
    });
    tighten.and(touch).unwrap();
    assert_eq!(failure(&runtime, "tighten() loop 1000 times do end").status(), Status::Limit);
    assert_eq!(failure(&runtime, "loop 1000 times do touch() end").status(), Status::Limit);
}

#[test]
fn an_interruption_ends_the_run_that_it_falls_in_and_no_other() {
    let runtime = Runtime::new();
    let stop = runtime.register("stop", |context, _| {
        context.interrupter().interrupt();
        Ok(context.null())
    });
    stop.unwrap();
    assert_eq!(failure(&runtime, "stop() went_on = true").status(), Status::Interrupted);
    assert!(runtime.global("went_on").is_none());
    runtime.interrupter().interrupt();
    assert!(runtime.eval("loop 2000 times do end", "next").is_ok());
}

#[test]
fn a_loop_that_tests_a_field_or_a_global_counts_its_rounds() {
    let setup =
        "always.left = 1 limit = 1000 function count(o) do while o.left < 1000 do o.left += 1 end end";
    assert_takes_after(setup, "count(always)", 1000);
    assert_takes_after(setup, "do let n = 0 while n < limit do n += 1 end end", 1000);
}

/// Steps are counted in slices, and blocks come from free lists. Neither may show in the count.
#[test]
fn every_round_of_a_loop_takes_the_same_steps() {
    let fields: String = (0..16).map(|index| format!("field{index} = 0 ")).collect();
    let definitions = format!(
        "class Point do function __init__(self, x) do self.x = x end end
        class Wide do {fields} function __init__(self) do end end
        function count() do yield 1 yield 2 yield 3 end
        function relay(inner) do for x in inner do yield x end end
        kept = [null] * 3001"
    );
    for statement in [
        "abs(i);",
        "max(i, 1);",
        "get({}, i, 1);",
        "[].push(1);",
        "kept[i] = Point(i)",
        "kept[i] = Wide()",
        "kept[i] = (i, i, i, i, i, i, i, i)",
        "for x in relay(relay(count())) do end",
    ] {
        let [none, one, many] = [0, 1, 3001].map(|rounds| {
            steps_of(&Runtime::new(), &format!("{definitions} for i in range({rounds}) do {statement} end"))
        });
        assert_eq!(many - none, 3001 * (one - none), "{statement}");
    }
}
