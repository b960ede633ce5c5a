//! Closures whose parameters and result say how values are converted.

use super::{Context, Error, FromValue, IntoValue, UserData, Value};
use crate::vm::arity_error;

/// A closure that scripts can call: it takes up to eight [`FromValue`]s, after a `&Context` if it wants one, and gives
/// an [`IntoValue`]. The types of its parameters must be written out. `Shape` only tells the kinds apart.
pub trait TypedFunction<Shape>: Send + 'static {
    #[doc(hidden)]
    fn call_with<'c>(&self, call: TypedCall<'_, 'c>) -> Result<Value<'c>, Error>;
}

/// As [`TypedFunction`], with `&T` or `&mut T` for the object before the other arguments.
pub trait TypedMethod<T, Shape>: Send + 'static {
    #[doc(hidden)]
    fn call_with<'c>(&self, call: TypedCall<'_, 'c>) -> Result<Value<'c>, Error>;
}

pub struct TypedCall<'a, 'c> {
    pub(super) context: &'c Context,
    pub(super) name: &'a str,
    pub(super) arguments: &'a [Value<'c>],
}

/// The arguments that are yet to be converted. A method's object is not among them, so errors do not count it.
struct Reader<'a, 'c> {
    call: TypedCall<'a, 'c>,
    place: usize,
}

impl<'a, 'c> TypedCall<'a, 'c> {
    /// `are_optional` has an item for each parameter.
    fn reader(self, are_optional: &[bool]) -> Result<Reader<'a, 'c>, Error> {
        let allowed = are_optional.iter().rposition(|is_optional| !is_optional).map_or(0, |last| last + 1)
            ..=are_optional.len();
        if !allowed.contains(&self.arguments.len()) {
            return Err(Error::without_instance(&arity_error(self.name, allowed, self.arguments.len(), 0)));
        }
        Ok(Reader { call: self, place: 0 })
    }

    fn without_object(self) -> Result<(&'a Value<'c>, Self), Error> {
        let (object, arguments) =
            self.arguments.split_first().ok_or_else(|| Error::new("a method needs its object"))?;
        Ok((object, TypedCall { arguments, ..self }))
    }
}

impl Reader<'_, '_> {
    fn next<T: FromValue>(&mut self) -> Result<T, Error> {
        let converted =
            self.call.arguments.get(self.place).map_or_else(|| self.call.context.null().to(), Value::to);
        self.place += 1;
        converted.map_err(|error| error.within(format_args!("{}: argument {}", self.call.name, self.place)))
    }
}

pub struct WithContext;
pub struct Shared;
pub struct Exclusive;

macro_rules! typed {
    () => { typed!(@all); };
    ($first:ident $($rest:ident)*) => {
        typed!(@all $first $($rest)*);
        typed!($($rest)*);
    };
    (@all $($parameter:ident)*) => {
        typed!(@function [()] [] $($parameter)*);
        typed!(@function [WithContext] [context] $($parameter)*);
        typed!(@method [(), Shared] [] to_userdata [] $($parameter)*);
        typed!(@method [(), Exclusive] [] to_userdata_mut [mut] $($parameter)*);
        typed!(@method [WithContext, Shared] [context] to_userdata [] $($parameter)*);
        typed!(@method [WithContext, Exclusive] [context] to_userdata_mut [mut] $($parameter)*);
    };
    (@type $context:ident) => { &Context };
    (@function [$shape:ty] [$($context:ident)?] $($parameter:ident)*) => {
        impl<Closure, R: IntoValue, $($parameter: FromValue),*> TypedFunction<($shape, fn($($parameter),*) -> R)> for Closure
        where
            Closure: Fn($(typed!(@type $context),)? $($parameter),*) -> R + Send + 'static,
        {
            fn call_with<'c>(&self, call: TypedCall<'_, 'c>) -> Result<Value<'c>, Error> {
                let reader = &mut call.reader(&[$($parameter::IS_OPTIONAL),*])?;
                $(let $context = reader.call.context;)?
                self($($context,)? $(reader.next::<$parameter>()?),*).into_value(reader.call.context)
            }
        }
    };
    (@method [$($shape:ty),*] [$($context:ident)?] $borrow:ident [$($mutable:tt)?] $($parameter:ident)*) => {
        impl<Closure, T: UserData, R: IntoValue, $($parameter: FromValue),*> TypedMethod<T, ($($shape,)* fn($($parameter),*) -> R)> for Closure
        where
            Closure: Fn($(typed!(@type $context),)? &$($mutable)? T, $($parameter),*) -> R + Send + 'static,
        {
            fn call_with<'c>(&self, call: TypedCall<'_, 'c>) -> Result<Value<'c>, Error> {
                let (object, call) = call.without_object()?;
                let reader = &mut call.reader(&[$($parameter::IS_OPTIONAL),*])?;
                $(let $context = reader.call.context;)?
                // An argument may be the object too, so that is borrowed last.
                $(let $parameter = reader.next::<$parameter>()?;)*
                let result = self($($context,)? &$($mutable)? *object.$borrow::<T>().map_err(|error| error.within(reader.call.name))?, $($parameter),*);
                result.into_value(reader.call.context)
            }
        }
    };
}

typed!(A B C D E F G H);

impl Context {
    pub(super) fn native_for(
        &self,
        name: &str,
        call: impl for<'c> Fn(TypedCall<'_, 'c>) -> Result<Value<'c>, Error> + Send + 'static,
    ) -> Result<Value<'_>, Error> {
        let own_name = name.to_owned();
        self.function(name, move |context, arguments| call(TypedCall { context, name: &own_name, arguments }))
    }

    /// As [`function`](Context::function), for a closure that leaves checking and converting to its types.
    pub fn typed_function<Shape>(
        &self,
        name: &str,
        function: impl TypedFunction<Shape>,
    ) -> Result<Value<'_>, Error> {
        self.native_for(name, move |call| function.call_with(call))
    }

    /// Makes a [`typed_function`](Context::typed_function) a global. Modules see it too, beneath their own names.
    ///
    /// ```
    /// let runtime = Suny::Runtime::new();
    /// runtime.define("repeat", |text: String, times: Option<usize>| text.repeat(times.unwrap_or(2)))?;
    /// assert_eq!(runtime.eval("repeat('ab')", "example")?.to_str()?, "abab");
    ///
    /// let error = runtime.eval("repeat(1)", "example").unwrap_err();
    /// assert_eq!(error.message(), "repeat: argument 1: expected a string, got a number value");
    /// # Ok::<(), Suny::Error>(())
    /// ```
    pub fn define<Shape>(&self, name: &str, function: impl TypedFunction<Shape>) -> Result<(), Error> {
        self.register_value(name, &self.typed_function(name, function)?, true)
    }
}
