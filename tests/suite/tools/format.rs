//! `suny --format`

use std::path::Path;

use walkdir::WalkDir;

use super::Project;
use crate::command::suny;
use crate::generator::Program;
use crate::invariants::instructions_of;

/// `tests/layouts/` has sources as `NAME.in`, and what they become as `NAME.out`.
#[test]
fn it_gives_the_one_style() {
    for path in crate::case::files_under(Path::new("tests/layouts"), "in") {
        let [before, after] =
            ["in", "out"].map(|end| std::fs::read_to_string(path.with_extension(end)).unwrap());
        suny(["--format", "-"], &before).prints(&after);
        suny(["--format", "-"], &after).prints(&after);
    }
}

fn project_scripts() -> Vec<Vec<u8>> {
    let folders = ["benches", "capi-tests", "examples", "examples-c", "tests"];
    let paths = folders.into_iter().flat_map(WalkDir::new).map(|entry| entry.unwrap().into_path());
    let scripts = paths.filter(|path| path.extension().is_some_and(|end| end == "suny") && path.is_file());
    scripts.map(|path| std::fs::read(path).unwrap()).collect()
}

/// The same tokens, with comments and line ends in some of the spaces. That need not be the same program.
fn scrambled(source: &str, seed: u64) -> String {
    let (mut random, mut count) = (fastrand::Rng::with_seed(seed), 0);
    let mut gap = || {
        count += 1;
        match random.u8(..120) {
            0 => format!(" # note{count}\n"),
            1 => format!(" /* note{count} */ "),
            2 => format!("\n// note{count}\n\n\n"),
            3 | 4 => "\n".into(),
            5 => " \t ".into(),
            _ => " ".into(),
        }
    };
    // A string must stay on its line.
    let mut quotes = 0;
    let mut spaced = |part: &str| {
        quotes += part.matches(['\'', '"']).count();
        part.to_owned() + &if quotes % 2 == 0 { gap() } else { " ".into() }
    };
    source.split(' ').map(&mut spaced).collect()
}

fn without_white_space(text: &[u8]) -> String {
    String::from_utf8_lossy(text)
        .replace(|letter: char| letter.is_whitespace() || "\0\u{FEFF}".contains(letter), "")
}

/// Formats those that compile, and gives their number.
fn assert_formatting_is_harmless(sources: Vec<Vec<u8>>) -> usize {
    let sources: Vec<_> =
        sources.into_iter().filter_map(|source| Some((instructions_of(&source)?, source))).collect();
    let project = Project::of(&[]);
    sources
        .iter()
        .enumerate()
        .for_each(|(index, (_, source))| project.write(&format!("{index}.suny"), source));
    project.run(["--format", "."]).prints("");
    project.run(["--format", "--check", "."]).prints("");
    for (index, (instructions, before)) in sources.iter().enumerate() {
        let after = project.read(&format!("{index}.suny"));
        assert_eq!(without_white_space(&after), without_white_space(before));
        assert!(
            instructions_of(&after).as_ref() == Some(instructions),
            "{}",
            String::from_utf8_lossy(before)
        );
    }
    sources.len()
}

#[test]
fn it_changes_no_script_of_the_project() {
    assert!(assert_formatting_is_harmless(project_scripts()) > 300);
}

#[test]
fn it_changes_no_generated_program() {
    let seeds = std::env::var("SUNY_SEEDS").map_or(100, |count| count.parse().unwrap());
    let forms = |seed| {
        let source = Program::from_seed(seed).warm();
        [scrambled(&source, seed), source.replace('\n', " "), source].map(String::into_bytes)
    };
    assert!(assert_formatting_is_harmless((0..seeds).flat_map(forms).collect()) as u64 > seeds * 2);
}

#[test]
fn a_file_keeps_its_encoding_and_line_ends() {
    let (before, after) =
        ("if 1 then\nx=\"\"\"é\n😀\"\"\" end", "if 1 then\n    x = \"\"\"é\n😀\"\"\"\nend\n");
    let encodings: [fn(String) -> Vec<u8>; 5] = [
        |text| text.into(),
        |text| format!("\u{FEFF}{text}").into(),
        |text| format!("\u{FEFF}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| format!("\u{FEFF}{text}").encode_utf16().flat_map(u16::to_be_bytes).collect(),
        |text| text.chars().map(|letter| u8::try_from(letter).unwrap_or(b'?')).collect(),
    ];
    let project = Project::of(&[]);
    for encode in encodings {
        for line_end in ["\n", "\r\n", "\r"] {
            project.write("a.suny", encode(before.replace('\n', line_end)));
            project.run(["--format", "a.suny"]).prints("");
            assert_eq!(project.read("a.suny"), encode(after.replace('\n', line_end)));
        }
    }
}

#[test]
fn checking_lists_the_files_and_writes_nothing() {
    let project = Project::of(&[
        ("good.suny", "x = 1\n"),
        ("lib/bad.suny", "x=1"),
        ("notes.txt", "x=1"),
        (".git/x.suny", "x=1"),
    ]);
    for finished in [project.run(["--format", "--check", "."]), project.run(["--check", "lib", "--format"])] {
        assert_eq!((finished.status, &*finished.stdout), (1, "lib/bad.suny\n"));
    }
    assert_eq!(project.read("lib/bad.suny"), b"x=1");
    project.run(["--format", "--check", "good.suny"]).prints("");
    project.run(["--format"]).fails(2, "give a file or a folder");
}

#[test]
fn a_faulty_file_is_reported_and_the_others_are_done() {
    let project = Project::of(&[("a.suny", "x  = = 1"), ("b.suny", "include 'absent'  y=2")]);
    let finished = project.run(["--format", "absent.suny", "."]);
    finished.fails(1, "a.suny:1:6: error: expected an expression");
    finished.fails(1, "cannot read 'absent.suny'");
    assert_eq!(
        [project.read("a.suny"), project.read("b.suny")],
        [&b"x  = = 1"[..], b"include 'absent'\ny = 2\n"]
    );
    let piped = suny(["--format", "-"], "if x then");
    assert_eq!((piped.status, &*piped.stdout), (1, ""));
}

#[test]
fn bytecode_is_refused_and_no_source_comes_to_look_like_it() {
    suny(["--format", "-"], "YZ").fails(1, "is bytecode");
    suny(["--format", "-"], "\n  Y=1 #\x11").prints(" Y = 1 #\x11\n");
}

#[test]
#[cfg(unix)]
fn a_file_is_replaced_whole_and_keeps_its_mode_and_its_links() {
    use std::fs::{File, Permissions};
    use std::os::unix::fs::{PermissionsExt, symlink};

    let project = Project::of(&[("real", "x=1"), ("locked.suny", "x=1")]);
    std::fs::set_permissions(project.path("real"), Permissions::from_mode(0o751)).unwrap();
    std::fs::set_permissions(project.path("locked.suny"), Permissions::from_mode(0o444)).unwrap();
    symlink("real", project.path("link.suny")).unwrap();
    let reader = File::open(project.path("real")).unwrap();
    project.run(["--format", "."]).fails(1, "cannot write 'locked.suny': it is read-only");
    assert_eq!(std::io::read_to_string(reader).unwrap(), "x=1");
    assert_eq!(project.read("real"), b"x = 1\n");
    assert!(project.path("link.suny").is_symlink());
    assert_eq!(project.path("real").metadata().unwrap().permissions().mode() & 0o777, 0o751);
    assert_eq!(std::fs::read_dir(project.path("")).unwrap().count(), 3);
}

#[test]
fn huge_lines_and_deep_nests_come_to_an_end() {
    let sources = [
        format!("x = [{}]", "1, ".repeat(50_000)),
        format!("x = f{}", "(a, b)".repeat(20_000)),
        format!("x = 1{}", " + f(a) // b".repeat(20_000)),
        format!("x = {}1{}", "f([".repeat(90), "])".repeat(90)),
        format!("{}x = 1 {}", "if x then ".repeat(150), "end ".repeat(150)),
    ];
    assert_eq!(assert_formatting_is_harmless(sources.map(String::into_bytes).into()), 5);
}
