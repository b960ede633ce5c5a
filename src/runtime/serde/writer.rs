//! From `serde`'s data model to values.

use serde::Serialize;
use serde::ser::{self, Serializer};

use crate::runtime::{Context, Error, Value};

type Written<'c> = Result<Value<'c>, Error>;

#[derive(Clone, Copy)]
pub struct Writer<'c>(pub &'c Context);

/// A list or a map that is being filled.
pub struct Open<'c> {
    writer: Writer<'c>,
    /// A map's keys and values come in turn.
    items: Vec<Value<'c>>,
    variant: Option<&'static str>,
}

impl<'c> Writer<'c> {
    fn open(self, variant: Option<&'static str>) -> Result<Open<'c>, Error> {
        Ok(Open { writer: self, items: Vec::new(), variant })
    }

    fn in_variant(self, variant: Option<&str>, content: Value<'c>) -> Written<'c> {
        let Some(name) = variant else { return Ok(content) };
        let map = self.0.map()?;
        map.set(&self.0.string(name)?, &content).map(|()| map)
    }
}

impl<'c> Open<'c> {
    fn add(&mut self, item: &(impl Serialize + ?Sized)) -> Result<(), Error> {
        item.serialize(self.writer).map(|item| self.items.push(item))
    }

    fn into_list(self) -> Written<'c> {
        self.writer.in_variant(self.variant, self.writer.0.list(&self.items)?)
    }

    fn into_map(self) -> Written<'c> {
        let map = self.writer.0.map()?;
        self.items.chunks_exact(2).try_for_each(|entry| map.set(&entry[0], &entry[1]))?;
        self.writer.in_variant(self.variant, map)
    }
}

macro_rules! plain {
    ($($method:ident($type:ty))*) => {$(
        fn $method(self, value: $type) -> Written<'c> {
            self.0.value(value)
        }
    )*};
}

impl<'c> Serializer for Writer<'c> {
    type Ok = Value<'c>;
    type Error = Error;
    type SerializeSeq = Open<'c>;
    type SerializeTuple = Open<'c>;
    type SerializeTupleStruct = Open<'c>;
    type SerializeTupleVariant = Open<'c>;
    type SerializeMap = Open<'c>;
    type SerializeStruct = Open<'c>;
    type SerializeStructVariant = Open<'c>;

    plain! {
        serialize_bool(bool) serialize_f32(f32) serialize_f64(f64) serialize_str(&str)
        serialize_i8(i8) serialize_i16(i16) serialize_i32(i32) serialize_i64(i64)
        serialize_u8(u8) serialize_u16(u16) serialize_u32(u32) serialize_u64(u64)
    }

    fn serialize_char(self, character: char) -> Written<'c> {
        self.0.value(character.to_string())
    }

    fn serialize_bytes(self, bytes: &[u8]) -> Written<'c> {
        self.0.string(bytes)
    }

    fn serialize_none(self) -> Written<'c> {
        Ok(self.0.null())
    }

    fn serialize_some<T: Serialize + ?Sized>(self, content: &T) -> Written<'c> {
        content.serialize(self)
    }

    fn serialize_unit(self) -> Written<'c> {
        Ok(self.0.null())
    }

    fn serialize_unit_struct(self, _: &str) -> Written<'c> {
        Ok(self.0.null())
    }

    fn serialize_unit_variant(self, _: &str, _: u32, variant: &str) -> Written<'c> {
        self.0.string(variant)
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(self, _: &str, content: &T) -> Written<'c> {
        content.serialize(self)
    }

    fn serialize_newtype_variant<T: Serialize + ?Sized>(
        self,
        _: &str,
        _: u32,
        variant: &str,
        content: &T,
    ) -> Written<'c> {
        self.in_variant(Some(variant), content.serialize(self)?)
    }

    fn serialize_seq(self, _: Option<usize>) -> Result<Open<'c>, Error> {
        self.open(None)
    }

    fn serialize_tuple(self, _: usize) -> Result<Open<'c>, Error> {
        self.open(None)
    }

    fn serialize_tuple_struct(self, _: &str, _: usize) -> Result<Open<'c>, Error> {
        self.open(None)
    }

    fn serialize_tuple_variant(
        self,
        _: &str,
        _: u32,
        variant: &'static str,
        _: usize,
    ) -> Result<Open<'c>, Error> {
        self.open(Some(variant))
    }

    fn serialize_map(self, _: Option<usize>) -> Result<Open<'c>, Error> {
        self.open(None)
    }

    fn serialize_struct(self, _: &str, _: usize) -> Result<Open<'c>, Error> {
        self.open(None)
    }

    fn serialize_struct_variant(
        self,
        _: &str,
        _: u32,
        variant: &'static str,
        _: usize,
    ) -> Result<Open<'c>, Error> {
        self.open(Some(variant))
    }
}

/// Implements one of the traits for filling: each method adds its name, if it gets one, and its item.
macro_rules! filling {
    ($($kind:ident: $($method:ident($($name:ident)?)),+ => $finish:ident;)*) => {$(
        impl<'c> ser::$kind for Open<'c> {
            type Ok = Value<'c>;
            type Error = Error;

            $(fn $method<T: Serialize + ?Sized>(&mut self, $($name: &'static str,)? item: &T) -> Result<(), Error> {
                $(self.add($name)?;)?
                self.add(item)
            })+

            fn end(self) -> Written<'c> {
                self.$finish()
            }
        }
    )*};
}

filling! {
    SerializeSeq: serialize_element() => into_list;
    SerializeTuple: serialize_element() => into_list;
    SerializeTupleStruct: serialize_field() => into_list;
    SerializeTupleVariant: serialize_field() => into_list;
    SerializeMap: serialize_key(), serialize_value() => into_map;
    SerializeStruct: serialize_field(name) => into_map;
    SerializeStructVariant: serialize_field(name) => into_map;
}
