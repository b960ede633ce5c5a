//! The `suny` command.

mod editor;
mod options;
mod streams;
// They are part of the command, so that no host links them or their dependencies.
#[path = "../../tools/mod.rs"]
mod tools;

use std::io::{ErrorKind, IsTerminal};
use std::path::{Path, PathBuf};

use Suny::tools::{Compiled, is_bytecode};
use Suny::{Error, Permissions, Prompt, Runtime, Status};
use options::{Action, Input, Options};
use streams::{cannot_write, read_stdin, report, report_error, show, wants_colour};
use tools::with_deep_stack;

const USAGE_STATUS: i32 = 2;
const INTERRUPTED_STATUS: i32 = 130;

fn main() {
    let options = Options::parse(lexopt::Parser::from_env()).unwrap_or_else(|message| {
        report(&format!("error: {message}\nRun 'suny --help' for the options.\n"));
        std::process::exit(USAGE_STATUS)
    });
    let paths = &options.paths;
    let is_well = match options.action {
        Action::Format { only_checks } => with_deep_stack(|| tools::formatting::run(paths, only_checks)),
        Action::Lint => {
            with_deep_stack(|| tools::linting::run(paths, options.globals.as_deref(), options.is_for_csuny))
        }
        Action::LanguageServer => with_deep_stack(tools::lsp::run),
        Action::DebugAdapter => tools::dap::run(),
        Action::Test => with_deep_stack(|| tools::testing::run(paths, || configured_runtime(&options))),
        _ => run_and_exit(options),
    };
    std::process::exit(is_well.map_or_else(|error| status_after(&error), |is_well| i32::from(!is_well)))
}

fn run_and_exit(options: Options) -> ! {
    let runtime = configured_runtime(&options);
    let connected = options.adapter.map_or(Ok(()), |socket| {
        // The debugger passes the output on, in order with its stops.
        runtime.set_output(|_| {});
        Suny::internals::await_adapter(&runtime, &socket)
    });
    let outcome = connected.and_then(|()| perform(&runtime, options.action, options.input, options.output));
    let flushed = runtime.flush_output();
    let status = outcome.map_or_else(|error| status_after(&error), |()| 0);
    if options.lists_leaks {
        runtime.leaks().iter().for_each(|leak| report(&format!("leak: {leak}\n")));
    }
    runtime.prepare_for_exit();
    let status = match (status, flushed) {
        (0, Err(error)) if error.kind() != ErrorKind::BrokenPipe => status_after(&cannot_write(&error)),
        (status, _) => status,
    };
    // The instance is not dropped: as with CSuny, no `mm_free` runs for what is still alive.
    std::hint::black_box(&runtime);
    std::process::exit(status)
}

fn configured_runtime(options: &Options) -> Runtime {
    let runtime = Runtime::new();
    // SAFETY: whoever runs the command trusts the libraries that the script loads, or gives `--sandbox`.
    #[allow(unsafe_code)]
    unsafe {
        runtime.enable_extensions();
    }
    runtime.set_arguments(options.arguments.iter().map(|argument| argument.as_encoded_bytes()));
    runtime.set_permissions(if options.is_sandboxed { Permissions::empty() } else { Permissions::all() });
    runtime.set_memory_limit(options.max_memory);
    runtime.set_step_limit(options.max_steps);
    runtime.on_warning(wants_colour(&std::io::stderr()), report);
    runtime
}

/// Reports a failure that needs it, and gives the command's status.
fn status_after(error: &Error) -> i32 {
    match error.status() {
        Status::Exited(status) => status,
        // The reader has all that it wanted.
        Status::OutputFailed(ErrorKind::BrokenPipe) => 0,
        status => {
            report_error(error);
            if status == Status::Interrupted { INTERRUPTED_STATUS } else { 1 }
        }
    }
}

fn version() -> String {
    format!("suny {} (Suny language 1.1)\n", Suny::VERSION)
}

fn perform(
    runtime: &Runtime,
    action: Action,
    input: Option<Input>,
    output: Option<PathBuf>,
) -> Result<(), Error> {
    let is_interactive = std::io::stdin().is_terminal();
    match (action, input) {
        (Action::Help, _) => show(options::HELP),
        (Action::Version, _) => show(version()),
        (Action::Run, None) if is_interactive => prompt(runtime, None),
        (Action::Prompt, input) => prompt(runtime, input),
        (Action::Run, input) => run(runtime, input.unwrap_or(Input::Stdin)),
        (Action::Profile, Some(input)) => {
            output.as_ref().map_or(Ok(()), |output| refuse_to_overwrite(Some(&input), output))?;
            tools::profiling::run(runtime, output.as_deref(), || run(runtime, input))
        }
        (Action::Check, input) => compile(runtime, input).map(drop),
        (Action::List, input) => show(compile(runtime, input)?.listing()),
        (Action::Make, input) => {
            let output = output.unwrap_or_else(|| "a.o".into());
            refuse_to_overwrite(input.as_ref(), &output)?;
            let written = std::fs::write(&output, compile(runtime, input)?.to_bytecode());
            written.map_err(|error| Error::new(format!("cannot write '{}': {error}", output.display())))
        }
        _ => unreachable!("the other tools need no instance of this one's"),
    }
}

fn refuse_to_overwrite(input: Option<&Input>, output: &Path) -> Result<(), Error> {
    match input {
        Some(Input::File(source))
            if source.canonicalize().is_ok_and(|source| output.canonicalize().ok() == Some(source)) =>
        {
            Err(Error::new(format!("writing '{}' would overwrite the source", output.display())))
        }
        _ => Ok(()),
    }
}

fn run(runtime: &Runtime, input: Input) -> Result<(), Error> {
    let piped = if matches!(input, Input::Stdin) { read_stdin()? } else { Vec::new() };
    runtime.interrupter().on_ctrl_c();
    match input {
        Input::File(path) => runtime.eval_file(path),
        Input::Code(code) => runtime.eval(code.as_encoded_bytes(), "<command line>"),
        Input::Stdin if is_bytecode(&piped) => runtime.eval_bytecode(&piped),
        Input::Stdin => runtime.eval(piped, "<stdin>"),
    }
    .map(drop)
}

fn compile(runtime: &Runtime, input: Option<Input>) -> Result<Compiled, Error> {
    match input {
        Some(Input::File(path)) => runtime.compile_file(path),
        Some(Input::Code(code)) => runtime.compile(code.into_encoded_bytes(), "<command line>"),
        Some(Input::Stdin) | None => runtime.compile(read_stdin()?, "<stdin>"),
    }
}

/// Runs the prompt, after the script if there is one.
fn prompt(runtime: &Runtime, input: Option<Input>) -> Result<(), Error> {
    input.map_or(Ok(()), |input| run(runtime, input))?;
    if !std::io::stdin().is_terminal() {
        runtime.interrupter().on_ctrl_c();
        return Prompt::run_plain(runtime, false, wants_colour(&std::io::stderr()));
    }
    show(version())?;
    editor::run(runtime)
}
