//! What the names in a script mean, without running it. The linter and the language server share this.
//!
//! ```text
//! index.rs      one file's symbols, and each use of a name; indexer.rs makes it from the resolver's bindings
//! repair.rs     completes a half-written source, so that it has an index too
//! project.rs    the files, and which includes or imports which
//! names.rs      follows a use to its definition, across files
//! ```

mod index;
mod indexer;
mod names;
mod project;
mod repair;

pub use index::{Access, File, Home, Known, LinkKind, Origin, Symbol, Target, Use};
pub use names::{Class, Definition, Meaning, Names, Owner};
pub use project::{Found, Project};
