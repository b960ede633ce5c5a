//! What the names in a script mean, without running it. The linter and the language server share this.
//!
//! ```text
//! repair.rs     completes a half-written source, so that it has an index too
//! ```

mod repair;
