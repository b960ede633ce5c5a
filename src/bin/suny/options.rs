//! The command line.

use std::ffi::OsString;
use std::path::PathBuf;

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

Environment:
  SUNY_PATH          more folders for include and import
  SUNY_HISTORY       the prompt's history file (default ~/.suny_history)
  SUNY_JIT           off: compile nothing to machine code; log: say what is compiled
  NO_COLOR           if set, no colours
";

#[derive(Default, PartialEq)]
pub enum Action {
    #[default]
    Run,
    Prompt,
    Check,
    List,
    /// Write bytecode to this file.
    Make(PathBuf),
    Help,
    Version,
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
    pub is_sandboxed: bool,
    pub lists_leaks: bool,
    pub max_memory: Option<usize>,
    pub max_steps: Option<u64>,
}

impl Options {
    pub fn parse(mut words: impl Iterator<Item = OsString>) -> Result<Options, String> {
        let (mut options, mut output) = (Options::default(), None);
        while let Some(word) = words.next() {
            let text = word.to_string_lossy().into_owned();
            let (flag, attached) = match text.split_once('=') {
                Some((flag, value)) if flag.starts_with("--max-") => (flag, Some(value.into())),
                _ => (&*text, None),
            };
            let value = || attached.or_else(|| words.next()).ok_or_else(|| format!("{flag} needs a value"));
            match flag {
                "-h" | "--help" => return Ok(Options { action: Action::Help, ..options }),
                "-v" | "-V" | "--version" => return Ok(Options { action: Action::Version, ..options }),
                "-p" => options.choose(Action::Prompt)?,
                "--check" => options.choose(Action::Check)?,
                "-c" | "-cr" => options.choose(Action::List)?,
                "-m" => options.choose(Action::Make("a.o".into()))?,
                "-o" => output = Some(value()?.into()),
                "--sandbox" => options.is_sandboxed = true,
                "--leaks" => options.lists_leaks = true,
                "--max-memory" => {
                    options.max_memory = amount(flag, &value()?, 1024)?.map(|bytes| bytes as usize)
                }
                "--max-steps" => options.max_steps = amount(flag, &value()?, 1000)?,
                "-e" => options.read(Input::Code(value()?))?,
                "-" => options.read(Input::Stdin)?,
                "--" if options.input.is_some() => break,
                "--" => words.next().map_or(Ok(()), |file| options.read(Input::File(file.into())))?,
                _ if flag.starts_with('-') => return Err(format!("unknown option '{flag}'")),
                _ if matches!(options.input, Some(Input::Code(_))) => {
                    options.arguments.push(word);
                    break;
                }
                _ => options.read(Input::File(word.into()))?,
            }
            // Whatever follows a script that runs is the script's.
            if matches!(
                (&options.action, &options.input),
                (Action::Run | Action::Prompt, Some(Input::File(_) | Input::Stdin))
            ) {
                break;
            }
        }
        options.arguments.extend(words);
        match (&mut options.action, output) {
            (Action::Make(path), Some(output)) => *path = output,
            (_, Some(_)) => return Err("-o goes with -m".into()),
            (_, None) => {}
        }
        Ok(options)
    }

    fn choose(&mut self, action: Action) -> Result<(), String> {
        if self.action != Action::Run && self.action != action {
            return Err("only one of -p, --check, -c and -m can be given".into());
        }
        self.action = action;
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
