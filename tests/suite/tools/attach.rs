//! `suny --dap`, attached to an instance inside a host.

use std::sync::mpsc::{Receiver, channel};
use std::thread::JoinHandle;

use Suny::internals::{Connection, framing};
use Suny::{Error, Runtime, Status};
use serde_json::{Value, json};

use super::dap::Debugger;

impl Debugger {
    fn host(&self, waits: bool) -> Runtime {
        let runtime = Runtime::new();
        runtime.debug(self.project.path("socket"), waits).unwrap();
        runtime
    }

    fn attach(&mut self, breakpoints: Value) {
        self.ask("attach", json!({"socket": self.project.path("socket")}));
        self.break_at("a.suny", breakpoints);
        self.ask("configurationDone", Value::Null);
    }

    /// Runs `a.suny` on a thread, and gives what it prints and what it ends with.
    fn run(&self, runtime: Runtime) -> (Receiver<String>, JoinHandle<Result<String, Error>>) {
        let (path, (sender, output)) = (self.project.path("a.suny"), channel());
        runtime.set_output(move |text| drop(sender.send(String::from_utf8_lossy(text).into_owned())));
        (output, std::thread::spawn(move || runtime.eval_file(path)?.to_text()))
    }
}

#[test]
fn with_wait_nothing_runs_before_the_debugger_and_all_runs_on_without_it() {
    let mut debugger = Debugger::start(&[("a.suny", "print('first')\nx = 1\nx + 1")]);
    let (output, script) = debugger.run(debugger.host(true));
    std::thread::sleep(std::time::Duration::from_millis(200));
    assert!(output.try_recv().is_err());
    debugger.attach(json!([2, 3]));
    assert_eq!(debugger.stop(), "breakpoint <top level>:2");
    assert_eq!([output.recv().unwrap(), debugger.output("stdout")], ["first\n"; 2]);
    debugger.client.vanish().prints("");
    assert_eq!(script.join().unwrap().unwrap(), "2");
    assert!(!debugger.project.path("socket").exists());
}

#[test]
fn the_host_can_interrupt_a_wait_and_a_stop() {
    for attaches in [false, true] {
        let mut debugger = Debugger::start(&[("a.suny", "x = 1")]);
        let runtime = debugger.host(true);
        let (interrupter, (_, script)) = (runtime.interrupter(), debugger.run(runtime));
        if attaches {
            debugger.attach(json!([1]));
            debugger.stop();
        }
        while !script.is_finished() {
            interrupter.interrupt();
            std::thread::yield_now();
        }
        assert_eq!(script.join().unwrap().unwrap_err().status(), Status::Interrupted);
    }
}

#[test]
fn a_breakpoint_stops_code_that_had_been_compiled() {
    let source = "function step(n) do\n  let next = n + 1\n  return next\nend\nfunction run() do\n  let n = 0\n  while n >= 0 do\n    n = step(n)\n    if n == 300000 then print('hot') end\n  end\n  return n\nend\nrun()";
    let mut debugger = Debugger::start(&[("a.suny", source)]);
    let runtime = debugger.host(false);
    runtime.set_jit_mode("eager");
    let (output, script) = debugger.run(runtime);
    output.recv().unwrap();
    debugger.attach(json!([3]));
    assert_eq!(debugger.stop(), "breakpoint step:3");
    assert_eq!(debugger.evaluate(0, "next - n == 1 and n >= 300000"), "true");
    debugger.evaluate(0, "next = -5");
    debugger.ask("continue", json!({"threadId": 1}));
    assert_eq!(script.join().unwrap().unwrap(), "-5");
    debugger.event("terminated");
}

#[test]
fn a_callback_from_compiled_code_can_be_stopped_in() {
    let source = "function spin() do\n  print('inside')\n  while waits do\n    x = 1\n  end\nend
function run(kept) do\n  for n in range(200001) do kept = [call_if(n, spin), n] end\n  return kept\nend\nwaits = true\nrun(0)";
    let mut debugger = Debugger::start(&[("a.suny", source)]);
    let runtime = debugger.host(false);
    runtime.set_jit_mode("eager");
    runtime
        .register("call_if", |context, given| {
            if given[0].to_number()? == 200000.0 { given[1].call(&[]) } else { Ok(context.null()) }
        })
        .unwrap();
    let (output, script) = debugger.run(runtime);
    output.recv().unwrap();
    debugger.attach(json!([4]));
    assert_eq!(debugger.stop(), "breakpoint spin:4");
    let is_compiled = cfg!(feature = "jit");
    assert_eq!(debugger.locals(1), if is_compiled { "" } else { "kept=[null, 199999]; n=200000" });
    debugger.evaluate(0, "waits = false");
    debugger.ask("continue", json!({"threadId": 1}));
    assert_eq!(script.join().unwrap().unwrap(), "[null, 200000]");
}

#[test]
fn a_source_that_is_no_file_is_served_and_the_debugger_outlasts_a_reset() {
    let mut debugger = Debugger::start(&[]);
    let mut runtime = debugger.host(true);
    runtime.set_step_limit(Some(100));
    let script = std::thread::spawn(move || {
        for _ in 0..2 {
            runtime.eval("x = [1]\nprint(size(x))", "rules").unwrap();
            runtime.reset();
        }
    });
    debugger.ask(
        "setBreakpoints",
        json!({"source": {"name": "rules"}, "breakpoints": [{"line": 2, "condition": "x"}]}),
    );
    debugger.attach(json!([]));
    debugger.stop();
    assert_eq!(debugger.evaluate(0, "sum([n for n in range(1000)])"), "499500");
    let reference = debugger.calls()[0]["source"]["sourceReference"].take();
    assert_eq!(
        debugger.ask("source", json!({"sourceReference": reference}))["content"],
        "x = [1]\nprint(size(x))"
    );
    assert_eq!(debugger.go("continue"), "breakpoint <top level>:2");
    debugger.ask("disconnect", json!({}));
    script.join().unwrap();
}

#[test]
fn a_client_that_stops_reading_is_dropped() {
    let debugger = Debugger::start(&[("a.suny", "for n in range(2000) do print('x' * 1000) end\n'done'")]);
    let (output, script) = debugger.run(debugger.host(true));
    let client = Connection::to(&debugger.project.path("socket")).unwrap();
    for (seq, command) in [(1, "attach"), (2, "configurationDone")] {
        let request = json!({"seq": seq, "type": "request", "command": command});
        framing::write(&mut &client, &request.to_string()).unwrap();
    }
    assert_eq!(script.join().unwrap().unwrap(), "done");
    assert_eq!(output.iter().collect::<String>().lines().count(), 2000);
    let mut input = std::io::BufReader::new(&client);
    let messages = std::iter::from_fn(|| framing::read(&mut input).ok()?).count();
    assert!(messages < 2000, "{messages} messages were kept for it");
}

#[test]
fn an_idle_host_answers_one_debugger_after_another() {
    let first = Debugger::start(&[("a.suny", "x = 1")]);
    let (socket, runtime) = (first.project.path("socket"), first.host(false));
    assert!(
        Runtime::new()
            .debug(&socket, false)
            .unwrap_err()
            .message()
            .starts_with("cannot listen for a debugger at")
    );
    for _ in 0..2 {
        let mut debugger = Debugger::start(&[]);
        // A named pipe is busy until the host has noticed that the last one has gone.
        assert!(
            (0..10_000).any(|_| debugger.request("attach", json!({"socket": socket}))["success"] == true)
        );
        debugger.ask("configurationDone", Value::Null);
        debugger.ask("pause", json!({"threadId": 1}));
        debugger.refuses("stackTrace", json!({"threadId": 1}), "stopped");
    }
    assert_eq!(runtime.eval("1 + 1", "sum").unwrap().to_number().unwrap(), 2.0);
    runtime.stop_debugging();
    Debugger::start(&[]).refuses("attach", json!({"socket": socket}), "cannot attach");
}
