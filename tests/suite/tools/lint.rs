//! `suny --lint`

use super::Project;

/// Each line of the source that ends in `# rule` has just that finding, and no other line has any.
#[track_caller]
fn check_with<const N: usize>(files: &[(&str, &str)], arguments: [&str; N]) {
    let finished = Project::of(files).run(arguments);
    let marked = files.iter().flat_map(|(name, source)| {
        let rules =
            source.lines().zip(1..).filter_map(|(line, number)| Some((number, line.rsplit_once("  # ")?.1)));
        rules.map(move |(number, rule)| format!("{name}:{number} [{rule}]"))
    });
    let found = finished.stdout.lines().map(|line| {
        let place: Vec<_> = line.splitn(3, ':').take(2).collect();
        format!("{} {}", place.join(":"), line.rsplit(' ').next().unwrap())
    });
    let expected: Vec<_> = marked.collect();
    assert_eq!(Vec::from_iter(found), expected, "{finished:?}");
    assert_eq!((finished.status, &*finished.stderr), (i32::from(!expected.is_empty()), ""));
}

#[track_caller]
fn check(source: &str) {
    check_with(&[("a.suny", source)], ["--lint", "."]);
}

#[test]
fn a_finding_has_its_place_its_rule_and_the_nearest_name_and_nothing_runs() {
    let project = Project::of(&[("a.suny", "total = 1\nprint('é', totl)\nimport fs\nfs.write('ran', '')")]);
    let finished = project.run(["--lint", "a.suny"]);
    assert_eq!(
        finished.stdout,
        "a.suny:2:12: warning: 'totl' is not defined; did you mean 'total'? [undefined-name]\n"
    );
    assert!(finished.status == 1 && !project.path("ran").exists());
}

#[test]
fn undefined_names() {
    check(
        "import math
from json import parse, prase  # undefined-name
function early() do return later(args, inf, Error) end
function later(a, b, c) do return [x for x in a if x > b] + c end
print(math.sqrt(2), parse, prase, x)  # undefined-name
print(math.sqr(2))  # undefined-name
function counts() do missing += 1 end  # undefined-name
try do early() catch error do print(error) end",
    );
    check("import \"native\"\nprint(whatever)");
    check("from native import *\nprint(whatever)");
    check("import native\nprint(native.whatever(), other)  # undefined-name");
}

#[test]
fn unused_variables() {
    check(
        "import json  # unused-variable
import math as _math
unread = 1
function f(unused_parameter, pairs) do
    let dropped = 1  # unused-variable
    let _dropped, kept = pairs
    for key, value in pairs do print(value) end
    return function() do return kept end
end",
    );
}

#[test]
fn argument_counts() {
    check(
        "import math
function f(a, b = 1) do end
function rest(a, ...more) do end
class Base do function __init__(self, x) do end end
class Heir extends Base do end
class Bare do end
f(1); f(1, 2); rest(1, 2, 3); Heir(1); Bare(); size([]); print()
f()  # argument-count
f(1, 2, 3)  # argument-count
rest()  # argument-count
Heir()  # argument-count
Bare(1)  # argument-count
size([], 1)  # argument-count
math.sqrt()  # argument-count
function wrapped(a) do end
wrapped = partial(wrapped, 1)
wrapped()
function shadows(size) do return size() end",
    );
}

#[test]
fn unreachable_statements() {
    check(
        "function f(x) do
    for n in x do
        if n then continue end
        break
        print(n)  # unreachable
    end
    if x then
        raise x
        print(x)  # unreachable
    end
    return 1
    print(x)  # unreachable
    print(x)
end",
    );
}

#[test]
fn overwritten_globals() {
    check(
        "total = 10
count = 0
mode = 1
function sum_of(items) do
    total = 0  # overwrites-global
    for item in items do total += item end
    return total
end
function counts() do count += 1; return count end
function sets() do mode = 2 end
function own() do let total = 1; return total end
print(total, count, mode)",
    );
}

#[test]
fn habits_of_other_languages() {
    check(
        r#"name = null
print(name or "nobody")  # or-default
if name or "x" then print(name ?? "nobody", name or true) end
print("\d+")  # dropped-escape
print(r"\d+", "\\d\n\t\"", f"\{{name}")
print("%d items" % 3)  # percent-format
print("%s items" % 3, "100% done", 7 % 2)
function numbers() do yield 1 end
numbers()  # unused-generator
for n in numbers() do print(n) end"#,
    );
}

#[test]
fn a_comment_silences_one_rule_on_its_line() {
    check(
        "print(a) # lint: allow undefined-name
print(a, '\\d') # lint: allow dropped-escape, undefined-name
print(a) # lint: allow unreachable  # undefined-name
print(a, 'lint: allow undefined-name ')  # undefined-name",
    );
}

#[test]
fn it_follows_includes_and_imports() {
    let main = "include \"lib/part\"
import shapes
from shapes import area
setting = 1
print(part(), shapes.area(1, 2))
area(1)  # argument-count
shapes._hidden()  # undefined-name";
    let shapes =
        "function area(w, h) do return w * h * setting end  # undefined-name\nfunction _hidden() do end";
    let files = [
        ("lib/part.suny", "function part() do return setting end"),
        ("main.suny", main),
        ("shapes.suny", shapes),
    ];
    check_with(&files, ["--lint", "."]);
    check_with(
        &files[..1]
            .iter()
            .chain(&[("main.suny", "setting = 1\ninclude 'lib/part'")])
            .copied()
            .collect::<Vec<_>>(),
        ["--lint", "lib"],
    );
    check_with(&[("a.suny", "import b\nprint(b.a.b)"), ("b.suny", "import a\nprint(a.b)")], ["--lint", "."]);
}

#[test]
fn a_file_declares_the_hosts_names_and_modules() {
    let files = [
        ("a.suny", "import game\nspawn(game.frame())\nspawn()  # argument-count\nspwn()  # undefined-name"),
        ("game.suny", ""),
        ("host.suny", "function spawn(name) do end\ngame = null"),
    ];
    check_with(&files, ["--lint", "--globals", "host.suny", "a.suny"]);
    Project::of(&files)
        .run(["--lint", "--globals", "none.suny", "a.suny"])
        .fails(1, "cannot read 'none.suny'");
}

#[test]
fn what_runs_differently_on_csuny_is_found_only_when_asked_for() {
    let source = "n = 3
function f(n) do return n end  # csuny
print(1, 2)  # csuny
for i in range(n / 2) do print(i) end  # csuny
print(n > 1 and n < 5 or n == 9)  # csuny
print(n > 1 and (n < 5 or n == 9))
print(n > 1 and f(n))  # csuny
x = 16777217  # csuny
print(7.5 % 2)  # csuny
print(n is null)  # csuny
last = pop([1])  # csuny
pop([1])
loop n times do end  # csuny";
    check_with(&[("a.suny", source)], ["--lint", "--csuny", "a.suny"]);
    Project::of(&[("a.suny", source)]).run(["--lint", "a.suny"]).prints("");
}

#[test]
fn errors_are_reported_and_the_other_files_are_still_looked_at() {
    let project = Project::of(&[("a.suny", "x = (1"), ("b.suny", "include 'none'"), ("c.suny", "print(y)")]);
    let finished = project.run(["--lint", ".", "missing.suny"]);
    for part in ["a.suny:1:", "include target 'none' not found", "cannot read 'missing.suny'"] {
        finished.fails(1, part);
    }
    assert!(finished.stdout.starts_with("c.suny:1:7: warning:"));
    project.run(["--lint"]).fails(2, "give a file or a folder");
}

#[test]
fn circles_of_classes_and_includes_end() {
    check("class A extends B, B do end\nclass B extends A, A do end\nA(1).x.y()\nc = d()\nd = c()\nc.e()");
    let project = Project::of(&[("a.suny", "include 'b'"), ("b.suny", "include 'a'")]);
    project.run(["--lint", "."]).fails(1, "circular include");
}

#[test]
fn the_projects_examples_and_benchmarks_are_clean_and_formatted() {
    for folder in ["examples", "examples-c"] {
        crate::command::suny(["--lint", "--globals", &format!("{folder}/globals.suny"), folder], "")
            .prints("");
    }
    crate::command::suny(["--lint", "benches"], "").prints("");
    crate::command::suny(["--format", "--check", "examples", "examples-c", "benches"], "").prints("");
}
