//! `re`, `csv` and `time` keep to the limits, whatever they are given.

use Suny::{Runtime, Status};

use crate::case::{failure, value_of};
use crate::invariants::assert_recovers;
use crate::stack::with_stack;

fn with_modules() -> Runtime {
    let runtime = Runtime::new();
    runtime.set_permissions(Suny::Permissions::empty());
    value_of(&runtime, "import csv import re import time");
    runtime
}

#[test]
fn long_work_counts_as_steps() {
    let runtime = with_modules();
    value_of(&runtime, "plain = 'a' * 4e6 quoted = '\"' + plain cells = 'a,' * 1e6 gaps = '\\n' * 4e6");
    value_of(&runtime, "foreign = 'é' * 1e6 rows = [[1, 2]] * 1e5 quotes = [['\"' * 1e6]]");
    runtime.set_step_limit(Some(20_000));
    let jobs = [
        "csv.parse(plain)",
        "csv.parse(quoted, {'separator': ','})",
        "csv.parse(cells, {'separator': ','})",
        "csv.parse(gaps, {'separator': ','})",
        "csv.stringify(rows)",
        "csv.stringify(quotes)",
        "re.find('[bcd-z]', plain)",
        "re.find('needle', plain)",
        r"re.find(r'\b\d', foreign)",
        "re.find('(a*)(a*)', plain[:5e5])",
        "re.find_all('', plain)",
        "re.split('a', plain)",
        "re.replace('^a', 'a', '$0' * 1e5)",
        "re.escape(plain)",
        "for n in range(1000) do re.find(f'\\\\w{n}', '') end",
        "loop 1000 times do time.format(0, '%Y' * 500) end",
    ];
    for job in jobs {
        assert_eq!(failure(&runtime, job).message(), "step limit of 20000 reached", "{job}");
    }
    runtime.set_step_limit(None);
    assert_recovers(&runtime);
}

#[test]
fn results_and_automata_count_as_memory() {
    let runtime = with_modules();
    value_of(&runtime, "cells = 'ab,' * 1e6 rows = [[cells]] * 9");
    runtime.set_memory_limit(Some(runtime.memory_used() + (1 << 20)));
    let jobs = [
        "csv.parse(cells)",
        "csv.stringify(rows)",
        "re.find_all('ab', cells)",
        "re.replace('a', cells, '$0$0')",
        r"re.find(r'\w{50}', '')",
        "re.find('a' * 60000, '')",
    ];
    for job in jobs {
        assert!(failure(&runtime, job).message().starts_with("memory limit"), "{job}");
    }
    assert_recovers(&runtime);
}

#[test]
fn cached_patterns_leave_most_of_a_memory_limit_free() {
    let runtime = with_modules();
    runtime.set_memory_limit(Some(4 << 20));
    value_of(&runtime, "for n in range(2000) do re.find(f'(a|b)*c{n}', 'abc1') end");
    // This one has a state for each of the last 20 letters.
    value_of(&runtime, "import random text = [random.choice('ab') for n in range(50000)].join('')");
    value_of(&runtime, "re.find('a[ab]{20}c', text) text = null");
    assert!(runtime.memory_used() < 1 << 20, "{}", runtime.memory_used());
}

#[test]
fn a_cached_pattern_is_not_compiled_again() {
    let runtime = with_modules();
    runtime.set_step_limit(Some(20_000));
    value_of(&runtime, r"loop 1000 times do re.find(r'\w+', 'a') end");
}

/// The steps are a measure of the work that has been done by then.
#[test]
fn a_hostile_pattern_is_refused_before_the_work() {
    let runtime = with_modules();
    runtime.set_step_limit(Some(200_000));
    let patterns = [
        ("'a' * 1e6", "64 KiB"),
        ("'a{1000}{1000}{1000}'", "repetitions"),
        ("'(a|){4000000000}'", "repetitions"),
        (r"r'\w{5000}'", "repetitions"),
        (r"'(?i)' + r'\p{Any}' * 100", "classes"),
        (r"'(?i)' + r'[\x00-\x{10FFFF}]' * 100", "classes"),
        (r"'[' + r'\w\W' * 5000 + ']'", "classes"),
        ("'(a)' * 5000", "250 groups"),
        ("'(' * 20000 + ')' * 20000", "nested"),
        ("'[' * 20000 + 'a' + ']' * 20000", "nested"),
        ("'a' + '*' * 50000", "nested"),
        (r"'\xFF'", "not UTF-8"),
    ];
    for (pattern, cause) in patterns {
        let error = failure(&runtime, format!("re.find({pattern}, 'a')"));
        let (status, message) = (error.status(), error.message());
        assert!(status == Status::RuntimeError && message.contains("pattern"), "{pattern}: {message}");
        assert!(message.contains(cause), "{pattern}: {message}");
    }
}

#[test]
fn searches_take_steps_in_proportion_to_the_text() {
    let runtime = with_modules();
    runtime.set_step_limit(Some(3_000_000));
    let jobs = [
        ("re.find('(a+)+b', 'a' * 1e5)", "null"),
        ("size(re.find('(a|aa)*(a*)*$', 'a' * 1e5).text)", "100000"),
        // Each match is known to be the longest only at the end of the text.
        ("size(re.find_all('.*[^A-Z]|[A-Z]', 'A' * 1e5))", "100000"),
        (r"size(re.find_all(r'.*\b=|É', 'É' * 1e5))", "100000"),
    ];
    for (job, result) in jobs {
        assert_eq!(value_of(&runtime, job), result, "{job}");
    }
}

#[test]
fn a_search_forgets_what_lies_behind_it() {
    let runtime = with_modules();
    runtime.set_memory_limit(Some(4 << 20));
    assert_eq!(value_of(&runtime, "size(re.replace('a(?:[a-y]{200}z)?', 'a' * 1e5, 'b'))"), "100000");
}

/// Each level tries the patterns on its way back up, until one has the stack for them.
#[test]
fn a_deep_pattern_is_refused_beneath_the_deepest_calls() {
    with_stack(192 << 10, || {
        let runtime = with_modules();
        let source = r"
            pairs, refusals = [('(b|', ')+'), ('(((', ')))'), ('[[[', ']]]')], []
            function descend(n) do
                try do return map([n + 1], descend)[0] catch error do refusals.push(error.message) end
                assert(re.find(r'(?:(\w+)|b)+' + n, f'a{n}'))
                return [re.find(opener * 16 + 'a' + closer * 16, 'a').text for opener, closer in pairs]
            end
            descend(0)";
        assert_eq!(value_of(&runtime, source), r#"["a", "a", "a"]"#);
        assert_eq!(
            value_of(&runtime, "size(refusals) > 1 and all(refusals[1:], |why| 'nested too deeply' in why)"),
            "true"
        );
    });
}
