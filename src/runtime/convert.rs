//! Rust's types as values, and back.

use std::any::Any;
use std::collections::{BTreeMap, HashMap};
use std::fmt::Display;
use std::hash::{BuildHasher, Hash};

use super::{Context, Error, Handle, Value};
use crate::value::{NumberText, Tuple};

/// A type that a value can be turned into. A number that does not fit is an error.
pub trait FromValue: Sized {
    /// Whether a call may leave out a last parameter of this type, which then gets null.
    const IS_OPTIONAL: bool = false;

    /// Converts a value, or says what was expected.
    fn from_value(value: &Value) -> Result<Self, Error>;
}

/// A type that can be turned into a value. An integer that no number equals is an error, and so is an `Err`.
pub trait IntoValue {
    /// Converts it, for this instance.
    fn into_value(self, context: &Context) -> Result<Value<'_>, Error>;
}

/// The arguments of a call: a tuple of [`IntoValue`]s, such as `()`, `(1,)` or `("left", 2.5)`.
pub trait IntoArguments {
    /// Converts each one, for this instance.
    fn into_arguments(self, context: &Context) -> Result<Vec<Value<'_>>, Error>;
}

impl Context {
    /// A Rust value as a script's.
    pub fn value(&self, value: impl IntoValue) -> Result<Value<'_>, Error> {
        value.into_value(self)
    }

    /// Sets a global.
    pub fn set(&self, name: &str, value: impl IntoValue) -> Result<(), Error> {
        self.set_global(name, &self.value(value)?)
    }

    /// A global or a built-in, as a `T`. One that is unset is an error, unless `T` is an `Option`.
    pub fn get<T: FromValue>(&self, name: &str) -> Result<T, Error> {
        match self.global(name) {
            Some(value) => value.to().map_err(|error| error.within(name)),
            None if T::IS_OPTIONAL => self.null().to(),
            None => Err(Error::new(format!("{name} is not defined"))),
        }
    }

    /// Calls the global of that name.
    pub fn call<R: FromValue>(&self, name: &str, arguments: impl IntoArguments) -> Result<R, Error> {
        self.global(name).ok_or_else(|| Error::new(format!("{name} is not defined")))?.invoke(arguments)
    }
}

impl Value<'_> {
    /// It as a `T`.
    pub fn to<T: FromValue>(&self) -> Result<T, Error> {
        T::from_value(self)
    }

    /// Calls it with Rust values, and converts the result.
    pub fn invoke<R: FromValue>(&self, arguments: impl IntoArguments) -> Result<R, Error> {
        self.call(&arguments.into_arguments(self.context)?)?.to()
    }

    fn items(&self) -> Result<Vec<Self>, Error> {
        if matches!(self.type_name(), "list" | "tuple") {
            self.to_vec()
        } else {
            Err(self.mismatch("a list"))
        }
    }
}

macro_rules! conversions {
    ($($type:ty: |$value:ident| $from:expr, |$this:ident, $context:ident| $into:expr;)*) => {$(
        impl FromValue for $type {
            fn from_value($value: &Value) -> Result<$type, Error> {
                $from
            }
        }

        impl IntoValue for $type {
            fn into_value(self, $context: &Context) -> Result<Value<'_>, Error> {
                let $this = self;
                $into
            }
        }
    )*};
}

conversions! {
    (): |_any| Ok(()), |_unit, context| Ok(context.null());
    bool: |value| value.to_bool(), |truth, context| Ok(context.bool(truth));
    f64: |value| value.to_number(), |number, context| Ok(context.number(number));
    f32: |value| narrow(value.to_number()?), |number, context| Ok(context.number(number.into()));
    String: |value| value.to_str().map(String::from), |text, context| context.string(text);
    Handle: |value| Ok(value.to_handle()), |handle, context| handle.get(context);
}

fn narrow(number: f64) -> Result<f32, Error> {
    if number.is_finite() && !(number as f32).is_finite() {
        return Err(Error::new(format!(
            "expected a number that fits an f32, got {}",
            NumberText::new(number)
        )));
    }
    Ok(number as f32)
}

fn whole<T: TryFrom<i128> + Display>(value: &Value, least: T, most: T) -> Result<T, Error> {
    let number = value.to_number()?;
    let whole = T::try_from(number as i128).ok().filter(|_| number.fract() == 0.0);
    whole.ok_or_else(|| {
        Error::new(format!("expected a whole number from {least} to {most}, got {}", NumberText::new(number)))
    })
}

fn exactly(whole: i128, context: &Context) -> Result<Value<'_>, Error> {
    if whole as f64 as i128 != whole {
        return Err(Error::new(format!("no number is exactly {whole}")));
    }
    Ok(context.number(whole as f64))
}

macro_rules! integers {
    ($($type:ty)*) => {
        conversions! {
            $($type: |value| whole(value, <$type>::MIN, <$type>::MAX), |whole, context| exactly(whole as i128, context);)*
        }
    };
}

integers!(i8 i16 i32 i64 isize u8 u16 u32 u64 usize);

impl IntoValue for &str {
    fn into_value(self, context: &Context) -> Result<Value<'_>, Error> {
        context.string(self)
    }
}

impl IntoValue for &Handle {
    fn into_value(self, context: &Context) -> Result<Value<'_>, Error> {
        self.get(context)
    }
}

impl IntoValue for &Value<'_> {
    fn into_value(self, context: &Context) -> Result<Value<'_>, Error> {
        context.unwrap(self).map(|value| context.wrap(value)).map_err(|error| Error::without_instance(&error))
    }
}

impl IntoValue for Value<'_> {
    fn into_value(self, context: &Context) -> Result<Value<'_>, Error> {
        (&self).into_value(context)
    }
}

impl<T: FromValue> FromValue for Option<T> {
    const IS_OPTIONAL: bool = true;

    fn from_value(value: &Value) -> Result<Option<T>, Error> {
        (!value.is_null()).then(|| value.to()).transpose()
    }
}

impl<T: IntoValue> IntoValue for Option<T> {
    fn into_value(self, context: &Context) -> Result<Value<'_>, Error> {
        self.map_or_else(|| Ok(context.null()), |value| value.into_value(context))
    }
}

/// An [`Error`] is raised as it is, and any other error as an `Error` with its text.
impl<T: IntoValue, E: Display + 'static> IntoValue for Result<T, E> {
    fn into_value(self, context: &Context) -> Result<Value<'_>, Error> {
        let own = |error: &E| (error as &dyn Any).downcast_ref::<Error>().cloned();
        self.map_err(|error| own(&error).unwrap_or_else(|| Error::new(error.to_string())))?
            .into_value(context)
    }
}

/// From a list or a tuple.
impl<T: FromValue> FromValue for Vec<T> {
    fn from_value(value: &Value) -> Result<Vec<T>, Error> {
        let convert = |(item, index): (&Value, usize)| {
            item.to().map_err(|error: Error| error.within(format_args!("item {index}")))
        };
        value.items()?.iter().zip(0..).map(convert).collect()
    }
}

impl<T: IntoValue> IntoValue for Vec<T> {
    fn into_value(self, context: &Context) -> Result<Value<'_>, Error> {
        context.list(&self.into_iter().map(|item| context.value(item)).collect::<Result<Vec<_>, _>>()?)
    }
}

fn from_map<K: FromValue, V: FromValue, M: FromIterator<(K, V)>>(value: &Value) -> Result<M, Error> {
    value.inner.as_map().ok_or_else(|| value.mismatch("a map"))?;
    let convert = |(key, item): (Value, Value)| {
        let own_key = key.to().map_err(|error| error.within("a key"))?;
        Ok((own_key, item.to().map_err(|error| error.within(key.to_text().unwrap_or_default()))?))
    };
    value.entries()?.into_iter().map(convert).collect()
}

fn into_map(
    entries: impl IntoIterator<Item = (impl IntoValue, impl IntoValue)>,
    context: &Context,
) -> Result<Value<'_>, Error> {
    let map = context.map()?;
    for (key, item) in entries {
        map.set(&context.value(key)?, &context.value(item)?)?;
    }
    Ok(map)
}

impl<K: FromValue + Eq + Hash, V: FromValue, S: BuildHasher + Default> FromValue for HashMap<K, V, S> {
    fn from_value(value: &Value) -> Result<Self, Error> {
        from_map(value)
    }
}

impl<K: FromValue + Ord, V: FromValue> FromValue for BTreeMap<K, V> {
    fn from_value(value: &Value) -> Result<Self, Error> {
        from_map(value)
    }
}

impl<K: IntoValue, V: IntoValue, S> IntoValue for HashMap<K, V, S> {
    fn into_value(self, context: &Context) -> Result<Value<'_>, Error> {
        into_map(self, context)
    }
}

impl<K: IntoValue, V: IntoValue> IntoValue for BTreeMap<K, V> {
    fn into_value(self, context: &Context) -> Result<Value<'_>, Error> {
        into_map(self, context)
    }
}

impl IntoArguments for () {
    fn into_arguments(self, _: &Context) -> Result<Vec<Value<'_>>, Error> {
        Ok(Vec::new())
    }
}

macro_rules! tuples {
    () => {};
    ($first:ident $($rest:ident)*) => {
        tuples!(@ $first $($rest)*);
        tuples!($($rest)*);
    };
    (@ $($item:ident)*) => {
        impl<$($item: IntoValue),*> IntoArguments for ($($item,)*) {
            fn into_arguments(self, context: &Context) -> Result<Vec<Value<'_>>, Error> {
                let ($($item,)*) = self;
                Ok(vec![$(context.value($item)?),*])
            }
        }

        impl<$($item: IntoValue),*> IntoValue for ($($item,)*) {
            fn into_value(self, context: &Context) -> Result<Value<'_>, Error> {
                let items = self.into_arguments(context)?;
                context.evaluate(|vm| Ok(Tuple::from_slice(&vm.heap, &context.unwrap_all(&items)?)?.into()))
            }
        }

        /// From a tuple or a list of just that length.
        impl<$($item: FromValue),*> FromValue for ($($item,)*) {
            fn from_value(value: &Value) -> Result<Self, Error> {
                match &value.items()?[..] {
                    [$($item),*] => Ok(($($item.to()?,)*)),
                    items => {
                        let expected = [$(stringify!($item)),*].len();
                        Err(Error::new(format!("expected {expected} items, got {}", items.len())))
                    }
                }
            }
        }
    };
}

tuples!(A B C D E F G H);
