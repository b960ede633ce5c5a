//! Reading and making the few forms of JSON that the protocol has.

pub use miniserde::json::Value as Json;
use miniserde::json::{Number, Object};

/// A field that is missing, or of another type, reads as nothing.
pub trait Fields {
    fn field(&self, name: &str) -> Option<&Json>;

    fn text(&self, name: &str) -> Option<&str> {
        self.field(name).and_then(as_text)
    }

    fn number(&self, name: &str) -> Option<usize> {
        self.field(name).and_then(as_number)
    }

    fn truth(&self, name: &str) -> Option<bool> {
        if let Json::Bool(truth) = self.field(name)? { Some(*truth) } else { None }
    }

    fn items(&self, name: &str) -> &[Json] {
        if let Some(Json::Array(items)) = self.field(name) { items } else { &[] }
    }
}

impl Fields for Json {
    fn field(&self, name: &str) -> Option<&Json> {
        if let Json::Object(fields) = self { fields.get(name) } else { None }
    }
}

pub fn as_text(json: &Json) -> Option<&str> {
    if let Json::String(text) = json { Some(text) } else { None }
}

pub fn as_number(json: &Json) -> Option<usize> {
    if let Json::Number(Number::U64(number)) = *json { number.try_into().ok() } else { None }
}

pub trait IntoJson {
    fn into_json(self) -> Json;
}

macro_rules! conversions {
    ($($type:ty: $convert:expr;)*) => {$(
        impl IntoJson for $type {
            fn into_json(self) -> Json {
                $convert(self)
            }
        }
    )*};
}

conversions! {
    Json: std::convert::identity;
    bool: Json::Bool;
    usize: |number| Json::Number(Number::U64(number as u64));
    String: Json::String;
    &str: |text| Json::String(String::from(text));
    Vec<Json>: |items| Json::Array(FromIterator::from_iter(items));
}

impl<T: IntoJson> IntoJson for Option<T> {
    fn into_json(self) -> Json {
        self.map_or(Json::Null, T::into_json)
    }
}

/// Leaves out the fields that are null.
pub fn object_of(fields: Vec<(&str, Json)>) -> Json {
    let given = fields.into_iter().filter(|field| !matches!(field.1, Json::Null));
    Json::Object(Object::from_iter(given.map(|(name, value)| (name.into(), value))))
}

macro_rules! object {
    ($($name:literal: $value:expr),* $(,)?) => {
        super::json::object_of(vec![$(($name, super::json::IntoJson::into_json($value))),*])
    };
}
pub(super) use object;
