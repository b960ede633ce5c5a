//! The native tier gives what the interpreter does.

mod comparing;
#[rustfmt::skip]
mod hot_programs;

use std::ops::Range;

/// `SUNY_SEEDS` is a count, or a range such as `500..600`.
fn seeds(usual: u64) -> Range<u64> {
    let given = std::env::var("SUNY_SEEDS").unwrap_or(usual.to_string());
    let (first, end) = given.split_once("..").unwrap_or(("0", &given));
    first.parse().unwrap()..end.parse().unwrap()
}

#[test]
fn generated_programs_do_the_same_in_both_tiers() {
    let fails = |&seed: &u64| {
        let mut random = fastrand::Rng::with_seed(seed);
        std::panic::catch_unwind(move || comparing::compare_tiers(&mut |count| random.usize(..count)))
            .is_err()
    };
    let failed: Vec<_> = seeds(200).filter(fails).take(5).collect();
    assert!(failed.is_empty(), "these seeds fail: {failed:?}");
}
