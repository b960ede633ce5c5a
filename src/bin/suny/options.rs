//! The command line.

use std::ffi::OsString;
use std::path::PathBuf;

use lexopt::Arg::{Long, Short, Value};

pub const HELP: &str = "\
Usage: suny [options] [file [arguments...]]

Runs a script or a bytecode file. With no file, runs the prompt on a terminal,
and else the script on standard input. The arguments are the script's `args`.

Options:
  -e CODE            run CODE
  -                  run the script on standard input
  -p                 run the prompt, after the file if there is one
  --check            compile and report errors, but run nothing
  -c, -cr            list the bytecode
  -m                 write a bytecode file
  -o FILE            with -m: the file to write (default a.o)
  --sandbox          allow no files, processes or native libraries
  --max-memory SIZE  limit memory to SIZE bytes; K, M or G may follow
  --max-steps COUNT  limit calls and rounds of loops
  --leaks            at the end, list the cycles that nothing can reach
  -v, --version      show the version
  -h, --help         show this help

Tools, for which a folder stands for its .suny files:
  --lint PATH...     find likely mistakes, and run nothing
    --globals FILE   take that file's top-level names for the host's
    --csuny          also find what runs differently on CSuny
  --format PATH...   lay the files out in the one style; - filters standard input
    --check          only list the files that would change
  --test [PATH...]   run each function test_* of each file *_test.suny
  --profile file     run a script, and list its functions by their time
    -o FILE          before the file: write a flame graph (.svg), or folded stacks
  --lsp              serve an editor by the Language Server Protocol
  --dap              serve a debugger by the Debug Adapter Protocol

Environment:
  SUNY_PATH          more folders for include and import
  SUNY_HISTORY       the prompt's history file (default ~/.suny_history)
  SUNY_JIT           off: compile nothing to machine code; log: say what is compiled
  NO_COLOR           if set, no colours
";

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Action {
    #[default]
    Run,
    Prompt,
    Check,
    List,
    /// Write a bytecode file.
    Make,
    Format {
        only_checks: bool,
    },
    Lint,
    Test,
    Profile,
    LanguageServer,
    DebugAdapter,
    Help,
    Version,
}

impl Action {
    fn takes_paths(self) -> bool {
        matches!(self, Action::Format { .. } | Action::Lint | Action::Test)
    }
}

pub enum Input {
    File(PathBuf),
    Code(OsString),
    Stdin,
}

#[derive(Default)]
pub struct Options {
    pub action: Action,
    pub input: Option<Input>,
    pub arguments: Vec<OsString>,
    /// The files and folders that a tool works on.
    pub paths: Vec<PathBuf>,
    pub output: Option<PathBuf>,
    pub globals: Option<PathBuf>,
    /// The socket for `--dap`, which has started this process.
    pub adapter: Option<PathBuf>,
    pub is_for_csuny: bool,
    pub is_sandboxed: bool,
    pub lists_leaks: bool,
    pub max_memory: Option<usize>,
    pub max_steps: Option<u64>,
}

impl Options {
    pub fn parse(mut parser: lexopt::Parser) -> Result<Options, lexopt::Error> {
        let mut options = Options::default();
        // Whatever follows a script that runs is the script's.
        while !options.has_script_to_run() {
            if parser.try_raw_args().is_some_and(|mut raw| raw.next_if(|word| word == "--").is_some()) {
                if options.action.takes_paths() || options.input.is_some() {
                    break;
                }
                parser.raw_args()?.next().map_or(Ok(()), |file| options.read(Input::File(file.into())))?;
                continue;
            }
            let Some(argument) = parser.next()? else { break };
            match argument {
                Short('h') | Long("help") => return Ok(Options { action: Action::Help, ..options }),
                Short('v' | 'V') | Long("version") => {
                    return Ok(Options { action: Action::Version, ..options });
                }
                Short('p') => options.choose(Action::Prompt)?,
                Short('c') => match parser.optional_value().filter(|rest| rest != "r") {
                    Some(rest) => return Err(format!("unknown option '-c{}'", rest.display()).into()),
                    None => options.choose(Action::List)?,
                },
                Short('m') => options.choose(Action::Make)?,
                Long("check") => options.choose(Action::Check)?,
                Long("format") => options.choose(Action::Format { only_checks: false })?,
                Long("lint") => options.choose(Action::Lint)?,
                Long("test") => options.choose(Action::Test)?,
                Long("profile") => options.choose(Action::Profile)?,
                Long("lsp") => options.choose(Action::LanguageServer)?,
                Long("dap") => options.choose(Action::DebugAdapter)?,
                Long("launched-at") => options.adapter = Some(parser.value()?.into()),
                // Some editors add this to a server's command.
                Long("stdio") if options.action == Action::LanguageServer => {}
                Long("globals") => options.globals = Some(parser.value()?.into()),
                Long("csuny") => options.is_for_csuny = true,
                Short('o') => options.output = Some(parser.value()?.into()),
                Long("sandbox") => options.is_sandboxed = true,
                Long("leaks") => options.lists_leaks = true,
                Long("max-memory") => {
                    options.max_memory = amount("--max-memory", &parser.value()?, 1024)?.map(|n| n as usize)
                }
                Long("max-steps") => options.max_steps = amount("--max-steps", &parser.value()?, 1000)?,
                Short('e') => options.read(Input::Code(parser.value()?))?,
                Value(path) if options.action.takes_paths() => options.paths.push(path.into()),
                Value(word) if word == "-" => options.read(Input::Stdin)?,
                Value(word) if matches!(options.input, Some(Input::Code(_))) => {
                    options.arguments.push(word);
                    break;
                }
                Value(file) => options.read(Input::File(file.into()))?,
                Short(letter) => return Err(format!("unknown option '-{letter}'").into()),
                Long(name) => return Err(format!("unknown option '--{name}'").into()),
            }
        }
        options.arguments.extend(parser.raw_args()?);
        if options.action.takes_paths() {
            options.gather_paths()?;
        }
        options.refuse_misfits()?;
        Ok(options)
    }

    fn has_script_to_run(&self) -> bool {
        matches!(self.action, Action::Run | Action::Prompt | Action::Profile)
            && matches!(self.input, Some(Input::File(_) | Input::Stdin))
    }

    /// In `--check a.suny --format -- b.suny`, neither was known for a path when it was read.
    fn gather_paths(&mut self) -> Result<(), String> {
        match self.input.take() {
            Some(Input::File(path)) => self.paths.insert(0, path),
            Some(Input::Stdin) => self.paths.insert(0, "-".into()),
            Some(Input::Code(_)) => return Err("this tool takes files, not -e".into()),
            None => {}
        }
        self.paths.extend(self.arguments.drain(..).map(PathBuf::from));
        Ok(())
    }

    fn refuse_misfits(&self) -> Result<(), &'static str> {
        match self.action {
            _ if self.output.is_some() && !matches!(self.action, Action::Make | Action::Profile) => {
                Err("-o goes with -m or --profile")
            }
            Action::Profile if self.input.is_none() => Err("give a script to profile"),
            Action::LanguageServer | Action::DebugAdapter if self.input.is_some() => {
                Err("a server takes no script")
            }
            _ if (self.globals.is_some() || self.is_for_csuny) && self.action != Action::Lint => {
                Err("--globals and --csuny go with --lint")
            }
            Action::Format { .. } | Action::Lint if self.paths.is_empty() => {
                Err("give a file or a folder, such as '.'")
            }
            _ => Ok(()),
        }
    }

    fn choose(&mut self, action: Action) -> Result<(), &'static str> {
        self.action = match (self.action, action) {
            (Action::Check, Action::Format { .. }) | (Action::Format { .. }, Action::Check) => {
                Action::Format { only_checks: true }
            }
            (before, _) if before == Action::Run || before == action => action,
            _ => return Err("only one of -p, --check, -c, -m and the tools can be given"),
        };
        Ok(())
    }

    fn read(&mut self, input: Input) -> Result<(), String> {
        self.input.replace(input).map_or(Ok(()), |_| Err("only one script can be given".into()))
    }
}

/// A whole number, or one with K, M or G for powers of `unit`. 0 is no limit.
fn amount(flag: &str, value: &OsString, unit: u64) -> Result<Option<u64>, String> {
    let text = value.to_string_lossy().to_ascii_uppercase();
    let (digits, suffix) =
        text.split_at(text.find(|letter: char| !letter.is_ascii_digit()).unwrap_or(text.len()));
    let power = ["", "K", "M", "G"]
        .iter()
        .position(|&known| known == suffix.trim_end_matches("IB").trim_end_matches('B'));
    let amount = digits
        .parse::<u64>()
        .ok()
        .zip(power)
        .and_then(|(number, power)| number.checked_mul(unit.pow(power as u32)));
    let amount = amount.ok_or_else(|| {
        format!("{flag} needs a whole number such as 500000 or 16M, got '{}'", value.display())
    })?;
    Ok(Some(amount).filter(|&amount| amount > 0))
}
