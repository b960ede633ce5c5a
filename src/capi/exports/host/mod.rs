//! The functions that CSuny lacks: for new hosts, and for safer extensions.

mod checked;
mod classes;
mod embedding;
mod errors;
mod items;
mod natives;
mod raising;
mod requests;
mod settings;
mod tasks;
