//! When a report gives advice, and what reaches a host's output.

use std::sync::{Arc, Mutex};

use Suny::Runtime;

use crate::case::{failure, observe, warnings_of};

/// The line of a report that follows the caret.
fn advice(source: &str) -> Option<String> {
    let report = failure(&Runtime::new(), source).report(false);
    let mut lines = report.lines().skip_while(|line| line.trim() != "^").skip(1);
    lines.next().and_then(|line| line.strip_prefix("  ")).map(String::from)
}

#[test]
fn the_nearest_name_is_suggested_if_it_is_near_enough() {
    let (longest, too_long) = ("n".repeat(64), "n".repeat(65));
    let cases = [
        ("velocity = 1 velocty".to_owned(), Some("velocity")),
        ("velocity = 1 vxlxcxty".into(), None),
        ("abcdefghi = 1 abcdefxyz".into(), Some("abcdefghi")),
        ("total_a = 1 total_b = 2 total_c".into(), Some("total_a")),
        ("function f() do let quantity = 1 quantty end f()".into(), Some("quantity")),
        ("function f() do quantty let quantity = 1 end f()".into(), None),
        ("function f(quantity) do end quantity".into(), None),
        (format!("{longest} = 1 {}m", &longest[1..]), Some(&*longest)),
        (format!("{too_long} = 1 {longest}"), None),
        (format!("{longest} = 1 {too_long}"), None),
        ("'text'.uper()".into(), Some("upper")),
        ("table = {} table.kees()".into(), Some("keys")),
        ("five = 5 five.uper()".into(), None),
        ("class Shape do sides = 1 end Shape.sids".into(), Some("sides")),
        ("class Shape do end Shape.uper".into(), None),
        ("import math math.flor".into(), Some("floor")),
    ];
    for (source, name) in cases {
        assert_eq!(advice(&source), name.map(|name| format!("did you mean '{name}'?")), "{source}");
    }
}

#[test]
fn a_suggestion_takes_few_steps() {
    let runtime = Runtime::new();
    runtime.set_step_limit(Some(1000));
    assert!(failure(&runtime, "'text'.starts_wit()").report(false).contains("did you mean"));
}

#[test]
fn a_likely_mistake_is_explained() {
    let conversion = "string(x) turns a value into text, and float(s) text into a number";
    assert_eq!(advice("'a' + []").as_deref(), Some(conversion));
    assert_eq!([advice("1 + []"), advice("-'a'"), advice("items = [] items.qqqq")], [None, None, None]);
    assert_eq!(advice("table = {} table.key").as_deref(), Some("a map's items are read as m[\"key\"]"));
}

#[test]
fn a_name_that_is_out_of_reach_is_explained() {
    let late = "function f() do\nlet g() = h()\nlet h() = 1\ng() end f()";
    let cases = [
        ("function f(list) do list(1) end f(2)", "the variable 'list' hides the built-in"),
        ("range = 2 for i in range(3) do end", "the variable 'range' hides the built-in"),
        ("function f() do let total = 1 total(2) end f()", "'total' is not a function"),
        (late, "known only from line 3 on; write 'let h'"),
        ("randint(1, 2)", "'from random import randint'"),
        ("json.parse('1')", "'import json'"),
        ("[].size + 1", "write x.size()"),
        ("table = {} table.length", "size(x)"),
        ("function f() do local function g() do end end f()", "Suny's 'local' is let"),
        ("function f() do size += 1 end f()", "'size' is a built-in function"),
    ];
    for (source, part) in cases {
        assert!(advice(source).is_some_and(|advice| advice.contains(part)), "{source}: {:?}", advice(source));
    }
    let unrelated = "let g() = qqq() function f() do let qqq = 1 end g()";
    for source in ["class C do size = 1 end C().size()", "[1][0]()", "size(1)", unrelated] {
        assert_eq!(advice(source), None, "{source}");
    }
}

#[test]
fn a_foreign_spelling_is_one_error_that_gives_the_right_one() {
    let cases = [
        ("if 1 then return_value = 1\nelseif (2) then print(2)\nelseif not 3 then print(3) end", "'elif'", 2),
        ("x = if 1 then 1 elseif 2 then 2 else 3 end", "'elif'", 1),
        ("x = 1 ~= 2", "'!='", 1),
        ("if 1 === 2 or 3 then end", "'=='", 1),
        ("x = 1 ++x", "'x += 1'", 1),
        ("x = [] || 2", "'or'", 1),
        ("map([], x => x)", "'|x| value'", 1),
        ("x = 1 ? 2 : 3", "'if c then a else b end'", 1),
        ("x = 1, 2", "'a, b = 1, 2'", 1),
        ("function times() do end", "reserved word", 1),
    ];
    for (source, part, count) in cases {
        let report = failure(&Runtime::new(), source).report(false);
        assert_eq!([part, "error:"].map(|text| report.matches(text).count()), [count; 2], "{report}");
    }
    let as_a_name = "elseif = 1 if elseif then elseif match elseif then case 1 then elseif end end elseif";
    assert_eq!(crate::case::value_of(&Runtime::new(), as_a_name), "1");
}

#[test]
fn a_host_finds_the_built_in_methods_of_containers_alone() {
    let runtime = Runtime::new();
    assert!(runtime.number(1.0).attribute("string").is_err());
    assert!(runtime.number(1.0).attribute_names().is_empty());
    assert!(runtime.string("text").unwrap().attribute_names().contains(&"upper".into()));
}

#[test]
fn only_a_long_message_is_cut() {
    let runtime = Runtime::new();
    assert_eq!(failure(&runtime, "raise 'x' * 65536").message(), "x".repeat(65536));
    assert_eq!(failure(&runtime, "raise 'x' * 65537").message(), "x".repeat(65536) + "...");
}

#[test]
fn a_built_in_that_the_host_calls_warns_of_no_place() {
    let runtime = Runtime::new();
    let warnings = warnings_of(&runtime);
    runtime.global("range").unwrap().call(&[runtime.number(1.5)]).unwrap();
    let parse = runtime.eval("import json json.parse", "test").unwrap();
    parse.call(&[runtime.string("9007199254740995").unwrap()]).unwrap();
    let warnings: Vec<_> = warnings.try_iter().collect();
    assert!(matches!(&warnings[..], [only] if only.starts_with("warning: json.parse")), "{warnings:?}");
}

#[test]
fn output_that_is_too_large_to_hold_back_arrives_whole_and_in_order() {
    let runtime = Runtime::new();
    runtime.eval("piece = 'x' * 100000 pieces = [piece] * 30 0", "setup").unwrap();
    let expected = observe(&runtime, |runtime| runtime.eval("print('start', pieces, piece)", "test")).output;
    assert_eq!(expected.len(), 6 + 30 * 100_004 + 100_002);

    let writes = Arc::new(Mutex::new(Vec::new()));
    let sink = writes.clone();
    runtime.set_output(move |bytes| sink.lock().unwrap().push(bytes.to_vec()));
    runtime.set_memory_limit(Some(runtime.memory_used() + 300_000));
    runtime.eval("puts('') print('start', pieces, piece)", "test").unwrap();
    let writes = writes.lock().unwrap();
    assert!(writes.concat() == expected.as_bytes() && writes.iter().all(|bytes| !bytes.is_empty()));
}
