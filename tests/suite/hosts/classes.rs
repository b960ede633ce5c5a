//! A Rust type's methods, properties and held values.

use Suny::{Context, Error, Handle, Runtime, Step, Suspend, UserData};

use super::assert_fails;
use crate::case::{failure, value_of};
use crate::invariants::assert_recovers;

#[derive(Clone)]
struct Metres(f64);
impl UserData for Metres {}

struct Lamp;
impl UserData for Lamp {}

fn with_classes() -> Result<Runtime, Error> {
    let runtime = Runtime::new();
    runtime
        .class::<Metres>("Metres")?
        .constructor(Metres)?
        .field("length", |metres| &mut metres.0)?
        .getter("unit", |_: &Metres| "m")?
        .getter("converter", |context: &Context, _: &Metres| context.get::<Handle>("abs"))?
        .method("grow", |this: &mut Metres, more: Metres| this.0 += more.0)?
        .method("visit", |context: &Context, _: &mut Metres, f: Handle| f.call::<()>(context, ()))?
        .method("__tostring__", |this: &Metres| format!("{} m", this.0))?
        .function("__add__", |left: Metres, right: Metres| Metres(left.0 + right.0))?;
    runtime
        .class::<Lamp>("Lamp")?
        .constructor(|| Lamp)?
        .getter("length", |_: &Lamp| "short")?
        .method("grow", |_: &Lamp, _: Handle| "no")?;
    Ok(runtime)
}

#[test]
fn members_work_as_in_a_class() -> Result<(), Error> {
    let runtime = with_classes()?;
    let source = "m = Metres(1) m.length += 1 m.grow(m) grow = m.grow grow(Metres(1)); [type(m), m + m, m.unit, m.converter(-2)]";
    assert_eq!(value_of(&runtime, source), r#"["Metres", 10 m, "m", 2]"#);
    assert_fails(&runtime, "m.unit = 1", "Metres.unit is read-only");
    assert_fails(&runtime, "m.grow = 1", "Metres.grow is read-only");
    assert_fails(&runtime, "m.grow(Lamp())", "grow: argument 1: expected a Metres, got a userdata value");
    assert_fails(
        &runtime,
        "m.visit(function() do return m.unit end)",
        "unit: the object is being changed by its host",
    );
    for misspelt in ["m.lenght", "m.lenght = 1", "m.lenght()"] {
        assert!(failure(&runtime, misspelt).report(false).contains("did you mean 'length'?"), "{misspelt}");
    }
    assert_recovers(&runtime);
    Ok(())
}

#[test]
fn a_call_site_follows_its_receivers() -> Result<(), Error> {
    let runtime = with_classes()?;
    let source = "class Own do length = 'own' let grow(self, more) = 'mine' end
        function look(x) do return [x.length, x.grow(Metres(1))] end
        function put(x) do x.length = 7 end
        m = Metres(1) map([m, m, Lamp(), Own(), m, Own], function(x) do if x is Own then return x.length end return look(x) end)";
    assert_eq!(
        value_of(&runtime, source),
        r#"[[1, null], [2, null], ["short", "no"], ["own", "mine"], [3, null], "own"]"#
    );
    assert_fails(&runtime, "put(m) put(Own()) put(m) put(Lamp())", "Lamp.length is read-only");

    // A method becomes a property, and a property a method.
    runtime
        .class::<Metres>("Metres")?
        .getter("grow", |context: &Context, _: &Metres| context.get::<Handle>("type"))?
        .method("length", |_: &Metres| ())?;
    assert_eq!(value_of(&runtime, "look(m)"), r#"[<function length>, "Metres"]"#);
    assert_fails(&runtime, "put(m)", "Metres.length is read-only");
    Ok(())
}

#[test]
fn a_userdata_whose_data_is_taken_is_an_error_to_use() -> Result<(), Error> {
    let runtime = with_classes()?;
    let source = "function look(x) do x.length = x.length x.grow(Metres(1)) end
        m = Metres(1) look(m) look(m) grow = m.grow held = [] seen = weak(held) m";
    let metres = runtime.eval(source, "test")?;
    metres.set_held(0, runtime.global("held").as_ref())?;
    assert_eq!(value_of(&runtime, "held = null seen()"), "[]");
    assert_eq!(metres.take_userdata::<Metres>()?.0, 3.0);
    assert_eq!(value_of(&runtime, "[seen(), m == null, type(m)]"), r#"[null, false, "Metres"]"#);
    for using in
        ["look(m)", "m.length = 1", "m.grow(1)", "grow(1)", "Metres(1) + m", "string(m)", "m.unknown"]
    {
        assert_fails(&runtime, using, "this Metres has been destroyed");
    }
    assert!(metres.set_held(0, Some(&metres)).is_err() && metres.take_userdata::<Metres>().is_err());
    Ok(())
}

#[test]
fn a_cycle_through_a_held_value_is_collected() -> Result<(), Error> {
    let runtime = with_classes()?;
    let lamp = runtime.value(Lamp)?;
    lamp.set_held(1 << 40, Some(&runtime.list(std::slice::from_ref(&lamp))?))?;
    assert!(lamp.held(0)?.is_none() && lamp.held(1 << 40)?.is_some());
    drop(lamp);
    assert_eq!(runtime.leaks(), ["1 cycle through a Lamp, a list"]);
    assert_eq!(runtime.collect_cycles(), 2);
    Ok(())
}

#[test]
fn any_member_can_suspend() -> Result<(), Error> {
    let runtime = Runtime::new();
    runtime
        .class::<Lamp>("Lamp")?
        .constructor(|| Lamp)?
        .property("level", |_: &Lamp| Suspend("get"), |_: &Lamp, _: f64| Suspend("set"))?
        .method("blink", |_: &Lamp| Suspend("method"))?
        .function("__lt__", |_: Handle, _: Handle| Suspend("less"))?;
    let work = runtime.eval("function(x) do loop 2 times do x.level = x.level all = [x.level, x.blink(), x < 1] end return all end", "test")?;
    let (task, mut asked) = (runtime.task(&work, (Lamp,))?, Vec::new());
    let result = loop {
        match task.resume(&runtime, asked.len(), None)? {
            Step::Suspended(what) => asked.push(what.to_text()?),
            Step::Done(result) => break result.to_text()?,
            Step::Paused => unreachable!("it has no budget"),
        }
    };
    assert_eq!(asked, ["get", "set", "get", "method", "less"].repeat(2));
    assert_eq!(result, "[8, 9, true]");
    Ok(())
}
