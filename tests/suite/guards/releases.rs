//! An object goes with its last reference, whichever instruction drops that.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use Suny::Runtime;

use crate::case::{shared, value_of};

struct Token(Arc<AtomicUsize>);

impl Drop for Token {
    fn drop(&mut self) {
        self.0.fetch_add(1, Relaxed);
    }
}

/// An instance in which `token()` makes a userdata, and `dead()` says how many of those have gone.
fn with_tokens() -> (Runtime, Arc<AtomicUsize>) {
    let (runtime, dead) = (Runtime::new(), Arc::new(AtomicUsize::new(0)));
    let (for_tokens, for_counting) = (dead.clone(), dead.clone());
    runtime.register("token", move |context, _| context.userdata(Token(for_tokens.clone()))).unwrap();
    runtime
        .register("dead", move |context, _| Ok(context.number(for_counting.load(Relaxed) as f64)))
        .unwrap();
    (runtime, dead)
}

#[test]
fn before_the_next_statement() {
    let statements = [
        "x = token() x = 0",
        "global = token() global = 0",
        "shared_one = token() shared_one = 0",
        "do let inner = token() end",
        "if [token()] == null then end",
        "if [token()] then end",
        "if 1 in {2: token()} then end",
        "if Box(token()) in table then end",
        "if Box(token()) < 1 then end",
        "x = {'k': token()}['j']",
        "x = {'k': token(), 'j': 1}['j']",
        "x = [token(), 1][1]",
        "x = (token(), 1)[1]",
        "x = table[Box(token())]",
        "x = Box(token()).other",
        "x = size([token()])",
        "x = pop([token(), 1])",
        "x = string([token()])",
        "x = ignore(token())",
        "x = adjusted(token())",
        "let [one] = [1, token()]",
        "box.item = token() box.item = 0",
        "Box(token()).other = 1",
        "list[0] = token() list[0] = 0",
        "same([token(), 1])[1] = 0",
        "table[1] = token() table[1] = 0",
        "table['k'] = token() table['k'] = 0",
        "same({1: token(), 2: 2})[2] = 0",
        "same({'k': token(), 'j': 2})['j'] = 0",
        "push(with_room(token()), 1)",
        "ignore(token())",
        "same(token())",
        "Box(token())",
        "for x in [token(), 1] do end",
        "for x in each(token()) do end",
        "try do x = [token(), fail(0)] catch do end",
        "try do fail(token()) catch do end",
    ];
    for statement in statements {
        let source = format!(
            "class Box do
                other = 0
                function __init__(self, item) do self.item = item end
                let __lt__(self, other) = true
            end
            let same(x) = x
            let ignore(x) = 0
            let adjusted(x, y = 0) = 0
            function with_room(x) do let list = [x, 0] pop(list) return list end
            function each(x) do yield 1 end
            function fail(x) do raise 1 end
            global = 0
            function run(x, shared_one, box, list, table) do
                let reset = function() do shared_one = 0 end
                for round in range(1, 21) do
                    {statement}
                    if dead() != round then return round end
                end
                return 'each in time'
            end
            run(0, 0, Box(0), [0], {{1: 0, 'k': 0}})"
        );
        assert_eq!(value_of(&with_tokens().0, source), "each in time", "{statement}");
    }
}

#[test]
fn before_the_host_goes_on() {
    let (runtime, dead) = with_tokens();
    let function = runtime.eval("(function() do let kept = token() return 1 end)", "test").unwrap();
    function.call(&[]).unwrap();
    assert_eq!(dead.load(Relaxed), 1);
}

#[test]
fn in_the_round_that_meets_the_end_of_a_slice_of_steps() {
    let source = "
        function run() do
            let last = token()
            for last in [0] do return dead() end
        end
        function late(steps) do loop steps times do end return run() end
        late";
    let (runtime, _) = with_tokens();
    let late = runtime.eval(source, "test").unwrap();
    for steps in 0..600 {
        let dead = late.call(&[runtime.number(steps.into())]).unwrap();
        assert_eq!(dead.to_number().unwrap(), f64::from(steps + 1));
    }
}

#[test]
fn with_the_instance_even_in_a_cycle() {
    let (runtime, dead) = with_tokens();
    let captured = Token(dead.clone());
    let native = runtime.function("native", move |context, _| Ok(context.bool(size_of_val(&captured) > 0)));
    runtime.set_global("native", &native.unwrap()).unwrap();
    runtime.eval("cycle = [native, token()] push(cycle, cycle) cycle = null native = null", "test").unwrap();
    assert_eq!(dead.load(Relaxed), 0);
    drop(runtime);
    assert_eq!(dead.load(Relaxed), 2);
}

#[test]
fn before_the_process_ends() {
    let (runtime, dead) = with_tokens();
    runtime.eval("kept = [token(), token()]", "test").unwrap();
    runtime.prepare_for_exit();
    assert_eq!(dead.load(Relaxed), 2);
}

/// A userdata whose destructor runs a source, and notes when it starts and ends.
struct Busy(String, Arc<Mutex<String>>);

impl Drop for Busy {
    fn drop(&mut self) {
        self.1.lock().unwrap().push('(');
        shared().eval(&self.0, "destructor").unwrap();
        self.1.lock().unwrap().push(')');
    }
}

#[test]
fn a_destructor_that_runs_a_script_disturbs_nothing() {
    let (runtime, log) = (shared(), Arc::new(Mutex::new(String::new())));
    let shared_log = log.clone();
    let busy = runtime.register("busy", move |context, arguments| {
        context.userdata(Busy(arguments[0].to_text()?, shared_log.clone()))
    });
    busy.unwrap();
    let source = "
        work = 'let [a, b, c, d, e, f, g, h] = range(100, 108) sum([a, b, c, d, e, f, g, h])'
        function inner(list, one, two) do list[0] = 0 return [one, two] end
        list([inner([busy(work)], 1, 2), [busy(work), 1].size() + 1])";
    assert_eq!(value_of(runtime, source), "[[1, 2], 3]");

    let returning =
        runtime.eval("(function() do let kept = busy('1') return 'the result' end)", "test").unwrap();
    assert_eq!(returning.call(&[]).unwrap().to_text().unwrap(), "the result");

    // What dies in a destructor waits for that one to end.
    log.lock().unwrap().clear();
    runtime.eval("busy('busy(\"0\") 0') 0", "test").unwrap();
    assert_eq!(*log.lock().unwrap(), "()()");
}
