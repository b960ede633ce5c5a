//! Typed closures, handles and `serde`.

use std::collections::{BTreeMap, HashMap};

use Suny::{Context, Error, Handle, Runtime, Serde, Status};
use serde::{Deserialize, Serialize};

use super::assert_fails;
use crate::case::{failure, value_of};
use crate::invariants::assert_recovers;

#[test]
fn a_closure_is_checked_by_its_types() -> Result<(), Error> {
    let runtime = Runtime::new();
    runtime.define("shade", |level: u8, name: Option<String>| (level, name))?;
    runtime.define("total", |counts: HashMap<String, Vec<i64>>| counts.values().flatten().sum::<i64>())?;
    runtime.define("parse", |text: String| text.parse::<i32>())?;
    runtime.define("huge", || (1u64 << 53) + 1)?;
    runtime.define("single", |number: f32| number)?;
    assert_eq!(
        value_of(&runtime, "[shade(255), shade(0, 'red'), total({'a': [1, 2], 'b': (3,)})]"),
        r#"[(255, null), (0, "red"), 6]"#
    );
    assert_fails(&runtime, "shade()", "shade expects 1 to 2 arguments, got 0");
    assert_fails(&runtime, "shade(1, 'a', 2)", "shade expects 1 to 2 arguments, got 3");
    for wrong in ["256", "-1", "0.5", "nan", "inf"] {
        let message = format!("shade: argument 1: expected a whole number from 0 to 255, got {wrong}");
        assert_fails(&runtime, &format!("shade({wrong})"), &message);
    }
    assert_fails(
        &runtime,
        "total({'a': [1, 'x']})",
        "total: argument 1: a: item 1: expected a number, got a string value",
    );
    assert_fails(&runtime, "parse('x')", "invalid digit found in string");
    assert_fails(&runtime, "huge()", "no number is exactly 9007199254740993");
    assert_fails(
        &runtime,
        "single(1e300)",
        "single: argument 1: expected a number that fits an f32, got 1e+300",
    );
    assert_recovers(&runtime);
    Ok(())
}

#[test]
fn globals_and_calls_take_rust_values() -> Result<(), Error> {
    let runtime = Runtime::new();
    runtime.set("sizes", BTreeMap::from([("b", vec![2]), ("a", vec![])]))?;
    assert_eq!(value_of(&runtime, "sizes"), r#"{ "a": [], "b": [2] }"#);
    assert_eq!(runtime.call::<(String, f64)>("list", (("x", 1.5),))?, ("x".into(), 1.5));
    assert_eq!(runtime.get::<Option<bool>>("unset")?, None);
    assert_eq!(runtime.get::<bool>("unset").unwrap_err().message(), "unset is not defined");
    assert_eq!(
        runtime.get::<bool>("sizes").unwrap_err().message(),
        "sizes: expected a bool, got a map value"
    );
    assert_eq!(
        runtime.eval("[1]", "test")?.to::<(u8, u8)>().unwrap_err().message(),
        "expected 2 items, got 1"
    );
    Ok(())
}

#[test]
fn a_failure_passes_through_a_closure_as_it_is() -> Result<(), Error> {
    let runtime = Runtime::new();
    runtime.define("through", |context: &Context, f: Handle| f.call::<Handle>(context, ()))?;
    let source = "class Lost extends Error do end problem = Lost()
        try do through(partial(raise, problem)) catch e do same = e is problem end same";
    assert_eq!(value_of(&runtime, source), "true");
    assert_eq!(
        failure(&runtime, "try do through(partial(exit, 3)) catch do end").status(),
        Status::Exited(3)
    );
    Ok(())
}

#[test]
fn a_handle_keeps_its_value_and_serves_one_instance() -> Result<(), Error> {
    let (mut runtime, other) = (Runtime::new(), Runtime::new());
    let handle = runtime.eval("items = [1] seen = weak(items) items", "test")?.to_handle();
    assert_eq!(value_of(&runtime, "items = null gc_collect() seen()"), "[1]");
    assert_eq!(handle.get(&other).unwrap_err().message(), "this handle belongs to another instance");
    let copy = handle.clone();
    std::thread::spawn(|| drop(handle)).join().unwrap();
    assert_eq!(value_of(&runtime, "seen()"), "[1]");
    drop(copy);
    assert_eq!(value_of(&runtime, "seen()"), "null");

    let stale = runtime.eval("[2]", "test")?.to_handle();
    runtime.reset();
    let _fresh = runtime.eval("[3]", "test")?.to_handle();
    assert!(stale.get(&runtime).is_err());
    Ok(())
}

#[test]
fn handles_that_a_script_makes_and_drops_take_no_memory() -> Result<(), Error> {
    let runtime = Runtime::new();
    runtime.set_memory_limit(Some(256 << 10));
    runtime.define("touch", |_: Handle| ())?;
    runtime.eval("loop 50000 times do touch([1, 2, 3]) end", "test").map(drop)
}

#[test]
fn modules_see_what_the_host_offers() -> Result<(), Error> {
    let runtime = Runtime::new();
    runtime.set_permissions(Suny::Permissions::empty());
    runtime.set_module_loader(|_| {
        Some(
            b"function both() do return [early(), late(), size([])] end function own() do early = 1 end"
                .into(),
        )
    });
    runtime.register("early", |context, _| context.value(1))?;
    runtime.module("game")?.set("level", 3)?.define("double", |n: i32| 2 * n)?;
    assert_fails(&runtime, "import user user.both()", "late is not defined");
    runtime.define("late", || 2)?;
    runtime.define("size", |_: Handle| "the host's")?;
    assert_eq!(
        value_of(&runtime, "import game user.own(); [user.both(), game.double(game.level)]"),
        r#"[[1, 2, "the host's"], 6]"#
    );
    assert_fails(&runtime, "user.early", "module 'user' has no attribute 'early'");
    assert_recovers(&runtime);
    Ok(())
}

#[derive(Debug, Deserialize, PartialEq, Serialize)]
enum Shape {
    Point,
    Circle(f64),
    Line(i8, i8),
    Box { corner: Option<Box<Shape>> },
}

#[derive(Debug, Deserialize, PartialEq, Serialize)]
struct Scene {
    title: char,
    shapes: Vec<Shape>,
    layers: BTreeMap<u32, (bool, ())>,
}

#[test]
fn serde_goes_both_ways() -> Result<(), Error> {
    let runtime = Runtime::new();
    let shapes = vec![
        Shape::Point,
        Shape::Circle(2.0),
        Shape::Line(-1, 1),
        Shape::Box { corner: Some(Shape::Point.into()) },
    ];
    let scene = Scene { title: 'é', shapes, layers: [(7, (true, ()))].into() };
    runtime.set("scene", Serde(&scene))?;
    assert_eq!(
        value_of(&runtime, "values(scene)"),
        r#"["é", ["Point", { "Circle": 2 }, { "Line": [-1, 1] }, { "Box": { "corner": "Point" } }], { 7: [true, null] }]"#
    );
    assert_eq!(runtime.get::<Serde<Scene>>("scene")?.0, scene);

    runtime.define("count", |Serde(scene): Serde<Scene>| scene.shapes.len())?;
    let instance =
        "class Scene do title = 'x' shapes = ['Point'] layers = {} end s = Scene() s.extra = s count(s)";
    assert_eq!(value_of(&runtime, instance), "1");
    assert_fails(
        &runtime,
        "scene['shapes'][2]['Line'][0] = 300 count(scene)",
        "count: argument 1: shapes: item 2: Line: item 0: invalid value: integer `300`, expected i8",
    );
    assert_fails(&runtime, "count({})", "count: argument 1: missing field `title`");
    Ok(())
}

#[test]
fn serde_stops_at_cycles_and_at_the_step_limit() -> Result<(), Error> {
    #[derive(Deserialize)]
    struct Tree(Vec<Tree>);

    let runtime = Runtime::new();
    runtime.define("width", |Serde(Tree(children))| children.len())?;
    assert!(
        failure(&runtime, "ring = [] width(push(ring, ring))")
            .message()
            .ends_with("data is nested too deeply")
    );
    runtime.set_step_limit(Some(10_000));
    assert_eq!(failure(&runtime, "t = [] loop 60 times do t = [t, t] end width(t)").status(), Status::Limit);
    Ok(())
}
