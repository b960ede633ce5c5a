//! The functions that CSuny lacks: for new hosts, and for safer extensions.

mod checked;
mod embedding;
mod errors;
mod raising;
mod requests;
mod settings;
