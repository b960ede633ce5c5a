//! The conditions that the VM's short cuts rest on, where a script alone cannot show them. Each test fails without
//! one of those conditions. `tests/scripts/guards` has the others.

mod advice;
mod depth;
mod memory;
mod names;
mod releases;
mod steps;
