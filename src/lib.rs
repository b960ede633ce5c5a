//! A fast, embeddable runtime for the Suny scripting language.
//!
//! Start with [`Runtime`]. C and C++ hosts use the same library through `Suny/Suny.h`.
//!
//! ```
//! use Suny::{Permissions, Runtime, Status};
//!
//! let runtime = Runtime::new();
//! runtime.set_permissions(Permissions::empty());
//! runtime.set_step_limit(Some(100_000));
//!
//! runtime.eval("function area(width, height) do return width * height end", "shapes.suny")?;
//! let area = runtime.global("area").expect("the script defines it");
//! assert_eq!(area.call(&[runtime.number(6.0), runtime.number(7.0)])?.to_number()?, 42.0);
//!
//! assert_eq!(runtime.eval("loop do end", "runaway.suny").unwrap_err().status(), Status::Limit);
//! # Ok::<(), Suny::Error>(())
//! ```

// The crate's name gives the libraries theirs, `libSuny`.
#![allow(non_snake_case)]

// `docs/architecture.md` says which of these may use which.
mod bytecode;
mod capi;
#[allow(missing_docs)]
mod compiler;
#[cfg(feature = "debugger")]
#[allow(missing_docs)]
mod debugger;
#[doc(hidden)]
pub mod internals;
#[allow(missing_docs)]
mod library;
#[allow(missing_docs)]
mod platform;
mod runtime;
#[allow(missing_docs)]
mod syntax;
mod value;
mod vm;

#[cfg(feature = "serde")]
pub use runtime::Serde;
pub use runtime::{
    Await, Call, ClassBuilder, Context, Error, FromValue, Handle, Interrupter, IntoArguments, IntoValue,
    ModuleBuilder, Prompt, Reply, Runtime, Status, Step, Suspend, Task, TaskFuture, TypedFunction,
    TypedMethod, UserData, Value, tools,
};
pub use syntax::Place;
pub use vm::Permissions;

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;

#[cfg(all(doctest, feature = "serde"))]
#[doc = include_str!("../docs/embedding.md")]
struct Embedding;

/// This library's version.
pub const VERSION: &str = env!("CARGO_PKG_VERSION");
