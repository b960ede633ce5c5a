//! Sets of types: what an instruction has seen, or what a value can be.

use crate::value::{Kind, Value, View, whole};

bitflags::bitflags! {
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub struct Types: u16 {
        /// Whole, from 0 to `EXACT`.
        const NATURAL = 1;
        /// Whole, from `-EXACT` to -1.
        const NEGATIVE = 1 << 1;
        /// Above `EXACT`, but an integer can hold it.
        const LARGE = 1 << 2;
        /// Any other number but nan. That includes -0.
        const FRACTION = 1 << 3;
        const NAN = 1 << 4;
        const NULL = 1 << 5;
        const BOOL = 1 << 6;
        const UNSET = 1 << 7;
        const BUILTIN = 1 << 8;
        const STRING = 1 << 9;
        const LIST = 1 << 10;
        const MAP = 1 << 11;
        const INSTANCE = 1 << 12;
        const CLOSURE = 1 << 13;
        const TUPLE = 1 << 14;
        const OTHER = 1 << 15;

        const WHOLE = Types::NATURAL.bits() | Types::NEGATIVE.bits();
        const NUMBER = Types::NULL.bits() - 1;
        const UNCOUNTED = Types::STRING.bits() - 1;
        const COUNTED = !Types::UNCOUNTED.bits();
        /// All that a script can hold.
        const ANY = !Types::UNSET.bits();
    }
}

impl Types {
    /// Every whole number up to this one is a double.
    pub const EXACT: i64 = 1 << 53;

    pub fn of(value: &Value) -> Types {
        match value.view() {
            View::Number(number) => Types::of_number(number),
            View::Null => Types::NULL,
            View::Bool(_) => Types::BOOL,
            View::Str(_) => Types::STRING,
            View::List(_) => Types::LIST,
            View::Map(_) => Types::MAP,
            View::Tuple(_) => Types::TUPLE,
            View::Instance(_) => Types::INSTANCE,
            View::Other => match value.kind() {
                Some(Kind::Closure) => Types::CLOSURE,
                Some(_) => Types::OTHER,
                None if value.is_unset() => Types::UNSET,
                None => Types::BUILTIN,
            },
        }
    }

    pub fn of_number(number: f64) -> Types {
        match whole(number) {
            Some(0) if number.is_sign_negative() => Types::FRACTION,
            Some(0..=Types::EXACT) => Types::NATURAL,
            Some(1..) => Types::LARGE,
            Some(negative) if negative >= -Types::EXACT => Types::NEGATIVE,
            _ if number.is_nan() => Types::NAN,
            _ => Types::FRACTION,
        }
    }

    /// Whether it has some of these, and no other.
    pub fn is(self, types: Types) -> bool {
        !self.is_empty() && types.contains(self)
    }

    pub fn may_be_counted(self) -> bool {
        self.intersects(Types::COUNTED)
    }
}
