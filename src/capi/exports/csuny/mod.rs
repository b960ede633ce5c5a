//! The functions that CSuny has, a file for each family.

mod buffers;
mod builtins;
mod by_hand;
mod calls;
mod comparisons;
mod counts;
mod hashmaps;
mod libraries;
mod lists;
mod memory;
mod objects;
mod operators;
mod parts;
mod running;
mod slots;
mod stack;
mod strings;
mod symbols;
mod variadic;
