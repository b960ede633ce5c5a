//! Reading a source again.

use std::sync::{Arc, Mutex};

use Suny::{Context, Error, Permissions, Runtime, Status};

use super::assert_fails;
use crate::case::{observe, value_of};
use crate::invariants::assert_recovers;

/// An instance that has imported the module `game`.
struct Game {
    runtime: Runtime,
    source: Arc<Mutex<String>>,
}

impl Game {
    fn new(first: &str) -> Game {
        let (runtime, source) = (Runtime::new(), Arc::new(Mutex::new(first.to_owned())));
        let shared = source.clone();
        runtime
            .set_module_loader(move |name| (name == "game").then(|| shared.lock().unwrap().clone().into()));
        runtime.set_output(|_| {});
        value_of(&runtime, "import game");
        Game { runtime, source }
    }

    /// Gives what the reload has printed, and then its error.
    fn reload(&self, source: &str) -> String {
        *self.source.lock().unwrap() = source.into();
        let outcome = observe(&self.runtime, |runtime| runtime.reload("game").map(|()| runtime.null()));
        outcome.output + outcome.error.as_ref().map_or("", Error::message)
    }

    fn value(&self, source: &str) -> String {
        value_of(&self.runtime, source)
    }
}

#[test]
fn a_statement_runs_once_for_each_time_that_it_stands_there() {
    let game = Game::new("puts('a') puts('a') puts(1)");
    assert_eq!(game.reload("puts(1.0) puts(\"a\") puts('a') puts('a')"), "a");
    assert_eq!(game.reload("puts('b')"), "b");
    assert_eq!(game.reload("puts('a')"), "a");
}

#[test]
fn after_an_error_the_next_reload_goes_on_from_there() {
    let game = Game::new("puts('old') class C do n = 1 end");
    assert_eq!(game.reload("puts('a') pop([]) puts('b') puts('old')"), "apop from an empty list");
    assert_eq!(game.reload("puts('a') puts('b') puts('old')"), "b");
    assert_eq!(game.reload("class C do n = 2 m = missing end"), "missing is not defined");
    assert_eq!(game.reload("class C do n = 2 end") + &game.value("game.C.n"), "2");
    assert_eq!(game.reload("import game reload(game)"), "cannot reload 'game' while it is being reloaded");
    assert_recovers(&game.runtime);
}

#[test]
fn a_wrapped_function_stays_wrapped_and_a_replaced_one_comes_back() {
    let source = "let twice(f) = function() do return 2 * f() end  let f() = 1  f = twice(f)  let g() = 1";
    let game = Game::new(source);
    game.value("old = game.g game.g = null");
    game.reload(&source.replace('1', "5"));
    assert_eq!(game.value("[game.f(), game.g(), game.g is old]"), "[10, 5, true]");
    game.reload("class g do end");
    game.reload("let g() = 7");
    assert_eq!(game.value("game.g()"), "7");
}

#[test]
fn waiting_calls_end_on_the_old_code_which_is_then_freed() {
    let version = |mark: &str, padding: usize| {
        format!(
            "function work() do suspend() return '{mark}' end function items() do yield 0 yield '{mark}' end unused = 0 #{}",
            " ".repeat(padding)
        )
    };
    let game = Game::new(&version("old", 100_000));
    game.value("t = task(game.work) resume(t) g = game.items() next(g) unstarted = task(game.work)");
    // A statement of the reload itself starts one more of each, before the definitions are reached.
    let starts = "let first() = 0 late = task(work) resume(late) late_items = items() next(late_items) ";
    game.reload("let first() = 1");
    game.reload(&(starts.to_owned() + &version("new", 0)));
    let before = game.runtime.memory_used();
    let results = "resume(unstarted); [resume(t), next(g), resume(game.late), next(game.late_items), resume(unstarted)]";
    assert_eq!(game.value(results), r#"["old", "old", "old", "old", "new"]"#);
    game.value("g = null game.late_items = null");
    assert!(game.runtime.memory_used() + 90_000 < before);
    assert_recovers(&game.runtime);
}

#[test]
fn a_method_that_starts_or_stops_using_super_is_redefined_too() {
    let version = |body: &str| {
        format!(
            "class A do let name(self) = 'a' end class B extends A do function name(self) do {body} end end"
        )
    };
    let game = Game::new(&version("return 'b'"));
    game.value("b = game.B() bound = b.name unbound = game.B.name function all() do return b.name() + bound() + unbound(b) end all()");
    for (body, expected) in
        [("return super.name()", "aaa"), ("return super.name() + '!'", "a!a!a!"), ("return 'c'", "ccc")]
    {
        assert_eq!(game.reload(&version(body)), "");
        assert_eq!(game.value("all()"), expected);
    }
    assert_recovers(&game.runtime);
}

#[test]
fn a_change_reaches_heirs_and_leaves_parents_alone() {
    let game = Game::new(
        "class A do n = 1 let f(self) = 'A' let g(self) = 'A' end class B shared A do let g(self) = 'B' end",
    );
    game.value("class C extends game.B do end class D shared game.B do end class E extends game.B do let f(self) = 'E' end");
    game.value(
        "all = [game.A(), game.B(), C(), D(), E()] function each(f) do return join(map(all, f), '') end",
    );
    let calls = "each(function(x) do return x.f() + x.g() end)";
    game.value(&format!(
        "function calls() do return {calls} end function n() do return game.B.n end calls() n()"
    ));
    game.reload("class A do n = 1 let f(self) = 'a' let g(self) = 'a' end class B shared A do n = 2 bag = [] let f(self) = 'b' end");
    assert_eq!(game.value("calls()"), "aabababaEa");
    assert_eq!(
        game.value("push(all[2].bag, 1); [game.A.n, n(), D.n, all[1].n, all[1].bag, all[2].bag, all[4].bag]"),
        "[1, 2, 2, 1, [], [1], []]"
    );
    game.reload("class Z do end class B extends Z do end");
    assert_eq!(
        game.value("[isinstance(all[1], game.Z), isinstance(all[2], game.Z), isinstance(all[1], game.A)]"),
        "[true, true, false]"
    );
    assert_recovers(&game.runtime);
}

#[test]
fn a_member_whose_literal_has_not_changed_keeps_its_value() {
    let source = "MOST = 1 class C do made = 0 all = [] speed = 1 health = MOST end";
    let game = Game::new(source);
    game.value("C = game.C C.made = 5 push(C.all, 'x') C.speed = 9");
    game.reload(&source.replace('1', "2"));
    assert_eq!(game.value("[C.made, C.all, C.speed, C.health]"), r#"[5, ["x"], 2, 2]"#);
}

#[test]
fn a_file_resolves_its_names_as_in_its_first_run() -> Result<(), Error> {
    let (runtime, folder) = (Runtime::new(), tempfile::tempdir().unwrap());
    let (path, part) = (folder.path().join("main.suny"), folder.path().join("part.suny"));
    runtime.set("earlier", 0)?;
    std::fs::write(&part, "count = 0 let part() = 1").unwrap();
    std::fs::write(&path, "include 'part' let = )").unwrap();
    assert_eq!(runtime.eval_file(&path).unwrap_err().status(), Status::SyntaxError);
    std::fs::write(&path, "include 'part'").unwrap();
    runtime.reload(&path)?;
    value_of(&runtime, "later = 0 count = 7 kept = part");
    std::fs::write(&part, "count = 0 let part() = 2").unwrap();
    std::fs::write(&path, "include 'part' function f() do earlier = 1 later = 1 end").unwrap();
    runtime.reload(folder.path().join(".").join("main.suny"))?;
    assert_eq!(value_of(&runtime, "f(); [earlier, later, count, kept()]"), "[1, 0, 7, 2]");
    Ok(())
}

#[test]
fn a_file_can_be_reloaded_from_its_own_loop() -> Result<(), Error> {
    let (runtime, folder) = (Runtime::new(), tempfile::tempdir().unwrap());
    let path = folder.path().join("main.suny");
    let version =
        |n: u32| format!("let f() = {n} seen = [] for i in range(3) do push(seen, f()) edit(i + 1) end seen");
    std::fs::write(&path, version(0)).unwrap();
    let own = path.clone();
    runtime.define("edit", move |context: &Context, n: u32| {
        std::fs::write(&own, version(n)).unwrap();
        context.reload(&own)
    })?;
    assert_eq!(runtime.eval_file(&path)?.to_text()?, "[0, 1, 2]");
    Ok(())
}

#[test]
fn what_cannot_be_reloaded_says_why() -> Result<(), Error> {
    let (runtime, folder) = (Runtime::new(), tempfile::tempdir().unwrap());
    std::fs::write(folder.path().join("part.suny"), "").unwrap();
    std::fs::write(folder.path().join("main.suny"), "import part import math").unwrap();
    runtime.eval_file(folder.path().join("main.suny"))?;
    runtime.set_permissions(Permissions::empty());
    assert_fails(&runtime, "reload(part)", "reloading a file is not permitted");
    assert_fails(&runtime, "reload(math)", "cannot reload the module 'math', which has no source");
    assert_fails(&runtime, "reload('part')", "reload: argument 1 (module) must be a module, got a string");
    assert_eq!(
        runtime.reload("other").unwrap_err().message(),
        "cannot reload 'other': no module or file of that name has run"
    );
    runtime.reload("part")
}

#[test]
fn reloading_for_ever_takes_no_more_memory() {
    let version = |n: usize| {
        format!(
            "class A do let f(self) = {n} end class B extends A do x = [{n}] let f(self) = super.f() end b = B() b.f()"
        )
    };
    let game = Game::new(&version(1000));
    let after = |range: std::ops::Range<usize>| {
        range.for_each(|n| assert_eq!(game.reload(&version(n)) + &game.value("game.b.f()"), n.to_string()));
        game.runtime.memory_used()
    };
    assert_eq!(after(1001..1005), after(1005..1300));
}

/// A reload that a limit stops, wherever that is, leaves what the next one can finish.
#[test]
fn any_memory_limit_leaves_a_reload_that_can_be_finished() {
    let old = "class A do let f(self) = 1 end class B shared A do let g(self) = 1 end function wait() do suspend() return 1 end";
    let new = "class A do let f(self) = 2 end class B shared A do bag = [] let f(self) = 3 let g(self) = super.f() end let wait() = 2 made = [0]";
    for room in (0..).step_by(40) {
        let game = Game::new(old);
        game.value(
            "b = game.B() t = task(game.wait) resume(t) function all() do return [b.f(), b.g()] end all()",
        );
        game.runtime.set_memory_limit(Some(game.runtime.memory_used() + room));
        let error = game.reload(new);
        game.runtime.set_memory_limit(None);
        assert!(error.is_empty() || error.contains("memory limit"), "{error}");
        assert_eq!(game.reload(new), "");
        assert_eq!(
            game.value("[all(), b.bag, resume(t), game.wait(), game.made]"),
            "[[3, 2], [], 1, 2, [0]]"
        );
        assert_recovers(&game.runtime);
        if error.is_empty() {
            break;
        }
    }
}
