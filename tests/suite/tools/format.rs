//! `suny --format`

use std::path::Path;

use super::Project;
use crate::command::suny;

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
