//! No script exhausts its host's stack, memory or time.

use Suny::{Runtime, Status};

use crate::case::{failure, observe, scripts_in, stated, value_of};
use crate::invariants::{assert_recovers, confined};
use crate::large_sources;
use crate::stack::with_stack;

fn on_a_stack_of(kibibytes: usize, work: impl FnOnce(&Runtime) + Send + 'static) {
    with_stack(kibibytes << 10, || work(&Runtime::new()));
}

#[test]
fn deep_source_is_refused() {
    on_a_stack_of(512, |runtime| {
        for opener in [
            "(",
            "[",
            "{1: ",
            "-",
            "not ",
            "f(",
            "do ",
            "if x then ",
            "function() do return ",
            "class C do x = ",
        ] {
            let error = failure(runtime, opener.repeat(100_000));
            assert!(error.report(false).contains("nested too deeply"), "{opener}: {}", error.message());
        }
        assert_eq!(value_of(runtime, format!("size({}{})", "[".repeat(190), "]".repeat(190))), "1");
    });
}

#[test]
fn deep_calls_and_data_are_errors_that_a_script_can_catch() {
    on_a_stack_of(512, |runtime| {
        value_of(runtime, "import json function nest(n) do x = [] loop n times do x = [x] end return x end");
        let cases = [
            ("let f() = f() f()", "stack overflow"),
            ("let f(x) = map([x], f) f(1)", "stack overflow"),
            ("class C do let __tostring__(self) = string([self]) end print(C())", "stack overflow"),
            ("function g() do for x in g() do yield x end end next(g())", "stack overflow"),
            ("string(nest(1e5))", "nested too deeply"),
            ("nest(1e5) == nest(1e5)", "nested too deeply"),
            ("copy(nest(1e5))", "nested too deeply"),
            ("json.stringify(nest(1e5))", "nested too deeply"),
            ("json.parse('[' * 1e5)", "nested too deeply"),
            ("'x' * 3e9", "too large"),
            ("range(3e9)", "too large"),
        ];
        for (source, part) in cases {
            let message = value_of(runtime, format!("e = null try do {source} catch e do end e"));
            assert!(message.contains(part), "{source}: {message}");
        }
        assert_eq!(value_of(runtime, "json.parse(json.stringify(copy(nest(200)))) == nest(200)"), "true");
        assert_recovers(runtime);
    });
}

/// If a handler called the next one instead of jumping to it, a long run of it would use up the stack.
#[test]
fn no_instruction_uses_native_stack() {
    let statements = [
        "x = n",
        "x = g",
        "g = n + 1",
        "x = captured",
        "shared_cell = x",
        "x = shared_cell",
        "x = n * n - 1 / n // 2 % 3",
        "x = n & 1 | n << 2 ^ n >> 1",
        "x = -n x = ~n",
        "x = n ** 2 ** n ?? n x ??= n",
        "x = s + s",
        "x = f'a{s}{n:>3}'",
        "if n < 2 then x = 1 else x = 2 end",
        "if s == 'a' or s < s or x == null or l then x = n in l end",
        "match n do case 0, 2, 3, 4, 5, 6, 's' then x = 0 case 1 then x = 1 end",
        "x = l in [1, 2, 3, 4] x = s in ['a', 'b', 'c', s]",
        "x = s == 'ab' x = s[0] in s x = s in s x = l is l x = n is n if s then end",
        "x = [n, s]",
        "x = (n, s)",
        "x = {s: n}",
        "x = [i for i in l] x = {i: n for i in l}",
        "x = l[0] l[0] = n x = l[-1]",
        "x = m['k'] m['k'] = n x = s in m",
        "x = min(n, n)",
        "x = o < o",
        "x = m[s] m[s] = n",
        "m[n] = n x = m[n] x = m[2] m[2] = n remove(m, 2)",
        "m[(n, s)] = n x = m[(n, s)] x = (n, s) in m x = (n, s) x = m[x]",
        "x = (n, s)[0] l[-1] = n",
        "x = s[0] x = s[1:] x = s[:2] x = l[:] x = s + n",
        "let [a] = l",
        "x, g = both(n)",
        "x = size(l)",
        "push(l, n) pop(l)",
        "x = o.field o.field = n",
        "x = C.field x = C x = x.field x = C.get(o)",
        "o.kept = same x = o.kept(n) x = o.__add__(n)",
        "x = o.get() o.get()",
        "x = o.field * o.field x = o.field + n x = n - g if o.field < g then end o.field += 0",
        "o.all = l x = o.all[0] x = size(o.all) o.all = o x = o.all.field x = o.all.get() o.all = 0",
        "C.field = n let {field} = o m['field'] = n let {field} = m",
        "x = get(m, s, 0) x = m.has(n) x = type(l) x = ord(s) x = get(m, (n, l.size()))",
        "x = Stored(n) Stored(s) x = o == o x = s <= s",
        "x = l.size()",
        "x = C(n)",
        "x = o + o",
        "x = same(n) same(s)",
        "x = abs(n) x = abs(true)",
        "x = optional(n) x = gather(n, s)",
        "x = bound() x = o(n)",
        "x = Listed() x = Bare()",
        "x = n in range(n)",
        "l += empty",
        "x = function() do return n end",
        "x = next(ones)",
        "for i in range(0) do end",
        "for i in '' do end",
        "for i in empty do end",
        "for i in (n, s) do end for i in m do end for i in s do end",
        "for a, b in enumerate(l) do end for a, b, c in zip(l, l, s) do end for a, b in [(n, s)] do end",
        "for i in ones do break end",
        "for i in relayed do break end for i in relay(relay(l)) do end",
        "let [a, b] = (n, s) let [c, d] = both(n) x = both(n) x, g = x",
        "loop 0 times do end",
        "try do raise n catch do finally do end",
        "do let y = s end",
        "x = math.pi x = math.floor(n)",
        "x = resume(waiter) waiter.resume(n)",
        "x = host.field host.field = n host.method()",
        "for i in o do end",
    ];
    on_a_stack_of(160, move |runtime| {
        struct Host(f64);
        impl Suny::UserData for Host {}
        let class = runtime.class::<Host>("Host").and_then(|class| class.field("field", |host| &mut host.0));
        class.and_then(|class| class.method("method", |_: &Host| ())).unwrap();
        runtime.set("host", Host(0.0)).unwrap();
        value_of(runtime, "function relay(inner) do for x in inner do yield x end end");
        value_of(runtime, "waiter = task(function() do loop do suspend() end end)");
        value_of(
            runtime,
            "import math g = 1 let optional(a, b = 2) = b let gather(...all) = all let both(x) = (x, x) let same(x) = x
            function count() do loop do yield 1 end end ones = count() relayed = relay(count())",
        );
        value_of(
            runtime,
            "class C do field = 1 let __init__(self, n) = n let get(self) = self let __add__(a, b) = a
            let __lt__(a, b) = true let __iter__(a) = '' let __call__(a, n) = n end",
        );
        value_of(
            runtime,
            "bound = C(1).get class Bare do end class Stored do function __init__(self, x) do self.x = x end end
            class Listed do all = [] let __init__(self) = 0 end",
        );
        for statement in statements {
            let body = format!("{statement}\n").repeat(12_000);
            let source = format!(
                "function outer(captured, shared_cell) do
                    return function(n, s, l, m, o, x, empty) do {body} return 'done' end
                end
                outer(1, 2)(1, 'ab', [1], {{}}, C(1), 0, [])"
            );
            assert_eq!(value_of(runtime, source), "done", "{statement}");
        }
    });
}

#[test]
fn ten_million_rounds_run_in_flat_memory() {
    let runtime = Runtime::new();
    runtime.set_memory_limit(Some(64 << 10));
    let source = "
        class Point do x = 0 end
        for i in range(10000000) do made = [[i], 'n' + i, Point(), function() do return i end] end
        gc_stats()['collections']";
    assert_eq!(value_of(&runtime, source), "0");
}

#[test]
fn limits_hold_inside_one_built_in() {
    let runtime = Runtime::new();
    value_of(&runtime, "import json numbers = range(1e6) twin = copy(numbers) text = 'a ' * 1e7");
    runtime.set_output(|_| {});
    let allocating = [
        "'x' * 1e9",
        "[0] * 1e8",
        "range(1e8)",
        "[][1e8] = 1",
        "sort(numbers)",
        "split(text)",
        "string(numbers)",
    ];
    let others = ["numbers == twin", "print(numbers)", "-1 in numbers", "find(text, 'b')", "sum(numbers)"];

    runtime.set_step_limit(Some(10_000));
    for source in allocating.iter().chain(&others) {
        assert_eq!(failure(&runtime, source).message(), "step limit of 10000 reached", "{source}");
    }
    runtime.set_step_limit(None);
    runtime.set_memory_limit(Some(runtime.memory_used() + (1 << 20)));
    for source in allocating {
        assert!(failure(&runtime, source).message().starts_with("memory limit"), "{source}");
    }
}

#[test]
fn a_report_does_not_copy_a_huge_string() {
    for source in
        ["raise huge", "assert(false, huge)", "raise Error(huge)", "import fs fs.read(huge)", "system(huge)"]
    {
        let length = failure(&Runtime::new(), format!("huge = 'x' * 5e6 {source}")).report(false).len();
        assert!(length < 70_000, "{source}: {length} bytes");
    }
}

#[test]
fn cycles_are_collected_before_the_memory_limit_is_reported() {
    let runtime = confined();
    assert_eq!(value_of(&runtime, "loop 300 times do ring = ['x' * 30] * 10 ring[0] = ring end 1"), "1");
    runtime.set_step_limit(None);
    assert_eq!(
        value_of(
            &runtime,
            "loop 300 times do ring = ['x' * 1e5] push(ring, ring) end gc_stats()['collections'] > 0"
        ),
        "true"
    );
}

#[test]
fn work_that_a_script_only_causes_counts_as_steps() {
    let runtime = Runtime::new();
    value_of(&runtime, large_sources::SHAPES[0].1(20_000) + "\nballast = range(200000)");
    value_of(&runtime, "text = 'a' * 20000 no_key = tuple(range(2000) + [[]])");
    value_of(&runtime, "by_text = {(text,): 1} twin_key = ('a' * 20000,)");
    value_of(&runtime, "emptied = {} for n in range(8000) do emptied[n] = 1 end");
    value_of(&runtime, "for n in range(1, 6000) do remove(emptied, n) end");
    // The first catch makes the class `Error`.
    value_of(&runtime, "try do pop([]) catch do end");
    let report =
        runtime.register("report", |context, failing| Ok(context.bool(failing[0].call(&[]).is_err())));
    report.unwrap();
    runtime.set_step_limit(Some(100_000));
    let rounds = [
        "report(function() do g0x end)",
        "format('{:.100}', 1e300)",
        "has(by_text, twin_key)",
        "for key in emptied do if key then break end end",
        "ring = [0] push(ring, ring)",
        "find(text, text)",
        "has({}, (text,))",
        "try do has({}, no_key) catch do end",
    ];
    for round in rounds {
        let source = format!("rounds = 0 loop do {round} rounds += 1 end");
        runtime.set_memory_limit(Some(runtime.memory_used() + 8000));
        let error = failure(&runtime, source);
        assert!(error.message().starts_with("step limit"), "{round}: {error}");
        assert!(runtime.global("rounds").unwrap().to_number().unwrap() < 5000.0, "{round}");
    }
}

#[test]
fn everyday_list_idioms_take_linear_steps() {
    let rounds = [
        "push(list, remove(list, 0))",
        "insert(list, 0, pop(list))",
        "insert(list, 1, n) push(list, n)",
        "list.remove(1) list.insert(0, n) list.insert(0, n)",
        "list += [n]",
        "list = list + [n, n]",
        "global += [n]",
        "in_cell += [n]",
        "(function() do in_cell += [n] end)()",
        "holder.items += [n]",
        "Holder.all += [n]",
        "rows[0] += [n]",
        "groups['key'] += [n]",
        "assert(n in range(1e9) and n not in range(-1, -1e9, -0.5))",
    ];
    // Extending a list in place is a fast path.
    let applies = |round: &&str| !(cfg!(suny_slow_paths) && round.contains('+'));
    for round in rounds.into_iter().filter(applies) {
        let runtime = Runtime::new();
        runtime.set_step_limit(Some(400_000));
        let source = format!(
            "class Holder do items = [] end holder = Holder() Holder.all = [] global = []
            function work(list, in_cell, rows, groups) do
                let reset = function() do in_cell = [] end
                for n in range(20000) do {round} end
            end
            work(range(20000), [], [[]], {{'key': []}})"
        );
        assert!(runtime.eval(source, "test").is_ok(), "{round}");
    }
}

#[test]
fn a_queue_stays_in_flat_memory() {
    for round in ["push(queue, remove(queue, 0))", "insert(queue, 0, pop(queue))"] {
        let runtime = Runtime::new();
        runtime.set_memory_limit(Some(64 << 10));
        let source = format!("queue = range(1000) loop 100000 times do {round} end queue == range(1000)");
        assert_eq!(value_of(&runtime, source), "true");
    }
}

/// An instance that `fill` has been given every chance to fill.
fn filled(fill: impl Fn(&Runtime, usize) -> bool) -> Runtime {
    let runtime = Runtime::new();
    runtime.set_memory_limit(Some(512 << 10));
    value_of(&runtime, "trail = null log = 1 function forget() do trail = [] end");
    value_of(
        &runtime,
        "function grow() do trail = [trail, 1] end class State do end state = State() state.x = 1",
    );
    assert_eq!((0..).filter(|&round| !fill(&runtime, round)).take(60).count(), 60);
    runtime
}

#[test]
fn a_full_instance_runs_the_script_that_frees_it() {
    let by_calls = |runtime: &Runtime, _| runtime.global("grow").unwrap().call(&[]).is_ok();
    let by_sources = |runtime: &Runtime, _| runtime.eval("grow()", "test").is_ok();
    let by_new_names = |runtime: &Runtime, round| {
        runtime.eval("grow()", "test").is_ok()
            || runtime.eval(format!("name_{round} = 'text'"), "test").is_ok()
    };
    let cases = [
        (filled(by_calls), "forget()"),
        (filled(by_calls), "state.x = {} trail = null"),
        (filled(by_sources), "state.x = null trail = null never_set = null gc_collect()"),
        (filled(by_new_names), "log = {} grow = '' trail = []"),
    ];
    for (runtime, release) in cases {
        assert!(runtime.memory_used() <= 512 << 10);
        value_of(&runtime, release);
        assert_eq!(value_of(&runtime, "size(range(20000))"), "20000", "{release}");
    }
}

#[test]
fn globals_can_be_cleared_under_a_limit_that_is_below_what_they_hold() {
    let runtime = Runtime::new();
    value_of(&runtime, "numbers = range(1e5)");
    runtime.set_memory_limit(Some(1));
    for growing in ["numbers = [1]", "numbers = 'text'", "other = null", "numbers = range"] {
        assert_eq!(failure(&runtime, growing).status(), Status::Limit, "{growing}");
    }
    runtime.eval("numbers = []", "test").unwrap();
    assert!(runtime.memory_used() < 20_000);
}

/// Scripts that fail, each with `#` for a number that is new every time.
const FAILURES: [&str; 12] = [
    "cell_# + 1",
    "total_# = cell_# + 1",
    "(function() do return inner_# end)()",
    "point.field_#",
    "[].method_#()",
    "class Class_# extends missing do end",
    "do class Local_# do member_# = 1 end Local_#().other end",
    "Point().field_# = 1 raise 1",
    "import module_#",
    "from math import name_#",
    "let {key_#} = {}",
    "syntax_# = = 1",
];

#[test]
fn a_failed_script_leaves_nothing_behind() {
    let runtime = Runtime::new();
    runtime.set_module_loader(|name| {
        name.starts_with("module").then(|| format!("set_{name} = 1 raise 1").into())
    });
    value_of(&runtime, "class Point do x = 1 let get(self) = self.x end point = Point() point.y = 2");
    value_of(&runtime, "function check(p) do p.z = 3 return p.get() + p.y + p.z end check(point)");
    for source in FAILURES {
        let fail = |number: u32| failure(&runtime, source.replace('#', &number.to_string()));
        fail(0);
        let before = runtime.memory_used();
        (1..1000).for_each(|number| drop(fail(number)));
        // Shapes wait until there are enough of them to be worth a walk of the heap.
        let allowance = if source.starts_with("Point") { 10_000 } else { 0 };
        assert!(
            runtime.memory_used() <= before + allowance,
            "{source}: {} from {before}",
            runtime.memory_used()
        );
    }
    assert_eq!(
        value_of(&runtime, "other = Point() other.w = 0 other.y = 20; [check(point), check(other)]"),
        "[6, 24]"
    );
}

#[test]
fn a_failed_script_keeps_what_it_has_set_and_what_that_refers_to() {
    let runtime = Runtime::new();
    failure(&runtime, "let peek() = later kept = 1 raise 1 later = 2");
    assert_eq!(value_of(&runtime, "function set() do kept = 5 end set() later = kept + 1 peek()"), "6");
}

#[test]
fn errors_that_wait_for_finally_count_as_memory() {
    let runtime = Runtime::new();
    runtime.set_memory_limit(Some(1 << 20));
    failure(
        &runtime,
        "n = 0 long = 'x' * 60000 function f() do n += 1 try do assert(0, long) finally do f() end end f()",
    );
    assert!(runtime.global("n").unwrap().to_number().unwrap() < 20.0);
}

/// Raises a limit from nothing until the script gets through, so that it stops at very many places.
fn sweep(stride: usize, set_limit: fn(&Runtime, usize)) {
    for (path, source) in ["language", "library", "modules"].into_iter().flat_map(scripts_in) {
        let expected = stated(&source, "# =>").join("\n") + "\n";
        for limit in (1..).step_by(stride) {
            let runtime = Runtime::new();
            set_limit(&runtime, limit);
            let outcome = observe(&runtime, |runtime| runtime.eval_file(&path));
            assert!(
                expected.starts_with(&outcome.output),
                "{} at {limit}: {}",
                path.display(),
                outcome.output
            );
            runtime.set_step_limit(None);
            assert_recovers(&runtime);
            let Some(error) = outcome.error else { break };
            assert_eq!(error.status(), Status::Limit, "{} at {limit}: {error}", path.display());
        }
    }
}

#[test]
fn any_memory_limit_leaves_no_leak() {
    sweep(56, |runtime, bytes| runtime.set_memory_limit(Some(bytes)));
}

#[test]
fn any_step_limit_leaves_no_leak() {
    sweep(1, |runtime, steps| runtime.set_step_limit(Some(steps as u64)));
}
