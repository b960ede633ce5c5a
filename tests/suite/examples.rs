//! The scripts in `examples/` do their jobs, however their input was saved.

use crate::command::{Finished, suny};

const TABLE: &str = "name,code,balance\n\"Lee, \"\"Zoë\"\"\",007,1234.5\nAna,12,\n";
const RECORDS: &str = r#"[
  {
    "name": "Lee, \"Zoë\"",
    "code": "007",
    "balance": 1234.5
  },
  {
    "name": "Ana",
    "code": "12",
    "balance": null
  }
]
"#;

const SUMMARY: &str = "7 entries, from 2024-02-29T11:58:03Z to 2024-02-29T13:15:00Z

levels
      3  ERROR
      3  INFO
      1  WARN

busiest hours
      4  2024-02-29 12:00
      2  2024-02-29 11:00
      1  2024-02-29 13:00

errors
      2  order N: the card was refused
      1  no answer from café-db after N s
";

fn run_on(example: &str, content: impl AsRef<[u8]>) -> Finished {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("the input");
    std::fs::write(&path, content).unwrap();
    suny([&format!("examples/{example}.suny"), path.to_str().unwrap()], "")
}

fn ways_to_save(text: &str) -> [Vec<u8>; 7] {
    let (marked, crlf) = (format!("\u{FEFF}{text}"), text.replace('\n', "\r\n"));
    [
        text.into(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.into(),
        crlf.into(),
        text.replace('\n', "\r").into(),
        text.replace('\n', "\n\n").into(),
        text.trim_end().into(),
    ]
}

#[test]
fn csv_to_json() {
    let semicolons = TABLE.replace(',', ";").replace("Lee;", "Lee,");
    for form in ways_to_save(TABLE).into_iter().chain([semicolons.into()]) {
        run_on("csv_to_json", form).prints(RECORDS);
    }
    suny(["examples/csv_to_json.suny"], &TABLE.replace('\n', "\r\n\r\n")).prints(RECORDS);
}

#[test]
fn csv_to_json_says_what_it_cannot_be_sure_of() {
    for (table, doubt) in [
        ("a;b\nx;1,5\n", "\"1,5\" is not clearly one number"),
        ("a;b\nx;1.200\n", "\"1.200\" is not clearly one number"),
        ("a,b\nx,$3\n", "\"$3\" is not clearly one number"),
        ("a,b\nx,3\ny,n/a\n", "\"n/a\" is not clearly one number"),
        ("a,b\nx,45351\n", "may hold dates"),
        ("a,b\nx,3\nTotal,3\n", "looks like a total"),
    ] {
        run_on("csv_to_json", table).fails(0, doubt);
    }
    run_on("csv_to_json", format!("Sales\n{TABLE}")).fails(1, "take out any title");
    run_on("csv_to_json", b"a\nZo\xEB\n").fails(1, "is not UTF-8");
}

#[test]
fn word_count() {
    suny(["examples/word_count.suny", "LICENSE", "2"], "").prints("   15 the\n    9 or\n");
    for form in ways_to_save("שלום, Café!\nIt’s a café; it's שלום.\n") {
        run_on("word_count", form).prints("    2 café\n    2 it's\n    2 שלום\n    1 a\n");
    }
    run_on("word_count", "cafe\u{301}").fails(0, "accents are saved apart");
}

#[test]
fn log_summary() {
    let log = std::fs::read_to_string("examples/service.log").unwrap();
    for form in ways_to_save(&log) {
        run_on("log_summary", form).prints(SUMMARY);
    }
    run_on("log_summary", log.clone() + "29.02.2024 INFO late\n").fails(2, "line 9: expected a form");
    run_on("log_summary", log.replace("-29", "-30")).fails(2, "line 1: time.parse: cannot read");
}

#[test]
fn maze() {
    suny(["examples/maze.suny"], "S#E\n.#.\n...\n").prints("S#E\n*#*\n***\n6 steps\n");
}
