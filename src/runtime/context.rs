//! Running scripts, and setting their limits.

use std::path::Path;
use std::rc::Rc;
use std::sync::Arc;

use super::modules::Modules;
use super::{Error, Value, sources};
use crate::platform::{self, Interrupt, stdio};
use crate::syntax::Source;
use crate::value;
use crate::vm::{Change, Permissions, Vm};

/// An instance, as its owner and its native functions use it.
#[repr(transparent)]
pub struct Context {
    pub(crate) vm: Vm,
}

/// Stops an instance's current run, from any thread or a signal handler.
#[derive(Clone, Debug)]
pub struct Interrupter(Arc<Interrupt>);

impl Interrupter {
    /// Ends the current run with [`Status::Interrupted`](super::Status::Interrupted). Between runs it does nothing.
    pub fn interrupt(&self) {
        self.0.set();
    }

    /// Makes Ctrl-C interrupt. If the run has not stopped by a second Ctrl-C, the process ends. It serves one
    /// instance in a process: the first to ask.
    pub fn on_ctrl_c(self) {
        platform::set_on_ctrl_c(self.0);
    }
}

impl Context {
    #[inline]
    pub(super) fn of(vm: &Vm) -> &Context {
        // SAFETY: a `Context` is a transparent wrapper of a `Vm`.
        unsafe { &*std::ptr::from_ref(vm).cast() }
    }

    #[cfg(test)]
    pub(crate) fn vm_for_tests(&self) -> &Vm {
        &self.vm
    }

    /// Does a host's request as one run, and turns its failure into a report.
    #[inline]
    pub(super) fn run<T>(&self, work: impl FnOnce(&Vm) -> value::Result<T>) -> Result<T, Error> {
        let outcome = self.vm.enter(|| {
            self.vm.held.release_dropped();
            self.vm.run_finalizers();
            Ok(work(&self.vm).map_err(|error| Error::from_core(&self.vm, error)))
        });
        outcome.unwrap_or_else(|error| Err(Error::without_instance(&error)))
    }

    /// Frees the values that the host has dropped, and runs their destructors.
    pub(super) fn release_dropped(&self) {
        self.vm.held.release_dropped();
        if self.vm.heap.has_finalizers() {
            // A destructor's panic has no run to end.
            let _ = self.run(|_| Ok(()));
        }
    }

    #[inline]
    pub(super) fn evaluate(
        &self,
        work: impl FnOnce(&Vm) -> value::Result<value::Value>,
    ) -> Result<Value<'_>, Error> {
        self.run(work).map(|result| self.wrap(result))
    }

    /// Runs source text, which reports call `name`. Gives the value of its last statement if that is an
    /// expression, else null. Globals stay from run to run.
    pub fn eval(&self, source: impl AsRef<[u8]>, name: &str) -> Result<Value<'_>, Error> {
        let source = Source::from_bytes(name.into(), None, source.as_ref().into());
        self.evaluate(|vm| sources::run(vm, vec![source]))
    }

    /// Runs a file of source text or bytecode.
    pub fn eval_file(&self, path: impl AsRef<Path>) -> Result<Value<'_>, Error> {
        let path = path.as_ref();
        self.evaluate(|vm| Modules::of(vm).files.run(vm, path))
    }

    /// Reads a source again: a module by its name, or a file that [`eval_file`](Context::eval_file) has run. Functions
    /// and classes are redefined in place, and any other statement runs only if it is new or has changed.
    pub fn reload(&self, name: impl AsRef<Path>) -> Result<(), Error> {
        let name = name.as_ref();
        self.run(|vm| Modules::of(vm).reload_named(vm, name))
    }

    /// Runs what [`tools::Compiled::to_bytecode`](super::tools::Compiled::to_bytecode) gave.
    pub fn eval_bytecode(&self, bytecode: &[u8]) -> Result<Value<'_>, Error> {
        self.evaluate(|vm| sources::run(vm, sources::unpack(bytecode, None)?))
    }

    /// A global or a built-in; `None` if it is unset.
    pub fn global(&self, name: &str) -> Option<Value<'_>> {
        self.vm.global_or_builtin(name).map(|value| self.wrap(value))
    }

    /// Sets a global.
    pub fn set_global(&self, name: &str, value: &Value) -> Result<(), Error> {
        self.run(|vm| vm.define(&vm.globals, name, self.unwrap(value)?))
    }

    /// The names of the globals that are set, then those of the built-ins.
    pub fn global_names(&self) -> Vec<String> {
        let own =
            self.vm.globals.entries().into_iter().map(|entry| self.vm.symbols.name(entry.0).to_string());
        own.chain(self.vm.environment.builtin_names().into_iter().map(String::from)).collect()
    }

    /// Sets what scripts find in `args`. It must come before the first script that uses them.
    pub fn set_arguments(&self, arguments: impl IntoIterator<Item = impl Into<Vec<u8>>>) {
        self.vm.settings.arguments.replace(arguments.into_iter().map(Into::into).collect());
    }

    /// Sends what scripts print to `output` instead of the C library's `stdout`.
    pub fn set_output(&self, output: impl Fn(&[u8]) + Send + 'static) {
        self.vm.settings.output.replace(Some(Rc::new(output)));
    }

    /// Sends what scripts print to `stdout` again.
    pub fn reset_output(&self) {
        self.vm.settings.output.take();
    }

    /// Writes out what `stdout` has buffered, which `println!` does not share.
    pub fn flush_output(&self) -> std::io::Result<()> {
        stdio::flush()
    }

    /// Gives `report` each warning, as text ready to show. Without it warnings are dropped.
    pub fn on_warning(&self, coloured: bool, report: impl Fn(&str) + Send + 'static) {
        self.vm.settings.on_warning.replace(Some(Rc::new(move |warning| report(&warning.report(coloured)))));
    }

    /// Lets `loader` supply the source of modules and included files by name, whatever the permissions.
    /// It is asked first, and gives `None` for a name that it does not know.
    pub fn set_module_loader(&self, loader: impl Fn(&str) -> Option<Vec<u8>> + Send + 'static) {
        self.vm.settings.loader.replace(Some(Rc::new(loader)));
    }

    /// Sets what scripts may do.
    pub fn set_permissions(&self, permissions: Permissions) {
        if self.vm.settings.permissions.replace(permissions) != permissions {
            self.vm.announce(Change::Everything);
        }
    }

    /// Switches compiling hot code to machine code. Unless this says otherwise, that is on for an instance with
    /// [`Permissions::NATIVE`]. It stays off without the feature `jit`, and under `SUNY_JIT=off`.
    pub fn set_jit(&self, is_on: bool) {
        if self.vm.settings.jit.replace(Some(is_on)) != Some(is_on) {
            self.vm.announce(Change::Everything);
        }
    }

    /// For Suny's own tests: does for this instance what `SUNY_JIT` does for the process.
    #[doc(hidden)]
    pub fn set_jit_mode(&self, words: &str) {
        self.vm.settings.jit_mode.set(Some(crate::vm::JitMode::parse(words)));
        self.vm.announce(Change::Everything);
    }

    /// Limits the bytes that [`memory_used`](Context::memory_used) counts.
    pub fn set_memory_limit(&self, bytes: Option<usize>) {
        self.vm.settings.memory_limit.set(bytes);
        self.vm.apply_limits();
    }

    /// Limits the steps of each run: calls, rounds of loops, and the work of long built-ins.
    pub fn set_step_limit(&self, steps: Option<u64>) {
        self.vm.settings.step_limit.set(steps);
        self.vm.apply_limits();
    }

    /// Limits how deep calls go. `None` is the default, 200,000.
    pub fn set_depth_limit(&self, calls: Option<usize>) {
        self.vm.settings.depth_limit.set(calls);
        self.vm.apply_limits();
    }

    /// A handle that stays good across resets, and after the instance has gone.
    pub fn interrupter(&self) -> Interrupter {
        Interrupter(self.vm.settings.interrupt.clone())
    }

    /// The bytes of the instance's values, code and call stack.
    pub fn memory_used(&self) -> usize {
        self.release_dropped();
        self.vm.heap.bytes_used()
    }

    /// How many objects are alive, not counting literals and the runtime's own.
    pub fn object_count(&self) -> usize {
        self.release_dropped();
        self.vm.heap.object_count()
    }

    /// Frees unreachable cycles, and gives the number of objects freed.
    pub fn collect_cycles(&self) -> usize {
        self.run(|vm| Ok(vm.heap.collect_cycles())).unwrap_or(0)
    }

    /// Switches collecting cycles in small slices while scripts allocate. It starts off, also after a reset.
    pub fn set_collector(&self, is_on: bool) {
        self.vm.heap.set_automatic_collection(is_on);
    }

    /// Does one slice of collecting, of about that many steps, also with the collector off. Gives the number of objects
    /// freed.
    pub fn collect_step(&self, steps: usize) -> usize {
        self.run(|vm| Ok(vm.heap.collect_steps(steps))).unwrap_or(0)
    }

    /// Describes the cycles that nothing can reach, and frees none. Each line is one kind of cycle, the commonest
    /// first.
    pub fn leaks(&self) -> Vec<String> {
        self.run(|vm| Ok(vm.describe_leaks())).unwrap_or_default()
    }

    /// Unsets every global and forgets every module, which releases what they held.
    pub fn clear_globals(&self) -> Result<(), Error> {
        self.run(Vm::clear_globals)
    }

    /// Finalises the files and typed userdata that are still alive, for a process that is about to end
    /// without dropping the instance.
    pub fn prepare_for_exit(&self) {
        let _ = self.run(|vm| {
            vm.finalize_all(|userdata| userdata.foreign.is_finalized_at_exit());
            Ok(())
        });
        // On Windows, Rust's `exit` leaves what destructors have printed to chance.
        let _ = stdio::flush();
    }
}
