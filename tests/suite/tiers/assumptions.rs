//! Machine code hears of a change to what it has taken for granted, where that needs a host to show.

use super::in_mode;
use crate::case::{failure, value_of};

#[test]
fn a_function_that_outlives_a_failed_import_has_lost_its_globals() {
    let runtime = in_mode("eager");
    let broken = "import store LIMIT = 3 store.kept = || LIMIT * 2
        loop 5 times do apply(store.kept, []) end raise 'broken'";
    runtime.set_module_loader(move |name| Some(if name == "store" { "kept = 0" } else { broken }.into()));
    assert_eq!(failure(&runtime, "import store import broken").message(), "broken");
    assert_eq!(failure(&runtime, "store.kept()").message(), "LIMIT is not defined");
}

#[test]
fn a_native_that_is_a_member_of_a_class_may_be_replaced() {
    // The store runs on the interpreter's fast path, or as machine code that has seen only other values.
    let compiled_for = |value| format!("loop 5 times do apply(equip, [{value}]) end equip(one)");
    for before in ["equip(one) equip(one)".into(), compiled_for("0"), compiled_for("Tools")] {
        let runtime = in_mode("eager");
        runtime.define("one", || 1).unwrap();
        runtime.define("two", || 2).unwrap();
        let source = format!(
            "class Tools do tool = 0 end
            function equip(new) do Tools.tool = new end
            let use() = Tools.tool()
            {before} loop 5 times do apply(use, []) end"
        );
        runtime.eval(source, "tools").unwrap();
        assert_eq!(value_of(&runtime, "equip(two) use()"), "2", "{before}");
        value_of(&runtime, "loop 5 times do apply(use, []) end equip(0)");
        assert!(failure(&runtime, "use()").message().contains("cannot call a number"), "{before}");
    }
}

#[test]
fn a_store_of_a_known_native_to_a_class_is_announced() {
    let runtime = in_mode("eager");
    runtime.define("one", || 1).unwrap();
    runtime.define("two", || 2).unwrap();
    // `equip` has replaced natives, so it does not guard the old value. It is compiled while that is a number.
    let source = "class Tools do tool = 0 end
        function equip(which) do
            if which == 1 do Tools.tool = one end
            if which == 2 do Tools.tool = two end
        end
        let use() = Tools.tool()
        equip(1) equip(2) equip(1) Tools.tool = 0 loop 5 times do apply(equip, [0]) end
        equip(1) loop 5 times do apply(use, []) end";
    runtime.eval(source, "tools").unwrap();
    assert_eq!(value_of(&runtime, "equip(2) use()"), "2");
}

#[test]
fn a_global_of_no_steady_type_may_be_unset_again() {
    let runtime = in_mode("eager");
    let source =
        "held = 0 let read() = held for value in [[], 'a', {}] * 3 do held = value apply(read, []) end";
    runtime.eval(source, "read").unwrap();
    let read = runtime.global("read").unwrap();
    runtime.clear_globals().unwrap();
    assert_eq!(read.call(&[]).unwrap_err().message(), "held is not defined");
}
