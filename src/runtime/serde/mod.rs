//! Any type of `serde`'s as a value, and back.

mod reader;
mod writer;

use std::fmt::Display;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::{Context, Error, FromValue, IntoValue, Value};

/// Converts through `serde`, as a parameter, a result or an argument. Needs the feature `serde`.
///
/// A struct is a map, and is read from an instance too. A sequence is a list, and `None` is null. A variant is its
/// name, or a map from its name to its content.
///
/// ```
/// use Suny::{Runtime, Serde};
///
/// #[derive(serde::Deserialize, serde::Serialize)]
/// struct Window {
///     size: (u32, u32),
/// }
///
/// let runtime = Runtime::new();
/// runtime.set("window", Serde(Window { size: (80, 24) }))?;
/// runtime.eval("window['size'][0] *= 2", "example")?;
/// let Serde::<Window>(window) = runtime.get("window")?;
/// assert_eq!(window.size, (160, 24));
/// # Ok::<(), Suny::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Serde<T>(pub T);

impl<T: Serialize> IntoValue for Serde<T> {
    fn into_value(self, context: &Context) -> Result<Value<'_>, Error> {
        self.0.serialize(writer::Writer(context))
    }
}

impl<T: DeserializeOwned> FromValue for Serde<T> {
    fn from_value(value: &Value) -> Result<Serde<T>, Error> {
        // As one run, so that the step limit holds: a few shared lists can stand for very many items.
        value.context.run(|_| Ok(T::deserialize(reader::Reader::new(value.clone()))))?.map(Serde)
    }
}

impl serde::ser::Error for Error {
    fn custom<T: Display>(message: T) -> Error {
        Error::new(message.to_string())
    }
}

impl serde::de::Error for Error {
    fn custom<T: Display>(message: T) -> Error {
        Error::new(message.to_string())
    }
}
