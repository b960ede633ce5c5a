//! The `suny` command, with pipes for its streams.

use std::io::Write;
use std::path::Path;
use std::process::{Child, Command, Stdio};

pub const SUNY: &str = env!("CARGO_BIN_EXE_suny");

#[derive(Debug)]
pub struct Finished {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

/// Under QEMU, a program must name the emulator again to start another.
pub fn command() -> Command {
    let Some(emulator) = std::env::var_os("SUNY_TEST_EMULATOR") else { return Command::new(SUNY) };
    let mut command = Command::new(emulator);
    command.arg(SUNY);
    command
}

fn start<const N: usize>(arguments: [&str; N]) -> Child {
    start_in(Path::new("."), arguments)
}

fn start_in<const N: usize>(folder: &Path, arguments: [&str; N]) -> Child {
    command()
        .current_dir(folder)
        .args(arguments)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap()
}

fn finish(child: Child) -> Finished {
    let output = child.wait_with_output().unwrap();
    let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    Finished { status: output.status.code().unwrap(), stdout, stderr }
}

pub fn suny<const N: usize>(arguments: [&str; N], input: &str) -> Finished {
    suny_in(Path::new("."), arguments, input)
}

pub fn suny_in<const N: usize>(folder: &Path, arguments: [&str; N], input: &str) -> Finished {
    let mut child = start_in(folder, arguments);
    child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
    finish(child)
}

impl Finished {
    #[track_caller]
    pub fn prints(&self, expected: &str) {
        assert_eq!((self.status, &*self.stdout, &*self.stderr), (0, expected, ""));
    }

    #[track_caller]
    pub fn fails(&self, status: i32, part: &str) {
        assert!(self.status == status && self.stderr.contains(part), "{self:?}");
    }
}

#[test]
fn a_script_comes_from_an_option_or_standard_input() {
    suny(["-e", "print(args)", "one", "--two"], "").prints("[\"one\", \"--two\"]\n");
    suny([], "print(6 * 7)").prints("42\n");
    suny(["-", "-h"], "print(args)").prints("[\"-h\"]\n");
    suny(["-e", "print(read('? ') + '!', size(read()))"], "typed\r\n").prints("? typed! 0\n");
}

#[test]
fn statuses_tell_what_happened() {
    suny(["-e", "exit(3)"], "").fails(3, "");
    suny(["-e", "oops"], "").fails(1, "<command line>:1:1: error: oops is not defined");
    suny(["absent.suny"], "").fails(1, "cannot read 'absent.suny'");
    suny(["--frobnicate"], "").fails(2, "unknown option '--frobnicate'");
    suny(["--max-memory", "much"], "").fails(2, "got 'much'");
}

#[test]
fn it_describes_itself() {
    for option in ["-v", "--version"] {
        assert!(suny([option], "").stdout.starts_with(&format!("suny {}", Suny::VERSION)));
    }
    assert!(suny(["-h"], "").stdout.starts_with("Usage: suny"));
}

#[test]
fn checking_and_listing_run_nothing() {
    suny(["--check", "-e", "print(missing)"], "").prints("");
    suny(["--check"], "x = = 1").fails(1, "<stdin>:1:5: error:");
    for option in ["-c", "-cr"] {
        let listed = suny([option, "-e", "exit(9)"], "");
        assert!(listed.status == 0 && listed.stdout.contains("exit"), "{listed:?}");
    }
}

#[test]
fn a_bytecode_file_needs_no_source() {
    let folder = tempfile::tempdir().unwrap();
    let [main, part, made] =
        ["main.suny", "part.suny", "made"].map(|name| folder.path().join(name).display().to_string());
    std::fs::write(&main, "include 'part' print(word)").unwrap();
    std::fs::write(&part, "word = 'included'").unwrap();
    suny(["-m", &main, "-o", &main], "").fails(1, "would overwrite the source");
    suny(["-m", &main, "-o", &made], "").prints("");
    assert!(command().args(["-m", "main.suny"]).current_dir(&folder).status().unwrap().success());
    [main, part].iter().for_each(|source| std::fs::remove_file(source).unwrap());
    suny([&made], "").prints("included\n");
    suny([folder.path().join("a.o").to_str().unwrap()], "").prints("included\n");
}

#[test]
fn a_piped_prompt_shows_values_and_survives_errors() {
    let finished = suny(["-p"], "function f(x) do\nreturn x * 2\nend\noops\nf(21)\nnull\n");
    assert_eq!(finished.stdout, "42\n");
    finished.fails(0, "oops is not defined");
}

#[test]
fn pipes_carry_bytes_as_they_are() {
    let source = r"puts([size(read()), read()], 'a\r\nb\n\x1A\r')";
    suny(["-e", source], "x\x1Ay\nlast").prints("[3, \"last\"] a\r\nb\n\x1A\r");
}

#[test]
fn paths_and_arguments_may_have_accents_and_spaces() {
    let scratch = tempfile::Builder::new().prefix("mes données ").tempdir().unwrap();
    let folders = ["vide", "bibliothèque 世界"].map(|name| scratch.path().join(name));
    folders.iter().for_each(|folder| std::fs::create_dir(folder).unwrap());
    std::fs::write(folders[1].join("été.suny"), "word = 'trouvé'").unwrap();
    let script = scratch.path().join("à lancer.suny");
    std::fs::write(&script, "import été print(été.word, args)").unwrap();
    let mut command = command();
    command.env("SUNY_PATH", std::env::join_paths(folders).unwrap()).arg(script).args([
        "déjà vu",
        "*",
        "世界",
    ]);
    finish(command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap())
        .prints("trouvé [\"déjà vu\", \"*\", \"世界\"]\n");
}

#[test]
fn a_closed_pipe_ends_it_quietly() {
    let mut child = start(["-e", "loop do print('more') end"]);
    std::io::Read::read_exact(&mut child.stdout.take().unwrap(), &mut [0; 5]).unwrap();
    finish(child).prints("");
}

/// musl reports only the part of the main thread's stack that has been used.
#[test]
fn the_main_thread_has_its_whole_stack() {
    suny(["-e", "import json print(size(json.parse('[' * 900 + ']' * 900)))"], "").prints("1\n");
}

#[test]
fn options_set_limits() {
    suny(["--sandbox", "-e", "import fs"], "").fails(1, "not permitted");
    suny(["--max-steps=1K", "-e", "loop do end"], "").fails(1, "step limit of 1000 reached");
    suny(["--max-memory", "1M", "-e", "range(1e6)"], "").fails(1, "memory limit of 1048576 bytes reached");
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "it reads /proc")]
fn a_limit_of_16_mebibytes_keeps_the_process_under_48() {
    let growers = [
        "all = [] loop do push(all, [1]) end",
        "all = 'x' loop do all = all + all end",
        "all = {} loop do all['k' + size(all)] = {} end",
        "all = null loop do all = partial(print, all) end",
        "all = null loop do class C do link = Error(all) end all = C() end",
        "function f(a, b, c, d, e, g, h, i) do f(a, b, c, d, e, g, h, i) end f(1, 2, 3, 4, 5, 6, 7, 8)",
    ];
    let run = |grower: &str| {
        let input = format!(
            "{grower}\nall = null C = null\nimport fs print(split(split(fs.read('/proc/self/status'), 'VmHWM:')[1])[0])"
        );
        let finished = suny(["--max-memory", "16M", "-p"], &input);
        (finished.stdout.trim().parse::<u32>().unwrap_or_else(|_| panic!("{finished:?}")), finished)
    };
    // Under QEMU the figure is the emulator's, which has over 20 MiB of its own. So only the growth says anything.
    let (idle, is_emulated) = (run("").0, std::env::var_os("SUNY_TEST_EMULATOR").is_some());
    for grower in growers {
        let (kibibytes, finished) = run(grower);
        finished.fails(0, "memory limit");
        assert!(kibibytes.saturating_sub(idle) <= 33 << 10, "{grower}: {kibibytes} KiB, from {idle}");
        assert!(kibibytes < 48 << 10 || is_emulated, "{grower}: {kibibytes} KiB");
    }
}
