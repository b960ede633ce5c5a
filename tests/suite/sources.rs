//! Source text: as people save it, as generators write it, and broken.

use Suny::{Runtime, Status};

use crate::case::{failure, observe, scripts_in, value_of, warnings_of};
use crate::{invariants, large_sources};

const CLEAN: &str = "# greeting\ngrüße = \"\"\"hé\n世界\"\"\"\nprint(grüße, size(grüße))\n\nmissing()\n";

fn utf16(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    format!("\u{FEFF}{text}").encode_utf16().flat_map(to_bytes).collect()
}

#[test]
fn every_way_to_save_a_script_gives_the_same_output_and_report() {
    let folder = tempfile::Builder::new().prefix("mes données ").tempdir().unwrap();
    let (path, crlf) = (folder.path().join("été 1.suny"), CLEAN.replace('\n', "\r\n"));
    let forms: [Vec<u8>; 7] = [
        CLEAN.into(),
        format!("\u{FEFF}{CLEAN}").into(),
        utf16(&crlf, u16::to_le_bytes),
        utf16(CLEAN, u16::to_be_bytes),
        crlf.into(),
        CLEAN.replace('\n', "\r").into(),
        CLEAN.trim_end().into(),
    ];
    let outcomes = forms.map(|form| {
        std::fs::write(&path, form).unwrap();
        let outcome = observe(&Runtime::new(), |runtime| runtime.eval_file(&path));
        (outcome.output, outcome.error.unwrap().report(false))
    });
    assert_eq!(outcomes[0].0, "hé\n世界 10\n");
    assert!(outcomes[0].1.starts_with(&format!("{}:6:1: error: missing is not defined", path.display())));
    outcomes.iter().for_each(|outcome| assert_eq!(*outcome, outcomes[0]));
}

#[test]
fn bytes_that_are_not_utf8_are_kept_with_one_warning() {
    let runtime = Runtime::new();
    let warnings = warnings_of(&runtime);
    assert_eq!(runtime.eval(b"\n# caf\xE9\n'caf\xE9'", "old").unwrap().to_bytes().unwrap(), b"caf\xE9");
    let warnings: Vec<String> = warnings.try_iter().collect();
    assert!(
        matches!(&warnings[..], [only] if only.starts_with("old:2:") && only.contains("UTF-8")),
        "{warnings:?}"
    );
}

#[test]
fn bad_source_gets_an_error_with_its_place() {
    let cases: [(&[u8], u32); 7] = [
        (b"x = 1\nif x then\n", 2),
        (b"x = [1,\n2)", 2),
        (b"x = 1\ny = 'open", 2),
        (b"\x7FELF\x02\x01\x01\0\0\0", 1),
        (b"x = 1\ncaf\xE9 = 2", 2),
        (b"x\0 \0=\0 \x001\0", 1),
        ("\nprint(“hi”)".as_bytes(), 2),
    ];
    for (source, line) in cases {
        let error = failure(&Runtime::new(), source);
        assert_eq!(
            (error.status(), error.place().map(|place| place.line)),
            (Status::SyntaxError, Some(line)),
            "{error}"
        );
    }
}

#[test]
fn the_caret_allows_for_tabs_and_wide_characters() {
    let report = failure(&Runtime::new(), "\tx = '世界' + oops").report(false);
    let [line, caret] = [1, 2].map(|index| report.lines().nth(index).unwrap());
    assert_eq!(line.find('\t'), caret.find('\t'));
    // Each wide character is three bytes and two columns.
    assert_eq!(caret.find('^').unwrap(), line.find("oops").unwrap() - 2, "{report}");
}

#[test]
fn cut_and_shuffled_scripts_do_no_harm() {
    let mut random = fastrand::Rng::with_seed(2);
    for (_, source) in scripts_in("language") {
        for _ in 0..40 {
            invariants::compile_source(&source.as_bytes()[..random.usize(..source.len())]);
            let mut words: Vec<&str> = source.split(' ').collect();
            let [one, other] = [(); 2].map(|()| random.usize(..words.len()));
            words.swap(one, other);
            invariants::run_limited(words.join(" ").as_bytes());
        }
    }
}

#[test]
fn a_hundred_thousand_of_anything_runs() {
    for (name, source) in large_sources::SHAPES {
        assert_eq!(value_of(&Runtime::new(), source(100_000)), "100000", "{name}");
    }
}

#[test]
fn an_import_prefers_the_suffix_and_passes_over_a_program() {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, content: &[u8]| std::fs::write(folder.path().join(name), content).unwrap();
    write("game", b"origin = 'bare'");
    write("game.suny", b"origin = 'suffixed'");
    write("math", b"\x7FELF\x02\x01\x01\0");
    write("main.suny", b"import game import math include 'game'; [game.origin, origin, math.sqrt(4)]");
    let runtime = Runtime::new();
    let origins = runtime.eval_file(folder.path().join("main.suny")).and_then(|value| value.to_text());
    assert_eq!(origins.unwrap(), r#"["suffixed", "bare", 2]"#);
}
