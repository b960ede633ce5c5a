//! Tasks that a host drives: budgets, limits and futures.

use std::pin::pin;
use std::sync::mpsc;
use std::task::{Poll, Waker};

use Suny::{Await, Context, Error, Handle, Permissions, Runtime, Status, Step, Suspend, Task};

use super::assert_fails;
use crate::case::value_of;
use crate::invariants::assert_recovers;

fn start(runtime: &Runtime, body: &str) -> Task {
    runtime.task(&runtime.eval(format!("function() do {body} end"), "test").unwrap(), ()).unwrap()
}

fn is_paused(step: Result<Step, Error>) -> bool {
    matches!(step.unwrap(), Step::Paused)
}

#[test]
fn a_budget_is_kept_to_the_step() -> Result<(), Error> {
    let runtime = Runtime::new();
    runtime.define("native", || ())?;
    value_of(&runtime, "n = 0 function call() do n += 1 end function items() do loop do yield n end end");
    let straight = "n += 1 native() ".repeat(3000);
    let cases = [
        ("loop do n += 1 end", 1),
        ("loop do call() end", 2),
        ("for x in items() do n += 1 end", 2),
        (&straight, 1),
    ];
    for ((body, steps_of_a_round), budget) in
        cases.into_iter().flat_map(|case| [2, 10, 1000].map(|budget| (case, budget)))
    {
        let task = start(&runtime, body);
        assert!(is_paused(task.resume(&runtime, (), Some(10))), "{body:.40}");
        runtime.set("n", 0)?;
        assert!(is_paused(task.resume(&runtime, (), Some(budget))), "{body:.40}");
        let rounds: u64 = runtime.get("n")?;
        assert!(
            rounds.abs_diff(budget / steps_of_a_round) <= 1,
            "{rounds} rounds in {budget} steps of {body:.40}"
        );
    }
    Ok(())
}

/// A budget may end at a `yield`, where the task cannot pause. `true + x` then takes a slow path, but no step.
#[test]
fn a_pause_that_has_to_wait_falls_on_a_step() -> Result<(), Error> {
    let runtime = Runtime::new();
    value_of(&runtime, "function items() do loop do yield 1 end end");
    for budget in 1..10 {
        runtime.set("n", 0)?;
        let task = start(&runtime, "for x in items() do n += 1 let sum = true + x n -= 1 end");
        assert!(is_paused(task.resume(&runtime, (), Some(budget))));
        assert_eq!(runtime.get::<u64>("n")?, 0, "after {budget} steps");
    }
    Ok(())
}

/// Wherever a pause falls, what has been opened is closed.
#[test]
fn a_paused_task_can_be_closed_or_failed_anywhere() -> Result<(), Error> {
    let body = "loop do
        try do open = true native() for i in range(2) do same(i) end native() finally do open = false end
    end";
    for (pauses, closes) in (1..40).flat_map(|pauses| [(pauses, true), (pauses, false)]) {
        let runtime = Runtime::new();
        runtime.define("native", || ())?;
        value_of(&runtime, "open = false let same(x) = x");
        let task = start(&runtime, &format!("resume(task(function() do {body} end))"));
        assert!((0..pauses).all(|_| is_paused(task.resume(&runtime, (), Some(1)))));
        if closes {
            task.close(&runtime)?;
        } else {
            assert_eq!(task.resume_with_error(&runtime, "stop", None).unwrap_err().message(), "stop");
        }
        assert!(!runtime.get::<bool>("open")?, "after {pauses} pauses");
        assert_eq!(task.status(&runtime)?, if closes { "done" } else { "failed" });
        drop(task);
        assert_recovers(&runtime);
    }
    Ok(())
}

#[test]
fn an_inner_task_stays_with_the_one_that_was_paused() -> Result<(), Error> {
    let runtime = Runtime::new();
    value_of(&runtime, "inner = task(function() do loop 100 times do end return 'whole' end)");
    let outer = start(&runtime, "return resume(inner)");
    assert!(is_paused(outer.resume(&runtime, (), Some(10))));
    assert_eq!((outer.status(&runtime)?, &*value_of(&runtime, "inner.status")), ("suspended", "running"));
    assert_fails(&runtime, "resume(inner)", "cannot resume a task that is running");
    assert_fails(&runtime, "close(inner)", "cannot close a task that is running");
    drop(outer);
    assert_eq!(value_of(&runtime, "[inner.status, resume(inner)]"), r#"["suspended", "whole"]"#);
    Ok(())
}

#[test]
fn a_native_may_resume_with_a_budget_of_its_own() -> Result<(), Error> {
    let runtime = Runtime::new();
    runtime.define("step", |context: &Context, task: Task| is_paused(task.resume(context, (), Some(300))))?;
    value_of(&runtime, "n = 0 spinner = task(function() do loop do end end)");
    let outer = start(&runtime, "while step(spinner) do n += 1 end");
    assert!(is_paused(outer.resume(&runtime, (), Some(1000))));
    assert_eq!(runtime.get::<u32>("n")?, 3);
    Ok(())
}

#[test]
fn limits_interruption_and_permissions_hold_inside() -> Result<(), Error> {
    let runtime = Runtime::new();
    runtime.set_permissions(Permissions::empty());
    runtime.set_memory_limit(Some(1 << 20));
    runtime.set_step_limit(Some(100_000));
    runtime.set_depth_limit(Some(50));
    let interrupter = runtime.interrupter();
    runtime.define("interrupt", move || interrupter.interrupt())?;
    value_of(&runtime, "function nest() do resume(task(nest)) end");
    let cases = [
        ("try do loop do end catch do end", Status::Limit, "step limit"),
        (
            "all = [] loop do resume(push(all, task(function() do suspend() end))[-1]) end",
            Status::Limit,
            "memory limit",
        ),
        ("resume(task(function() do interrupt() loop do end end))", Status::Interrupted, "interrupted"),
        ("nest()", Status::RuntimeError, "stack overflow"),
        ("system('true')", Status::RuntimeError, "not permitted"),
        ("exit(3)", Status::Exited(3), ""),
    ];
    for (body, status, part) in cases {
        let task = start(&runtime, body);
        let error = task.resume(&runtime, (), Some(1_000_000)).unwrap_err();
        assert!(error.status() == status && error.message().contains(part), "{body}: {error}");
        assert_eq!(task.status(&runtime)?, "failed");
    }
    let stubborn = start(&runtime, "try do suspend() finally do loop do end end");
    stubborn.resume(&runtime, (), None)?;
    assert_eq!(stubborn.close(&runtime).unwrap_err().status(), Status::Limit);
    assert_eq!(stubborn.status(&runtime)?, "failed");
    let within = start(&runtime, "loop do end");
    assert!((0..3).all(|_| is_paused(within.resume(&runtime, (), Some(100_000)))));
    assert!(within.resume(&Runtime::new(), (), None).is_err());
    Ok(())
}

#[test]
fn a_panic_in_a_task_fails_it_and_no_more() -> Result<(), Error> {
    let runtime = Runtime::new();
    runtime.define("faulty", || -> bool { panic!("on purpose") })?;
    let task = start(&runtime, "resume(task(faulty))");
    assert_eq!(task.resume(&runtime, (), Some(50)).unwrap_err().status(), Status::InternalError);
    assert_eq!(value_of(&runtime, "resume(task(function() do loop 999 times do end suspend(1) end))"), "1");
    Ok(())
}

#[test]
fn only_a_natives_result_suspends() -> Result<(), Error> {
    let runtime = Runtime::new();
    runtime.define("wait", || Suspend(1))?;
    runtime.define("call", |context: &Context, f: Handle| f.call::<()>(context, ()))?;
    assert_fails(&runtime, "wait()", "cannot suspend outside a task");
    assert_fails(&runtime, "resume(task(call, wait))", "cannot suspend across a native call");
    assert_eq!(
        runtime.set("x", Suspend(1)).unwrap_err().message(),
        "only the result of a native function can suspend a task"
    );
    Ok(())
}

#[test]
fn futures_of_one_instance_take_turns() -> Result<(), Error> {
    let runtime = Runtime::new();
    let (sender, receiver) = mpsc::channel::<Result<u32, String>>();
    let receiver = std::sync::Arc::new(std::sync::Mutex::new(receiver));
    runtime.define("receive", move || {
        let receiver = receiver.clone();
        Await(std::future::poll_fn(move |_| {
            receiver.lock().unwrap().try_recv().map_or(Poll::Pending, Poll::Ready)
        }))
    })?;
    let waiting = start(&runtime, "sum = receive() try do receive() catch e do return e.message + sum end");
    let mut waiting = pin!(waiting.into_future::<String, _>(&runtime, None));
    let mut busy =
        pin!(start(&runtime, "loop 1000 times do end return 1").into_future::<u8, _>(&runtime, Some(100)));
    let mut executor = std::task::Context::from_waker(Waker::noop());
    let polls = std::iter::repeat_with(|| {
        (waiting.as_mut().poll(&mut executor).is_pending(), busy.as_mut().poll(&mut executor).is_pending())
    });
    assert_eq!(polls.take_while(|&pending| pending == (true, true)).count(), 10);
    sender.send(Ok(7)).and(sender.send(Err("closed at ".into()))).unwrap();
    assert_eq!(pollster::block_on(waiting)?, "closed at 7");
    Ok(())
}

#[test]
fn a_future_that_owns_its_instance_can_go_to_another_thread() -> Result<(), Error> {
    let runtime = Runtime::new();
    runtime.define("fetch", |n: u32| Await(async move { n * 2 }))?;
    let future = start(&runtime, "suspend() return fetch(fetch(10))").into_future::<u32, _>(runtime, None);
    assert_eq!(std::thread::spawn(|| pollster::block_on(future)).join().unwrap()?, 40);
    Ok(())
}
