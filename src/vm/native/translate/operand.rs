//! A script's value as machine code has it: in a word as the interpreter does, or unboxed.

use std::mem::ManuallyDrop;

use super::Translator;
use crate::value::Value;
use crate::value::machine::tag;
use crate::vm::interpreter::parts::BIAS;
use crate::vm::native::feedback::Types;
use crate::vm::native::ir::{Binary, Node, Unary, Val};

/// The least and the greatest that an integer can be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Span {
    pub low: i64,
    pub high: i64,
}

impl Span {
    /// An integer in here behaves as its double would.
    pub const EXACT: Span = Span { low: -Types::EXACT, high: Types::EXACT };
    pub const NATURAL: Span = Span { low: 0, ..Span::EXACT };
    pub const LENGTH: Span = Span { low: 0, high: i32::MAX as i64 };

    pub fn only(number: i64) -> Span {
        Span { low: number, high: number }
    }

    pub fn contains(self, other: Span) -> bool {
        self.low <= other.low && other.high <= self.high
    }

    pub fn union(self, other: Span) -> Span {
        Span { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    /// Where they have nothing in common, the code cannot be reached.
    pub fn within(self, other: Span) -> Span {
        Span { low: self.low.clamp(other.low, other.high), high: self.high.clamp(other.low, other.high) }
    }

    /// One of the few spans that a loop's variables are given, so that trying again soon ends.
    pub fn widened(self) -> Span {
        if self.low >= 0 { Span::NATURAL } else { Span::EXACT }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    Boxed,
    Double,
    /// Never -0, and within `Span::EXACT`.
    Integer(Span),
    /// A part of a counting loop's state, without its bias.
    Count(Span),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Operand {
    pub value: Val,
    pub form: Form,
    pub types: Types,
}

impl Operand {
    pub fn boxed(value: Val, types: Types) -> Operand {
        Operand { value, form: Form::Boxed, types }
    }

    /// Bits that are no script's value, such as a loop's cursor.
    pub fn plain(value: Val) -> Operand {
        Operand::boxed(value, Types::UNCOUNTED)
    }

    pub fn double(value: Val) -> Operand {
        Operand { value, form: Form::Double, types: Types::NUMBER }
    }

    pub fn integer(value: Val, span: Span) -> Operand {
        let mut types = Types::WHOLE;
        types.set(Types::NEGATIVE, span.low < 0);
        types.set(Types::NATURAL, span.high >= 0);
        Operand { value, form: Form::Integer(span), types }
    }

    pub fn count(value: Val, span: Span) -> Operand {
        Operand { value, form: Form::Count(span), types: Types::UNCOUNTED }
    }

    /// For an object whose type is known.
    pub fn tag(self) -> u64 {
        match self.types {
            Types::STRING => tag::STRING,
            Types::LIST => tag::LIST,
            Types::MAP => tag::MAP,
            Types::INSTANCE => tag::INSTANCE,
            Types::CLOSURE => tag::CLOSURE,
            _ => tag::OTHER,
        }
    }

    pub fn span(self) -> Option<Span> {
        if let Form::Integer(span) = self.form { Some(span) } else { None }
    }

    /// Whether the two are known to be the same value, in the same form. A constant can stand for several.
    pub fn is(self, other: Operand) -> bool {
        self.value == other.value && std::mem::discriminant(&self.form) == std::mem::discriminant(&other.form)
    }

    /// The types to expect of it where an instruction has seen these.
    pub fn expected(self, seen: Types) -> Types {
        if self.types.intersects(seen) { self.types & seen } else { self.types }
    }
}

impl Translator<'_> {
    pub(super) fn constant(&mut self, value: &Value) -> Operand {
        match (Types::of(value), value.as_number()) {
            (Types::NATURAL | Types::NEGATIVE, Some(number)) => self.integer(number as i64),
            (types, Some(number)) => Operand { types, ..Operand::double(self.ir.double(number)) },
            (types, None) => Operand::boxed(self.ir.bits(value.bits()), types),
        }
    }

    pub(super) fn integer(&mut self, number: i64) -> Operand {
        Operand::integer(self.ir.word(number), Span::only(number))
    }

    /// The value of a constant that is not unboxed. It comes from a live object, and nothing is freed meanwhile.
    pub(super) fn known_value(&self, operand: Operand) -> Option<ManuallyDrop<Value>> {
        let bits = self.ir.as_word(operand.value).filter(|_| operand.form == Form::Boxed)?;
        // SAFETY: the bits are a value's, and it is never dropped.
        Some(ManuallyDrop::new(unsafe { Value::from_bits(bits as u64) }))
    }

    pub(super) fn boxed(&mut self, operand: Operand) -> Val {
        match operand.form {
            Form::Boxed => operand.value,
            Form::Count(_) => self.ir.with_word(Binary::Add, operand.value, BIAS),
            Form::Double | Form::Integer(_) => {
                let number = self.double(operand);
                self.ir.unary(Unary::BitsOfDouble, number)
            }
        }
    }

    /// The number, or a NaN for anything else.
    pub(super) fn double(&mut self, operand: Operand) -> Val {
        match operand.form {
            Form::Double => operand.value,
            Form::Integer(_) => self.ir.unary(Unary::ToDouble, operand.value),
            Form::Boxed | Form::Count(_) => {
                let bits = self.boxed(operand);
                self.ir.unary(Unary::DoubleOfBits, bits)
            }
        }
    }

    /// The address of a value's object.
    pub(super) fn object(&mut self, operand: Operand) -> Val {
        let bits = self.boxed(operand);
        self.ir.with_word(Binary::And, bits, (1 << tag::SHIFT) - 1)
    }

    pub(super) fn tagged(&mut self, object: Val, types: Types) -> Operand {
        let tag = Operand::boxed(object, types).tag();
        let value = self.ir.with_word(Binary::Or, object, (tag << tag::SHIFT) as i64);
        let mask = self.ir.word((1 << tag::SHIFT) - 1);
        self.ir.equate(Node::Binary(Binary::And, value, mask), object);
        Operand::boxed(value, types)
    }
}
