//! The C boundary. It shows a value to C as a real `Sobj`, and only when C gets to see it.
//!
//! Each room uses only those before it: `views`, `instance`, `exports`. All reach the VM through `runtime::port`.
//! `docs/architecture.md` has the life of an object.
//!
//! C decides how long much of this lives, so two rules stand in for lifetimes. An `unsafe fn` here requires both, and
//! whatever more it says. Inside one, only what needs a further reason is in an `unsafe` block.
//! 1. *Pointers.* A pointer from C is NULL, or valid for as long as it is used. So is each one in a struct that C
//!    can write. The header asks this of C.
//! 2. *Counts.* What is on libc's heap stays there until an `unsafe fn` frees it, and that frees an object only if
//!    nothing counts it. So whoever still uses an object after such a call has first held or pinned it.
// The names are CSuny's.
#![allow(unsafe_code, unsafe_op_in_unsafe_fn, non_camel_case_types, clippy::upper_case_acronyms)]

mod exports;
mod instance;
mod layouts;
mod pointers;
mod views;
