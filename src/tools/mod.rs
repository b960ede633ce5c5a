//! The command's tools for script authors. One that works on files tells whether all was well with them.

mod format;
mod tree;
