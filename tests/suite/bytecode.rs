//! Bytecode files: those of every version open, and damaged ones do no harm.

use Suny::{Runtime, Status};

use crate::case::{check, entries};
use crate::invariants::{self, sealed};

const HEADER_SIZE: usize = 20;

fn fixture() -> Vec<u8> {
    std::fs::read("tests/fixtures/v2/program.bytecode").unwrap()
}

fn refusal(file: &[u8]) -> String {
    let error = Runtime::new().eval_bytecode(file).unwrap_err();
    assert_eq!(error.status(), Status::SyntaxError, "{error}");
    error.message().into()
}

/// A fixture is never written again. The source beside it says what it prints.
#[test]
fn the_file_of_every_version_runs() {
    for version in entries("tests/fixtures") {
        let source = std::fs::read_to_string(version.join("program.suny")).unwrap();
        let file = std::fs::read(version.join("program.bytecode")).unwrap();
        check(&version.display().to_string(), &source, |runtime| runtime.eval_bytecode(&file));
        let converted = Runtime::new().compile(file, "old").unwrap().to_bytecode();
        check(&format!("{} written anew", version.display()), &source, |runtime| {
            runtime.eval_bytecode(&converted)
        });
    }
}

#[test]
fn the_version_that_is_written_has_a_fixture() {
    let written = Runtime::new().compile("", "empty").unwrap().to_bytecode();
    assert!(std::path::Path::new(&format!("tests/fixtures/v{}/program.bytecode", written[8])).exists());
    assert_eq!(written, sealed(&written[HEADER_SIZE..]));
}

#[test]
fn every_truncation_is_refused() {
    let file = fixture();
    (0..file.len())
        .for_each(|length| assert_eq!(refusal(&file[..length]), "this bytecode file is truncated"));
}

#[test]
fn every_changed_byte_is_refused() {
    let whole = fixture();
    for index in 0..whole.len() {
        let mut file = whole.clone();
        file[index] ^= 1 << (index % 8);
        assert!(refusal(&file).contains("bytecode"), "byte {index}");
    }
}

#[test]
fn other_formats_are_named() {
    let mut newer = fixture();
    newer[8] = 200;
    assert!(refusal(&newer).contains("format version 200"));
    assert!(refusal(b"Y\x01\x02Z").contains("compile the source again"));
    assert!(refusal(b"print(1)").contains("not a Suny bytecode file"));
}

#[test]
fn damage_under_a_right_checksum_does_no_harm() {
    let (file, mut random) = (fixture(), fastrand::Rng::with_seed(1));
    for _ in 0..2000 {
        let mut body = file[HEADER_SIZE..].to_vec();
        for _ in 0..random.usize(1..3) {
            let index = random.usize(..body.len());
            body[index] = if random.bool() { random.u8(..80) } else { random.u8(..) };
        }
        invariants::load_bytecode(&body);
    }
}
