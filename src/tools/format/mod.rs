//! The formatter. It changes only the white space between tokens, and keeps the author's line breaks.

mod breaks;
mod pieces;
mod structure;
