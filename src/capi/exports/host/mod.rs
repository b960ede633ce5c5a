//! The functions that CSuny lacks: for new hosts, and for safer extensions.

mod checked;
mod embedding;
mod raising;
mod settings;
