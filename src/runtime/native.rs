//! A Rust host's own functions and userdata.

use std::any::Any;
use std::cell::{Ref, RefCell};
use std::panic::{AssertUnwindSafe, catch_unwind};

use super::{Context, Error, Value};
use crate::value;
use crate::vm::{Foreign, NativeFunction, Userdata, Vm};

struct RustFunction<F>(F);

impl<F> NativeFunction for RustFunction<F>
where
    F: for<'c> Fn(&'c Context, &[Value<'c>]) -> Result<Value<'c>, Error> + 'static,
{
    fn call(&self, vm: &Vm, name: &str, arguments: &[value::Value]) -> value::Result<value::Value> {
        let context = Context::of(vm);
        let arguments: Vec<Value> = arguments.iter().map(|argument| context.wrap(argument.clone())).collect();
        match catch_unwind(AssertUnwindSafe(|| (self.0)(context, &arguments))) {
            Ok(result) => context.unwrap(&result.map_err(Error::into_core)?),
            Err(_) => Err(value::Error::new(
                value::ErrorKind::Internal,
                format!("the native function {name} panicked"),
            )),
        }
    }
}

/// Empty once it has been finalised.
struct RustData<T>(RefCell<Option<T>>);

impl<T: Any> Foreign for RustData<T> {
    fn finalize(&self, _: &Vm, _: &value::Value) {
        if let Ok(mut data) = self.0.try_borrow_mut() {
            *data = None;
        }
    }
}

impl Context {
    /// A function that scripts can call. An error that it returns is raised in the script.
    pub fn function<F>(&self, name: &str, function: F) -> Result<Value<'_>, Error>
    where
        F: for<'c> Fn(&'c Context, &[Value<'c>]) -> Result<Value<'c>, Error> + Send + 'static,
    {
        self.evaluate(|vm| vm.new_native(name.into(), Box::new(RustFunction(function))))
    }

    /// Makes a [`function`](Context::function) a global.
    pub fn register<F>(&self, name: &str, function: F) -> Result<(), Error>
    where
        F: for<'c> Fn(&'c Context, &[Value<'c>]) -> Result<Value<'c>, Error> + Send + 'static,
    {
        self.set_global(name, &self.function(name, function)?)
    }

    /// A userdata that owns `data`, and drops it when its last reference goes.
    pub fn userdata<T: Any + Send>(&self, data: T) -> Result<Value<'_>, Error> {
        self.evaluate(|vm| vm.new_userdata(Box::new(RustData(RefCell::new(Some(data))))))
    }
}

impl Value<'_> {
    /// The data of a userdata of type `T`, or an error for any other value.
    pub fn to_userdata<T: Any>(&self) -> Result<Ref<'_, T>, Error> {
        let data = self.inner.as_boxed().and_then(Userdata::downcast::<RustData<T>>);
        let data = data.and_then(|data| Ref::filter_map(data.0.borrow(), Option::as_ref).ok());
        data.ok_or_else(|| self.mismatch(std::any::type_name::<T>()))
    }
}
