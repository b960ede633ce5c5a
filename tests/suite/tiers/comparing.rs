//! Runs a generated program in both tiers. The tests and a fuzz target both do.

use std::fmt::Write;
use std::sync::{Arc, Mutex};

use Suny::{Context, Error, Runtime, Status, Step, Suspend, UserData};

use super::hot_programs::{DEFINITIONS, MODULES, hot_program};

const STEP_LIMIT: u64 = 20_000;

#[derive(Clone, Default)]
struct Transcript(Arc<Mutex<String>>);

impl Transcript {
    fn add(&self, text: impl std::fmt::Display) {
        write!(self.0.lock().unwrap(), "{text}").unwrap();
    }
}

/// It shows when it is destroyed.
struct Token(f64, Transcript);
impl UserData for Token {}

impl Drop for Token {
    fn drop(&mut self) {
        self.1.add(format_args!("<token {} ends>", self.0));
    }
}

/// How a program is run.
#[derive(Clone, Copy, Debug)]
struct Setting {
    /// Objects have destructors, and a native shows how many are alive.
    has_natives: bool,
    /// It is a task, which is paused after this many steps.
    budget: Option<u64>,
    step_limit: u64,
    depth_limit: usize,
}

fn define_host(runtime: &Runtime, setting: Setting, transcript: &Transcript) -> Result<(), Error> {
    runtime.set_module_loader(|name| MODULES.iter().find(|one| one.0 == name).map(|one| one.1.into()));
    if !setting.has_natives {
        let pause = if setting.budget.is_some() { "suspend" } else { "|v| v" };
        let source = format!("let token(v) = [v] let halve(v) = v / 2 let negate(v) = -v pause = {pause}");
        return runtime.eval(source, "host").map(drop);
    }
    runtime.define("halve", |number: f64| number / 2.0)?;
    runtime.define("negate", |number: f64| -number)?;
    let (for_tokens, for_pauses) = (transcript.clone(), transcript.clone());
    runtime.class::<Token>("token")?.constructor(move |number: f64| Token(number, for_tokens.clone()))?;
    runtime.define("pause", move |context: &Context, number: f64| {
        for_pauses.add(format_args!("<{:x} with {} objects>", number.to_bits(), context.object_count()));
        Suspend(number)
    })
}

fn run_main(runtime: &Runtime, setting: Setting, transcript: &Transcript) -> Result<(), Error> {
    let Some(budget) = setting.budget else {
        // The loop shows how many steps are left.
        return runtime.eval("main() spare = 0 while true do spare += 1 end", "host").map(drop);
    };
    let task = runtime.task(&runtime.global("main").unwrap(), ())?;
    for _ in 0..setting.step_limit / budget {
        match task.resume(runtime, 1, Some(budget))? {
            Step::Done(_) => break,
            step => {
                transcript.add(format_args!("<{} {}>", matches!(step, Step::Paused), runtime.object_count()))
            }
        }
    }
    task.close(runtime)
}

fn transcript_of(source: &str, setting: Setting, mode: &str) -> String {
    let (runtime, transcript) = (Runtime::new(), Transcript::default());
    let output = transcript.clone();
    runtime.set_jit_mode(mode);
    runtime.set_output(move |bytes| output.add(String::from_utf8_lossy(bytes)));
    define_host(&runtime, setting, &transcript).unwrap();
    runtime
        .eval(format!("{DEFINITIONS}{source}"), "generated")
        .unwrap_or_else(|error| panic!("{}", error.report(false)));
    runtime.set_step_limit(Some(setting.step_limit));
    runtime.set_depth_limit(Some(setting.depth_limit));
    if let Err(error) = run_main(&runtime, setting, &transcript) {
        assert_ne!(error.status(), Status::InternalError, "{error}\n{source}");
        transcript.add(error.report(false));
    }
    transcript.add(format_args!(
        "{:?} steps to spare, {} objects\n",
        runtime.global("spare"),
        runtime.object_count()
    ));
    let text = transcript.0.lock().unwrap().clone();
    runtime.set_step_limit(None);
    runtime.clear_globals().unwrap();
    runtime.collect_cycles();
    assert_eq!(runtime.object_count(), 0, "objects are left alive in mode {mode}, {setting:?}:\n{source}");
    text
}

/// Makes a program and a way to run it, and compares its output, errors, steps, live objects and destructors.
pub fn compare_tiers(choose: &mut dyn FnMut(usize) -> usize) {
    let mode = ["eager", "doubt"][choose(2)];
    let setting = Setting {
        has_natives: choose(3) == 0,
        budget: (choose(3) == 0).then(|| 20 + choose(200) as u64),
        step_limit: if choose(5) == 0 { 200 + 7 * choose(200) as u64 } else { STEP_LIMIT },
        depth_limit: if choose(8) == 0 { 2 + choose(6) } else { 300 },
    };
    let source = hot_program(choose);
    let [expected, got] = ["off", mode].map(|mode| transcript_of(&source, setting, mode));
    let difference = got.lines().zip(expected.lines()).enumerate().find(|(_, (line, other))| line != other);
    assert!(got == expected, "mode {mode} differs at {difference:?}, with {setting:?}:\n{source}");
}
