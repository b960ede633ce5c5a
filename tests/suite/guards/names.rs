//! Globals, modules and shapes that change between runs, under code that has been linked already.

use Suny::Runtime;

use crate::case::{failure, interpreted, value_of};

#[test]
fn a_later_run_can_hide_a_built_in_that_has_an_instruction() {
    let runtime = interpreted();
    let source =
        "function use(list) do pop(list) push(list, 2) return [size(list), pop(list)] end use([0, 1])";
    assert_eq!(value_of(&runtime, source), "[2, 2]");
    runtime.eval("size = function(x) do return 'size' end", "later").unwrap();
    assert_eq!(value_of(&runtime, "use([0, 1])"), "[\"size\", 2]");
    runtime.eval("push = function(x, y) do end", "later").unwrap();
    assert_eq!(value_of(&runtime, "use([0, 1])"), "[\"size\", 0]");
    runtime.eval("pop = function(x) do return 'pop' end", "later").unwrap();
    assert_eq!(value_of(&runtime, "use([0, 1])"), "[\"size\", \"pop\"]");
}

#[test]
fn renewing_the_shapes_empties_every_cache_of_them() {
    let runtime = interpreted();
    let source = "
        class Thing do let kind(self) = 'method' end
        class Defaults do one = 1 two = 2 end
        function with_x() do let thing = Thing() thing.x = 'x' return thing end
        let read(thing) = thing.x
        let call(thing) = thing.kind()
        function write(thing) do thing.x = 'written' end
        loop 3 times do read(with_x()) call(with_x()) write(with_x()) Defaults() end";
    runtime.eval(source, "first").unwrap();
    // Shapes that no instance keeps, and enough of them to be worth a renewal.
    let fields: String = (0..300).map(|index| format!("thing.field{index} = 0\n")).collect();
    let used = runtime.memory_used();
    runtime.eval(format!("(function(thing) do {fields} end)(Thing()) 0"), "second").unwrap();
    assert!(runtime.memory_used() < used + 2000, "the shapes have not been renewed");

    // This instance gets the number that the shape with `x` had.
    runtime.eval("other = Thing() other.kind = function() do return 'field' end", "third").unwrap();
    assert_eq!(failure(&runtime, "read(other)").message(), "Thing has no attribute 'x'");
    assert_eq!(value_of(&runtime, "call(other)"), "field");
    assert_eq!(value_of(&runtime, "write(other) list([other.x, other.kind()])"), "[\"written\", \"field\"]");
    assert_eq!(value_of(&runtime, "made = Defaults() Defaults.two = 0 made.two"), "2");
}

#[test]
fn renewing_the_shapes_keeps_the_fields_of_instances() {
    let runtime = interpreted();
    let fields: String = (0..300).map(|index| format!("thing.field{index} = {index}\n")).collect();
    let source = format!(
        "class Thing do end
        function fill(thing) do {fields} return thing end
        fill(Thing())
        kept = Thing() kept.b = 'b' kept.a = 'a'
        let read(thing) = [thing.a, thing.b]
        read(kept)"
    );
    assert_eq!(value_of(&runtime, source), "[\"a\", \"b\"]");
    assert_eq!(value_of(&runtime, "list([read(kept), fill(Thing()).field299])"), "[[\"a\", \"b\"], 299]");
}

#[test]
fn a_module_that_has_been_forgotten_has_no_attributes() {
    let runtime = interpreted();
    runtime.set_module_loader(|_| Some(b"answer = 42 let twice(x) = 2 * x let shadow() = size".to_vec()));
    let module = runtime.eval("import tools tools", "import").unwrap();
    let read = runtime.eval("(function(module) do return module.answer end)", "read").unwrap();
    let call = runtime.eval("(function(module) do return module.twice(1) end)", "call").unwrap();
    let arguments = [module];
    for _ in 0..3 {
        assert_eq!(read.call(&arguments).unwrap().to_number().unwrap(), 42.0);
        assert_eq!(call.call(&arguments).unwrap().to_number().unwrap(), 2.0);
    }
    // It has used the built-in, which does not make that its own.
    assert_eq!(
        failure(&runtime, "tools.shadow() tools.size").message(),
        "module 'tools' has no attribute 'size'"
    );

    runtime.clear_globals().unwrap();
    runtime.eval("first = 1 second = 2 third = 3", "others").unwrap();
    assert_eq!(read.call(&arguments).unwrap_err().message(), "module 'tools' has no attribute 'answer'");
    assert_eq!(call.call(&arguments).unwrap_err().message(), "module 'tools' has no attribute 'twice'");
    assert_eq!(value_of(&runtime, "import tools tools.answer"), "42");
}

/// A function assigns a global only if a top level or the host has bound that name.
fn is_bound(runtime: &Runtime, name: &str) -> bool {
    runtime.eval(format!("(function() do {name} = 'assigned' end)()"), "probe").unwrap();
    runtime.global(name).is_some_and(|value| value.to_text().unwrap() == "assigned")
}

#[test]
fn a_name_is_bound_from_its_first_run_until_the_globals_are_cleared() {
    let runtime = interpreted();
    runtime.eval("if false then never_set = 1 end", "declares").unwrap();
    runtime.eval("if false then never_set = 1 end oops()", "fails").unwrap_err();
    runtime.eval("if false then before_exit = 1 end exit(0)", "exits").unwrap_err();
    runtime.eval("oops() after_error = 1", "fails").unwrap_err();
    runtime.set_global("upper", &runtime.global("upper").unwrap()).unwrap();
    runtime.eval("from math import *", "imports").unwrap();
    let times_listed = |wanted| runtime.global_names().iter().filter(|&name| name == wanted).count();
    assert_eq!([times_listed("upper"), times_listed("sin")], [2, 1]);
    let names = ["never_set", "before_exit", "upper", "sin", "after_error", "lower"];
    assert_eq!(names.map(|name| is_bound(&runtime, name)), [true, true, true, true, false, false]);

    runtime.clear_globals().unwrap();
    assert_eq!(names.map(|name| is_bound(&runtime, name)), [false; 6]);
}

#[test]
fn a_global_stays_while_any_function_mentions_it() {
    let runtime = interpreted();
    runtime.eval("let read() = later try do read() catch do end", "first").unwrap();
    runtime.eval("later", "mentions it too").unwrap_err();
    runtime.eval("later = 5", "sets it").unwrap();
    assert_eq!(value_of(&runtime, "read()"), "5");

    runtime.eval("push(args, 'kept') 0", "changes a built-in").unwrap();
    assert_eq!(value_of(&runtime, "args"), "[\"kept\"]");
}

#[test]
fn globals_are_listed_oldest_first() {
    let runtime = interpreted();
    let names: Vec<_> = (0..50).map(|index| format!("name{}", index * 7 % 50)).collect();
    names.iter().for_each(|name| runtime.set_global(name, &runtime.null()).unwrap());
    assert_eq!(runtime.global_names()[..50], names);
}

#[test]
fn a_later_program_can_hide_size_from_a_warm_function() {
    let runtime = interpreted();
    let warm =
        "class Bag do all = [1] let count(self) = size(self.all) end loop 5 times do Bag().count() end";
    runtime.eval(warm, "first").unwrap();
    runtime.eval("size = |_| 'hidden' assert(Bag().count() == 'hidden')", "second").unwrap();
}
