//! The command's tools for script authors. One that works on files tells whether all was well with them.

mod analysis;
pub mod dap;
mod files;
mod format;
pub mod formatting;
mod lint;
pub mod linting;
pub mod lsp;
pub mod profiling;
mod requests;
pub mod testing;
mod tree;

/// Runs a tool that walks trees. The parser's own check of the stack does not allow for the tool's larger frames.
pub fn with_deep_stack<T: Send>(
    tool: impl FnOnce() -> Result<T, Suny::Error> + Send,
) -> Result<T, Suny::Error> {
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(64 << 20).spawn_scoped(scope, tool);
        let thread = thread.map_err(|error| Suny::Error::new(format!("cannot start a thread: {error}")))?;
        thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}
