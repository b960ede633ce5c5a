//! What counts against the memory limit, and that it is given back.

use Suny::Status;

use crate::case::{failure, interpreted};

/// How many bytes stay in use for each of the 200 things that `work` keeps.
fn bytes_for_each(setup: &str, work: &str) -> usize {
    let runtime = interpreted();
    runtime.eval(format!("{setup}\nkept = range(200) let make(n) = {work} make(0) 0"), "setup").unwrap();
    let before = runtime.memory_used();
    runtime.eval("for n in range(200) do kept[n] = make(n) end", "work").unwrap();
    (runtime.memory_used() - before) / 200
}

fn numbered(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(line).collect()
}

#[test]
fn a_class_counts_its_members_once_and_its_ancestors() {
    let members = numbered(100, |index| format!("member{index} = 1\n"));
    let class = |body: &str| format!("(function() do class Made {body} end return Made end)()");
    let of_members = bytes_for_each(&format!("class Wide do {members} end"), &class("shared Wide do"));
    assert!((4800..6000).contains(&of_members), "{of_members}");
    assert!(bytes_for_each("", &class(&format!("do {}", "member = 1\n".repeat(100)))) < 1000);

    let chain = "class Last do end loop 500 times do class Next extends Last do end Last = Next end";
    let of_ancestors = bytes_for_each(chain, &class("extends Last do"));
    assert!((2000..3000).contains(&of_ancestors), "{of_ancestors}");
}

#[test]
fn instances_with_the_same_fields_share_a_shape_and_learn_their_size() {
    let setup = "class Point do function __init__(self) do self.x = 1 self.y = 2 self.z = 3 end end";
    let bytes = bytes_for_each(setup, "Point()");
    assert!((56..60).contains(&bytes), "{bytes}");
}

#[test]
fn a_shape_is_made_once_even_if_no_cache_has_room_for_it() {
    let runtime = interpreted();
    let fields = numbered(600, |index| format!("thing.field{index} = 0\n"));
    let source = format!(
        "class Thing do end
        function fill(thing) do {fields} end
        fill(Thing())
        before = gc_stats()['bytes']
        loop 10 times do fill(Thing()) end
        gc_stats()['bytes'] - before"
    );
    assert!(runtime.eval(source, "test").unwrap().to_number().unwrap() < 1000.0);
}

#[test]
fn a_container_that_has_been_emptied_gives_its_room_back() {
    let works = [
        "table = {} for n in range(10000) do table[n] = n end for n in range(10000) do remove(table, n) end",
        "queue = range(10000) loop 9990 times do remove(queue, 0) end loop 100 times do push(queue, 0) end",
    ];
    for work in works {
        let runtime = interpreted();
        runtime.eval("0", "warm").unwrap();
        let before = runtime.memory_used();
        runtime.eval(work, "test").unwrap();
        assert!(runtime.memory_used() < before + 10_000, "{work}");
    }
}

#[test]
fn a_container_takes_its_buffers_along() {
    let runtime = interpreted();
    let source = "
        class Thing do end
        function work() do
            let [list, table, thing] = [[], {}, Thing()]
            for n in range(1000) do push(list, n) insert(list, 0, n) table[n] = n end
            thing.a = 1 thing.b = 2 thing.c = 3 thing.d = 4 thing.e = 5
        end
        work() work()";
    runtime.eval(source, "setup").unwrap();
    let before = runtime.memory_used();
    runtime.eval("loop 10 times do work() end", "test").unwrap();
    assert_eq!(runtime.memory_used(), before);
}

#[test]
fn a_long_string_is_one_object_with_no_room_to_spare() {
    let bytes = bytes_for_each("items = range(1000, 2000)", "string(items)");
    assert!((6000..6100).contains(&bytes), "{bytes}");

    let runtime = interpreted();
    runtime.eval("built = 'x' * 200 loop 100 times do built += 'yz' end", "test").unwrap();
    assert_eq!(runtime.object_count(), 1);
}

#[test]
fn a_growing_string_leaves_room_under_a_limit() {
    let runtime = interpreted();
    runtime.set_memory_limit(Some(1 << 20));
    let source = "built = 'x' * 400000 built += 'y' built += 'x' * 20000 size(built)";
    assert_eq!(runtime.eval(source, "test").unwrap().to_number().unwrap(), 420_001.0);
}

#[test]
fn linked_code_counts() {
    let runtime = interpreted();
    runtime
        .eval(format!("function long(x) do if x then {} end end", "x.size()\n".repeat(1000)), "code")
        .unwrap();
    let before = runtime.memory_used();
    runtime.eval("long(false)", "links it").unwrap();
    let for_each_call = (runtime.memory_used() - before) / 1000;
    assert!((200..300).contains(&for_each_call), "{for_each_call}");
}

#[test]
fn names_globals_and_modules_that_come_and_go_leave_nothing() {
    let runtime = interpreted();
    runtime.set_module_loader(|_| Some(b"inside = [1]".to_vec()));
    let round = |index: usize| {
        runtime.eval(format!("import module{index} global{index} = 1"), "round").unwrap();
        runtime.clear_globals().unwrap();
        runtime.memory_used()
    };
    let settled = round(100);
    assert!((101..300).all(|index| round(index) == settled));
}

#[test]
fn a_copy_counts_its_table_of_what_it_has_copied() {
    let runtime = interpreted();
    runtime.eval("lists = map(range(10000), function(n) do return [] end) 0", "setup").unwrap();
    // Enough for the copy itself.
    runtime.set_memory_limit(Some(runtime.memory_used() + 10_000 * 48));
    assert_eq!(failure(&runtime, "copy(lists)").status(), Status::Limit);
}

#[test]
fn a_native_lets_go_of_the_errors_that_it_has_dropped() {
    let runtime = interpreted();
    let retry = runtime.register("retry", |context, arguments| {
        (0..1000).for_each(|_| drop(arguments[0].call(&[])));
        Ok(context.number(context.object_count() as f64))
    });
    retry.unwrap();
    let alive = runtime.eval("retry(function() do raise [] end)", "test").unwrap().to_number().unwrap();
    assert!(alive < 20.0, "{alive}");
}
