//! The Rust API.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, mpsc};

use Suny::{Error, Permissions, Runtime, Status};

use crate::case::{failure, observe, value_of};

#[test]
fn values_pass_both_ways() -> Result<(), Error> {
    let runtime = Runtime::new();
    let (table, key) = (runtime.map()?, runtime.string("items")?);
    table.set(&key, &runtime.list(&[runtime.number(1.0), runtime.bool(true), runtime.null()])?)?;
    runtime.set_global("table", &table)?;
    runtime.eval("push(table['items'], 'é')", "test")?;

    let items = table.get(&key)?.to_vec()?;
    assert_eq!(
        (items[0].to_number()?, items[1].to_bool()?, items[2].is_null(), items[3].to_str()?),
        (1.0, true, true, "é")
    );
    assert_eq!(items[3].to_number().unwrap_err().message(), "expected a number, got a string value");
    Ok(())
}

#[test]
fn attributes_and_methods_are_found_by_name() -> Result<(), Error> {
    let runtime = Runtime::new();
    let tally = runtime.eval("class Tally do n = 0 let plus(self, m) = self.n + m end Tally()", "test")?;
    tally.set_attribute("n", &runtime.number(40.0))?;
    assert_eq!(tally.attribute("plus")?.call(&[runtime.number(2.0)])?.to_number()?, 42.0);
    assert_eq!(tally.attribute("m").unwrap_err().message(), "Tally has no attribute 'm'");
    Ok(())
}

#[test]
fn a_native_calls_back_and_fails() -> Result<(), Error> {
    let runtime = Runtime::new();
    runtime.register("twice", |_, arguments| arguments[0].call(&[arguments[0].call(&arguments[1..])?]))?;
    assert_eq!(value_of(&runtime, "twice(function(x) do return x * 3 end, 2)"), "18");
    assert_eq!(value_of(&runtime, "try do twice(pop, []) catch e do end e"), "pop from an empty list");
    assert_eq!(failure(&runtime, "try do twice(exit, 3) catch do end").status(), Status::Exited(3));
    assert_eq!(failure(&runtime, "twice()").status(), Status::InternalError);
    assert_eq!(value_of(&runtime, "twice(abs, -1)"), "1");
    Ok(())
}

#[test]
fn an_error_has_its_place_and_its_calls() {
    let error = failure(&Runtime::new(), "function inner() do\n  return 1 + null\nend\ninner()");
    let place = error.place().unwrap();
    assert_eq!((&*place.file, place.line, place.column), ("test", 2, 12));
    let calls: Vec<_> = error.calls().iter().map(|call| (&*call.function, call.line)).collect();
    assert_eq!(calls, [("inner", 2), ("<top level>", 4)]);
}

struct Tracked(Arc<AtomicUsize>);

impl Drop for Tracked {
    fn drop(&mut self) {
        self.0.fetch_add(1, Ordering::Relaxed);
    }
}

#[test]
fn userdata_is_dropped_with_its_last_reference_or_its_instance() -> Result<(), Error> {
    let (runtime, drops) = (Runtime::new(), Arc::new(AtomicUsize::new(0)));
    let counter = drops.clone();
    runtime.register("track", move |context, _| context.userdata(Tracked(counter.clone())))?;
    let kept = runtime.eval("track() ring = [track()] push(ring, ring) ring[0]", "test")?;
    assert_eq!(kept.to_userdata::<Tracked>()?.0.load(Ordering::Relaxed), 1);
    assert!(kept.to_userdata::<String>().is_err());
    drop(kept);
    drop(runtime);
    assert_eq!(drops.load(Ordering::Relaxed), 2);
    Ok(())
}

#[test]
fn a_value_of_another_instance_is_refused() -> Result<(), Error> {
    let (one, other) = (Runtime::new(), Runtime::new());
    assert_eq!(
        other.set_global("x", &one.map()?).unwrap_err().message(),
        "this map belongs to another instance"
    );
    Ok(())
}

#[test]
fn a_loader_supplies_modules_to_a_sandbox_that_outlasts_a_reset() {
    let mut runtime = Runtime::new();
    runtime.set_permissions(Permissions::empty());
    runtime.set_module_loader(|name| (name == "given").then(|| b"answer = 42".to_vec()));
    assert_eq!(value_of(&runtime, "include 'given' answer"), "42");
    runtime.reset();
    assert!(runtime.global("answer").is_none());
    assert_eq!(value_of(&runtime, "import given import math given.answer"), "42");
    for source in [
        "import fs",
        "import os",
        "import 'OS'",
        "include 'Cargo.toml'",
        "import other",
        "system('')",
        "read()",
        "load('x', 'y')",
    ] {
        assert!(failure(&runtime, source).message().contains("not permitted"), "{source}");
    }
}

#[test]
fn instances_run_side_by_side_and_move_between_threads() {
    let work = |runtime: Runtime| {
        std::thread::spawn(move || {
            value_of(
                &runtime,
                "import random random.seed(7) loop 5000 times do seen[random.randint(0, 99)] = [1] end",
            );
            runtime
        })
    };
    let fresh = (0..4).map(|_| Runtime::new()).inspect(|runtime| drop(value_of(runtime, "seen = {}")));
    let threads: Vec<_> = fresh.map(work).collect();
    let orders: Vec<_> =
        threads.into_iter().map(|thread| value_of(&thread.join().unwrap(), "keys(seen)")).collect();
    assert!(orders[0].len() > 300 && orders.iter().all(|order| *order == orders[0]));
}

#[test]
fn another_thread_interrupts_loops_and_waits() {
    for endless in ["loop do end", "os.sleep(1e6)", "sum(ones())", "tree(60) == tree(60)"] {
        let (runtime, (sender, started)) = (Runtime::new(), mpsc::channel());
        value_of(&runtime, "import os function ones() do loop do yield 1 end end");
        value_of(&runtime, "function tree(n) do t = [] loop n times do t = [t, t] end return t end");
        runtime.set_output(move |_| sender.send(()).unwrap());
        let interrupter = runtime.interrupter();
        let stopper = std::thread::spawn(move || started.recv().map(|()| interrupter.interrupt()));
        let source =
            format!("cleaned = false try do print() {endless} catch do finally do cleaned = true end");
        assert_eq!(failure(&runtime, source).status(), Status::Interrupted);
        stopper.join().unwrap().unwrap();
        assert_eq!(value_of(&runtime, "cleaned"), "false");
    }
}

#[test]
fn a_long_line_is_not_printed_in_part() {
    let source = "class Broken do let __tostring__(self) = pop([]) end print(range(50000) + [Broken()])";
    let outcome = observe(&Runtime::new(), |runtime| runtime.eval(source, "test"));
    assert_eq!((&*outcome.output, outcome.error.unwrap().message()), ("", "pop from an empty list"));
}

#[test]
fn a_loader_is_asked_for_a_name_with_its_backslashes_and_then_with_escapes() {
    let runtime = Runtime::new();
    runtime.set_module_loader(|name| matches!(name, "lib\\tools" | "my-tools").then(|| "found = 1".into()));
    assert_eq!(value_of(&runtime, r"import 'lib\tools' as a import 'my\-tools' as b a.found + b.found"), "2");
}

#[test]
fn unpacking_releases_the_old_values_from_left_to_right() -> Result<(), Error> {
    struct Numbered(f64, mpsc::Sender<f64>);
    impl Suny::UserData for Numbered {}
    impl Drop for Numbered {
        fn drop(&mut self) {
            self.1.send(self.0).unwrap();
        }
    }

    let (runtime, (ends, ended)) = (Runtime::new(), mpsc::channel());
    runtime.class::<Numbered>("Numbered")?.constructor(move |number: f64| Numbered(number, ends.clone()))?;
    for statement in ["a, b = pair()", "a, b = [0, 0]"] {
        let body = format!("let a = Numbered(1) let b = Numbered(2) {statement}");
        runtime.eval(format!("function pair() do return 0, 0 end function f() do {body} end f()"), "test")?;
        assert_eq!(ended.try_iter().collect::<Vec<_>>(), [1.0, 2.0], "{statement}");
    }
    Ok(())
}
