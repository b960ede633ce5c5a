//! Values as a Rust host sees them.

use super::anchor::Anchored;
use super::{Context, Error};
use crate::value::{self, List, Map, Str, fail};

/// A value of an instance. Cloning it is cheap, and a clone of a list or a map is the same list or map.
///
/// When the host drops the last reference between runs, the object goes at the instance's next use.
pub struct Value<'c> {
    pub(super) context: &'c Context,
    pub(super) inner: Anchored,
}

impl Clone for Value<'_> {
    #[inline]
    fn clone(&self) -> Self {
        Value { context: self.context, inner: self.inner.duplicate(&self.context.vm) }
    }
}

impl Context {
    pub(crate) fn wrap(&self, inner: value::Value) -> Value<'_> {
        Value { context: self, inner: Anchored::new(&self.vm, inner) }
    }

    pub(super) fn unwrap(&self, value: &Value) -> value::Result<value::Value> {
        if !value.inner.belongs_to(&self.vm.heap) {
            fail!("this {} belongs to another instance", value.type_name());
        }
        Ok(value.inner.clone())
    }

    pub(super) fn unwrap_all(&self, values: &[Value]) -> value::Result<Vec<value::Value>> {
        values.iter().map(|value| self.unwrap(value)).collect()
    }

    /// `null`.
    pub fn null(&self) -> Value<'_> {
        self.wrap(value::Value::NULL)
    }

    /// `true` or `false`.
    pub fn bool(&self, truth: bool) -> Value<'_> {
        self.wrap(truth.into())
    }

    /// A number.
    pub fn number(&self, number: f64) -> Value<'_> {
        self.wrap(number.into())
    }

    /// A new string.
    pub fn string(&self, text: impl AsRef<[u8]>) -> Result<Value<'_>, Error> {
        let text = text.as_ref();
        self.evaluate(|vm| Str::create(&vm.heap, text))
    }

    /// A new list.
    pub fn list(&self, items: &[Value]) -> Result<Value<'_>, Error> {
        self.evaluate(|vm| Ok(List::from_slice(&vm.heap, &self.unwrap_all(items)?)?.into()))
    }

    /// A new, empty map.
    pub fn map(&self) -> Result<Value<'_>, Error> {
        self.evaluate(|vm| Ok(Map::with_capacity(&vm.heap, 0)?.into()))
    }
}

impl<'c> Value<'c> {
    /// `"null"`, `"number"`, `"list"` and so on.
    pub fn type_name(&self) -> &'static str {
        self.inner.type_name()
    }

    /// Whether it is null.
    pub fn is_null(&self) -> bool {
        self.inner.is_null()
    }

    /// Whether a condition takes it as true.
    pub fn is_truthy(&self) -> bool {
        self.inner.is_truthy()
    }

    pub(super) fn mismatch(&self, expected: &str) -> Error {
        Error::new(format!("expected {expected}, got a {} value", self.type_name()))
    }

    /// The bool, or an error for any other type.
    pub fn to_bool(&self) -> Result<bool, Error> {
        self.inner.as_bool().ok_or_else(|| self.mismatch("a bool"))
    }

    /// The number, or an error for any other type.
    pub fn to_number(&self) -> Result<f64, Error> {
        self.inner.number_for_host().ok_or_else(|| self.mismatch("a number"))
    }

    /// A string's bytes, or an error for any other type.
    pub fn to_bytes(&self) -> Result<&[u8], Error> {
        self.inner.as_bytes().ok_or_else(|| self.mismatch("a string"))
    }

    /// A string's text, or an error if it is no string or not UTF-8.
    pub fn to_str(&self) -> Result<&str, Error> {
        str::from_utf8(self.to_bytes()?).map_err(|_| Error::new("the string is not UTF-8"))
    }

    /// What the built-in `string` gives, with any byte that is not UTF-8 replaced.
    pub fn to_text(&self) -> Result<String, Error> {
        Ok(String::from_utf8_lossy(self.context.evaluate(|vm| vm.to_text(&self.inner))?.to_bytes()?)
            .into_owned())
    }

    /// The items that `for` would give.
    pub fn to_vec(&self) -> Result<Vec<Value<'c>>, Error> {
        let items = self.context.run(|vm| {
            let (mut items, scratch) = (Vec::new(), value::Reservation::empty(&vm.heap));
            vm.for_each(&self.inner, |item| scratch.grow(size_of::<Value>()).map(|()| items.push(item)))?;
            Ok(items)
        })?;
        Ok(items.into_iter().map(|item| self.context.wrap(item)).collect())
    }

    /// The keys and values of a map, in its order; the indexes and items of a list or a tuple; or the names and values
    /// of an instance's fields.
    pub fn entries(&self) -> Result<Vec<(Value<'c>, Value<'c>)>, Error> {
        let entries = self.context.run(|vm| vm.entries(&self.inner))?;
        Ok(entries.into_iter().map(|(key, item)| (self.context.wrap(key), self.context.wrap(item))).collect())
    }

    /// Calls it.
    pub fn call(&self, arguments: &[Value]) -> Result<Value<'c>, Error> {
        self.context.evaluate(|vm| vm.call(&self.inner, &self.context.unwrap_all(arguments)?))
    }

    /// `value[key]`
    pub fn get(&self, key: &Value) -> Result<Value<'c>, Error> {
        self.context.evaluate(|vm| vm.index(&self.inner, &self.context.unwrap(key)?))
    }

    /// `value[key] = item`
    pub fn set(&self, key: &Value, item: &Value) -> Result<(), Error> {
        self.context.run(|vm| vm.store(&self.inner, &self.context.unwrap(key)?, self.context.unwrap(item)?))
    }

    pub(crate) fn to_text_as_item(&self) -> Result<String, Error> {
        self.context.evaluate(|vm| vm.to_text_as_item(&self.inner))?.to_text()
    }

    /// `value.name`; a method comes bound to the value, and so does a built-in such as a list's `push`.
    pub fn attribute(&self, name: &str) -> Result<Value<'c>, Error> {
        self.context.evaluate(|vm| vm.attribute_or_method(&self.inner, vm.intern(name)?.symbol))
    }

    /// `value.name = new`
    pub fn set_attribute(&self, name: &str, new: &Value) -> Result<(), Error> {
        self.context
            .run(|vm| vm.set_attribute(&self.inner, vm.intern(name)?.symbol, self.context.unwrap(new)?))
    }

    /// The names that may follow `value.`.
    pub fn attribute_names(&self) -> Vec<String> {
        self.context.vm.attribute_names(&self.inner)
    }
}

impl std::fmt::Debug for Value<'_> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "<{}>", self.type_name())
    }
}
