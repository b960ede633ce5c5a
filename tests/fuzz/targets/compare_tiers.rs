#![no_main]

#[path = "../../suite/tiers/comparing.rs"]
mod comparing;
#[path = "../../suite/tiers/hot_programs.rs"]
mod hot_programs;

// Each byte makes one of the generator's choices.
libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let mut bytes = input.iter();
    comparing::compare_tiers(&mut |count| bytes.next().map_or(0, |&byte| usize::from(byte) % count));
});
