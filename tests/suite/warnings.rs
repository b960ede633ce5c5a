//! What runs, but perhaps not as its author meant.

use Suny::Runtime;

use crate::case::{value_of, warnings_of};

/// The line of each warning that a script gives.
fn lines_warned_of(source: &str) -> Vec<u32> {
    let runtime = Runtime::new();
    let warnings = warnings_of(&runtime);
    value_of(&runtime, source);
    warnings.try_iter().map(|warning| warning.split(':').nth(1).unwrap().parse().unwrap()).collect()
}

#[test]
fn a_fractional_bound_is_warned_of_once_for_each_place() {
    let source = "loop 3 times do
        range(0, 2.5)
        for n in range(-0.5, 2) do end
        1 in range(1.5)
        map([0.5, 1.5], range)
        range(0, 2.5, 1) range(true, 4 / 2) range(0, nan) for n in range(0, inf) do break end
    end";
    assert_eq!(lines_warned_of(source), [2, 3, 4, 5]);
}

#[test]
fn a_value_on_the_line_after_return_is_warned_of() {
    for value in ["1 + 1", "f(1)", "[1]", "(1)", "-1", "!f", "# why\n'text'", "function() do end"] {
        assert_eq!(
            lines_warned_of(&format!("function f() do\nreturn\n{value}\nend f() f()")),
            [2],
            "{value}"
        );
    }
    for body in
        ["return\n", "return;\nf()", "return null\nf()", "try do return\ncatch do end", "return\nx = 1"]
    {
        assert_eq!(lines_warned_of(&format!("function f() do {body} end")), [0; 0], "{body}");
    }
}

#[test]
fn long_whole_numbers_in_json_are_warned_of_once_for_each_text() {
    let source = "import json
        json.parse('[1234567890123456789, -9007199254740993]')
        json.parse('[9007199254740992, 1e30, 0.12345678901234567890]')";
    assert_eq!(lines_warned_of(source), [2]);
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "it needs /dev/full")]
fn a_write_that_fails_as_its_file_is_dropped_is_warned_of() {
    assert_eq!(lines_warned_of("import 'OS'\nfwrite(fopen('/dev/full', 'w'), 'x', 1)\n"), [2]);
}
