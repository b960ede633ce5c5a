//! A Rust host's own functions.

use std::any::Any;

use super::{Context, Error, Value};
use crate::value::{self, DroppedLater};
use crate::vm::{NativeFunction, Vm, without_panic};

struct RustFunction<F: Any>(DroppedLater<F>);

impl<F> NativeFunction for RustFunction<F>
where
    F: for<'c> Fn(&'c Context, &[Value<'c>]) -> Result<Value<'c>, Error> + 'static,
{
    fn call(&self, vm: &Vm, name: &str, arguments: &[value::Value]) -> value::Result<value::Value> {
        let context = Context::of(vm);
        let arguments: Vec<Value> = arguments.iter().map(|argument| context.wrap(argument.clone())).collect();
        let (outcome, lent) = vm.held.lending_errors(|| without_panic(|| (self.0)(context, &arguments)));
        match outcome {
            Ok(Ok(result)) => context.unwrap(&result),
            Ok(Err(error)) => {
                let original = lent.into_iter().find(|(ticket, _)| error.has_ticket(ticket));
                Err(original.map_or_else(|| error.into_core(), |(_, original)| original))
            }
            Err(_) => Err(value::Error::new(
                value::ErrorKind::Internal,
                format!("the native function {name} panicked"),
            )),
        }
    }
}

impl Context {
    /// A function that scripts can call. It gets as many arguments as the script gives, and checks them itself.
    ///
    /// An error that it returns is raised in the script. If that error came from a call that the function has
    /// just made, the script catches the very value that was raised. A panic ends the run with
    /// [`Status::InternalError`](super::Status::InternalError).
    pub fn function<F>(&self, name: &str, function: F) -> Result<Value<'_>, Error>
    where
        F: for<'c> Fn(&'c Context, &[Value<'c>]) -> Result<Value<'c>, Error> + Send + 'static,
    {
        self.evaluate(|vm| {
            vm.announce(crate::vm::Change::Finalizers);
            vm.new_native(name.into(), Box::new(RustFunction(DroppedLater::new(&vm.heap, function))))
        })
    }

    /// Makes a [`function`](Context::function) a global. While that has it, modules see it too, beneath their own
    /// names.
    pub fn register<F>(&self, name: &str, function: F) -> Result<(), Error>
    where
        F: for<'c> Fn(&'c Context, &[Value<'c>]) -> Result<Value<'c>, Error> + Send + 'static,
    {
        // A host may count on its closure being dropped when the global is replaced.
        self.register_value(name, &self.function(name, function)?, false)
    }

    pub(super) fn register_value(&self, name: &str, function: &Value, is_kept: bool) -> Result<(), Error> {
        self.set_global(name, function)?;
        self.run(|vm| vm.share_with_modules(name, &function.inner, is_kept))
    }
}

#[cfg(test)]
mod tests {
    use crate::vm::Builtin;
    use crate::{Runtime, Status};

    static FAULTY: Builtin = Builtin::new("faulty", "", |_, _| panic!("a fault of the runtime"));

    #[test]
    fn a_fault_beneath_a_native_leaves_the_frames_above_it_usable() {
        let runtime = Runtime::new();
        runtime.set_global("faulty", &runtime.wrap(FAULTY.value())).unwrap();
        let fails = runtime.register("fails", |context, arguments| {
            Ok(context
                .bool(arguments[0].call(&[]).is_err_and(|error| error.status() == Status::InternalError)))
        });
        fails.unwrap();
        runtime.set_depth_limit(Some(4000));
        let source = "
            function down(n, f) do if n == 0 then return f() end return [[n], down(n - 1, f)][1] end
            let attempt() = fails(partial(down, 3000, faulty)) and down(3000, function() do return 1 end)
            down(300, attempt) and down(900, attempt)";
        assert!(runtime.eval(source, "test").unwrap().is_truthy());
    }
}
