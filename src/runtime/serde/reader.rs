//! From values to `serde`'s data model.

use serde::de::value::{MapAccessDeserializer, MapDeserializer, SeqDeserializer};
use serde::de::{Deserializer, IntoDeserializer, Visitor};
use serde::forward_to_deserialize_any;

use crate::runtime::{Error, Value};
use crate::value::{View, check_nesting};

pub struct Reader<'c> {
    value: Value<'c>,
    /// Its key or its index, for an error to name.
    place: Option<Value<'c>>,
    depth: u32,
}

impl<'c> Reader<'c> {
    pub fn new(value: Value<'c>) -> Reader<'c> {
        Reader { value, place: None, depth: 0 }
    }

    /// A reader for each key and item of a container, or for each field of an instance.
    fn entries(&self) -> Result<impl Iterator<Item = (Reader<'c>, Reader<'c>)> + use<'c>, Error> {
        let depth = self.depth + 1;
        check_nesting(depth).map_err(|error| Error::without_instance(&error))?;
        Ok(self.value.entries()?.into_iter().map(move |(key, value)| {
            (Reader { value: key.clone(), place: None, depth }, Reader { value, place: Some(key), depth })
        }))
    }

    fn locate(&self, error: Error) -> Error {
        // A path through data that is nested too deeply says nothing more.
        let Some(place) = self.place.as_ref().filter(|_| self.depth <= 16) else { return error };
        let prefix = if place.type_name() == "number" { "item " } else { "" };
        error.within(format_args!("{prefix}{}", place.to_text().unwrap_or_default()))
    }

    fn visit<'de, V: Visitor<'de>>(&self, visitor: V) -> Result<V::Value, Error> {
        match self.value.inner.view() {
            View::Null => visitor.visit_unit(),
            View::Bool(truth) => visitor.visit_bool(truth),
            View::Number(number) => match (self.value.to::<u64>(), self.value.to::<i64>()) {
                (Ok(whole), _) => visitor.visit_u64(whole),
                (_, Ok(whole)) => visitor.visit_i64(whole),
                _ => visitor.visit_f64(if number.is_nan() { f64::NAN } else { number }),
            },
            View::Str(string) => match str::from_utf8(string.bytes()) {
                Ok(text) => visitor.visit_str(text),
                Err(_) => visitor.visit_bytes(string.bytes()),
            },
            View::List(_) | View::Tuple(_) => {
                SeqDeserializer::new(self.entries()?.map(|entry| entry.1)).deserialize_any(visitor)
            }
            View::Map(_) | View::Instance(_) => {
                MapDeserializer::new(self.entries()?).deserialize_any(visitor)
            }
            View::Other => Err(self.value.mismatch("plain data")),
        }
    }
}

impl<'de> IntoDeserializer<'de, Error> for Reader<'_> {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}

impl<'de> Deserializer<'de> for Reader<'_> {
    type Error = Error;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        self.visit(visitor).map_err(|error| self.locate(error))
    }

    fn deserialize_f64<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        self.value.to().and_then(|number| visitor.visit_f64(number)).map_err(|error| self.locate(error))
    }

    fn deserialize_f32<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        self.value.to().and_then(|number| visitor.visit_f32(number)).map_err(|error| self.locate(error))
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        if self.value.is_null() { visitor.visit_none() } else { visitor.visit_some(self) }
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(self, _: &str, visitor: V) -> Result<V::Value, Error> {
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_enum<V: Visitor<'de>>(self, _: &str, _: &[&str], visitor: V) -> Result<V::Value, Error> {
        let variant = match self.value.inner.as_map().map(|map| map.len()) {
            Some(1) => self.entries().and_then(|entries| {
                visitor.visit_enum(MapAccessDeserializer::new(MapDeserializer::new(entries)))
            }),
            _ => match self.value.to_str() {
                Ok(name) => visitor.visit_enum(name.into_deserializer()),
                Err(_) => Err(self.value.mismatch("the name of a variant, or a map with just that key")),
            },
        };
        variant.map_err(|error| self.locate(error))
    }

    /// An unknown field may be anything, even a function or a cycle.
    fn deserialize_ignored_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        visitor.visit_unit()
    }

    forward_to_deserialize_any! {
        bool i8 i16 i32 i64 i128 u8 u16 u32 u64 u128 char str string bytes byte_buf
        unit unit_struct seq tuple tuple_struct map struct identifier
    }
}
