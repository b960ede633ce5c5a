//! The tests of the language, the Rust API and the command. `capi-tests/` has those of the C interface.

mod api;
mod bytecode;
mod case;
mod cases;
mod command;
mod examples;
mod generated;
mod generator;
mod guards;
mod header;
mod host_code;
mod hosts;
mod invariants;
mod large_sources;
mod layers;
mod limits;
mod manual;
mod model;
mod optional_modules;
mod patterns;
mod scripts;
mod sources;
mod stack;
// `capi-tests/windows/console.c` tests the console of Windows.
#[cfg(unix)]
mod terminal;
#[cfg(all(feature = "jit", not(suny_slow_paths)))]
mod tiers;
mod tools;
mod warnings;
