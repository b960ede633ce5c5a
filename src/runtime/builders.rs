//! Giving scripts a host's types and modules.

use std::any::TypeId;
use std::marker::PhantomData;

use super::anchor::Anchored;
use super::modules::Modules;
use super::{Context, Error, FromValue, IntoValue, TypedFunction, TypedMethod, Value};
use crate::value;
use crate::vm::{ClassRef, HostType, Vm};

/// A type that goes to scripts as a userdata, which owns it. If it is `Clone`, a parameter of it gets a copy.
pub trait UserData: Send + 'static {}

impl<T: UserData> IntoValue for T {
    fn into_value(self, context: &Context) -> Result<Value<'_>, Error> {
        context.userdata(self)
    }
}

impl<T: UserData + Clone> FromValue for T {
    fn from_value(value: &Value) -> Result<T, Error> {
        value.to_userdata::<T>().map(|data| data.clone())
    }
}

/// Adds members to the class of a Rust type. It serves the userdata that are made once the class exists.
///
/// ```
/// struct Counter {
///     total: f64,
/// }
/// impl Suny::UserData for Counter {}
///
/// let runtime = Suny::Runtime::new();
/// runtime
///     .class::<Counter>("Counter")?
///     .constructor(|total: f64| Counter { total })?
///     .field("total", |counter| &mut counter.total)?
///     .method("add", |counter: &mut Counter, more: f64| counter.total += more)?;
/// assert_eq!(runtime.eval("c = Counter(40) c.add(1) c.total += 1 c.total", "example")?.to_number()?, 42.0);
/// # Ok::<(), Suny::Error>(())
/// ```
pub struct ClassBuilder<'c, T> {
    context: &'c Context,
    name: String,
    of: PhantomData<fn(T)>,
}

/// Adds names to a module of the host's.
pub struct ModuleBuilder<'c>(Value<'c>);

impl Context {
    /// Makes the class of a type, or goes on with the one that it has. `type` gives its name.
    pub fn class<T: UserData>(&self, name: &str) -> Result<ClassBuilder<'_, T>, Error> {
        let builder = ClassBuilder { context: self, name: name.into(), of: PhantomData };
        builder.change(|_, _| Ok(()))
    }

    /// Makes a module, or goes on with the one that has been made so. `import` finds it before any other, and needs no
    /// permission for it.
    pub fn module(&self, name: &str) -> Result<ModuleBuilder<'_>, Error> {
        self.evaluate(|vm| Modules::of(vm).host_module(vm, name)).map(ModuleBuilder)
    }
}

impl<T: UserData> ClassBuilder<'_, T> {
    fn change(self, work: impl FnOnce(&Vm, &ClassRef) -> value::Result<()>) -> Result<Self, Error> {
        self.context
            .run(|vm| work(vm, &vm.host_class(HostType::Rust(TypeId::of::<T>()), || self.name.clone())?))?;
        Ok(self)
    }

    fn native_for<Shape>(&self, name: &str, method: impl TypedMethod<T, Shape>) -> Result<Anchored, Error> {
        Ok(self.context.native_for(name, move |call| method.call_with(call))?.inner)
    }

    /// Defines a global function with the class's name.
    pub fn constructor<Shape>(self, make: impl TypedFunction<Shape>) -> Result<Self, Error> {
        self.context.define(&self.name, make).map(|()| self)
    }

    /// A method, which may have the name of a special one such as `__tostring__`. While one has `&mut T`, a script that
    /// it calls gets an error if it uses the object.
    pub fn method<Shape>(self, name: &str, method: impl TypedMethod<T, Shape>) -> Result<Self, Error> {
        let native = self.native_for(name, method)?;
        self.change(|vm, class| vm.define_host_method(class, name, native.clone()))
    }

    /// A method that gets the object as an ordinary first argument: a copy, or a [`Handle`](super::Handle). An operator
    /// gets its left and its right operand, of which either may be of another type.
    pub fn function<Shape>(self, name: &str, function: impl TypedFunction<Shape>) -> Result<Self, Error> {
        let native = self.context.typed_function(name, function)?;
        self.change(|vm, class| vm.define_host_method(class, name, native.inner.clone()))
    }

    /// A read-only property.
    pub fn getter<Shape>(self, name: &str, get: impl TypedMethod<T, Shape>) -> Result<Self, Error> {
        let get = self.native_for(name, get)?;
        self.change(|vm, class| vm.define_host_property(class, name, get.clone(), value::Value::NULL))
    }

    /// A property that is read by one method and assigned by another.
    pub fn property<Get, Set>(
        self,
        name: &str,
        get: impl TypedMethod<T, Get>,
        set: impl TypedMethod<T, Set>,
    ) -> Result<Self, Error> {
        let (get, set) = (self.native_for(name, get)?, self.native_for(name, set)?);
        self.change(|vm, class| vm.define_host_property(class, name, get.clone(), set.clone()))
    }

    /// A property for a field of the struct. Reading it gives a copy.
    pub fn field<V: Clone + FromValue + IntoValue + 'static>(
        self,
        name: &str,
        field: fn(&mut T) -> &mut V,
    ) -> Result<Self, Error> {
        self.property(
            name,
            move |object: &mut T| field(object).clone(),
            move |object: &mut T, new: V| *field(object) = new,
        )
    }
}

impl<'c> ModuleBuilder<'c> {
    /// Sets a name.
    pub fn set(self, name: &str, value: impl IntoValue) -> Result<Self, Error> {
        self.0.set_attribute(name, &self.0.context.value(value)?)?;
        Ok(self)
    }

    /// Sets a name to a [typed function](Context::typed_function).
    pub fn define<Shape>(self, name: &str, function: impl TypedFunction<Shape>) -> Result<Self, Error> {
        let function = self.0.context.typed_function(name, function)?;
        self.set(name, function)
    }

    /// The module.
    pub fn finish(self) -> Value<'c> {
        self.0
    }
}
