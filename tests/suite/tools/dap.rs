//! `suny --dap`, with scripts that it launches.

use std::path::Path;

use serde_json::{Value, json};

use super::Project;
use super::client::Client;
use super::emulated::StandIn;

pub struct Debugger {
    pub client: Client,
    pub project: Project,
    /// Of the last stop.
    pub thread: Value,
}

impl Debugger {
    pub fn start(files: &[(&str, &str)]) -> Debugger {
        let mut debugger = Debugger {
            client: Client::start(Path::new("."), "--dap"),
            project: Project::of(files),
            thread: json!(1),
        };
        assert_eq!(
            debugger.ask("initialize", json!({"adapterID": "suny"}))["supportsConditionalBreakpoints"],
            true
        );
        debugger.event("initialized");
        debugger.client.stand_in.iter().for_each(StandIn::become_script);
        debugger
    }

    /// Launches `a.suny`, with breakpoints in it.
    pub fn launch(source: &str, breakpoints: Value) -> Debugger {
        let mut debugger = Debugger::start(&[("a.suny", source)]);
        debugger.ask("launch", json!({"program": "a.suny", "cwd": debugger.project.path("")}));
        debugger.break_at("a.suny", breakpoints);
        debugger.ask("configurationDone", Value::Null);
        debugger
    }

    pub fn request(&mut self, command: &str, arguments: Value) -> Value {
        self.client.last_id += 1;
        let seq = self.client.last_id;
        self.client.send(json!({"seq": seq, "type": "request", "command": command, "arguments": arguments}));
        self.client.take(|message| message["request_seq"] == seq)
    }

    #[track_caller]
    pub fn ask(&mut self, command: &str, arguments: Value) -> Value {
        let mut response = self.request(command, arguments);
        assert_eq!(response["success"], true, "{response}");
        response["body"].take()
    }

    #[track_caller]
    pub fn refuses(&mut self, command: &str, arguments: Value, reason: &str) {
        let response = self.request(command, arguments);
        assert!(
            response["success"] == false && response["message"].to_string().contains(reason),
            "{response}"
        );
    }

    #[track_caller]
    pub fn event(&mut self, name: &str) -> Value {
        let mut event = self
            .client
            .take(|message| [name, "stopped", "exited"].iter().any(|name| message["event"] == *name));
        assert_eq!(event["event"], name, "{event} after {:?}", self.client.unread);
        event["body"].take()
    }

    /// Each is a line, or a line and a condition.
    pub fn break_at(&mut self, name: &str, breakpoints: Value) -> Value {
        let each = breakpoints.as_array().unwrap().iter();
        let each = each.map(|one| {
            if one.is_array() { json!({"line": one[0], "condition": one[1]}) } else { json!({"line": one}) }
        });
        let source = json!({"path": self.project.path(name)});
        self.ask("setBreakpoints", json!({"source": source, "breakpoints": Vec::from_iter(each)}))["breakpoints"].take()
    }

    pub fn calls(&mut self) -> Vec<Value> {
        serde_json::from_value(self.ask("stackTrace", json!({"threadId": self.thread}))["stackFrames"].take())
            .unwrap()
    }

    /// Waits for a stop, and gives its reason, function and line.
    #[track_caller]
    pub fn stop(&mut self) -> String {
        let stop = self.event("stopped");
        self.thread = stop["threadId"].clone();
        let top = &self.calls()[0];
        format!("{} {}:{}", stop["reason"].as_str().unwrap(), top["name"].as_str().unwrap(), top["line"])
    }

    #[track_caller]
    pub fn go(&mut self, command: &str) -> String {
        self.ask(command, json!({"threadId": self.thread}));
        self.stop()
    }

    /// The lines at which that many such requests stop.
    #[track_caller]
    fn lines(&mut self, command: &str, count: usize) -> Vec<u32> {
        (0..count).map(|_| self.go(command).rsplit(':').next().unwrap().parse().unwrap()).collect()
    }

    pub fn scope(&mut self, call: usize, name: &str) -> Value {
        let call = self.calls()[call]["id"].take();
        let scopes = self.ask("scopes", json!({"frameId": call}));
        scopes["scopes"].as_array().unwrap().iter().find(|scope| scope["name"] == name).unwrap().clone()
    }

    pub fn open(&mut self, holder: &Value) -> Vec<Value> {
        let mut body = self.ask("variables", json!({"variablesReference": holder["variablesReference"]}));
        serde_json::from_value(body["variables"].take()).unwrap()
    }

    pub fn show(&mut self, holder: &Value) -> String {
        let text = |variable: Value| {
            format!("{}={}", variable["name"].as_str().unwrap(), variable["value"].as_str().unwrap())
        };
        Vec::from_iter(self.open(holder).into_iter().map(text)).join("; ")
    }

    pub fn locals(&mut self, call: usize) -> String {
        let scope = self.scope(call, "Locals");
        self.show(&scope)
    }

    /// The result, or the reason why there is none.
    pub fn evaluate(&mut self, call: usize, code: &str) -> String {
        let call = self.calls()[call]["id"].take();
        let response = self.request("evaluate", json!({"expression": code, "frameId": call}));
        response["body"]["result"].as_str().or(response["message"].as_str()).unwrap().into()
    }

    fn setting(holder: &Value, name: &str, value: &str) -> Value {
        json!({"variablesReference": holder["variablesReference"], "name": name, "value": value})
    }

    pub fn output(&self, category: &str) -> String {
        let events = self
            .client
            .unread
            .iter()
            .map(|message| &message["body"])
            .filter(|body| body["category"] == category);
        events.map(|body| body["output"].as_str().unwrap()).collect()
    }

    /// Lets the script run to its end, and gives its status and its output.
    #[track_caller]
    pub fn finish(&mut self) -> (i64, String) {
        self.ask("continue", json!({"threadId": self.thread}));
        self.end()
    }

    #[track_caller]
    pub fn end(&mut self) -> (i64, String) {
        let status = self.event("exited")["exitCode"].as_i64().unwrap();
        self.event("terminated");
        (status, self.output("stdout"))
    }
}

const SUMS: &str = "function double(n) do
    let twice = n * 2
    return twice
end
function total(items) do
    let sum = 0
    for item in items do
        sum += double(item)
    end
    return sum
end
result = total([1, 2, 3])
print(result)
";

#[test]
fn a_launch_has_arguments_a_folder_output_and_a_status() {
    let mut debugger = Debugger::start(&[(
        "lib/-a.suny",
        "import fs\nprint(args, fs.exists('-a.suny'), read_line())\neprint('é')\nexit(3)",
    )]);
    // A client may configure first.
    debugger.ask("configurationDone", Value::Null);
    let cwd = debugger.project.path("lib");
    debugger.ask(
        "launch",
        json!({"program": "-a.suny", "cwd": cwd, "args": ["a b", "--x"], "stopOnEntry": true}),
    );
    assert_eq!(debugger.stop(), "entry <top level>:1");
    assert_eq!(debugger.finish(), (3, "[\"a b\", \"--x\"] true null\n".into()));
    assert_eq!(debugger.output("stderr"), "é\n");
    debugger.refuses("stackTrace", json!({"threadId": 1}), "stopped");
    debugger.ask("disconnect", json!({}));
    debugger.client.await_end().prints("");
}

#[test]
fn a_conditional_breakpoint_shows_the_calls_and_their_variables() {
    let mut debugger = Debugger::launch(SUMS, json!([[3, "n == 2"]]));
    assert_eq!(debugger.stop(), "breakpoint double:3");
    let calls = debugger.calls();
    assert_eq!(Vec::from_iter(calls.iter().map(|call| call["line"].clone())), [3, 8, 12]);
    assert_eq!(
        Path::new(calls[0]["source"]["path"].as_str().unwrap()).canonicalize().unwrap(),
        debugger.project.path("a.suny").canonicalize().unwrap()
    );
    assert_eq!(
        [0, 1, 2].map(|call| debugger.locals(call)),
        ["n=2; twice=4", "items=[1, 2, 3]; sum=2; item=2", ""]
    );
    assert_eq!(debugger.finish(), (0, "12\n".into()));
}

#[test]
fn steps_go_over_in_and_out() {
    let mut debugger = Debugger::launch(SUMS, json!([12]));
    debugger.stop();
    assert_eq!(debugger.go("stepIn"), "step total:6");
    assert_eq!(debugger.lines("next", 4), [7, 8, 7, 8]);
    assert_eq!(debugger.lines("stepIn", 5), [2, 3, 7, 8, 2]);
    assert_eq!(debugger.lines("stepOut", 2), [7, 13]);
    debugger.ask("stepOut", json!({"threadId": 1}));
    assert_eq!(debugger.end(), (0, "12\n".into()));
}

#[test]
fn a_step_meets_every_statement_though_jumps_are_shortened() {
    let source = "function f(n) do
    while n < 9 do
        if n == 0 then
            n = 1
        elif n == 1 then
            n = 2
            continue
        else
            break
        end
    end
    if n then
        n = 3
    else
        n = 4
    end
    return n
end
x = f(0) + f(9)
print(x)";
    let mut debugger = Debugger::launch(source, json!([19]));
    debugger.stop();
    debugger.go("stepIn");
    assert_eq!(debugger.lines("next", 15), [3, 4, 2, 3, 5, 6, 7, 2, 3, 5, 9, 12, 13, 17, 20]);
}

#[test]
fn a_line_stops_once_for_each_time_that_it_runs() {
    let source = "function one(x) do return x end\nif true then one(1); one(2) end\nfor i in range(3) do\n  # a comment\n\n  y = [\n    i]\nend\nfor i in range(3) do y = i end\n# the end";
    let mut debugger = Debugger::launch(source, json!([1, 2, 4, [9, "i == 0 and y != 0"]]));
    assert_eq!(debugger.stop(), "breakpoint <top level>:2");
    assert_eq!(debugger.lines("continue", 6), [1, 1, 6, 6, 6, 9]);
    let placed = debugger.break_at("a.suny", json!([4, 10, [2, "1 +"]]));
    assert_eq!(placed[0], json!({"verified": true, "line": 6}));
    assert!(
        placed[1]["verified"] == false && placed[2]["message"].to_string().contains("in the condition"),
        "{placed}"
    );
    assert_eq!(debugger.finish().0, 0);
}

#[test]
fn a_breakpoint_on_a_loop_stops_at_each_round_and_can_be_moved_while_it_runs() {
    let mut debugger = Debugger::launch(
        "for i in range(2) do\n  x = i\nend\nprint('on')\nloop do\n  x += 1\nend",
        json!([1]),
    );
    debugger.stop();
    assert_eq!(debugger.lines("continue", 2), [1, 1]);
    debugger.ask("continue", json!({"threadId": 1}));
    debugger.event("output");
    debugger.break_at("a.suny", json!([6]));
    assert_eq!(debugger.stop(), "breakpoint <top level>:6");
}

#[test]
fn breakpoints_work_in_modules_includes_generators_and_callbacks() {
    let module = "own = 5\nfunction numbers() do\n    yield own\nend";
    let main = "import shapes\ninclude 'lib/part'\nfor n in shapes.numbers() do\n  sort([n], function(key) do\n    return key\n  end)\nend";
    let mut debugger =
        Debugger::start(&[("shapes.suny", module), ("lib/part.suny", "\nx = 1"), ("a.suny", main)]);
    for (name, line) in [("shapes.suny", 3), ("lib/../lib/part.suny", 2), ("a.suny", 5)] {
        debugger.break_at(name, json!([line]));
    }
    debugger.ask("launch", json!({"program": debugger.project.path("a.suny")}));
    debugger.ask("configurationDone", Value::Null);
    assert_eq!(debugger.stop(), "breakpoint <top level>:2");
    assert_eq!(debugger.go("continue"), "breakpoint numbers:3");
    assert_eq!([0, 1].map(|call| debugger.evaluate(call, "own")), ["5", "own is not defined"]);
    assert_eq!(debugger.go("continue"), "breakpoint <function>:5");
    assert_eq!(debugger.locals(0), "key=5");
}

#[test]
fn containers_and_instances_open_and_can_be_set() {
    let source = "class P do\n  kind = 'p'\n  function __init__(self) do self.x = [1, (2,)] end\n  function __tostring__(self) do loop do end end\nend
function f(p, m) do\n  print(p.x, m, big[7], g)\nend\ng = 1\nbig = list(range(50000))\nring = []\nring.push(ring)\nf(P(), {'a': 1, 'b c': 2, 3: 3})";
    let mut debugger = Debugger::launch(source, json!([7]));
    debugger.stop();
    assert_eq!(debugger.locals(0), r#"p=P(kind: "p", x: [1, (2,)]); m={ "a": 1, "b c": 2, 3: 3 }"#);
    let (locals, globals) = (debugger.scope(0, "Locals"), debugger.scope(0, "Globals"));
    let [p, m] = &debugger.open(&locals)[..] else { panic!() };
    assert_eq!([debugger.show(p), debugger.show(m)], [r#"kind="p"; x=[1, (2,)]"#, r#"a=1; "b c"=2; 3=3"#]);
    let big = debugger.open(&globals).into_iter().find(|global| global["name"] == "big").unwrap();
    assert!(big["indexedVariables"] == 50000 && big["value"].as_str().unwrap().ends_with(", ...]"));
    let page = debugger.ask("variables", json!({"variablesReference": big["variablesReference"], "filter": "indexed", "start": 49999, "count": 9}));
    assert_eq!(
        page["variables"],
        json!([{"name": "49999", "value": "49999", "type": "number", "variablesReference": 0}])
    );
    for (holder, name, value) in
        [(p, "x", "g + 1"), (m, "\"b c\"", "null"), (&big, "7", "'seven'"), (&globals, "g", "m['a'] * 9")]
    {
        debugger.ask("setVariable", Debugger::setting(holder, name, value));
    }
    debugger.refuses("setVariable", Debugger::setting(&locals, "none", "1"), "no variable 'none'");
    assert_eq!(debugger.finish().1, "2 { \"a\": 1, \"b c\": null, 3: 3 } seven 9\n");
}

#[test]
fn variables_are_shown_while_they_are_in_scope() {
    let source = "function outer(a) do
    let common = 1
    function inner(a2) do
        if a2 > 9 then let never = 1 end
        do
            let a2 = 7
            common += a2
        end
        let last = a
    end
    print(1, 2, 3, 4, 5, 6)
    inner(2)
    print(common)
end
outer(0)";
    let mut debugger = Debugger::launch(source, json!([7, 9]));
    debugger.stop();
    assert_eq!(debugger.locals(0), "a=0; common=1; never=null; a2=7");
    debugger.go("continue");
    assert_eq!(debugger.locals(0), "a=0; common=8; a2=2; never=null");
    let locals = debugger.scope(0, "Locals");
    debugger.ask("setVariable", Debugger::setting(&locals, "common", "'set'"));
    debugger.refuses("setVariable", Debugger::setting(&locals, "a", "1"), "only a copy");
    assert!(debugger.finish().1.ends_with("set\n"));
}

#[test]
fn a_variable_that_an_operation_has_borrowed_is_not_replaced() {
    let source = "class A do function __tostring__(self) do\n  return 'a'\nend end\nfunction f(items) do print(f'{items}') end\nf([A(), A()])";
    let mut debugger = Debugger::launch(source, json!([2]));
    debugger.stop();
    assert!(debugger.evaluate(1, "items = 1").contains("in the middle of this operation"));
}

#[test]
fn evaluating_assigns_and_survives_any_failure() {
    let mut debugger = Debugger::launch(SUMS, json!([2]));
    debugger.stop();
    for (code, expected) in [
        ("double(n + 20)  # no stop in there", "42"),
        ("'é' + n", "\"é1\""),
        ("n = 10", "null"),
        ("n +", "expected"),
        ("null + 1", "arithmetic on a null"),
        ("raise Error('own')", "own"),
        ("loop do end", "step limit"),
        ("exit(1)", "cannot be ended"),
        ("suspend()", "outside a task"),
    ] {
        let result = debugger.evaluate(0, code);
        assert!(result.contains(expected), "{code}: {result}");
    }
    assert_eq!(debugger.evaluate(1, "sum = 100"), "null");
    debugger.break_at("a.suny", json!([[2, "missing"]]));
    assert_eq!(debugger.finish(), (0, "130\n".into()));
    assert_eq!(debugger.output("console").matches("missing is not defined").count(), 1);
}

#[test]
fn expressions_work_where_the_stack_has_overflowed() {
    let source = "function double(n) do return 2 * n end\nfunction f(n) do\n  return 1 + f(n + 1)\nend\nf(1)";
    let mut debugger = Debugger::launch(source, json!([]));
    assert_eq!(debugger.stop(), "exception f:3");
    assert_eq!(debugger.evaluate(0, "double(n) == n + n"), "true");
    let overflow = debugger.evaluate(0, "f(1)");
    assert!(overflow.contains("stack overflow"), "{overflow}");
    assert_eq!(debugger.evaluate(0, "f(1)"), overflow, "the spare calls must not add up");
    assert_eq!(debugger.finish().0, 1);
}

#[test]
fn only_an_uncaught_error_stops_and_before_any_cleanup() {
    let source = "function f(n) do\n  try do\n    return n.x\n  finally do print('cleanup') end\nend\ntry do f(1) catch do end\nf(2)";
    let mut debugger = Debugger::launch(source, json!([]));
    assert_eq!(debugger.stop(), "exception f:3");
    assert_eq!([debugger.locals(0), debugger.output("stdout")], ["n=2", "cleanup\n"]);
    assert!(
        debugger.ask("exceptionInfo", json!({"threadId": 1}))["description"]
            .to_string()
            .contains("no attribute 'x'")
    );
    assert_eq!(debugger.finish().0, 1);
    assert!(debugger.output("stderr").contains("a.suny:3"));

    for (filters, only_runs) in [(json!([]), false), (json!(["uncaught"]), true)] {
        let mut debugger = Debugger::start(&[("a.suny", source)]);
        debugger.ask("launch", json!({"program": debugger.project.path("a.suny"), "noDebug": only_runs}));
        debugger.ask("setExceptionBreakpoints", json!({"filters": filters}));
        debugger.ask("configurationDone", Value::Null);
        assert_eq!(debugger.end(), (1, "cleanup\ncleanup\n".into()));
    }
}

#[test]
fn a_task_is_a_thread_and_a_step_stays_in_it() {
    let source = "function work(name) do\n  suspend()\n  print(name)\nend\na, b = task(work, 'a'), task(work, 'b')\nresume(a); resume(b)\nresume(a); resume(b)\nprint('end')";
    let mut debugger = Debugger::launch(source, json!([[2, "name == 'b'"]]));
    debugger.stop();
    let (stopped, mut seen) = (debugger.thread.clone(), Vec::new());
    for thread in debugger.ask("threads", Value::Null)["threads"].as_array().unwrap() {
        debugger.thread = thread["id"].clone();
        seen.push(format!(
            "{} {} {}",
            thread["name"].as_str().unwrap(),
            debugger.calls().len(),
            debugger.locals(0)
        ));
    }
    seen.sort();
    assert_eq!(seen, ["main 1 ", "task work 1 name=\"a\"", "task work 1 name=\"b\""]);
    debugger.thread = stopped.clone();
    assert_eq!(debugger.go("next"), "step work:3");
    assert_eq!((&debugger.thread, debugger.output("stdout")), (&stopped, "a\n".into()));
    assert_eq!(debugger.go("next"), "step <top level>:8");
    assert_eq!(debugger.ask("threads", Value::Null)["threads"], json!([{"id": 1, "name": "main"}]));
}

#[test]
fn any_loop_can_be_paused() {
    for body in ["", "os.sleep(0.2)", "'x' * 5000000"] {
        let mut debugger =
            Debugger::launch(&format!("import os\nprint('ready')\nloop do {body} end"), json!([]));
        debugger.event("output");
        debugger.refuses("next", json!({"threadId": 1}), "needs the script to be stopped");
        assert_eq!(debugger.go("pause"), "pause <top level>:3");
    }
}

#[test]
fn bad_requests_get_errors() {
    let mut debugger = Debugger::start(&[("a.suny", SUMS), ("bad.suny", "x = (")]);
    let program = debugger.project.path("a.suny");
    debugger.refuses("launch", json!({}), "'program'");
    debugger.refuses("launch", json!({"program": "none.suny"}), "cannot read 'none.suny'");
    debugger.refuses("launch", json!({"program": program, "cwd": "none"}), "no folder");
    debugger.refuses("launch", json!({"program": program, "args": 1}), "list of strings");
    debugger.refuses("attach", json!({"socket": debugger.project.path("none")}), "cannot attach");
    debugger.ask("launch", json!({"program": program, "stopOnEntry": true}));
    debugger.refuses("launch", json!({"program": program}), "already");
    debugger.ask("configurationDone", Value::Null);
    debugger.stop();
    for message in ["{", "[]", "{\"command\": 1}", &"[".repeat(100_000)] {
        debugger.client.send(message);
        debugger.client.take(|response| response["success"] == false);
    }
    debugger.refuses("setBreakpoints", json!([]), "needs a source");
    debugger.refuses("variables", json!({"variablesReference": 99}), "from this stop");
    debugger.refuses("scopes", json!({"frameId": -1}), "from this stop");
    debugger.refuses("stackTrace", json!({"threadId": 7}), "no thread 7");
    debugger.refuses("evaluate", json!({}), "'expression'");
    debugger.refuses("goto", json!({}), "not supported");
    debugger.client.send_bytes(b"nonsense\n");
    debugger.client.await_end().fails(1, "does not start with a header");

    let mut debugger = Debugger::launch("x = (", json!([1]));
    assert_eq!(debugger.end().0, 1);
    assert!(debugger.output("stderr").contains("a.suny:1"));
}

#[cfg(target_os = "linux")]
#[test]
fn a_launched_script_ends_with_its_client_or_its_adapter() {
    for kills_adapter in [false, true] {
        let mut debugger =
            Debugger::launch("import fs\nprint(fs.read('/proc/self/stat'))\nloop do end", json!([]));
        let status = format!(
            "/proc/{}/stat",
            debugger.event("output")["output"].as_str().unwrap().split(' ').next().unwrap()
        );
        if !kills_adapter {
            debugger.client.vanish().prints("");
        }
        drop(debugger);
        let has_ended = |_| {
            std::thread::sleep(std::time::Duration::from_millis(10));
            !std::fs::read_to_string(&status).is_ok_and(|status| !status.contains(") Z"))
        };
        assert!((0..6000).any(has_ended));
    }
}
