//! Whatever safe Rust does, in a native, a callback or a destructor, the instance stays sound.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use Suny::{Error, Runtime, Status};

use crate::case::{failure, shared, value_of};
use crate::invariants::assert_recovers;

struct OnDrop(fn());

impl Drop for OnDrop {
    fn drop(&mut self) {
        self.0()
    }
}

/// The ways in which an instance can own a host's data, each as the global `owner`.
const OWNERS: [fn(&Runtime, OnDrop); 3] = [
    |runtime, data| {
        runtime.register("owner", move |context, _| Ok(context.bool(size_of_val(&data) > 0))).unwrap()
    },
    |runtime, data| runtime.set_global("owner", &runtime.userdata(data).unwrap()).unwrap(),
    |runtime, data| {
        let userdata = runtime.userdata(data).unwrap();
        std::mem::forget(userdata.to_userdata::<OnDrop>());
        runtime.set_global("owner", &userdata).unwrap()
    },
];

#[test]
fn a_panic_in_a_callback_unwinds_the_script_like_an_error() {
    let runtime = Runtime::new();
    runtime.set_output(|_| panic!("no output"));
    runtime.on_warning(false, |_| panic!("no warnings"));
    runtime.set_module_loader(|_| std::panic::panic_any(OnDrop(|| panic!("no payload"))));
    let cases: [(&[u8], &str); 4] = [
        (b"print([1])", "output function panicked: no output"),
        (b"# caf\xE9", "warning handler panicked: no warnings"),
        (b"import any", "module loader panicked"),
        (b"include 'any'", "module loader panicked"),
    ];
    for (source, part) in cases {
        runtime.register("run", move |context, _| context.eval(source, "inner")).unwrap();
        let deep = "function down(n) do if n then return [[n], down(n - 1)] end run() end down(3000)";
        let error = failure(&runtime, format!("try do {deep} catch do end"));
        assert!(error.status() == Status::InternalError && error.message().contains(part), "{error}");
        assert_recovers(&runtime);
    }
}

#[test]
fn a_destructor_may_use_the_instance() {
    for own in OWNERS {
        for release in ["box = [[1], owner, [2]]", "box = [owner] push(box, box)"] {
            own(shared(), OnDrop(|| drop(value_of(shared(), "gc_collect() seen = [range(50)]"))));
            let source = format!("{release} owner = null box = null gc_collect() size(seen[0])");
            assert_eq!(value_of(shared(), source), "50");
            assert_recovers(shared());
        }
    }
}

#[test]
fn a_panic_in_a_destructor_ends_only_that_run() {
    for own in OWNERS {
        let runtime = Runtime::new();
        for source in ["owner = null", "owner = null try do loop do end catch do end"] {
            own(&runtime, OnDrop(|| panic!("no drop")));
            assert_eq!(failure(&runtime, source).message(), "internal error: a destructor panicked: no drop");
            assert_recovers(&runtime);
        }
        own(&runtime, OnDrop(|| panic!("not at the end either")));
    }
}

#[test]
fn a_panic_in_a_destructor_ends_the_run_at_its_next_step() {
    let runtime = Runtime::new();
    runtime.set_global("owner", &runtime.userdata(OnDrop(|| panic!("no end"))).unwrap()).unwrap();
    let error = failure(&runtime, "rounds = 0 owner = null loop 10 times do rounds += 1 end");
    assert_eq!((error.status(), value_of(&runtime, "rounds")), (Status::InternalError, "0".into()));
}

#[test]
fn a_callback_may_replace_itself() {
    let (runtime, calls) = (shared(), Arc::new(AtomicUsize::new(0)));
    let [warnings, writes, loads] = [(); 3].map(|()| calls.clone());
    runtime.on_warning(false, move |_| {
        shared().on_warning(false, |_| {});
        warnings.fetch_add(1, Ordering::Relaxed);
    });
    runtime.set_output(move |_| {
        shared().set_output(|_| {});
        writes.fetch_add(1, Ordering::Relaxed);
    });
    runtime.set_module_loader(move |_| {
        shared().set_module_loader(|_| Some(Vec::new()));
        loads.fetch_add(1, Ordering::Relaxed);
        Some(Vec::new())
    });
    for _ in 0..2 {
        value_of(runtime, b"include 'a' print(1) # caf\xE9");
    }
    assert_eq!((calls.load(Ordering::Relaxed), Arc::strong_count(&calls)), (3, 1));
}

#[test]
fn a_callback_that_keeps_calling_itself_meets_the_depth_limit() {
    shared().set_module_loader(|_| {
        Some(format!("raise {:?}", failure(shared(), "include 'a'").message()).into())
    });
    assert!(failure(shared(), "include 'a'").message().contains("stack overflow"));
}

#[test]
fn a_value_may_be_dropped_after_its_instance_or_beside_it() {
    let token = Arc::new(());
    let (mut runtime, captured) = (Runtime::new(), token.clone());
    let _function =
        runtime.function("f", move |context, _| Ok(context.bool(Arc::strong_count(&captured) > 0)));
    runtime.reset();
    assert_eq!(Arc::strong_count(&token), 1);

    let busy = {
        let _rows = runtime.eval("rows = map(range(20000), string)", "test").and_then(|rows| rows.to_vec());
        std::thread::spawn(move || value_of(&runtime, "loop 9 times do rows = rows[:] end rows[-1]"))
    };
    assert_eq!(busy.join().unwrap(), "19999");
}

#[test]
fn a_raised_value_passes_through_a_native_as_it_is() -> Result<(), Error> {
    let runtime = Runtime::new();
    runtime.register("first_failure", |context, functions| {
        let outcomes: Vec<_> = functions.iter().map(|function| function.call(&[])).collect();
        outcomes.into_iter().collect::<Result<Vec<_>, _>>().map(|_| context.null())
    })?;
    value_of(&runtime, "class Missing extends Error do end missing = Missing('gone')");
    let caught = |calls: &str, report: &str| {
        value_of(&runtime, format!("try do first_failure({calls}) catch e do end {report}"))
    };
    assert_eq!(caught("partial(raise, missing), partial(raise, 2)", "e is missing"), "true");
    assert_eq!(caught("partial(first_failure, partial(raise, [1]))", "e[0]"), "1");
    assert_eq!(caught("function() do\n\npop([]) end", "e.line"), "3");
    assert_recovers(&runtime);
    Ok(())
}

#[test]
fn a_built_in_method_comes_bound() -> Result<(), Error> {
    let runtime = Runtime::new();
    let list = runtime.list(&[])?;
    list.attribute("push")?.call(&[runtime.number(7.0)])?;
    assert_eq!(list.to_text()?, "[7]");
    assert_eq!(runtime.string("sun")?.attribute("upper")?.call(&[])?.to_str()?, "SUN");
    assert_eq!(list.attribute("shove").unwrap_err().message(), "a list value has no attribute 'shove'");
    Ok(())
}
