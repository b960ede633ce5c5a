//! What the names in a script mean, without running it. The linter and the language server share this.
//!
//! ```text
//! index.rs      one file's symbols, and each use of a name; indexer.rs makes it from the resolver's bindings
//! repair.rs     completes a half-written source, so that it has an index too
//! project.rs    the files, and which includes or imports which
//! ```

mod index;
mod indexer;
mod project;
mod repair;

pub use index::{Access, File, Home, Known, LinkKind, Origin, Symbol, Target, Use};
pub use project::{Found, Project};
