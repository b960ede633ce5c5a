#![no_main]

#[path = "../../../src/tools/format/mod.rs"]
mod format;
#[path = "../../suite/invariants.rs"]
mod invariants;
#[path = "../../../src/tools/tree.rs"]
mod tree;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let (instructions, outcome) = (invariants::instructions_of(input), format::formatted("", input));
    if instructions.is_some() {
        let once = outcome.expect("what compiles can be formatted");
        assert!(invariants::instructions_of(&once) == instructions, "the program has changed");
        assert!(format::formatted("", &once).is_ok_and(|twice| twice == once), "a second run changes it");
    }
});
