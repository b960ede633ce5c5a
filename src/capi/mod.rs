//! The C boundary. It shows a value to C as a real `Sobj`, and only when C gets to see it.
//!
//! C changes `ref` inline, unseen, so the boundary looks at counts only when control passes back to it.
//! `docs/architecture.md` has the life of an object.
// The names are CSuny's.
#![allow(unsafe_code, non_camel_case_types, clippy::upper_case_acronyms)]

mod exports;
mod instance;
mod layouts;
mod pointers;
mod views;
